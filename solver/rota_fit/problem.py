"""The problem file for fitting a rota to its pipes."""

from datetime import datetime
from typing import Annotated, Any, Final, Literal

from pydantic import ConfigDict, Field

from solver.hydraulics.problem import PipeProblem, Pressure
from solver.rota.problem import CycleDays, GivenValve
from solver.rota.problem import Problem as RotaProblem
from solver.schema import Count, LocalTime, Part, Positive
from solver.supply.network import MAX_VALVES
from solver.timetable_check.linking import Linking

FORMAT: Final = "tandeo.rota-fit/1"
USUAL_SECONDS = 600.0


class FirstRota(Part):
    """A rota's result file will do."""

    model_config = ConfigDict(extra="ignore")

    cycle_days: CycleDays
    valves: Annotated[tuple[GivenValve, ...], Field(max_length=MAX_VALVES)]


class Problem(PipeProblem):
    format: Literal["tandeo.rota-fit/1"]
    problem: RotaProblem
    links: Linking
    rota: FirstRota | None = None  # Without it, one is planned first.
    start: LocalTime = datetime(2024, 1, 1)  # Midnight of the cycle's first day. It only dates the checks.
    required_pressure_m: Pressure | None = None
    tanker_m3: Positive = 10
    rounds: Annotated[Count, Field(ge=1, le=10)] = 4

    def document(self) -> dict[str, Any]:
        return super().document() | {"problem": self.problem.document()}

    def first_document(self) -> dict[str, Any]:
        """The rota's problem, with the first rota as its timetable if there is one."""
        document = self.problem.document()
        if self.rota is not None:
            valves = [valve.model_dump(mode="json", exclude_none=True) for valve in self.rota.valves]
            document["scenario"] |= {"cycle_days": [self.rota.cycle_days], "timetable": valves}
        return document
