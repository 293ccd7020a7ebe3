"""The only writer of a run's state: queued → running → done | failed | cancelled.

Every step is a conditional update, so of two racing writers exactly one wins. A worker's claim is
the attempt number; once the run is given to another worker, the old one's writes match nothing.
"""

import logging
from datetime import timedelta
from importlib.metadata import version
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from planner.accounts.models import User
from planner.config.celery import app
from planner.runs.models import Run
from solver.messages import Message, say

MAX_ATTEMPTS = 3
LIBRARIES = ("tandeo", "pyomo", "highspy", "numpy")
ACTIVE = (Run.State.QUEUED, Run.State.RUNNING)
logger = logging.getLogger(__name__)


@transaction.atomic
def submit(run: Run) -> Run:
    """Queue a new run. A repeat of one that is still under way, as from a double click, gives that one."""
    list(User.objects.select_for_update().filter(pk=run.author_id or 0))
    twins = Run.objects.filter(
        author=run.author, state__in=ACTIVE, origin_id=run.origin_id, seed=run.seed, name=run.name
    )
    for twin in twins:
        if (twin.problem, twin.time_limit_s) == (run.problem, run.time_limit_s):
            return twin
    run.format, run.heard_at = run.problem["format"], Now()
    run.save()
    transaction.on_commit(lambda: wake_worker(run.pk))
    return run


def wake_worker(run_id: int) -> None:
    try:
        app.send_task("tandeo.solve", [run_id])
    except Exception:
        logger.warning("The broker did not take run %s; it will be offered again.", run_id, exc_info=True)


def claim(run_id: int) -> Run | None:
    run = Run.objects.filter(pk=run_id, state=Run.State.QUEUED).first()
    if run is None:
        return None
    claimed = Run.objects.filter(pk=run_id, state=Run.State.QUEUED, attempts=run.attempts).update(
        state=Run.State.RUNNING,
        attempts=F("attempts") + 1,
        started_at=Now(),
        heard_at=Now(),
        progress=None,
        libraries={name: version(name) for name in LIBRARIES},
    )
    run.attempts += 1
    return run if claimed else None


def beat(run: Run, progress: dict[str, Any] | None) -> None:
    _held(run).update(heard_at=Now(), **({"progress": progress} if progress else {}))


def orders(run: Run) -> bool | None:
    """Whether the user wants the best answer so far; None if the run is no longer this worker's."""
    return _held(run).values_list("wants_stop", flat=True).first()


def finish(run: Run, result: dict[str, Any], summary: list[Message]) -> None:
    _end(_held(run), Run.State.DONE, summary, result=result, has_plan=result["status"] in ("optimal", "feasible"))


def fail(run: Run, reason: Message) -> None:
    _end(_held(run), Run.State.FAILED, [reason])


def retry(run: Run) -> None:
    """After a crash, which may have been the machine's doing."""
    _requeue(_held(run))


def cancel(run_id: int) -> None:
    _end(Run.objects.filter(pk=run_id, state__in=ACTIVE), Run.State.CANCELLED, [])


def use_best(run_id: int) -> None:
    Run.objects.filter(pk=run_id, state=Run.State.RUNNING).update(wants_stop=True)


def recover(silent_for_s: float) -> None:
    """Queue again the runs whose worker has gone silent, and call again for those that nobody took."""
    silent = Run.objects.filter(heard_at__lte=Now() - timedelta(seconds=silent_for_s))
    _requeue(silent.filter(state=Run.State.RUNNING))
    for run_id in silent.filter(state=Run.State.QUEUED).order_by("id").values_list("pk", flat=True):
        if silent.filter(pk=run_id).update(heard_at=Now()):
            wake_worker(run_id)


def _requeue(runs: QuerySet[Run]) -> None:
    reason = say(
        "The solver stopped unexpectedly %(count)s times. Download the problem file and send it to whoever looks "
        "after Tandeo.",
        count=MAX_ATTEMPTS,
    )
    _end(runs.filter(attempts__gte=MAX_ATTEMPTS), Run.State.FAILED, [reason])
    for run_id in runs.values_list("pk", flat=True):
        if runs.filter(pk=run_id).update(state=Run.State.QUEUED, heard_at=Now(), wants_stop=False, progress=None):
            wake_worker(run_id)


def _held(run: Run) -> QuerySet[Run]:
    return Run.objects.filter(pk=run.pk, state=Run.State.RUNNING, attempts=run.attempts)


def _end(runs: QuerySet[Run], state: Run.State, summary: list[Message], **fields: Any) -> None:
    runs.update(state=state, finished_at=Now(), summary=[message.model_dump() for message in summary], **fields)
