"""Solve problems in a process of their own, speaking JSON lines.

For each order on standard input it writes `progress` lines, then a `result`, or `refused` with the
reasons. The line "stop" means "give the best so far"; the end of input means that the parent is gone.
"""

import json
import os
import queue
import sys
import threading
from typing import Any, BinaryIO

import psutil

from solver.faults import InputError
from solver.kinds import PRELOADED, format_of, solver_for
from solver.monitor import Monitor


def main() -> None:
    # Whatever a library prints must not land between the JSON lines.
    channel = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    incoming = _take_input()
    _give_way(5)
    solver_for(PRELOADED)
    orders: queue.Queue[dict[str, Any]] = queue.Queue()
    stop = threading.Event()

    def send(**message: Any) -> None:
        print(json.dumps(message), file=channel, flush=True)

    def listen() -> None:
        try:
            for message in map(json.loads, incoming):
                stop.set() if message == "stop" else orders.put(message)
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while order := orders.get():
        _give_way(order["nice"])
        send(started=True, pid=os.getpid())
        monitor = Monitor(
            order["time_limit_s"], order["seed"], lambda p: send(progress=p.model_dump(mode="json")), stop.is_set
        )
        try:
            solver = solver_for(format_of(order["problem"]))
            send(result=solver.solve(solver.read(order["problem"]), monitor).document())
        except InputError as error:
            send(refused=[fault.remedy.model_dump() for fault in error.faults[:5]])


def _take_input() -> BinaryIO:
    """Move the parent's pipe away from standard input.

    A native library may look at standard input as it loads. On Windows that waits for any thread that is reading it.
    """
    incoming = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return incoming


def _give_way(steps: int) -> None:
    """Pages come before solves, and quick solves before long ones."""
    if sys.platform != "win32":
        os.nice(steps)
    elif steps:
        psutil.Process().nice(psutil.IDLE_PRIORITY_CLASS if steps > 5 else psutil.BELOW_NORMAL_PRIORITY_CLASS)
