"""The problem and result files of a leakage study."""

from collections.abc import Iterator
from math import ceil
from typing import Annotated, Any, Final, Literal

from pydantic import Field, StrictBool

from solver.faults import Path
from solver.hydraulics import findings
from solver.hydraulics.files.pressure_law import LEAST_REQUIRED_M
from solver.hydraulics.problem import Id, PipeProblem, Pressure, needs_diameters, read_pipe_problem, unknown_ids
from solver.leakage.surface import radius
from solver.messages import say
from solver.schema import Amount, Count, Currency, Finding, Number, Outcome, Part, Positive, Record

FORMAT: Final = "tandeo.leakage/1"
DEFAULT_SECONDS = 150.0
MAX_DEVICES = 30
PAPERS_COEFFICIENT = 7.27
COMMERCIAL_MM = (25, 32, 40, 50, 60, 75, 100, 125, *range(150, 501, 50), *range(600, 1001, 100), 1200)
Kind = Literal["booster", "prv", "old_valve"]  # The last is the file's own. A result lists those apart.
Ids = Annotated[tuple[Id, ...], Field(max_length=30_000)]


class LossModel(Part):
    kind: Literal["leaks", "mean_pressure"] = "leaks"
    measured_percent: Annotated[Number, Field(ge=0.1, le=90)] | None = None
    coefficient: Positive | None = None  # For leaks, m³/s for a metre of pipe at a metre of pressure.
    exponent: Annotated[Number, Field(ge=0.3, le=2.5)] | None = None  # By default the file's, or 0.5.
    in_demands: StrictBool = False  # Whether the file's demands include the losses.


class Prices(Part):
    prv_cost: Amount = 0  # Each, installed.
    booster_cost: Amount = 0
    cost_per_m3: Amount = 0  # What a m³ that is saved is worth.
    cost_per_kwh: Amount = 0


class Ageing(Part):
    years: Annotated[Number, Field(gt=0, le=100)]
    mm_per_year: Annotated[Number, Field(gt=0, le=5)] = 0.025  # By which the pipes' roughness grows.


class Range(Part):
    """The outermost points of the experiment."""

    low: Annotated[Number, Field(ge=-1000, le=10_000)]
    high: Annotated[Number, Field(ge=-1000, le=10_000)]

    def at(self, coded: float, factors: int) -> float:
        return round((self.low + self.high + (self.high - self.low) * coded / radius(factors)) / 2, 9)


class Experiment(Part):
    diameter_mm: Range | None = None
    diameter_percent: Range | None = None
    source_rise_m: Range | None = None
    min_pressure_m: Range | None = None
    max_pressure_m: Range | None = None
    pipes: Ids = ()  # Those whose diameter changes; by default all.
    sizes_mm: Annotated[tuple[Annotated[Number, Field(ge=10, le=10_000)], ...], Field(min_length=1, max_length=60)] = (
        COMMERCIAL_MM
    )
    rule: Literal["best", "walk"] = "best"

    @property
    def factors(self) -> dict[str, Range]:
        return {name: value for name, value in self if isinstance(value, Range)}


class Problem(PipeProblem):
    format: Literal["tandeo.leakage/1"]
    loss_model: LossModel = LossModel()
    min_pressure_m: Pressure
    max_pressure_m: Pressure | None = None
    max_devices: Annotated[Count, Field(ge=0, le=MAX_DEVICES)]
    allow_boosters: StrictBool = True
    raise_to_floor: StrictBool = True  # If not, a junction that is under the floor today need only be no worse off.
    check_suction: StrictBool = True
    candidates: Ids = ()  # Pipes that may take a device; by default all.
    pump_efficiency: Annotated[Number, Field(ge=0.05, le=1)] = 0.75
    litres_per_person_day: Annotated[Number, Field(ge=1, le=10_000)] = 110
    supply_hours: Annotated[Number, Field(gt=0, le=24)] = 24
    prices: Prices | None = None
    currency: Currency = "$"
    ageing: Ageing | None = None
    experiment: Experiment = Experiment()

    @property
    def full_supply_m(self) -> float:
        return self.required_m(Setup(min_pressure_m=self.min_pressure_m))

    def required_m(self, setup: "Setup") -> float:
        """The pressure from which demand is met in full: the file's own, or else the floor."""
        own = self.pipes.own_law
        return own.required_m if own and own.required_m >= LEAST_REQUIRED_M else setup.min_pressure_m


class Setup(Record):
    """The factors' values for one placement."""

    min_pressure_m: float
    max_pressure_m: float | None = None
    diameter_mm: float | None = None
    diameter_percent: float | None = None
    source_rise_m: float = 0.0
    is_commercial: bool = False  # Whether diameters are rounded to the sizes that can be bought.

    @property
    def is_possible(self) -> bool:
        return self.max_pressure_m is None or self.min_pressure_m <= self.max_pressure_m


class Leaks(Record):
    """What calibration found. It is then frozen."""

    scale: float = 0.0  # Of the file's own emitters if it has any, else the coefficient.
    demand_scale: float = 1.0
    papers_coefficient: float | None = None


class Device(Record):
    pipe: str
    kind: Kind
    into: str  # The pipe's downstream node.
    head_m: float  # Added or removed: a mean over the day.
    setting_m: float  # A valve's outlet pressure, or a booster's head at `flow_m3h`.
    flow_m3h: float
    kwh_day: float = 0.0
    duty_m3h: float | None = None  # A booster's largest flow, and its head then. The setting only fixes its curve.
    duty_head_m: float | None = None


class Retuned(Record):
    valve: str
    setting_m: float
    was_m: float

    @property
    def to_set_m(self) -> float:
        """To a tenth of a metre, and upwards unless it is within 2 cm."""
        return ceil(10 * self.setting_m - 0.2) / 10


