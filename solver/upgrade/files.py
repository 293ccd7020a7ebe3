"""The problem and result files of an upgrade study."""

from collections.abc import Iterator
from typing import Annotated, Any, Final, Literal

from pydantic import Field, StrictBool

from solver.faults import Path
from solver.hydraulics.files.pipes import Link
from solver.hydraulics.files.units import GRAVITY_KN_M3
from solver.hydraulics.measures import Service
from solver.hydraulics.problem import Id, PipeProblem, Pressure, read_pipe_problem, unknown_ids
from solver.messages import say
from solver.schema import Amount, Count, Currency, Finding, Number, Outcome, Part, Positive, Record, repeats

FORMAT: Final = "tandeo.upgrade/1"
MAX_CANDIDATES = 5000
MAX_SITES = 20
LEVELS = PIPES, BOOSTERS, TANKS = (1, 2, 3)  # What may be built. Each level also allows those before it.
Exponent = Annotated[Number, Field(ge=-3, le=3)]
Sites = Annotated[tuple[Id, ...], Field(max_length=MAX_SITES)]
Sizes = Annotated[tuple[Annotated[Number, Field(ge=0.01, le=1e6)], ...], Field(min_length=1, max_length=5)]


class Size(Part):
    diameter_mm: Annotated[Number, Field(ge=10, le=10_000)]
    cost_per_m: Amount
    roughness: Annotated[Number, Field(gt=0, le=1000)] | None = None  # As in the file; by default the old pipe's.


class Weights(Part):
    uniformity: Amount = 0.5
    resilience: Amount = 0.5


class PumpTerm(Part):
    coefficient: Amount
    power_exponent: Exponent


class TankTerm(Part):
    coefficient: Amount
    volume_exponent: Exponent
    height_exponent: Exponent


class Boosters(Part):
    sites: Sites = ()  # Pipes.
    heads_m: Sizes = (10, 20, 40)
    flows_m3h: Sizes | None = None  # By default, the most that each pipe carries when all demand is met.
    efficiency: Annotated[Number, Field(ge=0.05, le=1)] = 0.75
    cost: Annotated[tuple[PumpTerm, ...], Field(min_length=1, max_length=6)] = (
        PumpTerm(coefficient=11603, power_exponent=0.53),
        PumpTerm(coefficient=42853, power_exponent=0.41),
    )

    def power_kw(self, flow_m3h: float, head_m: float) -> float:
        return GRAVITY_KN_M3 * flow_m3h / 3600 * head_m / self.efficiency

    def price(self, power_kw: float) -> float:
        return sum(term.coefficient * power_kw**term.power_exponent for term in self.cost)


class Tanks(Part):
    sites: Sites = ()  # Junctions.
    volumes_m3: Sizes = (150, 300, 500)
    heights_m: Sizes = (15, 30)  # Of the floor, above the junction.
    cost: Annotated[tuple[TankTerm, ...], Field(min_length=1, max_length=6)] = (
        TankTerm(coefficient=358.45, volume_exponent=0.72, height_exponent=0.58),
        TankTerm(coefficient=78.01, volume_exponent=0.46, height_exponent=0.18),
    )

    def price(self, volume_m3: float, height_m: float) -> float:
        return sum(t.coefficient * volume_m3**t.volume_exponent * height_m**t.height_exponent for t in self.cost)


class Problem(PipeProblem):
    format: Literal["tandeo.upgrade/1"]
    required_pressure_m: Pressure
    max_pressure_m: Pressure | None = None
    allow_keep: StrictBool = True
    allow_deficits: StrictBool = False
    catalogue: Annotated[tuple[Size, ...], Field(min_length=1, max_length=40)]
    candidates: Annotated[tuple[Id, ...], Field(max_length=MAX_CANDIDATES)] | None = None  # By default every pipe.
    boosters: Boosters = Boosters()
    tanks: Tanks = Tanks()
    weights: Weights = Weights()
    index: Literal["todini", "network"] = "todini"
    currency: Currency = "$"
    budget: Positive | None = None
    evaluations: Annotated[Count, Field(ge=100, le=10**8)] | None = None

    @property
    def candidate_pipes(self) -> list[Link]:
        return self.pipes.pipes if self.candidates is None else [self.pipes.links[name] for name in self.candidates]

    @property
    def hours(self) -> float:
        return 24.0 if self.tanks.sites else self.pipes.study_period_h

    @property
    def levels(self) -> list[int]:
        levels = [PIPES]
        if self.boosters.sites:
            levels.append(BOOSTERS)
        if self.tanks.sites:
            levels.append(TANKS)
        return levels


