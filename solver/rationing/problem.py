"""The rationing problem file: its keys, their units and the range of each value."""

from typing import Annotated, Any, Final, Literal

from pydantic import Discriminator, Field, StrictBool, Tag

from solver.schema import Amount, Count, LocalTime, Name, Note, Number, Part

FORMAT: Final = "tandeo.rationing/1"
MAX_PLACES = 3000
MAX_VALVES = 4000
MAX_DAYS = 92
MAX_SHIFTS_PER_DAY = 24
MAX_SHIFTS = 372
MAX_CELLS = 100_000  # Places or valves, whichever are more, times shifts.
MAX_RELEVANCE = 3


Relevance = Annotated[Number, Field(ge=1, le=MAX_RELEVANCE)]
DailyYield = Annotated[
    Annotated[Amount, Tag("<one>")] | Annotated[tuple[Amount, ...], Tag("<each day>")],
    Discriminator(lambda value: "<each day>" if isinstance(value, list | tuple) else "<one>"),
]


class Place(Part):
    name: Name
    notes: Note = ""


class Source(Place):
    daily_m3: DailyYield | None = None
    stock_m3: Amount | None = None

    def yields_m3(self, days: int) -> tuple[float, ...]:
        if isinstance(self.daily_m3, tuple):
            return self.daily_m3
        return (float("inf") if self.daily_m3 is None else self.daily_m3,) * days


class Reservoir(Place):
    capacity_m3: Amount
    initial_m3: Amount = 0
    reserve_m3: Amount = 0
    relevance: Relevance = 1


class Zone(Place):
    households: Annotated[Count, Field(ge=1, le=10**9)]
    residents_per_household: Annotated[Number, Field(ge=0.01, le=1e5)]
    litres_per_person_day: Annotated[Number, Field(ge=0.1, le=1e6)]
    tank_m3_per_household: Annotated[Number, Field(ge=0, le=1e6)]
    initial_m3: Amount = 0
    relevance: Relevance = 1
    priority: Annotated[Number, Field(ge=0.01, le=100)] = 1
    min_litres_per_person_day: Amount = 0
    max_dry_hours: Amount | None = None
    neighbourhoods: Annotated[tuple[Name, ...], Field(max_length=200)] = ()

    @property
    def people(self) -> float:
        return self.households * self.residents_per_household

    @property
    def daily_demand_m3(self) -> float:
        return self.people * self.litres_per_person_day / 1000

    @property
    def capacity_m3(self) -> float:
        return self.households * self.tank_m3_per_household

    @property
    def reserve_m3(self) -> float:
        return 0.0


class Link(Part):
    upstream: Name = Field(alias="from")
    downstream: Name = Field(alias="to")

    @property
    def ends(self) -> tuple[str, str]:
        return self.upstream, self.downstream

    @property
    def label(self) -> str:
        return f"{self.upstream} → {self.downstream}"


class Valve(Link):
    min_m3h: Amount = 0
    max_m3h: Amount | None = None
    loss: Annotated[Number, Field(ge=0, le=0.99)] = 0
    throttle: StrictBool = True
    notes: Note = ""


class Lock(Link):
    day: Annotated[Count, Field(ge=1)]
    shift: Annotated[Count, Field(ge=1)]
    open: StrictBool


class Factors(Part):
    volume: Amount
    fairness: Amount
    valves: Amount
    storage: Amount


class Network(Part):
    sources: Annotated[tuple[Source, ...], Field(min_length=1)]
    reservoirs: tuple[Reservoir, ...] = ()
    zones: Annotated[tuple[Zone, ...], Field(min_length=1)]
    valves: tuple[Valve, ...]

    @property
    def stores(self) -> tuple[Reservoir | Zone, ...]:
        return self.reservoirs + self.zones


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
