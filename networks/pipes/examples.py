"""Store the pipe networks that ship with Tandeo."""

from functools import cache
from importlib.resources import files
from typing import Any

from django.utils.translation import gettext

from networks.models import PipeNetwork
from networks.pipes.reading import read_pipe_file


def store_example(name: str, file_name: str) -> PipeNetwork:
    content = (files("networks") / "examples" / file_name).read_bytes()
    return PipeNetwork.objects.create(name=name, content=content, inspection=_inspected(content))


def translate_example(name: str) -> None:
    PipeNetwork.objects.filter(name=name).update(name=gettext(name))


@cache
def _inspected(content: bytes) -> dict[str, Any]:
    return read_pipe_file(content).inspection.model_dump()
