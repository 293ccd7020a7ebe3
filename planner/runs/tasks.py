"""The one Celery task, and the lanes that keep a long study from holding up a quick schedule."""

import logging
import threading

from django.db import connections

from planner.runs import state
from planner.runs.broker import app
from planner.runs.models import Run
from planner.runs.supervisor import supervise

_free_solvers: dict[str, threading.Semaphore] = {}  # By lane.
held: set[Run] = set()
is_closing = threading.Event()
logger = logging.getLogger(__name__)


def open_lanes(solvers: dict[str, int]) -> None:
    _free_solvers.update({lane: threading.Semaphore(count) for lane, count in solvers.items()})


@app.task(name="tandeo.solve")  # type: ignore[untyped-decorator]
def solve_waiting(lane: str) -> None:
    """Solve the lane's runs, oldest first. A call names no run, so it does no harm if it is lost or repeated."""
    if not _free_solvers[lane].acquire(blocking=False):
        return
    try:
        while not is_closing.is_set() and (run := state.claim(lane)):
            held.add(run)
            try:
                supervise(run)
            finally:
                held.discard(run)
    except Exception:
        logger.exception("A solve was interrupted; the sweep will take it up.")
    finally:
        _free_solvers[lane].release()
        connections.close_all()
