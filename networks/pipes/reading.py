"""Read an EPANET file. The engine is native code, so it runs in a process of its own."""

import subprocess
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from solver.faults import Fault, InputError
from solver.hydraulics.files.decoding import decode, guessed, refusal
from solver.hydraulics.findings import Inspection
from solver.launch import command_for
from solver.messages import say
from solver.pipe_engine import require_engine
from solver.zoning.files import Proposal, Request, Wishes

MAX_SECONDS = 60
_ANSWER = TypeAdapter[Inspection | list[Fault]](Inspection | list[Fault])
_PROPOSAL = TypeAdapter[Proposal | list[Fault]](Proposal | list[Fault])


@dataclass(frozen=True)
class PipeReading:
    text: str
    encoding: str
    inspection: Inspection

    def document(self) -> dict[str, Any]:
        return self.inspection.document()


def read_pipe_file(content: bytes, encoding: str = "") -> PipeReading:
    """Raises InputError."""
    text, encoding = decode(content, encoding)
    inspection = inspect(text)
    if encoding:
        inspection.warnings.insert(0, guessed(encoding))
    return PipeReading(text, encoding, inspection)


def inspect(text: str) -> Inspection:
    """Raises InputError."""
    answer = _ANSWER.validate_json(ask_engine("solver.hydraulics.inspection", text))
    if isinstance(answer, list):
        raise InputError(answer)
    return answer


def ask_engine(module: str, text: str) -> bytes:
    """What that module prints when it is run on this text. Raises InputError."""
    require_engine()
    try:
        given = text.encode(errors="replace")
        return subprocess.run(
            command_for(module), input=given, capture_output=True, check=True, timeout=MAX_SECONDS
        ).stdout
    except subprocess.SubprocessError:
        raise refusal(say("EPANET cannot read this file. Open it in EPANET, and export it again.")) from None


def proposed_zones(text: str, wishes: Wishes) -> Proposal:
    """Raises InputError."""
    request = Request(inp=text, wishes=wishes).model_dump_json()
    answer = _PROPOSAL.validate_json(ask_engine("solver.zoning.proposal", request))
    if isinstance(answer, list):
        raise InputError(answer)
    return answer
