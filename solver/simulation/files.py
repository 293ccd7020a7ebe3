"""The problem and result files of a simulation."""

from typing import Annotated, Any, Final, Literal

from pydantic import Field

from solver.hydraulics.measures import Service, StoredTimeSeries
from solver.hydraulics.problem import PipeProblem, Pressure, needs_diameters, read_pipe_problem
from solver.schema import Number, Outcome, Record

FORMAT: Final = "tandeo.simulation/1"
MAX_HOURS = 31 * 24
USUAL_MAX_HOURS = 7 * 24


class Problem(PipeProblem):
    format: Literal["tandeo.simulation/1"]
    required_pressure_m: Pressure | None = None  # By default the file's.
    hours: Annotated[Number, Field(ge=0, le=MAX_HOURS)] | None = None  # By default the file's, up to a week.


class ShortJunction(Record):
    id: str
    share: float
    min_pressure_m: float | None  # While a source reaches it.
    low_h: float
    cut_off_h: float


class Result(Outcome, Service):
    format: str = "tandeo.simulation-result/1"
    required_pressure_m: float
    hours: float
    leaked_m3: float | None = None
    short: list[ShortJunction] = []
    time_series: StoredTimeSeries = None


def read_problem(data: Any) -> Problem:
    return read_pipe_problem(Problem, data, lambda problem: needs_diameters(problem.pipes))
