"""The problem and result files of a season's outlook."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field
from pydantic_core import PydanticCustomError

from solver.messages import say
from solver.schema import Amount, Count, Finding, Name, Number, Outcome, Part, Positive, Record, Titled, read_checked
from solver.season.inflows import Inflows, months_from

FORMAT = "tandeo.season/1"
MAX_MONTHS, MAX_RECORD_MONTHS, MAX_STAGES = 60, 2400, 6
FLOWS_M3_DAY = {"m3/day": 1.0, "L/s": 86.4, "m3/s": 86400.0}
FLOW_SYMBOLS = {"m3/day": "m³/d", "L/s": "L/s", "m3/s": "m³/s"}


def _day(value: Any) -> date:
    try:
        day = value if isinstance(value, date) else date.fromisoformat(value)
    except (TypeError, ValueError):
        day = date.min
    if not 1900 <= day.year < 2200:
        raise PydanticCustomError("day", "not a date")
    return day


class Store(Part):
    capacity_m3: Positive
    level_m3: Amount
    reserve_m3: Amount = 0
    area_m2: Amount | None = None
    evaporation_mm_month: tuple[Annotated[Number, Field(ge=0, le=1000)], ...] | None = None


class Problem(Titled):
    format: Literal["tandeo.season/1"]
    start: Annotated[date, BeforeValidator(_day)]
    months: Annotated[Count, Field(ge=1, le=MAX_MONTHS)]
    store: Store
    supply_m3_day: Amount
    release_m3_day: Amount = 0
    inflow_m3_day: Annotated[dict[str, Amount], Field(max_length=MAX_RECORD_MONTHS)] = {}
    people: Annotated[Count, Field(ge=1, le=10**9)] | None = None
    case: Name | None = None  # The one that the answer and the stages are for.
    cuts: Annotated[tuple[Annotated[Number, Field(gt=0, lt=1)], ...], Field(min_length=1, max_length=MAX_STAGES)] = (
        0.1,
        0.2,
        0.35,
    )
    flow_unit: Literal["m3/day", "L/s", "m3/s"] | None = None  # Only for showing.

    @property
    def inflows(self) -> Inflows:
        return Inflows(self.inflow_m3_day, months_from(self.start, self.months))

    @property
    def supplies_m3_day(self) -> list[float]:
        """With no cut, and then in each stage."""
        return [self.supply_m3_day * (1 - cut) for cut in (0, *self.cuts)]

    @property
    def shown_unit(self) -> str:
        return self.flow_unit or ("m3/s" if self.supply_m3_day >= FLOWS_M3_DAY["m3/s"] else "m3/day")


class Case(Record):
    runs_out: date | None
    safe_m3_day: float
    lasts_unused: bool  # If not, it runs out even with nothing supplied.
    lowest_m3: float


class Delay(Record):
    """Today's supply goes on until `cut_from`."""

    cut_from: date
    safe_m3_day: float


class Stage(Record):
    cut: float
    supply_m3_day: float
    below_m3: list[float | None]  # On the 1st of each month, January first. None: even when the dam is full.


class Replay(Record):
    months_by_stage: list[int]  # With no cut first.
    empty_months: list[str]


class Result(Outcome):
    format: str = "tandeo.season-result/1"
    status: str = "done"
    end: date
    case: str
    cases: dict[str, Case]
    delays: list[Delay]
    stages: list[Stage]
    too_low_below_m3: list[float | None]  # Where not even the last stage is enough.
    stage_now: int  # 0 for none; one more than there are, if the last is not enough.
    replay: Replay | None
    replay_without_stages: Replay | None


def read_problem(data: Any) -> Problem:
    """Raises InputError."""
    return read_checked(Problem, data, _findings)


def _findings(problem: Problem) -> Iterator[Finding]:
    store = problem.store
    for key in ("level_m3", "reserve_m3"):
        if getattr(store, key) > store.capacity_m3:
            yield ("store", key), say("This is more than the dam holds. Check it against the capacity.")
    if store.evaporation_mm_month is not None and len(store.evaporation_mm_month) != 12:
        yield ("store", "evaporation_mm_month"), say("Give twelve values, January first.")
    if store.evaporation_mm_month and store.area_m2 is None:
        yield ("store", "area_m2"), say("Evaporation needs the area of the water when the dam is full.")
    if (store.area_m2 or 0) * max(store.evaporation_mm_month or [0]) / 1000 / 28 >= store.capacity_m3:
        yield ("store", "area_m2"), say("Over this area the dam would dry up in a day. Check the units.")
    if list(problem.cuts) != sorted(set(problem.cuts)):
        yield ("cuts",), say("Make each cut deeper than the one before.")
    odd = [key for key in problem.inflow_m3_day if not re.fullmatch(r"(1[89]|2[01])[0-9]{2}-(0[1-9]|1[0-2])", key)]
    for key in odd:
        yield ("inflow_m3_day", key), say("Name the month like 2004-01, in the years 1800 to 2199.")
    if not odd and problem.case and problem.case not in (names := problem.inflows.cases):
        yield ("case",), say("The record does not give this case. Use one of: %(choices)s.", choices=list(names))
