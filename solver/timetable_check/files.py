"""The problem and result files of a timetable check."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Final, Literal

from pydantic import Field

from solver.hydraulics.measures import Service, StoredTimeSeries
from solver.hydraulics.problem import Id, PipeProblem, Pressure, needs_diameters, read_pipe_problem, unknown_ids
from solver.messages import say
from solver.schema import Amount, Finding, LocalTime, Name, Number, Outcome, Part, Record, repeats

FORMAT: Final = "tandeo.timetable-check/1"
MAX_HOURS = 92 * 24
BRIEF_H = 0.5  # Shorter spells come from the simulation's steps, as when a tank starts empty.
Pairs = Annotated[tuple[tuple[Amount, Amount], ...], Field(max_length=10_000)]


class Valve(Part):
    upstream: Name = Field(alias="from")
    downstream: Name = Field(alias="to")
    link: Id
    rate_m3h: Amount  # Before the loss.
    loss: Annotated[Number, Field(ge=0, lt=1)] = 0
    times_h: Pairs  # When it opens and closes.

    def is_open(self, hour: float) -> bool:
        return any(start - 1e-3 <= hour < end - 1e-3 for start, end in self.times_h)

    @property
    def planned_m3(self) -> float:
        return self.rate_m3h * (1 - self.loss) * sum(end - start for start, end in self.times_h)


class Reservoir(Part):
    name: Name
    tank: Id
    capacity_m3: Amount
    initial_m3: Amount = 0
    planned_m3: Pairs = ()  # An hour and the volume then, for the chart.


class Zone(Part):
    name: Name
    junctions: Annotated[tuple[Id, ...], Field(min_length=1)]
    storage_m3: Amount  # All its household tanks.
    initial_m3: Amount = 0
    use_m3h: Annotated[Pairs, Field(min_length=1)]  # An hour, and what residents use from then on if they have it.


class Problem(PipeProblem):
    format: Literal["tandeo.timetable-check/1"]
    start: LocalTime
    hours: Annotated[Number, Field(ge=1, le=MAX_HOURS)]
    required_pressure_m: Pressure = 10
    fill_hours: Annotated[Number, Field(ge=0.25, le=1000)] | None = None
    valves: Annotated[tuple[Valve, ...], Field(min_length=1, max_length=4000)]
    reservoirs: tuple[Reservoir, ...] = ()
    zones: Annotated[tuple[Zone, ...], Field(min_length=1, max_length=3000)]
    unchecked: tuple[Name, ...] = ()  # The plan's other zones.

    def feeds(self, zone: Zone) -> list[Valve]:
        return [valve for valve in self.valves if valve.downstream == zone.name]


class ZoneOutcome(Record):
    name: str
    planned_m3: float
    delivered_m3: float
    while_closed_m3: float


class JunctionOutcome(Record):
    """Pressures and hours count only while its zone is open."""

    id: str
    zone: str
    share: float | None  # Of what the plan means it to get.
    min_pressure_m: float | None
    max_pressure_m: float | None
    open_h: float
    low_h: float
    dry_h: float

    @property
    def is_short(self) -> bool:
        return self.low_h > 0 and self.low_h >= min(BRIEF_H, self.open_h / 2)

    @property
    def stays_dry(self) -> bool:
        return self.open_h > 0 and self.dry_h >= 0.99 * self.open_h


class TankOutcome(Record):
    name: str
    tank: str
    room_m3: float
    volumes_m3: list[float]  # At the tank times of the time series.
    empty_h: float  # While the plan draws on it.
    first_empty_h: float | None


class Result(Outcome, Service):
    format: str = "tandeo.timetable-check-result/1"
    zones: list[ZoneOutcome] = []
    junctions: list[JunctionOutcome] = []
    tanks: list[TankOutcome] = []
    time_series: StoredTimeSeries = None

    @property
    def short(self) -> list[JunctionOutcome]:
        """The worst first."""
        found = [j for j in self.junctions if j.is_short]
        return sorted(found, key=lambda junction: (junction.share or 0, junction.min_pressure_m or 0))


def read_problem(data: Any) -> Problem:
    return read_pipe_problem(Problem, data, _findings)


def _findings(problem: Problem) -> Iterator[Finding]:
    pipes = problem.pipes
    yield from needs_diameters(pipes)
    zones = list(enumerate(problem.zones))
    named: dict[str, list[tuple[Any, str]]] = {
        "link": [(("valves", i, "link"), valve.link) for i, valve in enumerate(problem.valves)],
        "tank": [(("reservoirs", i, "tank"), reservoir.tank) for i, reservoir in enumerate(problem.reservoirs)],
        "junction": [(("zones", i, "junctions", j), name) for i, z in zones for j, name in enumerate(z.junctions)],
    }
    for kind, ids in named.items():
        yield from unknown_ids(pipes, kind, ids)
        yield from repeats(ids)
    yield from repeats((("zones", i, "name"), zone.name) for i, zone in zones)
    for i, zone in zones:
        if not problem.feeds(zone):
            yield ("zones", i, "name"), say("No valve leads to this zone. Add one, or leave the zone out.")
    for i, valve in enumerate(problem.valves):
        moments = [hour for opening in valve.times_h for hour in opening]
        if any(earlier > later for earlier, later in pairwise([*moments, problem.hours + 1e-6])):
            yield ("valves", i, "times_h"), say("Give the openings in order, within the period.")
