"""Run Typst in a process of its own. It keeps its fonts and all that it has laid out, which can be 70 MB."""

import json
import subprocess
import sys
from typing import Any

from solver.launch import command_for


def typeset(**arguments: Any) -> bytes:
    """What `typst.compile` gives for those arguments."""
    done = subprocess.run(command_for(__name__), input=json.dumps(arguments).encode(), capture_output=True)
    if done.returncode:
        raise RuntimeError(f"Typst failed: {done.stderr.decode(errors='replace')}")
    return done.stdout


def main() -> None:
    import typst

    sys.stdout.buffer.write(typst.compile(**json.load(sys.stdin.buffer)))
