"""A solver in a child process. One is kept started ahead of time, which hides a second of imports."""

import json
import os
import queue
import subprocess
import threading
from contextlib import suppress
from typing import Any

import psutil

from planner.runs.shared_numbers import SharingDecoder
from solver.launch import command_for

COMMAND = command_for("solver.child")
MAX_SPARE = 3
REUSABLE_MB = 250
_spare: list["SolverProcess"] = []
_spare_lock = threading.Lock()


class SolverProcess:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the server; the child ends when its input does. Unix heeds the first, Windows the second.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._solver_pid = self._process.pid
        self._messages: queue.Queue[dict[str, Any]] = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, message: Any) -> None:
        """Returns at once: a child that does not read must not stop its supervisor's clock."""
        threading.Thread(target=self._write, args=(json.dumps(message).encode() + b"\n",), daemon=True).start()

    def receive(self, timeout_s: float) -> dict[str, Any]:
        """The next message: empty if there is none yet, `ended` once the child is gone."""
        try:
            message = self._messages.get(timeout=timeout_s)
        except queue.Empty:
            return {}
        # On Windows, a virtual environment's python.exe only starts the process that does the work.
        self._solver_pid = message.get("pid", self._solver_pid)
        return message

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def memory_mb(self) -> float:
        try:
            return psutil.Process(self._solver_pid).memory_info().rss / 1e6
        except psutil.Error:
            return 0.0

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()

    def _write(self, line: bytes) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # A dead child is reported by `receive`.
            self._process.stdin.write(line)
            self._process.stdin.flush()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as lines, suppress(ValueError):  # A kill can cut a line short.
            for line in lines:
                self._messages.put(json.loads(line, cls=SharingDecoder))
                del line  # A result can be megabytes, and the next line may be days away.
        self._messages.put({"ended": True})


def warm_up() -> None:
    with _spare_lock:
        if not _spare:
            _spare.append(SolverProcess())


def take() -> SolverProcess:
    """A process for one solve. If the last one that was waiting is taken, another is started in its place."""
    with _spare_lock:
        if not _spare:
            return SolverProcess()
        process = _spare.pop(0)
        if not _spare:
            _spare.append(SolverProcess())
    if process.is_alive:
        return process
    process.end()
    return SolverProcess()


def give_back(process: SolverProcess) -> None:
    """Most schedules take less time than starting a process, so a sound one is used again."""
    with _spare_lock:
        if 0 < len(_spare) < MAX_SPARE and process.memory_mb < REUSABLE_MB:
            return _spare.insert(0, process)
    return process.end()
