"""Solve a problem file. Exit 0 with an answer, 2 for bad input, 3 if infeasible, 4 if none was found in time."""

import argparse
import json
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver.documents import MAX_BYTES, read_document
from solver.faults import Fault, InputError, fault_at
from solver.hydraulics.files.decoding import decode, guessed
from solver.kinds import format_of, solver_for
from solver.messages import say
from solver.monitor import DEFAULT_SECONDS, MAX_SECONDS, MAX_SEED, Monitor, Progress

BAD_INPUT = 2
EXIT_CODES = {"infeasible": 3, "unknown": 4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", type=Path, metavar="PROBLEM.json")
    parser.add_argument(
        "--time-limit",
        type=_within(float, 0.001, MAX_SECONDS),
        metavar="S",
        help=f"search this long, or until a proof (default for a timetable: {DEFAULT_SECONDS:g} s, less if it stalls)",
    )
    parser.add_argument("--seed", type=_within(int, 0, MAX_SEED), default=0, metavar="N")
    parser.add_argument("--json", action="store_true", help="print the result file alone")


def run(options: argparse.Namespace) -> int:
    try:
        document = _with_pipe_file(read_document(read_bytes(options.problem)), options.problem.parent)
        solver = solver_for(format_of(document))
        problem = solver.read(document)
        stop = threading.Event()
        signal.signal(signal.SIGINT, lambda *_: stop.set())  # Ctrl-C gives the best answer so far.
        result = solver.solve(problem, Monitor(options.time_limit, options.seed, _progress_printer(), stop.is_set))
    except InputError as error:
        return refuse(options.problem, error)
    print(json.dumps(result.document()) if options.json else solver.describe(problem, result))
    return EXIT_CODES.get(result.status, 0)


def _with_pipe_file(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Only here may `inp` name a file. Everything else takes its text."""
    name = document.get("inp")
    if not isinstance(name, str) or "\n" in name or not name.isprintable():
        return document
    try:
        text, encoding = decode(read_bytes(folder / name))
    except InputError as error:
        raise InputError(fault_at(document, ("inp",), fault.remedy) for fault in error.faults) from None
    if encoding:
        print(f"Warning: {guessed(encoding)}", file=sys.stderr)
    return document | {"inp": text + "\n"}


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        remedy = say("The file cannot be read (%(reason)s). Check its name and folder.", reason=error.strerror or "")
        raise InputError([Fault((), remedy)]) from None


def refuse(path: Path, error: InputError) -> int:
    print(f"{path} cannot be used:", *(f"  {fault}" for fault in error.faults), sep="\n", file=sys.stderr)
    return BAD_INPUT


def _within(kind: Callable[[str], float], lowest: float, highest: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not lowest <= (value := kind(text)) <= highest:
            raise argparse.ArgumentTypeError(f"{text} is out of range; use {lowest} to {highest}")
        return value

    return number


def _progress_printer() -> Callable[[Progress], None]:
    last = ""

    def show(progress: Progress) -> None:
        nonlocal last
        if (line := f"{progress.phase}. {progress.best or ''}") != last:
            print(f"{progress.seconds:6.1f} s  {line}", file=sys.stderr)
        last = line

    return show
