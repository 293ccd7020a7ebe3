"""The study kinds that can be solved, by the `format` of their problem files."""

import gc
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from solver.faults import InputError, fault_at
from solver.messages import say
from solver.monitor import Monitor
from solver.pipe_engine import require_engine_for

# A folder with a kind.py is a kind. Modules are named, not imported, because loading one takes a second or more.
MODULES = {
    f"tandeo.{path.parent.name.replace('_', '-')}/1": f"solver.{path.parent.name}.kind"
    for path in sorted(Path(__file__).parent.glob("*/kind.py"))
}
PRELOADED = "tandeo.rationing/1"  # The kind that people sit and wait for.


class Answer(Protocol):
    @property
    def status(self) -> str: ...

    def document(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Solver:
    read: Callable[[Any], Any]  # Raises InputError.
    solve: Callable[[Any, Monitor], Answer]  # Returns only what it has verified.
    describe: Callable[[Any, Any], str]


def format_of(document: dict[str, Any]) -> str:
    found = document.get("format")
    if not isinstance(found, str) or found not in MODULES:
        raise InputError([fault_at(document, ("format",), say("Use one of: %(choices)s.", choices=", ".join(MODULES)))])
    return found


def solver_for(file_format: str) -> Solver:
    """Raises InputError if that kind needs EPANET and it is not installed."""
    require_engine_for(file_format)
    is_new = MODULES[file_format] not in sys.modules
    solver: Solver = import_module(MODULES[file_format]).SOLVER
    if is_new:
        gc.freeze()  # Otherwise a short solve can spend a third of its time on one sweep of the libraries.
    return solver
