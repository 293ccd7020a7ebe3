"""Keep a restore and a running Tandeo apart, even on different machines.

Every `serve`, `web` and `worker` shares one lock, and a restore needs it alone. With PostgreSQL the lock is the
database's own, since that is all that they have in common. Either kind ends with its process.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from time import sleep

from django.conf import settings
from django.core.management import CommandError
from django.db import Error, connection
from filelock import ReadWriteLock, Timeout

IN_USE_LOCK = 0x74616E65  # Any number that no other program on the server uses.
RENEW_EVERY_S = 1.0


def announce() -> None:
    """Mark the data as in use until this process ends. Waits for a restore that is under way."""
    if connection.vendor == "postgresql":
        has_tried = threading.Event()
        threading.Thread(target=_hold_in_postgresql, args=(has_tried,), name="presence", daemon=True).start()
        has_tried.wait()
    else:
        _file_lock().acquire_read()


@contextmanager
def nobody_else() -> Iterator[None]:
    refusal = CommandError(
        "Tandeo is already running on this data. Stop every `serve`, `web` and `worker`, then restore. "
        "Nothing was changed."
    )
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_lock(%s)", [IN_USE_LOCK])
            if not cursor.fetchone()[0]:
                raise refusal
            try:
                yield
            finally:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [IN_USE_LOCK])
    else:
        try:
            held = _file_lock().acquire_write(blocking=False)
        except Timeout:
            raise refusal from None
        with held:
            yield


@cache
def _file_lock() -> ReadWriteLock:
    return ReadWriteLock(settings.DATA_DIR / "in-use.lock")


def _hold_in_postgresql(has_tried: threading.Event) -> None:
    """The lock is lost with the connection, so it is taken again when the database is back."""
    while True:
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_lock_shared(%s)", [IN_USE_LOCK])
                has_tried.set()
                while True:
                    sleep(RENEW_EVERY_S)
                    cursor.execute("SELECT 1")
        except Error:
            has_tried.set()  # A worker may start before its database.
            connection.close()
            sleep(RENEW_EVERY_S)
