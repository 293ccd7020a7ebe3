"""The result file of fitting a rota to its pipes."""

from typing import Any

from solver.rota.result import Result as RotaResult
from solver.schema import Outcome, Record, Sentence
from solver.timetable_check.result import Result as CheckResult


class Round(Record):
    """A rota, and what it does on the pipes."""

    rules: list[Sentence]  # All that it has beyond the first rota's.
    passes: bool
    is_sustainable: bool
    people_short: float
    supplied_fraction: float
    least_litres: float  # Per person a day, that the pipes deliver to the worst-off zone.
    mean_litres: float
    longest_wait_h: float
    operations_a_week: float
    cycle_days: int
    people_short_by_zone: dict[str, float]
    litres_by_zone: dict[str, float]


class Result(Outcome):
    format: str = "tandeo.rota-fit-result/1"
    rounds: list[Round] = []  # The first rota, then each that was planned.
    best: int = 0
    left_out: list[Sentence] = []  # Rules with which no rota was found.
    # Of the best round: the rota's problem and result, and the check's problem, without its `inp`, and result.
    problem: dict[str, Any] | None = None
    rota: RotaResult | None = None
    check_problem: dict[str, Any] | None = None
    check: CheckResult | None = None
