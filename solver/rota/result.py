"""The rota's result file."""

from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from solver.messages import Message
from solver.schema import Record, Sentence
from solver.supply.intervals import Interval

Status = Literal["optimal", "feasible", "fails", "infeasible", "unknown"]
Topic = Literal["answer", "warning", "start", "room", "limit", "assumption", "proof", "conflict"]


class Remark(Sentence):
    topic: Topic

    @classmethod
    def on(cls, topic: Topic, message: Message) -> "Remark":
        return cls(topic=topic, text=str(message), message=message)


class Setting(Record):
    upstream: str = Field(validation_alias="from", serialization_alias="from")
    downstream: str = Field(validation_alias="to", serialization_alias="to")
    turns_h: tuple[Interval, ...] | None = None  # None is always open.
    limit_m3h: float | None = None

    @property
    def ends(self) -> tuple[str, str]:
        return self.upstream, self.downstream

    @model_serializer(mode="wrap")
    def _without_blanks(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value is not None}


class ZoneService(Record):
    share: float
    litres_per_person_day: float
    open_h: float  # In one cycle, like the next two.
    night_h: float
    short_h: float
    longest_wait_h: float | None  # None for a zone that has no turn.


class Room(Record):
    """How far reality may differ from the problem in one cycle, as fractions, before some zone is short."""

    faster_draw: float
    first_to_fail_by_draw: str | None  # A reservoir or source; None if nothing fails in the range tried.
    less_yield: float
    first_to_fail_by_yield: str | None


class Trial(Record):
    """A change to the problem, and the checked rota that was found with it."""

    changes: tuple[Sentence, ...]
    outcome: Sentence
    edits: tuple[tuple[tuple[str | int, ...], Any], ...]  # Each is a path into the file, and its new value or None.
    cycle_days: int
    objective: float

    @property
    def messages(self) -> list[Message]:
        return [sentence.message for sentence in (*self.changes, self.outcome)]

    @property
    def text(self) -> str:
        return " ".join(map(str, self.messages))


class Rota(Record):
    """The best rota of one length. Without a rota, only the status and the remarks are filled in."""

    status: Status
    cycle_days: int | None = None
    valves: tuple[Setting, ...] = ()
    start_m3: dict[str, float] = {}
    lowest_m3: dict[str, float] = {}  # By reservoir.
    zones: dict[str, ZoneService] = {}
    objective: float | None = None
    bound: float | None = None
    operations: int | None = None
    unused_m3_day: float | None = None  # Of the sources that have a daily yield.
    room: Room | None = None
    remarks: tuple[Remark, ...] = ()

    @property
    def has_rota(self) -> bool:
        return self.status not in ("infeasible", "unknown")

    @property
    def longest_wait_h(self) -> float:
        return max(zone.longest_wait_h or 0.0 for zone in self.zones.values())

    @property
    def smallest_share(self) -> float:
        return min(zone.share for zone in self.zones.values())

    @property
    def largest_share(self) -> float:
        return max(zone.share for zone in self.zones.values())

    @property
    def operations_a_week(self) -> float:
        return 7 * (self.operations or 0) / (self.cycle_days or 1)

    def about(self, topic: Topic) -> list[Message]:
        return [remark.message for remark in self.remarks if remark.topic == topic]


class Result(Rota):
    format: Literal["tandeo.rota-result/1"] = "tandeo.rota-result/1"
    alternatives: tuple[Rota, ...] = ()
    conflicts: tuple[str, ...] = ()
    remedies: tuple[Trial, ...] = ()  # Without a rota: changes that give one.
    gains: tuple[Trial, ...] = ()  # With a rota: changes that raise the smallest share.
    was_cut_short: bool = False  # By the time limit or by the user, so that another run may differ.
    seconds: float = 0.0
    seconds_to_first: float | None = None
