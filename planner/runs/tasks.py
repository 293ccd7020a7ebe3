"""The one Celery task. It supervises a child process, so a solve can be cancelled, limited and survived."""

from time import monotonic
from typing import Any

from django.conf import settings
from django.db import connections

from planner.config.celery import app
from planner.runs import solver_process, state
from planner.runs.models import Run
from planner.studies.table import STUDIES
from solver.messages import say
from solver.monitor import DEFAULT_SECONDS

CHECK_EVERY_S = 0.2
BEAT_EVERY_S = 2.0
GRACE_S = 60.0  # For a slow start, on top of the fifth by which a search may overrun.


@app.task(name="tandeo.solve")  # type: ignore[untyped-decorator]
def solve_task(run_id: int) -> None:
    try:
        solve_run(run_id)
    finally:
        connections.close_all()


def solve_run(run_id: int) -> None:
    if (run := state.claim(run_id)) is None:
        return
    process = solver_process.take()
    try:
        process.send({"problem": run.problem, "time_limit_s": run.time_limit_s, "seed": run.seed})
        _supervise(run, process)
    finally:
        process.end()


def _supervise(run: Run, process: solver_process.SolverProcess) -> None:
    ends_at = monotonic() + 1.2 * (run.time_limit_s or DEFAULT_SECONDS) + GRACE_S
    checked_at = beaten_at = monotonic()
    progress: dict[str, Any] | None = None
    has_started = False
    while True:
        message = process.receive(CHECK_EVERY_S)
        if "result" in message:
            return state.finish(run, message["result"], STUDIES[run.format].summarise(message["result"]))
        if "ended" in message:
            return state.retry(run)
        progress, has_started = message.get("progress", progress), has_started or bool(message)
        if (now := monotonic()) - checked_at < CHECK_EVERY_S:
            continue
        checked_at = now
        if progress or now - beaten_at > BEAT_EVERY_S:
            state.beat(run, progress)
            progress, beaten_at = None, now
        if (wants_stop := state.orders(run)) is None:
            return None
        if wants_stop and has_started:
            process.send("stop")
        if now > ends_at:
            return state.fail(
                run, say("The solver ran far past its time limit and was stopped. Try fewer days or shifts.")
            )
        if process.memory_mb > settings.SOLVER_MEMORY_MB:
            reason = say(
                "The solver needed more than %(limit)s MB of memory. Try fewer days or shifts, or ask an admin "
                "to raise the limit.",
                limit=settings.SOLVER_MEMORY_MB,
            )
            return state.fail(run, reason)
