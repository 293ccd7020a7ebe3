"""Solve one problem in a process of its own, speaking JSON lines.

It loads the solvers, reads one order from standard input and writes `progress` lines, then a
`result`. Any further input means "stop and give the best so far"; the end of input means that the
parent is gone.
"""

import json
import os
import sys
import threading
from typing import Any

from solver.kinds import MODULES, format_of, solver_for
from solver.monitor import Monitor


def main() -> None:
    # Whatever a library prints must not land between the JSON lines.
    channel = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    for file_format in MODULES:
        solver_for(file_format)
    if not (line := sys.stdin.readline()):
        return
    order, stop = json.loads(line), threading.Event()

    def send(**message: Any) -> None:
        print(json.dumps(message), file=channel, flush=True)

    def listen() -> None:
        while os.read(0, 1024):
            stop.set()
        os._exit(1)

    send(started=True)
    threading.Thread(target=listen, daemon=True).start()
    solver = solver_for(format_of(order["problem"]))
    monitor = Monitor(
        order["time_limit_s"], order["seed"], lambda p: send(progress=p.model_dump(mode="json")), stop.is_set
    )
    send(result=solver.solve(solver.read(order["problem"]), monitor).document())
