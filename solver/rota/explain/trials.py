"""Try a changed problem briefly. Only a rota that passes the independent check counts."""

from collections.abc import Sequence

from pydantic import ValidationError

from solver.messages import Message
from solver.monitor import Deadline
from solver.rota.figures import rota_of
from solver.rota.problem import Problem
from solver.rota.result import Rota, Trial
from solver.rota.rules.base import Change, edited
from solver.rota.search.cycle_search import CycleSearch
from solver.rota.search.finishing import finish
from solver.rota.turns.menus import OutOfTimeError
from solver.rota.verify import verify
from solver.rota.water.arrays import CycleArrays
from solver.schema import sentences


def changed(problem: Problem, changes: Sequence[Change]) -> Problem | None:
    """None if a value would leave its range."""
    try:
        return edited(problem, *(change.edits for change in changes))
    except ValidationError:
        return None


def search_of(problem: Problem, days: int, deadline: Deadline) -> CycleSearch | None:
    try:
        return CycleSearch(CycleArrays(problem, days), 0, deadline)
    except OutOfTimeError:
        return None


def checked_rota(search: CycleSearch) -> Rota | None:
    found = finish(search, Deadline.after(0))
    if found is None:
        return None
    rota = rota_of(found, bound=None)
    verify(search.arrays.problem, rota)
    return rota


def trial_of(changes: Sequence[Change], rota: Rota, outcome: Message) -> Trial:
    assert rota.cycle_days is not None
    assert rota.objective is not None
    return Trial(
        changes=tuple(sentences(change.message for change in changes)),
        outcome=sentences([outcome])[0],
        edits=tuple(edit for change in changes for edit in change.edits.items()),
        cycle_days=rota.cycle_days,
        objective=rota.objective,
    )
