"""Turn the errors in EPANET's report into faults with a line, a value and a remedy."""

import re

from solver.faults import Fault, printable
from solver.hydraulics.files.inp import LINKS, NODES, Inp
from solver.hydraulics.files.parsing import line_fault
from solver.messages import Message, say

_ERROR = re.compile(r"Error (\d+): ([^\n]*)\n(?=([^\n]*))")
SUMMARY_CODES = (110, 200, 233)  # They only say that there were other errors.
# Errors that name an ID and no line, with the sections in which that ID is defined.
SECTIONS_BY_CODE = {225: NODES, 226: LINKS, 227: LINKS, 230: ("CURVES",), 231: ("CURVES",), 232: ("PATTERNS",)}


def faults_in(report: str, inp: Inp) -> list[Fault]:
    faults = []
    for code, words, echo in _ERROR.findall(report + "\n"):
        if int(code) in SUMMARY_CODES:
            continue
        line, value = _line_and_value(inp, int(code), words, echo)
        remedy = _remedy(int(code), words)
        faults.append(line_fault(line, remedy, value) if line else Fault((), remedy, value and printable(value)))
    return faults or [Fault((), say("EPANET cannot read this file. Open it in EPANET, and export it again."))]


def _line_and_value(inp: Inp, code: int, words: str, echo: str) -> tuple[int, str | None]:
    """`echo` is the input line that EPANET prints under the error. The line number is 0 if it cannot be found."""
    if numbered := re.search(r";(\d+)\s*$", echo):
        cells = echo.rpartition(";")[0].split()
        last_word = words.partition(" in [")[0].rpartition(" ")[2]
        value = inp.name(last_word) if last_word in cells else " ".join(cells)
        return int(numbered[1]), value
    if "Rule" in words or "RULES" in words:
        rows = [row for row in inp["RULES"] if row.cells == echo.split()]
    else:
        rows = [row for row in inp.rows(*SECTIONS_BY_CODE.get(code, ())) if row.cells[0] == words.split()[-1]]
    if not rows:
        return 0, None
    return rows[0].line, " ".join(rows[0].cells)


def _remedy(code: int, words: str) -> Message:
    match code:
        case 201 | 221:
            return say("EPANET does not understand this line. Check its columns and keywords.")
        case 202 | 209 | 211:
            return say("Use a number here, in the range that this column allows.")
        case 203:
            return say("There is no node with this ID. Correct it, or add the node.")
        case 204:
            return say("There is no pipe, pump or valve with this ID. Correct it, or add the link.")
        case 205 | 206 | 231 | 232:
            return say("There is no pattern or curve with this ID, or it is empty. Correct it, or add its values.")
        case 208 | 213:
            return say("This option cannot have this value. Correct it, or remove the line.")
        case 215:
            return say("This ID is used twice. Rename one.")
        case 219 | 220:
            return say(
                "EPANET forbids this valve directly at a tank, reservoir or other valve. Put a short pipe between."
            )
        case 222:
            return say("This link starts and ends at the same node. Correct one end.")
        case 225:
            return say("The tank's starting level must lie between its lowest and highest, and within its curve.")
        case 226 | 227 | 230:
            return say("A pump needs a power, or a curve whose flows rise and whose heads fall. Correct the curve.")
    return say("EPANET reports error %(code)s: %(words)s. Correct this in EPANET.", code=code, words=words.rstrip(": "))
