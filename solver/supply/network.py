"""A town's sources, reservoirs, zones and valves: each key, its unit and its range."""

from typing import Annotated

from pydantic import Discriminator, Field, StrictBool, Tag

from solver.schema import NAME_CHARACTERS, Amount, Count, Name, Note, Number, Part

MAX_PLACES = 3000
MAX_VALVES = 4000
MAX_RELEVANCE = 3
TAG_CHARACTERS = 40

Relevance = Annotated[Number, Field(ge=1, le=MAX_RELEVANCE)]
ClockHour = Annotated[Number, Field(ge=0, le=24)]
ClockSpan = Annotated[tuple[ClockHour, ...], Field(min_length=2, max_length=2)]  # It may run past midnight.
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
    max_m3h: Amount | None = None

    @property
    def yield_m3(self) -> float:
        """On the first day."""
        return self.yields_m3(1)[0]

    @property
    def rate_m3h(self) -> float:
        return self.yield_m3 / 24 if self.max_m3h is None else self.max_m3h

    def yields_m3(self, days: int) -> tuple[float, ...]:
        if isinstance(self.daily_m3, tuple):
            return self.daily_m3
        return (float("inf") if self.daily_m3 is None else self.daily_m3,) * days


class Reservoir(Place):
    capacity_m3: Amount
    initial_m3: Amount = 0
    reserve_m3: Amount = 0
    depth_m: Annotated[Number, Field(ge=0.01, le=1000)] | None = None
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
    draw_m3h: Annotated[Number, Field(ge=1e-6, le=1e12)] | None = None
    leak_m3h: Amount = 0
    group: Name | None = None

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
    remote: StrictBool = False
    off_hours: Annotated[tuple[ClockSpan, ...], Field(max_length=48)] = ()
    tag: Annotated[Note, Field(max_length=TAG_CHARACTERS)] = ""
    location: Annotated[Note, Field(max_length=NAME_CHARACTERS)] = ""
    notes: Note = ""


class Network(Part):
    sources: Annotated[tuple[Source, ...], Field(min_length=1)]
    reservoirs: tuple[Reservoir, ...] = ()
    zones: Annotated[tuple[Zone, ...], Field(min_length=1)]
    valves: tuple[Valve, ...]

    @property
    def stores(self) -> tuple[Reservoir | Zone, ...]:
        return self.reservoirs + self.zones
