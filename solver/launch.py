"""The command that runs a module's `main` in a new process, wherever Tandeo is installed."""

import sys
from pathlib import Path


def command_for(module: str) -> list[str]:
    start = f"import sys; sys.path.append(sys.argv.pop(1)); from {module} import main; main()"
    # Without "-X utf8", Windows would write the answer in its own code page.
    return [sys.executable, "-P", "-X", "utf8", "-c", start, str(Path(__file__).parent.parent)]
