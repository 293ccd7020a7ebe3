"""The shift plan's problem file: its keys, their units and the range of each value."""

from collections import Counter
from typing import Annotated, Any, Final, Literal

from pydantic import Field, StrictBool

from solver.schema import Amount, Count, LocalTime, Name, Note, Number, Part
from solver.supply.network import (
    MAX_PLACES,
    MAX_RELEVANCE,
    MAX_VALVES,
    ClockSpan,
    DailyYield,
    Link,
    Network,
    Place,
    Relevance,
    Reservoir,
    Source,
    Valve,
    Zone,
)

# The network's classes are shared with other kinds, and can be imported from here too.
__all__ = [
    "FORMAT",
    "MAX_CELLS",
    "MAX_DAYS",
    "MAX_PLACES",
    "MAX_RELEVANCE",
    "MAX_SHIFTS",
    "MAX_SHIFTS_PER_DAY",
    "MAX_VALVES",
    "DailyYield",
    "Factors",
    "Link",
    "Lock",
    "Network",
    "Place",
    "Problem",
    "Relevance",
    "Reservoir",
    "Scenario",
    "Source",
    "Valve",
    "Zone",
]

FORMAT: Final = "tandeo.rationing/1"
MAX_DAYS = 92
MAX_SHIFTS_PER_DAY = 24
MAX_SHIFTS = 372
MAX_CELLS = 100_000  # Places or valves, whichever are more, times shifts.


class Lock(Link):
    day: Annotated[Count, Field(ge=1)]
    shift: Annotated[Count, Field(ge=1)]
    open: StrictBool


class Promise(Link):
    open: Annotated[
        tuple[Annotated[Count, Field(ge=0, le=1)], ...], Field(max_length=MAX_SHIFTS)
    ]  # From the first shift.


class Factors(Part):
    volume: Amount
    fairness: Amount
    valves: Amount
    storage: Amount


class Scenario(Part):
    days: Annotated[Count, Field(ge=1, le=MAX_DAYS)]
    shifts_per_day: Annotated[Count, Field(ge=1, le=MAX_SHIFTS_PER_DAY)]
    goal: Literal["fair", "weighted"]
    consumption: Literal["steady", "free"]
    start: LocalTime | None = None
    shift_hours: Annotated[Number, Field(ge=0.1, le=24)] | None = None
    factors: Factors | None = None
    shift_demand: tuple[Annotated[Number, Field(ge=0, le=1)], ...] | None = None
    max_dry_hours: Amount | None = None
    repeatable: StrictBool = False
    locks: tuple[Lock, ...] = ()
    max_operations_per_shift: Annotated[Count, Field(ge=0, le=10**6)] | None = None
    repeat_days: Annotated[Count, Field(ge=1, le=MAX_DAYS)] | None = None
    crew_hours: ClockSpan | None = None
    max_operations_per_hour: Annotated[Count, Field(ge=0, le=10**6)] | None = None
    margin: Annotated[Number, Field(ge=0, le=1)] = 0
    waited_hours: dict[Name, Annotated[Number, Field(ge=0, le=1e5)]] = {}  # By zone, before the plan starts.
    promised: Annotated[tuple[Promise, ...], Field(max_length=MAX_VALVES)] = ()  # To be kept as far as it can be.
    basic_litres_per_person_day: Annotated[Number, Field(ge=0, le=1e6)] = 110
    tanker_m3: Annotated[Number, Field(ge=0.1, le=1000)] = 10

    @property
    def shifts(self) -> int:
        return self.days * self.shifts_per_day

    @property
    def hours(self) -> float:
        return self.shift_hours or 24 / self.shifts_per_day

    @property
    def demand_profile(self) -> tuple[float, ...]:
        return self.shift_demand or (1 / self.shifts_per_day,) * self.shifts_per_day

    def shift_index(self, lock: Lock) -> int:
        return (lock.day - 1) * self.shifts_per_day + lock.shift - 1

    def shift_start_h(self, index: int) -> float:
        """Shifts run back to back from each day's start; any hours left over are a pause."""
        day, shift = divmod(index, self.shifts_per_day)
        return 24 * day + shift * self.hours

    @property
    def start_hour(self) -> float:
        """By the clock. A plan with no start begins at midnight."""
        return self.start.hour + self.start.minute / 60 if self.start else 0.0

    def dry_limit_h(self, zone: Zone) -> float | None:
        return self.max_dry_hours if zone.max_dry_hours is None else zone.max_dry_hours


class Problem(Part):
    format: Literal["tandeo.rationing/1"]
    name: Name
    notes: Note = ""
    network: Network
    scenario: Scenario

    def is_timed(self) -> list[bool]:
        """By valve: whether it gives its volume by being open for a part of a shift.

        That is one that cannot be throttled, unless it is the only feed of a zone that is never cut. Then it
        stays open, and the houses take what they need.
        """
        feeds = Counter(valve.downstream for valve in self.network.valves)
        uncut = {z.name for z in self.network.zones if self.scenario.dry_limit_h(z) == 0 and feeds[z.name] == 1}
        return [not valve.throttle and valve.downstream not in uncut for valve in self.network.valves]

    def document(self) -> dict[str, Any]:
        """The problem as a file would hold it, without the keys that stand at their default."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        data["network"].setdefault("reservoirs", [])
        return data
