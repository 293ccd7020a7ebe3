"""The shift plan's problem file: its keys, their units and the range of each value."""

from typing import Annotated, Any, Final, Literal

from pydantic import Field, StrictBool

from solver.schema import Amount, Count, LocalTime, Name, Note, Number, Part
from solver.supply.network import (
    MAX_PLACES,
    MAX_RELEVANCE,
    MAX_VALVES,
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

    def dry_limit_h(self, zone: Zone) -> float | None:
        return self.max_dry_hours if zone.max_dry_hours is None else zone.max_dry_hours


class Problem(Part):
    format: Literal["tandeo.rationing/1"]
    name: Name
    notes: Note = ""
    network: Network
    scenario: Scenario

    def document(self) -> dict[str, Any]:
        """The problem as a file would hold it, without the keys that stand at their default."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        data["network"].setdefault("reservoirs", [])
        return data
