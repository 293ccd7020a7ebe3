"""Finds runs that the broker or a worker has dropped, and shows that this worker is alive."""

import logging
import threading
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep, time

from django.conf import settings
from django.db import connection

from planner.runs import state, tasks

SWEEP_EVERY_S = 1.0
logger = logging.getLogger(__name__)


def sweep_for_ever() -> None:
    listening_since, is_failing = monotonic(), False
    while True:
        try:
            # While the database was away no worker could be heard, so that silence proves nothing.
            if monotonic() - listening_since > settings.SILENCE_S:
                state.recover(settings.SILENCE_S)
            for lane in state.lanes_waiting():
                threading.Thread(target=tasks.solve_waiting, args=(lane,), daemon=True).start()
            _sign_of_life().touch()
            is_failing = False
        except Exception as error:
            if not is_failing:
                logger.warning("The sweep fails, and is tried again every second: %s", error)
            listening_since, is_failing = monotonic(), True
            connection.close()
        sleep(SWEEP_EVERY_S)


def is_sweeping() -> bool:
    with suppress(OSError):
        return time() - _sign_of_life().stat().st_mtime < settings.SILENCE_S
    return False


def _sign_of_life() -> Path:
    return settings.DATA_DIR / "worker.alive"
