"""Judge a file by its content and hand it to the right reader."""

import re
from dataclasses import replace

from networks.importing.delimited import read_delimited
from networks.importing.lingo import is_lingo, read_lingo
from networks.importing.reading import Answers, Reading, Today, refusal
from networks.importing.subjects import PLACES, Subject
from networks.importing.table import read_sheets
from networks.importing.workbook import WORKBOOK_MARKS, Rows, read_workbook
from solver.documents import read_document
from solver.hydraulics.files.decoding import declared_encoding, is_epanet
from solver.messages import Message, say
from solver.rationing.reading import read_problem

MAX_BYTES = 5_000_000


def read_file(content: bytes, answers: Answers | None = None, today: Today | None = None) -> Reading:
    """Raises InputError with every fault, or its subclass AmbiguousError with questions."""
    _refuse_if_large(content)
    if content.startswith(WORKBOOK_MARKS):
        return read_sheets(read_workbook(content), answers or {}, today or {})
    text, warnings = _decoded(content)
    if not text.strip():
        raise refusal(say("There is nothing to read. Choose a file with a table of places, or paste its cells."))
    if text.lstrip().startswith("{"):
        problem = read_problem(read_document(text.encode()))
        reading = Reading(problem.network, problem=problem)
    elif is_epanet(content):
        raise refusal(say("This is an EPANET pipe network. Rationing needs a table of sources, reservoirs and zones."))
    elif re.match(r"\s*<(!doctype|\?xml|html|table)", text, re.IGNORECASE):
        raise refusal(
            say("This is a web page or XML, whatever its name. Open it in a spreadsheet and save it as xlsx or CSV.")
        )
    elif is_lingo(text):
        reading = read_lingo(text)
    else:
        reading = read_sheets({"": read_delimited(text, PLACES)}, answers or {}, today or {})
    return replace(reading, warnings=warnings + reading.warnings)


def read_rows(content: bytes, subject: Subject) -> tuple[dict[str, Rows], list[Message]]:
    """The sheets of a file that can only be a table, and warnings. Raises InputError."""
    _refuse_if_large(content)
    if content.startswith(WORKBOOK_MARKS):
        return read_workbook(content), []
    text, warnings = _decoded(content)
    return {"": read_delimited(text, subject)}, warnings


def _refuse_if_large(content: bytes) -> None:
    if len(content) > MAX_BYTES:
        raise refusal(say("The file is over the limit of %(limit)s MB. Use a smaller one.", limit=MAX_BYTES // 10**6))


def _decoded(content: bytes) -> tuple[str, list[Message]]:
    encoding, warnings = declared_encoding(content), []
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if not encoding and len(
            re.findall(r"[^\x00-\x7f\ufffd]", mixed := content.decode(errors="replace"))
        ) >= mixed.count("\ufffd"):
            remedy = say("The file is UTF-8 except for a character here. Retype it, and save the file again.")
            raise refusal(remedy, say("Line %(line)s", line=content.count(b"\n", 0, error.start) + 1)) from None
        text = "\x00" if encoding else content.decode("cp1252", errors="replace")
        warnings.append(say("The file is not UTF-8, so it was read as Windows-1252. Check the accents in the names."))
    text = text.lstrip("\ufeff").rstrip("\x00\x1a") or text
    if re.search(r"[\x00-\x08\x0e-\x1f]", text) or text.startswith("%PDF") or (warnings and "\ufffd" in text):
        raise refusal(
            say(
                "This is not a spreadsheet, a problem file or text in a known encoding. Save the table as xlsx "
                "or as “CSV UTF-8”."
            )
        )
    return text, warnings
