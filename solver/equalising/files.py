"""The problem and result files of an equalising study."""

from collections.abc import Iterator
from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, StrictBool, model_validator

from solver.messages import say
from solver.schema import (
    Amount,
    Count,
    Currency,
    Finding,
    Name,
    Number,
    Outcome,
    Part,
    Positive,
    Record,
    Titled,
    read_checked,
    repeats,
)

FORMAT: Final = "tandeo.equalising/1"
MAX_HOUSES = 2000
MAX_MANIFOLDS = 4
MAX_PUMPS = 50
TRADE_OFF_SECONDS = 180.0
Elevation = Annotated[Number, Field(ge=-500, le=9000)]
Manifold = Annotated[Count, Field(ge=1, le=MAX_MANIFOLDS)]


class Tank(Part):
    ground_m: Elevation
    level_m: Annotated[Number, Field(gt=0, le=200)]  # When full, above the ground.
    diameter_m: Annotated[Number, Field(ge=0.1, le=200)]


class Tube(Part):
    diameter_mm: Annotated[Number, Field(ge=1, le=100)] = 3
    max_length_m: Annotated[Number, Field(ge=0, le=1000)] = 10
    min_length_m: Annotated[Number, Field(ge=0, le=1000)] = 0  # A tube is absent, or at least so long.
    minor_loss: Annotated[Number, Field(ge=0, le=1000)] = 0  # K of one tube's fittings, at the tube's velocity.
    fittings_cost: Amount = 10
    cost_per_m: Amount = 4


class PumpOnSale(Part):
    head_m: Annotated[Number, Field(gt=0, le=500)]
    flow_m3h: Positive  # The most.
    cost: Amount


class Pump(Part):
    max_head_m: Annotated[Number, Field(ge=0, le=500)] = 10
    connection_cost: Amount = 15
    efficiency: Annotated[Number, Field(ge=0.01, le=1)] = 0.5
    cost_per_kwh: Amount = 0.5
    hours_per_month: Annotated[Number, Field(ge=0, le=744)] = 120
    catalogue: Annotated[tuple[PumpOnSale, ...], Field(max_length=MAX_PUMPS)] = ()

    @model_validator(mode="after")
    def _allow_every_pump_unless_limited(self) -> Self:
        if "max_head_m" not in self.model_fields_set:
            highest_m = max([self.max_head_m, *(pump.head_m for pump in self.catalogue)])
            object.__setattr__(self, "max_head_m", highest_m)  # The model is frozen.
        return self


class Weights(Part):
    installation: Annotated[Number, Field(ge=0, le=1000)]
    pressure: Annotated[Number, Field(ge=0, le=1000)]
    operation: Annotated[Number, Field(ge=0, le=1000)]


def _weights(installation: float, pressure: float, operation: float) -> Weights:
    return Weights(installation=installation, pressure=pressure, operation=operation)


RESIDENTS_VIEW = _weights(0.2, 0.7, 0.1)
TECHNICAL_VIEW = _weights(0.2, 0.5, 0.3)
TEN_SETS = (
    *(_weights(0, 0, 1), _weights(0, 1, 0), _weights(1, 0, 0), _weights(0.1, 0.3, 0.6), _weights(0.6, 0.1, 0.3)),
    *(_weights(0.3, 0.6, 0.1), _weights(0.2, 0.4, 0.4), _weights(0.4, 0.2, 0.4), _weights(0.4, 0.4, 0.2)),
    _weights(0.33, 0.33, 0.33),
)


class House(Part):
    name: Name
    elevation_m: Elevation
    residents: Annotated[Count, Field(ge=1, le=1000)]
    diameter_mm: Annotated[Number, Field(ge=5, le=1000)]
    length_m: Annotated[Number, Field(ge=0, le=50_000)]
    manifold: Manifold | None = None  # Today.


class Problem(Titled):
    format: Literal["tandeo.equalising/1"]
    tank: Tank
    manifolds: Manifold = 2
    supply_hours: Annotated[Number, Field(ge=0.25, le=24)] = 8
    litres_per_person_day: Annotated[Number, Field(ge=1, le=10_000)]
    peak_factors: Annotated[tuple[Annotated[Number, Field(ge=0.1, le=10)], ...], Field(max_length=4)] = (1.2, 1.5)
    min_pressure_m: Annotated[Number, Field(ge=0, le=200)] = 1
    tube: Tube = Tube()
    pump: Pump = Pump()
    measure: Literal["spread", "from_highest_house"] = "spread"
    weights: Weights = RESIDENTS_VIEW
    may_empty_tank: StrictBool = False  # The paper's model lets a turn draw more than the tank holds.
    trade_off: StrictBool = False  # Whether to solve the paper's ten weight sets as well.
    currency: Currency = "$"
    houses: Annotated[tuple[House, ...], Field(min_length=1, max_length=MAX_HOUSES)]


class Connection(Record):
    name: str
    manifold: int  # From 1.
    tube_m: float = 0.0
    pumped: bool = False
    pressure_m: float = 0.0  # At the end of the supply period.
    start_pressure_m: float = 0.0  # It falls in a straight line.


class Design(Record):
    """Every figure is worked out from the connections and the heads alone."""

    objective: float
    pump_head_m: list[float]
    pump_flow_m3h: list[float]
    pump_cost: list[float] = []  # Part of the installation's cost; 0 without a catalogue.
    drawdown_m: list[float]
    houses: list[Connection]
    installation_cost: float
    unevenness_m: float  # By the problem's measure.
    kwh_month: float
    running_cost_month: float


class Solved(Design):
    weights: Weights
    is_optimal: bool
    bound: float  # No design has a lower objective.


class Shortage(Record):
    name: str
    lacks_m: float


class Result(Outcome):
    format: str = "tandeo.equalising-result/1"
    objective: float | None = None
    bound: float | None = None
    pump_head_m: list[float] = []
    houses: list[Connection] = []
    weighted: Solved | None = None
    cheapest: Solved | None = None
    before: Design | None = None
    trade_off: list[Solved] = []
    unsupplied: list[Shortage] = []
    seconds_to_best: float | None = None


def read_problem(data: Any) -> Problem:
    return read_checked(Problem, data, _findings)


def _findings(problem: Problem) -> Iterator[Finding]:
    yield from repeats((("houses", index, "name"), house.name) for index, house in enumerate(problem.houses))
    if 0 < problem.tube.max_length_m < problem.tube.min_length_m:
        yield (
            ("tube", "min_length_m"),
            say("The shortest tube cannot be longer than the longest, %(length)s m.", length=problem.tube.max_length_m),
        )
    if not any(value for _, value in problem.weights):
        yield ("weights", "pressure"), say("Give at least one weight above 0.")
