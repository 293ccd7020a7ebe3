"""Finds runs that the broker or a worker has dropped."""

import logging
import time

from django.db import close_old_connections

from planner.runs import state

SILENCE_S = 15
logger = logging.getLogger(__name__)


def sweep_for_ever() -> None:
    while True:
        time.sleep(SILENCE_S / 5)
        try:
            state.recover(SILENCE_S)
        except Exception:
            logger.exception("The sweep failed; it will be tried again.")
        finally:
            close_old_connections()
