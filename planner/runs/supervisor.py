"""Watch one solve in its child process, so that it can be cancelled, limited and survived."""

import logging
from collections.abc import Callable
from functools import partial
from time import monotonic, sleep
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction

from planner.runs import solver_process, state
from planner.runs.kinds import kind_of
from planner.runs.models import Run
from planner.runs.solver_process import SolverProcess
from solver.messages import Message, say

CHECK_EVERY_S = 0.2
BEAT_EVERY_S = 2.0
GRACE_S = 60.0  # For a slow start, on top of the fifth by which a search may overrun.
PATIENCE_S = 600.0  # How long an answer is kept for a database that is away.
NICENESS = {Run.Lane.QUICK.value: 0, Run.Lane.LONG.value: 10}
CONNECTION_LOST = (OperationalError, InterfaceError)
Ending = Callable[[], None]
logger = logging.getLogger(__name__)


def supervise(run: Run) -> None:
    process = solver_process.take()
    is_reusable = False
    try:
        process.send(
            {"problem": run.problem, "time_limit_s": run.time_limit_s, "seed": run.seed, "nice": NICENESS[run.lane]}
        )
        ending, is_reusable = _watch(run, process)
    finally:
        if is_reusable and not NICENESS[run.lane]:
            solver_process.give_back(process)
        else:
            process.end()
    if ending:
        _insist(ending)


@transaction.atomic
def store_result(run: Run, result: dict[str, Any]) -> None:
    kind = kind_of(run)
    is_still_wanted = state.orders(run) is not None
    state.finish(run, result, kind.summarise(result), kind.has_plan(result))
    if is_still_wanted:
        kind.follow_up(run, result)


def _watch(run: Run, process: SolverProcess) -> tuple[Ending | None, bool]:
    """What to write once the solve is over, and whether the process ended it undisturbed.

    There is nothing to write if the run was cancelled or given to another worker.
    """
    kind = kind_of(run)
    ends_at = monotonic() + 1.2 * (run.time_limit_s or kind.longest_s) + GRACE_S
    checked_at = beaten_at = monotonic()
    progress: dict[str, Any] | None = None
    has_started = was_stopped = False
    while True:
        message = process.receive(CHECK_EVERY_S)
        if result := message.get("result"):
            return partial(store_result, run, result), not was_stopped
        if "refused" in message:
            return partial(state.fail, run, *map(Message.model_validate, message["refused"])), False
        if "ended" in message:
            return partial(state.retry, run), False
        progress, has_started = message.get("progress", progress), has_started or bool(message)
        if (now := monotonic()) - checked_at < CHECK_EVERY_S:
            continue
        checked_at = now
        if reason := _excess(process, is_late=now > ends_at):
            return partial(state.fail, run, reason), False
        try:
            if progress or now - beaten_at > BEAT_EVERY_S:
                state.beat(run, progress)
                progress, beaten_at = None, now
            wants_stop = state.orders(run)
        except CONNECTION_LOST:
            connection.close()
            continue
        if wants_stop is None:
            return None, False
        if wants_stop and has_started and not was_stopped:
            process.send("stop")
            was_stopped = True


def _excess(process: SolverProcess, is_late: bool) -> Message | None:
    if is_late:
        return say("The solver ran far past its time limit and was stopped. Try a smaller problem or a shorter period.")
    if process.memory_mb > settings.SOLVER_MEMORY_MB:
        return say(
            "The solver needed more than %(limit)s MB of memory. Try a smaller problem, or ask an admin to raise the "
            "limit.",
            limit=settings.SOLVER_MEMORY_MB,
        )
    return None


def _insist(ending: Ending) -> None:
    gives_up_at = monotonic() + PATIENCE_S
    while True:
        try:
            return ending()
        except CONNECTION_LOST:
            if monotonic() > gives_up_at:
                raise
            logger.warning("The database is away; the answer is kept until it is back.")
            connection.close()
            sleep(1)
