"""The LINGO data file (.ldt) of Fraga et al.: thirteen records, each ended by a tilde."""

import re
from typing import Any

from display.numerals import readings
from networks.importing.reading import Reading, refusal
from solver.faults import Fault, InputError, printable
from solver.messages import Message, say
from solver.rationing.problem import FORMAT
from solver.rationing.reading import read_problem
from solver.supply.network import MAX_PLACES

RECORDS = (
    "days",
    "shifts_per_day",
    "name",
    "reservoirs",
    "residents_per_household",
    "litres_per_person_day",
    "shift_hours",
    "households",
    "valves",
    "min_m3h",
    "max_m3h",
    "tank_m3_per_household",
    "capacity_m3",
)
COMMENT = re.compile(r"![^;]*(;|\Z)")


def is_lingo(text: str) -> bool:
    return len(re.findall(r"~[ \t]*(\r|\n|!|\Z)", text)) >= 4 or (text.lstrip().startswith("!") and "~" in text)


def read_lingo(text: str) -> Reading:
    file = _File(text)
    names = file.names("name")
    [count] = file.numbers("reservoirs", 1)
    if count is None or not count.is_integer() or not 0 <= count < len(names) <= MAX_PLACES:
        file.fault(
            "reservoirs", say("Give a whole number of reservoirs, fewer than the %(count)s places.", count=len(names))
        )
        raise InputError(file.faults)
    reservoirs, places = int(count), len(names)
    [residents], [daily_m3], [hours] = (file.numbers(key, 1) for key in RECORDS[4:7])
    households, tanks = (file.numbers(key, places - reservoirs) for key in ("households", "tank_m3_per_household"))
    lows, highs = file.numbers("min_m3h", places), file.numbers("max_m3h", places)
    capacities = file.numbers("capacity_m3", reservoirs if len(file.values["capacity_m3"]) == reservoirs else places)
    matrix = file.numbers("valves", reservoirs * places)
    if not file.faults and not {*matrix} <= {0, 1}:
        file.fault("valves", say("Use only 0 and 1 to say who feeds whom."))
    days, shifts = len(file.names("days")), len(file.names("shifts_per_day"))
    if file.faults:
        raise InputError(file.faults)

    source = next(name for name in (f"Source{' ' * bool(n)}{n or ''}" for n in range(places + 1)) if name not in names)
    feeds = [[names[r] for r in range(reservoirs) if matrix[r * places + place]] or [source] for place in range(places)]
    each = {
        "residents_per_household": residents,
        "litres_per_person_day": daily_m3 and float(f"{1000 * daily_m3:.13g}"),
    }
    network = {
        "sources": [{"name": source}],
        "reservoirs": [_given(name=names[r], capacity_m3=capacities[r]) for r in range(reservoirs)],
        "zones": [
            _given(name=name, households=homes, tank_m3_per_household=tank, **each)
            for name, homes, tank in zip(names[reservoirs:], households, tanks, strict=True)
        ],
        "valves": [
            _given(**{"from": feed}, to=names[p], min_m3h=lows[p], max_m3h=highs[p])
            for p in range(places)
            for feed in feeds[p]
        ],
    }
    scenario = _given(days=days, shifts_per_day=shifts, shift_hours=hours, goal="weighted", consumption="free")
    try:
        problem = read_problem({"format": FORMAT, "name": "LINGO", "network": network, "scenario": scenario})
    except InputError as error:
        raise InputError(file.traced(fault) for fault in error.faults) from None
    warnings = [
        say(
            "Nothing feeds %(names)s, so a source named “%(source)s” was added, with no limit on its yield.",
            names=[n for n, f in zip(names, feeds, strict=True) if f == [source]],
            source=source,
        ),
        say("The scenario has the paper's goal, with automatic factors, and starts with empty reservoirs."),
    ]
    if several := [name for name, feed in zip(names, feeds, strict=True) if len(feed) > 1]:
        warnings.append(say("Each feed of %(names)s was given that place's minimum and maximum rate.", names=several))
    if any(capacities[reservoirs:]):
        warnings.append(say("Capacities given for zones were left out; a zone holds what its household tanks do."))
    return Reading(problem.network, warnings, problem, frozenset(RECORDS), problem.name)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


class _File:
    def __init__(self, text: str) -> None:
        text = re.sub(r"\r\n?", "\n", text)
        records = COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text).split("~")
        records = records if records[-1].strip() else records[:-1]
        if len(records) != len(RECORDS):
            raise refusal(
                say(
                    "A LINGO data file has 13 records, each ended by ~, and this one has %(count)s. Look for a "
                    "missing ~, or a comment that lacks its semicolon.",
                    count=len(records),
                )
            )
        self.faults: list[Fault] = []
        self.values: dict[str, list[str]] = {}  # An empty string is a value that is not given.
        self.lines: dict[str, int] = {}
        line = 1
        for key, record in zip(RECORDS, records, strict=True):
            self.lines[key] = line + record.count("\n", 0, len(record) - len(record.lstrip()))
            self.values[key] = [value for part in record.split(",") for value in part.split() or [""]]
            line += record.count("\n")

    def names(self, key: str) -> list[str]:
        names = [name for name in self.values[key] if name]
        if any(".." in name for name in names):
            self.fault(key, say("Ranges such as 1..7 cannot be read. List each name."))
        return names

    def numbers(self, key: str, count: int) -> list[float | None]:
        texts = self.values[key]
        if not any(texts) and key in ("min_m3h", "max_m3h"):
            return [None] * count
        if len(texts) < count or any(texts[count:]):
            self.fault(
                key,
                say(
                    "There are %(given)s values here, and %(count)s are needed. Write decimals with a point.",
                    given=len(texts),
                    count=count,
                ),
            )
            return [None] * count
        numbers = [readings(text).get(".") for text in texts[:count]]
        for text in [text for text, number in zip(texts, numbers, strict=False) if text and number is None][:20]:
            self.fault(key, say("This is not a number. Write the number alone, with a decimal point."), printable(text))
        return numbers

    def fault(self, key: str, remedy: Message, value: str | None = None) -> None:
        self.faults.append(Fault((), remedy, value, where=self._where(key)))

    def traced(self, fault: Fault) -> Fault:
        key = fault.path[-1] if fault.path[-1] in RECORDS else "valves"
        return Fault((), fault.remedy, fault.value, fault.owner, self._where(str(key)))

    def _where(self, key: str) -> Message:
        return say("Line %(line)s, record %(record)s", line=self.lines[key], record=RECORDS.index(key) + 1)
