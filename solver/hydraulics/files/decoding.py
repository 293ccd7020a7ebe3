"""From the bytes of an EPANET file to its text. The format names no encoding, and every one is in use."""

import codecs
import re

from solver.faults import Fault, InputError
from solver.messages import Message, say

MAX_BYTES = 10_000_000
ENCODINGS = (
    *("cp1252", "cp850", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("gb18030", "big5", "cp932", "cp949", "mac-roman"),
)
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
WESTERN = set("áàâãäåæçéèêëíìîïñóòôõöøœúùûüß") | set("²³°ºª±µ·×\xa0–—‘’“”…€©®´¿¡§")
# Excel writes the last two for "CSV (MS-DOS)" and "CSV (Macintosh)". In a tie the first wins.
WESTERN_ENCODINGS = ("cp1252", "cp850", "mac-roman")
ACCENTED = dict.fromkeys("áâãçéêíñóôõú", 1.0) | dict.fromkeys("àäåæèëìîïòöøœùûüß", 0.6)
_SECTION = re.compile(r"^\W*?\[(JUNCTIONS|PIPES|RESERVOIRS|TANKS)\]", re.IGNORECASE | re.MULTILINE)


def declared_encoding(content: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    if encoding := next((name for mark, name in BYTE_ORDER_MARKS if content.startswith(mark)), None):
        return encoding
    even, odd = content[:400:2], content[1:400:2]
    if max(even.count(0), odd.count(0)) > len(even) / 2:
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    return None


def is_epanet(content: bytes) -> bool:
    text = content.decode(declared_encoding(content) or "latin-1", errors="replace").replace("\r", "\n")
    return _is_project(content) or (not text.lstrip("\ufeff \t\n").startswith("{") and bool(_SECTION.search(text)))


def decode(content: bytes, encoding: str = "") -> tuple[str, str]:
    """The text, and the encoding if that had to be guessed or was given."""
    if len(content) > MAX_BYTES:
        raise refusal(say("The file is over the limit of %(limit)s MB. Use a smaller one.", limit=MAX_BYTES // 10**6))
    if _is_project(content):
        raise refusal(
            say(
                "This is EPANET's binary .net format. Open it in EPANET, choose File, Export, Network, and use the "
                ".inp file."
            )
        )
    if encoding and encoding not in ENCODINGS:
        raise refusal(say("Use one of: %(choices)s.", choices=", ".join(ENCODINGS)))
    if (declared := declared_encoding(content)) not in (None, "utf-8"):
        return content.decode(declared or "", errors="replace"), ""
    # Whatever follows the end is padding, and need not be text.
    if end := re.search(rb"[\r\n][ \t]*\[END\]", content, re.IGNORECASE):
        content = content[: end.end()] + b"\n"
    try:
        return content.decode("utf-8"), ""
    except UnicodeDecodeError:
        encoding = encoding or guess_encoding(content)
    content = content.removeprefix(codecs.BOM_UTF8)
    if not _is_mostly_utf8(content):
        return content.decode(encoding, errors="replace"), encoding
    return "".join(_line(line, encoding) for line in content.splitlines(keepends=True)), encoding


def guessed(encoding: str) -> Message:
    return say("The file is not UTF-8, so it was read as %(encoding)s. Check the names.", encoding=encoding)


def refusal(remedy: Message) -> InputError:
    return InputError([Fault((), remedy)])


def _is_project(content: bytes) -> bool:
    return b"<EPANET2>" in content[:40]


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether it is UTF-8 but for a few bytes, as when a line was added in another editor."""
    text = content.decode(errors="replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) >= text.count("\ufffd") * 3


def _line(line: bytes, encoding: str) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(encoding, errors="replace")


def guess_encoding(content: bytes) -> str:
    import chardet  # Loads its models, which few files need.

    if _is_mostly_utf8(content):
        return "cp1252"
    # Among a megabyte of numbers, only these words say anything about the encoding.
    words = b" ".join(dict.fromkeys(word for word in content.split() if not word.isascii()))[:20_000]
    # On a few accents the detector often prefers a rarer alphabet.
    texts = {name: words.decode(name, errors="replace") for name in WESTERN_ENCODINGS}
    best = max(texts, key=lambda name: _likeness(texts[name]))
    usual = texts["cp1252"].lower()
    is_usual = set(re.findall(r"[^\x00-\x7f]", usual)) <= WESTERN and not re.search(r"[^\x00-\x7f\xa0]{3}", usual)
    if _likeness(texts[best]) > 0.5 and not re.search(r"[^\x00-\x7f\xa0]{4}", usual):
        return best
    if is_usual:
        return "cp1252"
    known = {codecs.lookup(name).name: name for name in ENCODINGS} | {"shift_jis": "cp932", "kz1048": "cp1251"}
    for found in chardet.detect_all(words, ignore_threshold=True):
        if found["encoding"] and (name := known.get(codecs.lookup(found["encoding"]).name)):
            return name
    return "cp1252"


def _likeness(text: str) -> float:
    """From -1 to 1: how well the characters beyond ASCII fit where they stand, in Western European words."""
    scores = []
    for found in re.finditer(r"[^\x00-\x7f]", text):
        before, mark, after = text[found.start() - 1 : found.start()] or " ", found[0], text[found.end() :][:1] or " "
        if mark.lower() in ACCENTED:
            is_out_of_case = before.islower() if mark.isupper() else after.isupper()
            scores.append(-1.0 if is_out_of_case else ACCENTED[mark.lower()])
        elif mark in "²³ºª°":
            scores.append(1.0 if (before in "mMnN.) " or before.isdigit()) and not after.islower() else -1.0)
        elif mark in WESTERN:
            is_apostrophe = mark in "’´" and before in "dDlLO"
            scores.append(1.0 if is_apostrophe else -1.0 if before.isalpha() and after.isalpha() else 0.6)
        else:
            scores.append(-1.0)
    return sum(scores) / len(scores) if scores else 1.0