class Aged(Record):
    years: float
    loss_percent: float
    lost_m3_day: float
    min_pressure_m: float
    holds: bool


class Placement(Record):
    """As simulated from scratch."""

    devices: list[Device]
    retuned: list[Retuned] = []
    holds: bool  # Whether pressures stay in the band, and tanks and suctions are sound.
    loss_percent: float
    lost_m3_day: float
    min_pressure_m: float
    max_pressure_m: float
    supplied_fraction: float
    kwh_day: float  # Of all pumps, old and new.
    pressures_m: dict[str, float]  # Means over the day.
    lowest_m: list[float | None]  # By junction, in the order of the file.


class Step(Record):
    devices: int
    loss_percent: float | None  # Null if the band is not held.
    lost_m3_day: float | None = None
    installation_cost: float | None = None
    payback_years: float | None = None


class Trial(Record):
    coded: list[float]
    setup: Setup
    loss_percent: float | None
    predicted_percent: float | None = None
    devices: int | None
    is_feasible: bool


class Findings(Record):
    factors: list[str]
    runs: list[Trial]
    left_out: list[Setup] = []  # Points of the design whose floor is above their ceiling.
    coefficients: list[float] = []  # Constant, linear, squares, then pairs; in coded units and per cent.
    r_squared: float | None = None
    optimum: list[float] = []  # Coded.
    optimum_percent: float | None = None
    confirmations: list[Trial] = []  # The rounded optimum first.
    unchanged_m3_day: float | None = None  # Lost with devices alone, if they can hold today's band.


class Result(Outcome):
    format: str = "tandeo.leakage-result/1"
    method: Literal["exact", "search"] = "search"
    loss_percent: float | None = None
    before_loss_percent: float | None = None
    baseline_loss_percent: float | None = None  # By the paper's walk from the source.
    pressures_m: dict[str, float] = {}
    devices: list[Device] = []
    retuned: list[Retuned] = []
    saved_m3_day: float | None = None
    cautious_saved_m3_day: float | None = None  # With each device's own pipe leaking at its true pressure.
    installation_cost: float | None = None
    payback_years: float | None = None
    aged: list[Aged] = []
    people: int | None = None
    needed_devices: int | None = None
    before: Placement | None = None
    after: Placement | None = None
    baseline: Placement | None = None
    curve: list[Step] = []
    setup: Setup | None = None
    leaks: Leaks = Leaks()
    experiment: Findings | None = None


def read_problem(data: Any) -> Problem:
    return read_pipe_problem(Problem, data, _findings)


def _findings(problem: Problem) -> Iterator[Finding]:
    pipes, model = problem.pipes, problem.loss_model
    yield from needs_diameters(pipes)
    if dry := pipes.cut_off():
        yield (), findings.cut_off(dry)
    if not any(node.demand_m3h > 0 for node in pipes.junctions):
        yield (), say("No junction has any demand. Enter the demands in EPANET.")
    lists: dict[Path, tuple[str, ...]] = {
        ("candidates",): problem.candidates,
        ("experiment", "pipes"): problem.experiment.pipes,
    }
    for path, names in lists.items():
        yield from unknown_ids(pipes, "pipe", (((*path, index), name) for index, name in enumerate(names)))
    measured = ("loss_model", "measured_percent")
    if model.measured_percent and model.coefficient:
        yield measured, say("Give the measured loss or a coefficient, not both.")
    if model.kind == "leaks" and not (model.measured_percent or model.coefficient or pipes.has_leaks):
        yield measured, say("The file has no emitters, so give the loss that you measure.")
    if problem.max_pressure_m and problem.max_pressure_m <= problem.min_pressure_m:
        yield ("max_pressure_m",), say("Use a number above %(limit)s.", limit=problem.min_pressure_m)
    yield from _experiment_findings(problem, problem.experiment)


def _experiment_findings(problem: Problem, experiment: Experiment) -> Iterator[Finding]:
    least = {"diameter_mm": 10, "diameter_percent": 10, "min_pressure_m": problem.min_pressure_m}
    for name, values in experiment.factors.items():
        if values.high <= values.low:
            yield ("experiment", name, "high"), say("Use a number above %(limit)s.", limit=values.low)
        if name == "min_pressure_m" and values.low < least[name]:
            remedy = say("Use %(limit)s or more, or lower the study's own pressure floor.", limit=least[name])
            yield ("experiment", name, "low"), remedy
        elif values.low < least.get(name, values.low):
            yield ("experiment", name, "low"), say("Use %(limit)s or more.", limit=least[name])
    if experiment.diameter_mm and experiment.diameter_percent:
        yield (
            ("experiment", "diameter_percent", "low"),
            say("Vary the diameter in millimetres or in per cent, not both."),
        )
    if experiment.source_rise_m and not any(node.kind == "reservoir" for node in problem.pipes.nodes.values()):
        yield ("experiment", "source_rise_m", "low"), say("The network has only tanks, so there is no source to raise.")
    floors, ceilings = experiment.min_pressure_m, experiment.max_pressure_m
    floor_m = floors.at(0, 1) if floors else problem.min_pressure_m
    ceiling_m = ceilings.at(0, 1) if ceilings else problem.max_pressure_m
    if (floors or ceilings) and ceiling_m is not None and ceiling_m <= floor_m:
        yield (
            ("experiment", "max_pressure_m" if ceilings else "min_pressure_m", "high"),
            say(
                "In the middle of the ranges the floor is %(floor)s m and the ceiling %(ceiling)s m. Lower the "
                "floors, or raise the ceilings.",
                floor=floor_m,
                ceiling=ceiling_m,
            ),
        )
