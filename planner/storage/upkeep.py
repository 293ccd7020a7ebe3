"""What a running Tandeo tidies by itself: expired sessions and, on an office computer, daily backups."""

import logging
import subprocess
import threading
from collections.abc import Callable, Sequence
from time import sleep

from django.contrib.sessions.backends.db import SessionStore
from django.db import connection
from django.utils import timezone

from planner import backup_folder
from planner.accounts.models import User
from solver.launch import command_for

FIRST_AFTER_S = 60.0  # The start is busy enough.
EVERY_S = 3600.0
logger = logging.getLogger(__name__)


def start(*chores: Callable[[], None]) -> None:
    threading.Thread(target=_repeat, args=(chores,), name="upkeep", daemon=True).start()


def clear_sessions() -> None:
    SessionStore.clear_expired()


def back_up_daily() -> None:
    """Old backups go only once a new one is whole, and by count, so that a computer left off loses none."""
    earlier, today = backup_folder.daily_backups(), timezone.now().date()
    if any(backup_folder.made_at(path).date() == today for path in earlier) or not User.objects.exists():
        return
    # In a process of its own, since reading every stored result would swell the one that serves the pages.
    command = [*command_for("planner.config.cli"), "backup", str(backup_folder.new_path(backup_folder.DAILY))]
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)
    for path in earlier[: 1 - backup_folder.DAILY_KEPT]:
        path.unlink(missing_ok=True)


def _repeat(chores: Sequence[Callable[[], None]]) -> None:
    sleep(FIRST_AFTER_S)
    while True:
        for chore in chores:
            try:
                chore()
            except Exception as error:
                logger.warning("%s failed, and is tried again in an hour: %s", chore.__name__, error)
        connection.close()
        sleep(EVERY_S)
