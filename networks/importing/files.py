"""Judge a file by its content and hand it to the right reader."""

import re
from dataclasses import replace

from networks.importing.formats.delimited import read_delimited
from networks.importing.formats.lingo import is_lingo, read_lingo
from networks.importing.formats.web_page import read_web_page
from networks.importing.notes import Notes
from networks.importing.reading import Answers, Reading, Today, refusal
from networks.importing.table import ONE_SOURCE, read_table
from networks.importing.tables.cells import Grid
from networks.importing.tables.subjects import PLACES, Subject
from networks.importing.updating import renamed_places
from networks.importing.workbooks.reading import WORKBOOK_MARKS, read_workbook
from solver.documents import read_document
from solver.hydraulics.files.decoding import ENCODINGS, declared_encoding, guess_encoding, guessed, is_epanet
from solver.messages import Message, say
from solver.rationing.reading import read_problem
from solver.rota import problem as rota
from solver.rota.reading import read_problem as read_rota
from solver.supply.doubts import doubt_messages

MAX_BYTES = 5_000_000
_JSON = re.compile(
    r"(?:\s|(?://|#|```)[^\n]*\n|/\*.*?\*/)*+\{", re.DOTALL
)  # Comments are wrong in it, but not a table.


def read_file(
    content: bytes,
    answers: Answers | None = None,
    today: Today | None = None,
    remembered: Answers | None = None,
    source_name: str = ONE_SOURCE,
) -> Reading:
    """Raises InputError with every fault, or its subclass AmbiguousError with questions."""
    notes = Notes(answers or {}, remembered or {})
    _refuse_if_large(content)
    if content.startswith(WORKBOOK_MARKS):
        return read_table(read_workbook(content), notes, today or {}, source_name)
    text = _decoded(content, notes)
    if not text.strip():
        raise refusal(say("There is nothing to read. Choose a file with a table of places, or paste its cells."))
    if _JSON.match(text):
        reading = _problem_file(text)
    elif is_epanet(content):
        raise refusal(say("This is an EPANET pipe network. Rationing needs a table of sources, reservoirs and zones."))
    elif is_lingo(text):
        reading = read_lingo(text)
    else:
        return read_table(_text_table(text, PLACES, notes), notes, today or {}, source_name)
    doubts: list[tuple[Message | None, Message]] = [(None, doubt) for doubt in doubt_messages(reading.network)]
    names, zones = (
        [place.name for place in places]
        for places in ((*reading.network.sources, *reading.network.stores), reading.network.zones)
    )
    renamed = renamed_places(names, zones, today, notes) if today else {}
    return replace(reading, warnings=notes.warnings + reading.warnings, doubts=doubts, renamed=renamed)


def read_grids(content: bytes, subject: Subject, notes: Notes) -> dict[str, Grid]:
    """The sheets of a file that can only be a table. Raises InputError."""
    _refuse_if_large(content)
    if content.startswith(WORKBOOK_MARKS):
        return read_workbook(content)
    return _text_table(_decoded(content, notes), subject, notes)


def _problem_file(text: str) -> Reading:
    document = read_document(text.encode())
    problem = read_rota(document) if document.get("format") == rota.FORMAT else read_problem(document)
    return Reading(problem.network, problem=problem, name=problem.name)


def _text_table(text: str, subject: Subject, notes: Notes) -> dict[str, Grid]:
    if not re.match(r"\s*(<[!?a-z][^\n,;\t]*[>\s]|MIME-Version:)", text, re.IGNORECASE):
        return {"": read_delimited(text, subject)}
    if text.lstrip().startswith("<") and re.search(r"<t[dh]\b", text, re.IGNORECASE):
        notes.warn(say("The file is a web page (HTML), whatever its name. Its table was read."))
        return {"": read_web_page(text)}
    raise refusal(
        say("This is a web page or XML, whatever its name. Open it in a spreadsheet and save it as xlsx or CSV.")
    )


def _refuse_if_large(content: bytes) -> None:
    if len(content) > MAX_BYTES:
        raise refusal(say("The file is over the limit of %(limit)s MB. Use a smaller one.", limit=MAX_BYTES // 10**6))


def _decoded(content: bytes, notes: Notes) -> str:
    encoding, is_guess = declared_encoding(content), False
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if not encoding and len(
            re.findall(r"[^\x00-\x7f\ufffd]", mixed := content.decode(errors="replace"))
        ) >= mixed.count("\ufffd"):
            remedy = say("The file is UTF-8 except for a character here. Retype it, and save the file again.")
            raise refusal(remedy, say("Line %(line)s", line=content.count(b"\n", 0, error.start) + 1)) from None
        chosen = notes.answers.get("encoding", "")
        guess, is_guess = chosen if chosen in ENCODINGS else guess_encoding(content), True
        text = "\x00" if encoding else content.decode(guess, errors="replace")
        notes.warn(guessed(guess))
    text = text.lstrip("\ufeff").rstrip("\x00\x1a") or text
    if re.search(r"[\x00-\x08\x0e-\x1f]", text) or text.startswith("%PDF") or (is_guess and "\ufffd" in text):
        raise refusal(
            say(
                "This is not a spreadsheet, a problem file or text in a known encoding. Save the table as xlsx "
                "or as “CSV UTF-8”."
            )
        )
    return text
