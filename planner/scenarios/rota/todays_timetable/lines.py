"""The timetable that a town runs today: a line for each zone or group, and what was understood of it."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from math import lcm
from typing import Any

from django.utils.translation import gettext as _

from display.plain_text import plain
from display.sentences import sentence
from planner.clock import first_day
from planner.plans.turn_words import turn_words
from planner.scenarios.rota.todays_timetable.turn_reading import NotUnderstoodError, Pattern, read_pattern
from solver.faults import printable
from solver.rota.problem import MAX_CYCLE_DAYS, Problem
from solver.rota.reading import read_problem
from solver.supply.intervals import merged
from solver.supply.network import Network


@dataclass
class Line:
    name: str  # Of the zone, or of the group.
    ids: list[str] = field(default_factory=list)
    zones: list[str] = field(default_factory=list)
    people: float = 0.0
    text: str = ""
    pattern: Pattern | None = None
    understood: str = ""
    error: str = ""


class TodayLines:
    def __init__(self, network: Network, ids: dict[str, int], texts: dict[str, str], start: date) -> None:
        """`ids` are the places' by name, and `texts` the lines by a zone's id."""
        by_key: dict[tuple[bool, str], Line] = {}
        for zone in network.zones:
            line = by_key.setdefault((zone.group is None, zone.group or zone.name), Line(zone.group or zone.name))
            line.ids.append(str(ids[zone.name]))
            line.zones.append(zone.name)
            line.people += zone.people
            line.text = line.text or texts.get(line.ids[-1], "" if zone.max_dry_hours != 0 else _("always"))
        self.lines, self._start = list(by_key.values()), start
        self.faults: list[str] = []  # Of no line in particular.
        self.days = 1

    def paste(self, table: str) -> list[str]:
        """Fill the lines from rows that each start with a name. Gives the rows that name no zone or group."""
        by_name = {plain(name): line for line in self.lines for name in (*line.zones, line.name)}
        unused = []
        for row in filter(str.strip, table.splitlines()[:5000]):
            ends = [gap.start() for gap in re.finditer(r"[\t:;,=]|\s", row[:250])]
            end = next((end for end in reversed(ends) if plain(row[:end]) in by_name), None)
            if end is None:
                unused.append(row)
            else:
                by_name[plain(row[:end])].text = re.sub(r"\t+", ", ", _joined_times(row[end:]).strip(" \t:;,=-–"))
        # The first row of a table is its headings.
        return (
            unused[1:]
            if unused and unused[0] == table.strip("\r\n").splitlines()[0] and not re.search(r"\d", unused[0])
            else unused
        )

    def read(self) -> bool:
        """Whether every line was understood."""
        for line in self.lines:
            try:
                line.pattern = read_pattern(line.text) if line.text.strip() else None
            except NotUnderstoodError as error:
                line.error = sentence(error.remedy)
        self.days = lcm(*(line.pattern.days for line in self.lines if line.pattern))
        if self.days > MAX_CYCLE_DAYS:
            self.faults.append(
                _("Together these patterns repeat only after %(days)s days, and the limit is 28.") % {"days": self.days}
            )
        self._spread_first_days()
        start = first_day(self._start, self.days)
        for line in self.lines:
            if line.pattern:
                line.understood = turn_words(merged(line.pattern.turns), line.pattern.days, start)
                if not line.pattern.has_first_day:
                    line.understood += " " + _("(the first day is assumed; add “from day 2” to say another)")
        return not self.faults and all(line.pattern for line in self.lines)

    def _spread_first_days(self) -> None:
        """Where no first day is given, zones are taken to take turns, with about as many people on each day."""
        people_by_day: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for line in sorted(
            self.lines, key=lambda line: (not (line.pattern and line.pattern.has_first_day), -line.people)
        ):
            if (pattern := line.pattern) is None:
                continue
            load = people_by_day[pattern.days]
            if not pattern.has_first_day:
                starts = map(pattern.starting_on, range(pattern.days))
                pattern = line.pattern = min(starts, key=lambda moved: sum(load[day] for day in _wet_days(moved)))
            for day in _wet_days(pattern):
                load[day] += line.people

    def texts(self) -> dict[str, str]:
        return {pk: line.text for line in self.lines for pk in line.ids if line.text}

    def problem(self, proposed: Problem, provisional: dict[str, float]) -> Problem:
        """The same town and water under today's turns, without the rules that the proposal was asked to keep."""
        turns = {
            name: merged(line.pattern.over(self.days)) for line in self.lines if line.pattern for name in line.zones
        }
        document: dict[str, Any] = proposed.document()
        for zone in document["network"]["zones"]:
            for key in ("max_dry_hours", "min_litres_per_person_day", "group"):
                zone.pop(key, None)
            if zone["name"] in provisional:  # Nobody has part-closed that valve yet.
                del zone["draw_m3h"]
        hours = [hour for own in turns.values() for turn in own for hour in turn]
        hours += [hour for valve in proposed.network.valves for span in valve.off_hours for hour in span]
        document["scenario"] = {
            key: value for key, value in document["scenario"].items() if key in ("draw_factor", "hourly_demand")
        } | {
            "cycle_days": [self.days],
            "step_minutes": next(minutes for minutes in (60, 30, 15) if not any(60 * hour % minutes for hour in hours)),
            "timetable": [
                {"from": valve.upstream, "to": valve.downstream, "turns_h": list(map(list, turns[valve.downstream]))}
                for valve in proposed.network.valves
                if valve.downstream in turns
            ],
        }
        return read_problem(document)


def _wet_days(pattern: Pattern) -> set[int]:
    return {
        int(hour // 24) % pattern.days
        for start_h, end_h in pattern.turns
        for hour in range(int(start_h), max(int(end_h), int(start_h) + 1), 24)
    }


def _joined_times(cells: str) -> str:
    """A table often has one column for the opening and one for the closing."""
    time = r"\d{1,2}(?::\d\d(?::00)?|h(?:\d\d)?)?"
    return re.sub(rf"([\t;])({time})[\t;]({time})(?=[\t;]|\s*$)", r"\t\2-\3", cells)


def unknown_rows_note(rows: list[str]) -> str:
    return _("These rows do not start with the name of a zone or group: %(rows)s") % {
        "rows": " · ".join(map(printable, rows[:5]))
    }
