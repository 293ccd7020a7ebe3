"""The only writer of a run's state: queued → running → done | failed | cancelled.

Every step is a conditional update, so of two racing writers exactly one wins. A worker's claim is
the attempt number; once the run is given to another worker, the old one's writes match nothing.
"""

import logging
import threading
from contextlib import suppress
from datetime import timedelta
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from planner.accounts.models import User
from planner.runs.broker import app
from planner.runs.models import Run
from solver.messages import Message, say
from solver.monitor import DEFAULT_SECONDS
from solver.pipe_engine import require_engine_for

MAX_CRASHES = 3
LIBRARIES = ("tandeo", "pyomo", "highspy", "numpy", "epanet-plus", "pymoo")
ACTIVE = (Run.State.QUEUED, Run.State.RUNNING)
_callers = threading.Semaphore(8)
logger = logging.getLogger(__name__)


class TooManyRunsError(Exception):
    def __init__(self) -> None:
        self.reason = say(
            "You have %(count)s runs waiting, which is the limit. Wait for some to finish, or cancel some.",
            count=settings.MAX_WAITING_RUNS,
        )


@transaction.atomic
def submit(run: Run, may_repeat: bool = False) -> Run:
    """Queue a new run. A repeat of one that is still under way, as from a double click, gives that one."""
    require_engine_for(run.problem["format"])
    list(User.objects.select_for_update().filter(pk=run.author_id or 0))
    own = Run.objects.filter(author=run.author)
    if run.request_key and (twin := own.filter(request_key=run.request_key).first()):
        return twin
    active = own.filter(state__in=ACTIVE)
    if not may_repeat:
        for twin in active.filter(seed=run.seed, name=run.name, **run.made_from):
            if (twin.problem, twin.time_limit_s) == (run.problem, run.time_limit_s):
                return twin
    if active.count() >= settings.MAX_WAITING_RUNS:
        raise TooManyRunsError
    if (run.time_limit_s or 0) > DEFAULT_SECONDS:
        run.lane = Run.Lane.LONG
    run.format = run.problem["format"]
    run.save()
    transaction.on_commit(lambda: wake_worker(run.lane))
    return run


@transaction.atomic
def record(run: Run, result: dict[str, Any], summary: list[Message], has_plan: bool) -> Run:
    """Store a new run whose verified result came with another's."""
    run.format, run.libraries = run.problem["format"], _libraries()
    run.save()
    _end(Run.objects.filter(pk=run.pk), Run.State.DONE, summary, result=result, has_plan=has_plan)
    return Run.objects.get(pk=run.pk)


def wake_worker(lane: str) -> None:
    """No request waits for the broker. If the call is lost, the next sweep finds the run."""

    def call() -> None:
        try:
            app.send_task("tandeo.solve", [lane], expires=60)
        except Exception as error:
            logger.warning("The broker did not take a call for a worker: %s", error)
        finally:
            _callers.release()

    if _callers.acquire(blocking=False):
        threading.Thread(target=call, daemon=True).start()


def lanes_waiting() -> list[str]:
    return list(Run.objects.filter(state=Run.State.QUEUED).order_by().values_list("lane", flat=True).distinct())


def claim(lane: str) -> Run | None:
    waiting = Run.objects.filter(state=Run.State.QUEUED, lane=lane)
    while run := waiting.order_by("id").first():
        if waiting.filter(pk=run.pk, attempts=run.attempts).update(
            state=Run.State.RUNNING,
            attempts=F("attempts") + 1,
            started_at=Now(),
            heard_at=Now(),
            progress=None,
            libraries=_libraries(),
        ):
            run.attempts += 1
            return run
    return None


def beat(run: Run, progress: dict[str, Any] | None) -> None:
    _held(run).update(heard_at=Now(), **({"progress": progress} if progress else {}))


def orders(run: Run) -> bool | None:
    """Whether the user wants the best answer so far; None if the run is no longer this worker's."""
    return _held(run).values_list("wants_stop", flat=True).first()


def finish(run: Run, result: dict[str, Any], summary: list[Message], has_plan: bool) -> None:
    _end(_held(run), Run.State.DONE, summary, result=result, has_plan=has_plan)


def fail(run: Run, *reasons: Message) -> None:
    _end(_held(run), Run.State.FAILED, list(reasons))


def retry(run: Run) -> None:
    """After a crash, which may have been the machine's doing."""
    _after_crash(_held(run))


def release(run: Run) -> None:
    """For a worker that is told to stop. It does not count against the run."""
    _requeue(_held(run))


def release_all() -> None:
    _requeue(Run.objects.filter(state=Run.State.RUNNING))


def cancel(run_id: int) -> None:
    _end(Run.objects.filter(pk=run_id, state__in=ACTIVE), Run.State.CANCELLED, [])


def use_best(run_id: int) -> None:
    Run.objects.filter(pk=run_id, state=Run.State.RUNNING).update(wants_stop=True)


def recover(silent_for_s: float) -> None:
    """Queue again the runs whose worker has gone silent."""
    silent = Run.objects.filter(state=Run.State.RUNNING, heard_at__lte=Now() - timedelta(seconds=silent_for_s))
    if silent.exists():
        _after_crash(silent)


def _after_crash(runs: QuerySet[Run]) -> None:
    reason = say(
        "The solver stopped unexpectedly %(count)s times. Download the problem file and send it to whoever looks "
        "after Tandeo.",
        count=MAX_CRASHES,
    )
    crashes = F("crashes") + 1
    _end(runs.filter(crashes__gte=MAX_CRASHES - 1), Run.State.FAILED, [reason], crashes=crashes)
    _requeue(runs.filter(crashes__lt=MAX_CRASHES - 1), crashes=crashes)


def _requeue(runs: QuerySet[Run], **fields: Any) -> None:
    runs.update(state=Run.State.QUEUED, wants_stop=False, progress=None, **fields)


def _held(run: Run) -> QuerySet[Run]:
    return Run.objects.filter(pk=run.pk, state=Run.State.RUNNING, attempts=run.attempts)


def _end(runs: QuerySet[Run], state: Run.State, summary: list[Message], **fields: Any) -> None:
    runs.update(state=state, finished_at=Now(), summary=[message.model_dump() for message in summary], **fields)


@cache
def _libraries() -> dict[str, str]:
    versions = {}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):  # Those for pipes are optional.
            versions[name] = version(name)
    return versions
