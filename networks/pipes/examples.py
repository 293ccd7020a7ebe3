"""Store the pipe networks that ship with Tandeo."""

from functools import cache
from importlib.resources import files
from typing import Any

from django.utils.translation import gettext

from networks.models import PipeNetwork
from networks.pipes.reading import read_pipe_file
from solver.hydraulics.files.decoding import decode
from solver.hydraulics.files.pipes import pipes_in
from solver.hydraulics.findings import Inspection, about_the_file
from solver.pipe_engine import has_engine


def store_example(name: str, file_name: str) -> PipeNetwork:
    content = (files("networks") / "examples" / file_name).read_bytes()
    inspection = _inspected(content) if has_engine() else _counted(content)
    return PipeNetwork.objects.create(name=name, content=content, inspection=inspection)


def translate_example(name: str) -> None:
    PipeNetwork.objects.filter(name=name).update(name=gettext(name))


def _counted(content: bytes) -> dict[str, Any]:
    """Examples are stored only once, so they must be there for when EPANET is added."""
    pipes = pipes_in(decode(content)[0])
    return Inspection.of(pipes, [], about_the_file(pipes)).model_dump()


@cache
def _inspected(content: bytes) -> dict[str, Any]:
    return read_pipe_file(content).inspection.model_dump()
