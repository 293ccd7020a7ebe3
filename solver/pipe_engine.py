"""EPANET is optional, since some computers must compile it. This says whether it is here, and what needs it."""

from importlib.util import find_spec

from solver.faults import Fault, InputError
from solver.messages import Message, say

MODULES = ("epanet", "epanet_plus", "pymoo")  # Those of the extra `pipes`.
FORMATS = frozenset(f"tandeo.{name}/1" for name in ("simulation", "timetable-check", "rota-fit", "upgrade", "leakage"))


class EngineMissingError(InputError):
    def __init__(self) -> None:
        super().__init__([Fault((), how_to_install())])


def how_to_install() -> Message:
    return say(
        "Work on pipes needs EPANET, which is not installed on this computer. To add it, install a C and C++ "
        "compiler, run “./run pipes” in Tandeo's folder (“.\\run pipes” on Windows), and start Tandeo again. "
        "If Tandeo was installed with pip or pipx, add the packages epanet-plus and pymoo to it instead."
    )


def has_engine() -> bool:
    return all(map(find_spec, MODULES))


def require_engine() -> None:
    if not has_engine():
        raise EngineMissingError


def require_engine_for(file_format: str) -> None:
    if file_format in FORMATS:
        require_engine()
