"""The result file of a change."""

from typing import Literal

from solver.rota.result import Setting
from solver.schema import Outcome, Record
from solver.supply.intervals import Interval


class ZoneChange(Record):
    """Only the turns that differ, from the present on."""

    zone: str
    promised_h: tuple[Interval, ...]
    planned_h: tuple[Interval, ...]


class ZoneService(Record):
    """From the present until the rota resumes."""

    share: float
    promised_share: float  # Had nothing happened.
    longest_wait_h: float  # With the waits that reach into those days from before and after.


class Result(Outcome):
    format: Literal["tandeo.replan-result/1"] = "tandeo.replan-result/1"
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    valves: tuple[Setting, ...] = ()
    kept: float | None = None
    objective: float | None = None  # The smallest share.
    changes: tuple[ZoneChange, ...] = ()
    zones: dict[str, ZoneService] = {}
    was_cut_short: bool = False

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")