class NewPipe(Record):
    pipe: str
    size: int  # In the catalogue, from 0.
    cost: float


class Booster(Record):
    pipe: str
    at: str  # The node that it draws from.
    flow_m3h: float
    head_m: float
    power_kw: float
    cost: float


class Tank(Record):
    junction: str
    volume_m3: float
    height_m: float
    cost: float


class Bill(Record):
    """The bill of works: the pipes, boosters and tanks that a design builds."""

    new_pipes: list[NewPipe] = []
    boosters: list[Booster] = []
    tanks: list[Tank] = []

    @property
    def level(self) -> int:
        if self.tanks:
            return TANKS
        return BOOSTERS if self.boosters else PIPES


class Design(Bill, Service):
    cost: float
    score: float
    serves_all: bool  # Whether every junction always has its pressure.
    network_resilience: float | None
    booster_kwh_day: float
    diameters_mm: dict[str, float]  # Of every candidate pipe, new or kept.
    pressures_m: list[float | None]  # The lowest at each junction, in the order of the file.
    best_at: list[int] = []  # The levels on whose front it lies.


class Result(Outcome):
    format: str = "tandeo.upgrade-result/1"
    today: Design | None = None
    front: list[Design] = []  # The cheapest first.
    lower_levels: list[Design] = []  # Best only with fewer kinds of works.
    hours: float = 0.0
    evaluations: int = 0
    search_seconds: float = 0.0

    @property
    def knee(self) -> Design:
        """The cheapest design with nine tenths of what money can add, once every junction is served."""
        designs = [design for design in self.front if design.serves_all] or self.front
        return next(d for d in designs if d.score >= 0.1 * designs[0].score + 0.9 * designs[-1].score - 1e-12)

    def best_for(self, budget: float) -> Design | None:
        return next((design for design in reversed(self.front) if design.cost <= budget), None)


def read_problem(data: Any) -> Problem:
    return read_pipe_problem(Problem, data, _findings)


def _findings(problem: Problem) -> Iterator[Finding]:
    pipes, candidates = problem.pipes, problem.candidates
    lists: list[tuple[str, tuple[str, ...], tuple[str, ...]]] = [
        ("pipe", ("candidates",), candidates or ()),
        ("pipe", ("boosters", "sites"), problem.boosters.sites),
        ("junction", ("tanks", "sites"), problem.tanks.sites),
    ]
    for kind, path, names in lists:
        ids: list[tuple[Path, str]] = [((*path, index), name) for index, name in enumerate(names)]
        yield from unknown_ids(pipes, kind, ids)
        yield from repeats(ids)
    yield from repeats(
        (("catalogue", i, "diameter_mm"), (s.diameter_mm, s.roughness)) for i, s in enumerate(problem.catalogue)
    )
    if candidates is None and len(pipes.pipes) > MAX_CANDIDATES:
        yield ("candidates",), say("The limit is %(limit)s entries. Use fewer.", limit=MAX_CANDIDATES)
    if candidates == () and problem.levels == [PIPES]:
        yield ("candidates",), say("Choose at least one pipe, booster site or tank site.")
    if candidates is not None and pipes.behind_placeholders():
        chosen = set(candidates)
        if left := [pipe.id for pipe in pipes.pipes if pipe.is_placeholder and pipe.id not in chosen]:
            yield ("candidates",), say("These pipes have no real diameter yet, so add them: %(names)s.", names=left)
    if not problem.weights.uniformity + problem.weights.resilience:
        yield ("weights", "resilience"), say("Give at least one weight above 0.")
    if problem.max_pressure_m and problem.max_pressure_m <= problem.required_pressure_m:
        yield ("max_pressure_m",), say("Use a number above %(limit)s.", limit=problem.required_pressure_m)
    if not any(node.demand_m3h > 0 for node in pipes.junctions):
        yield (), say("No junction has any demand. Enter the demands in EPANET.")
