"""Score a timetable whose turns are all given. It needs no optimiser, so a page can call it."""

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.rota.explain.in_force import score
from solver.rota.explain.remarks import remarks_on
from solver.rota.figures import RoomForError
from solver.rota.problem import Problem
from solver.rota.result import Rota
from solver.rota.verify import verify
from solver.rota.water.judge import Replayed


def scored(problem: Problem, deadline: Deadline) -> Rota:
    """Checked, and without its room for error, which takes several times as long."""
    _, rota, reasons = score(problem, deadline)
    verify(problem, rota)
    return rota.model_copy(update={"remarks": remarks_on(problem, rota, reasons)})


def explained(found: Replayed, rota: Rota, warnings: list[Message]) -> Rota:
    """With its room for error and its remarks."""
    if rota.status != "fails":
        trouble = RoomForError(found)
        rota = rota.model_copy(update={"room": trouble.room()})
        if short := trouble.short_if_tanks_start_empty():
            advice = say(
                "If the household tanks are empty when the rota starts, %(zones)s will be short in the first cycle.",
                zones=short,
            )
            warnings = [*warnings, advice]
    return rota.model_copy(update={"remarks": remarks_on(found.arrays.problem, rota, warnings)})
