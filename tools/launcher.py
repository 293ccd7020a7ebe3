"""What `run` and `run.cmd` do once they have found Python: install the pinned libraries into .venv, and start.

It runs before anything is installed, so it uses the standard library alone.
"""

import hashlib
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
IS_WINDOWS = os.name == "nt"
PYTHON = str(VENV / ("Scripts/python.exe" if IS_WINDOWS else "bin/python"))
PYTEST = ["-m", "pytest", "--numprocesses", "3", "--dist", "loadfile", "--no-loadscope-reorder"]


def main(arguments: list[str]) -> None:
    command = arguments[0] if arguments else ""
    if command == "test":
        install("[test]")
        os.chdir(ROOT)
        os.environ["PYTHONUTF8"] = "1"  # The tests' files are UTF-8, whatever the computer's own encoding.
        become([PYTHON, *PYTEST, *arguments[1:]])
    elif command == "pipes":
        install("[pipes]")
        print("EPANET is installed. Start Tandeo again to use it.")
    else:
        install("")
        is_serving = not command or command.startswith("--port")
        become([PYTHON, str(ROOT / "manage.py"), *(["serve"] if is_serving else []), *arguments])


def install(extras: str) -> None:
    """Installs the project with those extras, unless that was done for these very requirements."""
    stamp = VENV / f"installed{extras}"
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(os.fsencode(ROOT) + requirements).hexdigest()
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text("ascii") == wanted:
        return
    if not _has_pip():
        if sysconfig.get_platform() == "win-arm64":  # Typst, which sets the PDFs, has no wheel for it.
            sys.exit(
                "Tandeo cannot be installed with the ARM64 build of Python. Replace it with “Windows installer "
                "(64-bit)” from python.org, which Windows 11 runs on ARM too, and run this again."
            )
        _step([sys.executable, "-m", "venv", "--clear", str(VENV)], "Python could not make the folder .venv.")
    print("Installing Tandeo's libraries into .venv; the first time takes a minute or two.", file=sys.stderr)
    needs = (
        "the internet, a C and C++ compiler, and on macOS `brew install libomp`"
        if extras == "[pipes]"
        else "the internet"
    )
    _step(
        [PYTHON, "-m", "pip", "install", "--quiet", "--constraint", "constraints.txt", "--editable", f".{extras}"],
        f"The libraries were not installed. This step needs {needs}.",
    )
    _point_at_the_source()
    stamp.write_text(wanted, "ascii")


def _point_at_the_source() -> None:
    """pip notes the source's folder in UTF-8, and Python 3.11 on Windows reads that note in another encoding.

    In a folder such as C:\\Users\\Álvaro, Python would then not start at all. A relative path has no accents.
    """
    for pattern in ("Lib/site-packages", "lib/python*/site-packages"):
        for note in VENV.glob(f"{pattern}/*tandeo*.pth"):
            note.write_text(os.path.relpath(ROOT, note.parent) + "\n", "ascii")


def become(command: list[str]) -> NoReturn:
    if not IS_WINDOWS:
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches both, so this one waits while the other stops in good order.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def _has_pip() -> bool:
    try:
        return subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode == 0
    except OSError:
        return False


def _step(command: list[str], failure: str) -> None:
    # Standard output is kept for the command's own answer, which may be JSON.
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"{failure} Mend what is reported above, and run this again.")


if __name__ == "__main__":
    main(sys.argv[1:])
