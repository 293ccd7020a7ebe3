"""The problem file of a timetable check: its keys, their units and the range of each value."""

from collections.abc import Container
from typing import Annotated, Final, Literal

from pydantic import Discriminator, Field, StrictBool, Tag

from solver.hydraulics.problem import Id, PipeProblem, Pressure
from solver.hydraulics.sources import Source
from solver.schema import Amount, LocalTime, Name, Number, Part, Positive

FORMAT: Final = "tandeo.timetable-check/1"
MAX_HOURS = 92 * 24
MAX_LINKS = 500  # Of one valve.
Pairs = Annotated[tuple[tuple[Amount, Amount], ...], Field(max_length=10_000)]
FillHours = Annotated[Number, Field(ge=0.25, le=1000)]
OneOrMore = Annotated[
    Annotated[Id, Tag("<one>")] | Annotated[tuple[Id, ...], Field(min_length=1, max_length=MAX_LINKS), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>"),
]


def listed(ids: str | tuple[str, ...]) -> tuple[str, ...]:
    return (ids,) if isinstance(ids, str) else ids


class Valve(Part):
    upstream: Name = Field(alias="from")
    downstream: Name = Field(alias="to")
    link: OneOrMore
    rate_m3h: Amount | None = None  # Before the loss, through all its links. Without it, it is opened fully.
    loss: Annotated[Number, Field(ge=0, lt=1)] = 0
    times_h: Pairs  # When it opens and closes.
    carried_m3: Amount | None = None  # What the plan expects of it, if that is not its rate all the time.

    @property
    def links(self) -> tuple[str, ...]:
        return listed(self.link)

    def is_open(self, hour: float) -> bool:
        return any(start - 1e-3 <= hour < end - 1e-3 for start, end in self.times_h)

    @property
    def open_h(self) -> float:
        return sum(end - start for start, end in self.times_h)

    @property
    def sent_m3(self) -> float:
        """Before the loss."""
        return (self.rate_m3h or 0) * self.open_h if self.carried_m3 is None else self.carried_m3


class Reservoir(Part):
    name: Name
    tank: OneOrMore
    capacity_m3: Amount
    initial_m3: Amount = 0
    planned_m3: Pairs = ()  # An hour and the volume then, for the chart.

    @property
    def tanks(self) -> tuple[str, ...]:
        return listed(self.tank)


class Zone(Part):
    name: Name
    junctions: Annotated[tuple[Id, ...], Field(min_length=1)]
    storage_m3: Amount  # All its household tanks.
    initial_m3: Amount = 0
    use_m3h: Annotated[Pairs, Field(min_length=1)]  # An hour, and what residents use from then on if they have it.
    people: Amount | None = None
    draw_m3h: Positive | None = None  # As in a rota: it takes this while open, whatever its valves' rates.
    planned_m3: Amount | None = None  # By default, what its valves bring.
    leak_m3h: Amount = 0


class Problem(PipeProblem):
    format: Literal["tandeo.timetable-check/1"]
    start: LocalTime
    hours: Annotated[Number, Field(ge=1, le=MAX_HOURS)]
    repeats: StrictBool = False  # The hours are one cycle, and the figures are for one that has settled.
    required_pressure_m: Pressure | None = None  # By default the file's.
    fill_hours: FillHours | None = None
    tanker_m3: Positive = 10
    valves: Annotated[tuple[Valve, ...], Field(min_length=1, max_length=4000)]
    shut: Annotated[tuple[Id, ...], Field(max_length=30_000)] = ()  # Links that are closed throughout.
    sources: Annotated[tuple[Source, ...], Field(max_length=3000)] = ()
    reservoirs: tuple[Reservoir, ...] = ()
    zones: Annotated[tuple[Zone, ...], Field(min_length=1, max_length=3000)]
    unchecked: tuple[Name, ...] = ()  # The plan's other zones.

    def feeds(self, name: str) -> list[Valve]:
        return [valve for valve in self.valves if valve.downstream == name]

    def upstream_of(self, name: str, stopping_at: Container[str] = ()) -> set[str]:
        """The places through which water comes to this one."""
        found, waiting = set[str](), [name]
        while waiting:
            new = {valve.upstream for valve in self.feeds(waiting.pop()) if valve.times_h} - found
            found |= new
            waiting += (place for place in new if place not in stopping_at)
        return found

    def needed_for(self, name: str) -> set[str]:
        """The places that have to be open for this one to get water: those above it, up to the next reservoirs."""
        reservoirs = {reservoir.name for reservoir in self.reservoirs}
        return self.upstream_of(name, reservoirs) - reservoirs
