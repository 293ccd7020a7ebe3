"""The problem and result files of an upgrade study."""

from collections.abc import Iterator
from typing import Annotated, Any, Final, Literal

from pydantic import Field, StrictBool

from solver.faults import Path
from solver.hydraulics.files.pipes import Link
from solver.hydraulics.files.units import GRAVITY_KN_M3
from solver.hydraulics.measures import Service
from solver.hydraulics.problem import Id, PipeProblem, Pressure, read_pipe_problem, unknown_ids
from solver.hydraulics.sources import Source
from solver.messages import say
from solver.schema import Amount, Count, Currency, Finding, Number, Outcome, Part, Positive, Record, repeats

FORMAT: Final = "tandeo.upgrade/1"
MAX_CANDIDATES = 5000
MAX_SITES = 20
DRY_FRACTION = 0.005  # Of its demand. A junction with less gets nothing worth the name.
WORTHWHILE_SCORE = 0.025  # A smaller gain is no reason to build where all are served: 0.05 of resilience, by default.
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
    max_velocity_ms: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    sources: Annotated[tuple[Source, ...], Field(max_length=3000)] = ()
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
    def limited_sources(self) -> list[Source]:
        return [source for source in self.sources if source.yield_m3(24) is not None or source.max_m3h is not None]

    @property
    def has_limits(self) -> bool:
        return bool(self.max_pressure_m or self.max_velocity_ms or self.limited_sources)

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
    def builds_nothing(self) -> bool:
        return not (self.new_pipes or self.boosters or self.tanks)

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
    max_pressure_m: float | None = None  # Over all junctions, with a booster's outlet among them.
    max_pressure_at: str | None = None
    max_velocity_ms: float | None = None  # Over all pipes, with a tank's riser among them.
    max_velocity_in: str | None = None
    drawn_m3_day: dict[str, float] = {}  # By source.
    supplied_fractions: list[float | None] = []  # Of each junction's demand, in the order of the file.

    def resilience_by(self, index: str) -> float | None:
        return self.network_resilience if index == "network" else self.resilience


class Result(Outcome):
    format: str = "tandeo.upgrade-result/1"
    today: Design | None = None
    front: list[Design] = []  # The cheapest first.
    lower_levels: list[Design] = []  # Best only with fewer kinds of works.
    recommended: int | None = None  # The design that the answer speaks of, counted from 1 in `front`.
    trade_off: list[Design] = []  # Equity against resilience, the most equal first.
    trade_off_budget: float | None = None  # The most that those designs cost.
    hours: float = 0.0
    evaluations: int = 0
    search_seconds: float = 0.0

    @property
    def designs(self) -> list[Design]:
        """Each design once. Its number is its place here, from 1."""
        by_cost = [*self.front, *self.lower_levels]
        return by_cost + [design for design in self.trade_off if not design.best_at]

    @property
    def knee(self) -> Design:
        """The cheapest design with nine tenths of what money can add, once every junction is served."""
        designs = [design for design in self.front if design.serves_all] or self.front
        return next(d for d in designs if d.score >= 0.1 * designs[0].score + 0.9 * designs[-1].score - 1e-12)

    def choose(self, budget: float | None) -> Design:
        """The best within the budget, or failing that the cheapest. With no budget, the least that must be built."""
        if budget is not None:
            return next((design for design in reversed(self.front) if design.cost <= budget), self.front[0])
        serving = next((design for design in self.front if design.serves_all), None)
        if serving and (serving.cost or self.knee.score < serving.score + WORTHWHILE_SCORE):
            return serving
        return self.knee

    def advised(self, budget: float | None) -> Design:
        """The design that was billed when the study ran, given the problem's budget."""
        if self.recommended is not None:
            return self.front[self.recommended - 1]
        if budget is not None:
            return self.choose(budget)
        # Results without that key were billed by this rule, and must keep their bill.
        first = next((design for design in self.front if design.serves_all), self.front[-1])
        return first if first.cost else self.knee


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
    sources: list[tuple[Path, str]] = [(("sources", i, "node"), own.node) for i, own in enumerate(problem.sources)]
    yield from unknown_ids(pipes, "source", sources)
    yield from repeats(sources)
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
