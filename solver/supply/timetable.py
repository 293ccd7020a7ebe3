"""A finished plan, whichever solver made it. Pages, printouts, publishing and the pipe check read nothing else.

Times are in hours from the plan's start.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property

from solver.messages import Message
from solver.supply import intervals
from solver.supply.intervals import Interval
from solver.supply.network import Network, Valve, Zone
from solver.supply.service import Service, headline, uniformity

NO_TIME_H = 1e-9


@dataclass(frozen=True)
class Shifts:
    """How the days are cut up for tables and levels. Any hours left over in a day are a pause."""

    days: int
    per_day: int
    hours: float

    @cached_property
    def starts_h(self) -> list[float]:
        return [24 * day + shift * self.hours for day in range(self.days) for shift in range(self.per_day)]

    @cached_property
    def spans(self) -> list[Interval]:
        return [(start_h, start_h + self.hours) for start_h in self.starts_h]

    @cached_property
    def level_times_h(self) -> list[float]:
        """The start of the plan and the end of each shift."""
        return [0.0, *(end_h for _, end_h in self.spans)]

    def cut(self, openings: Iterable[Interval]) -> dict[int, list[Interval]]:
        """By shift, counted from 0, the pieces of these openings that lie in it."""
        pieces = defaultdict(list)
        for opens_h, closes_h in openings:
            first = max(0, bisect_right(self.starts_h, opens_h) - 1)
            for shift in range(first, bisect_right(self.starts_h, closes_h)):
                start_h, end_h = self.spans[shift]
                piece = max(opens_h, start_h), min(closes_h, end_h)
                if piece[1] - piece[0] > NO_TIME_H:
                    pieces[shift].append(piece)
        return dict(pieces)


@dataclass(frozen=True)
class ValveTimes:
    valve: Valve
    rate_m3h: float  # While it is open, before loss; 0 if it never is.
    openings: list[Interval]  # Merged, and in time order.
    locks: Mapping[int, bool] = field(default_factory=dict)  # By shift: held open, or held closed.
    limit_m3h: float | None = None  # In a rota, what it is set to once. Its rate is then only the mean that results.

    @property
    def carried_m3(self) -> float:
        return self.rate_m3h * sum(closes_h - opens_h for opens_h, closes_h in self.openings)


@dataclass(frozen=True)
class ZoneSupply:
    zone: Zone
    service: Service
    turns: list[Interval]  # When water comes, through any of its feeds.
    used_m3: tuple[float, ...]  # By shift.
    wait_limit_h: float | None  # What the planner allowed.
    draw_m3h: float | None = None  # In a rota, what it is taken to draw while open.


@dataclass(frozen=True)
class Crew:
    """When valves can be turned."""

    hours: Interval = (0, 24)  # By the clock, both ends included. They may run past midnight.
    weekdays: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 7)  # Monday is 1.
    operations_per_hour: int | None = None

    def works_at(self, moment: datetime) -> bool:
        first_h, last_h = self.hours
        hour = moment.hour + moment.minute / 60
        is_in_hours = first_h % 24 == last_h % 24 or (hour - first_h) % 24 <= (last_h - first_h) % 24 + NO_TIME_H
        return is_in_hours and moment.isoweekday() in self.weekdays

    def nearest(self, moment: datetime, direction: int) -> datetime:
        """This moment if they work then, or else the next (1) or the last (-1) at which they do."""
        day = datetime.combine(moment.date(), time())
        edges = [day + timedelta(days=days, hours=hour) for days in range(-8, 9) for hour in (0, *self.hours)]
        found = [
            edge for edge in (moment, *edges) if self.works_at(edge) and direction * (edge - moment) >= timedelta()
        ]
        return min(found, key=lambda edge: abs(edge - moment), default=moment)


@dataclass(frozen=True, kw_only=True)
class Timetable:
    name: str
    network: Network
    start: datetime | None  # On the wall clock, if it was made for a date.
    shifts: Shifts
    repeats: bool  # Whether it can run again at once, so that its days are a cycle.
    valves: list[ValveTimes]  # In the network's order, like the zones.
    zones: list[ZoneSupply]
    volumes_m3: Mapping[str, tuple[float, ...]]  # By reservoir or zone, at each of the shifts' `level_times_h`.
    basic_litres_per_person_day: float
    tanker_m3: float
    is_optimal: bool
    proof: list[Message]  # The first sentence belongs in the headline.
    warnings: list[Message]
    limits: list[Message]  # In pairs: what limits the supply, and what easing it would buy.
    is_rota: bool = False  # Its valves are simply open or shut, and it repeats without end.
    crew: Crew = field(default_factory=Crew)
    hourly_demand: tuple[float, ...] | None = None  # In a rota, each hour's part of a day's use, if they differ.
    own_answer: list[Message] = field(default_factory=list)  # In place of the usual headline.

    @property
    def days(self) -> int:
        return self.shifts.days

    @property
    def hours(self) -> float:
        return 24.0 * self.days

    @property
    def services(self) -> dict[str, Service]:
        return {supply.zone.name: supply.service for supply in self.zones}

    @property
    def answer(self) -> list[Message]:
        return self.own_answer or headline(self.services) + self.proof[:1]

    @property
    def operations(self) -> int:
        """Every opening and closing by the clock, after the settings at the start."""
        return sum(intervals.operations(times.openings, self.hours, self.repeats) for times in self.valves)

    @property
    def delivered_m3(self) -> float:
        return sum(sum(supply.used_m3) for supply in self.zones)

    @property
    def uniformity(self) -> float | None:
        return uniformity(self.services)

    def held_shut(self, times: ValveTimes) -> list[Interval]:
        """By a repair or by the planner."""
        return intervals.merged(self.shifts.spans[shift] for shift, is_open in times.locks.items() if not is_open)

    def volume_m3(self, store: str, hours: float) -> float:
        """The last level known by then, in any cycle."""
        in_cycle_h = hours % self.hours or min(hours, self.hours)
        return self.volumes_m3[store][bisect_right(self.shifts.level_times_h, in_cycle_h + 1e-6) - 1]

    @property
    def tanker_loads(self) -> int:
        return sum(supply.service.tanker_loads for supply in self.zones)
