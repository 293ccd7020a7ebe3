"""Start a measurement, or an outside checker, in a process of its own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.catende import Document
from benchmarks.measure import Outcome


def measure(method: str, problem: Document, limit_s: float, seed: int = 0) -> Outcome:
    command = [sys.executable, "-m", "benchmarks.measure", method, str(limit_s), str(seed)]
    try:
        done = subprocess.run(
            command, input=json.dumps(problem), stdout=subprocess.PIPE, text=True, check=True, timeout=2 * limit_s + 30
        )
    except subprocess.TimeoutExpired as error:
        return {"status": "unknown", "seconds": error.timeout, "peak_mb": 0}
    outcome: Outcome = json.loads(done.stdout.splitlines()[-1])
    return outcome


def check_outside(checker: Path, problem: Document, result: Outcome) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "problem.json"), Path(folder, "result.json")
        for path, document in zip(paths, (problem, result), strict=True):
            path.write_text(json.dumps(document))
        subprocess.run([sys.executable, checker, *paths], check=True, stdout=subprocess.DEVNULL)
