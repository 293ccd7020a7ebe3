"""The command that runs a solver module's `main` in a new process, wherever Tandeo is installed."""

import sys
from pathlib import Path


def command_for(module: str) -> list[str]:
    start = f"import sys; sys.path.append(sys.argv[1]); from {module} import main; main()"
    return [sys.executable, "-P", "-c", start, str(Path(__file__).parent.parent)]
