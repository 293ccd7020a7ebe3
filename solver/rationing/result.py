"""The shift plan's result file."""

from typing import Literal

from pydantic import Field

from solver.messages import Message, say
from solver.rationing.problem import Factors
from solver.schema import Record, Sentence
from solver.supply.intervals import Interval
from solver.supply.service import Service

__all__ = [
    "FEWER_OPERATIONS_MAY_EXIST",
    "FEWEST_OPERATIONS",
    "ClockFault",
    "Interval",
    "Remark",
    "Result",
    "Service",
    "Setting",
    "Status",
    "Topic",
]

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Topic = Literal["proof", "limit", "warning", "conflict", "mend"]


FEWEST_OPERATIONS = say("No equally fair plan needs fewer valve operations.")
FEWER_OPERATIONS_MAY_EXIST = say("An equally fair plan with fewer valve operations may exist.")


class Remark(Sentence):
    topic: Topic
    is_outcome: bool = False  # It says what the worst-off zone would get from the mend before it.

    @classmethod
    def on(cls, topic: Topic, message: Message, is_outcome: bool = False) -> "Remark":
        return cls(topic=topic, text=str(message), message=message, is_outcome=is_outcome)


class Setting(Record):
    upstream: str = Field(validation_alias="from", serialization_alias="from")
    downstream: str = Field(validation_alias="to", serialization_alias="to")
    rate_m3h: float
    open: tuple[int, ...]
    times_h: tuple[Interval, ...] | None = None  # Only for a valve that cannot be throttled.

    @property
    def ends(self) -> tuple[str, str]:
        return self.upstream, self.downstream


class ClockFault(Record):
    """A reservoir that leaves its limits inside a shift, although it is right at the shift's end."""

    reservoir: str
    shift: int  # Counted from 0 over the horizon.
    at_h: float
    overflows: bool
    by_m3: float


class Result(Record):
    format: Literal["tandeo.rationing-result/1"] = "tandeo.rationing-result/1"
    status: Status
    objective: float | None = None
    bound: float | None = None
    valves: tuple[Setting, ...] = ()
    volumes_m3: dict[str, tuple[float, ...]] = {}
    consumed_m3: dict[str, tuple[float, ...]] = {}
    factors: Factors | None = None
    terms: dict[str, float] | None = None
    zones: dict[str, Service] = {}
    uniformity: float | None = None
    operations: int | None = None  # Every opening and closing by the clock.
    clock_faults: tuple[ClockFault, ...] = ()
    conflicts: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    was_cut_short: bool = False  # By the real clock or by the user, so that another run may differ.
    seconds: float = 0.0
    seconds_to_best: float | None = None

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    def about(self, topic: Topic) -> list[Message]:
        return [remark.message for remark in self.remarks if remark.topic == topic]
