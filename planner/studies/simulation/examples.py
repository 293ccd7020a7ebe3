"""The pipe networks that a new installation starts with."""

from functools import cache
from importlib.resources import files
from typing import Any

from django.utils.translation import gettext, gettext_noop

from networks import layout
from networks.models import Network, PipeNetwork
from networks.pipes.linking import Links
from networks.pipes.reading import read_pipe_file

CATENDE = gettext_noop("Catende (invented pipes)")


def load_examples() -> None:
    catende = _store(CATENDE, "catende_pipes.inp")
    _store("Hanoi", "hanoi.inp")
    if network := Network.objects.filter(name="Catende").last():
        rows, links = layout.load(network), Links()
        links.match_by_name(rows, catende.pipes)
        links.propose_junctions(rows, catende.pipes)
        links.save(network, catende)


def translate_examples() -> None:
    PipeNetwork.objects.filter(name=CATENDE).update(name=gettext(CATENDE))


def _store(name: str, file_name: str) -> PipeNetwork:
    content = (files("networks") / "examples" / file_name).read_bytes()
    return PipeNetwork.objects.create(name=name, content=content, inspection=_inspected(content))


@cache
def _inspected(content: bytes) -> dict[str, Any]:
    return read_pipe_file(content).inspection.model_dump()
