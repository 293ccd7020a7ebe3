"""Print as JSON what an import reads from a file. Exit 2 for bad input, or for a file that can be read two ways."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from networks.importing.files import read_file
from networks.importing.reading import AmbiguousError
from networks.pipes.ids import ids_in
from networks.pipes.reading import proposed_zones, read_pipe_file
from planner.config.solve_command import read_bytes, refuse
from solver.faults import InputError, fault_at, schema_faults
from solver.hydraulics.files.decoding import is_epanet
from solver.hydraulics.files.pipes import pipes_in
from solver.hydraulics.problem import unknown_ids
from solver.zoning.files import Wishes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "--answer", action="append", default=[], metavar="KEY=VALUE", help="settle a question about the file"
    )
    parser.add_argument("--zones", action="store_true", help="propose a town's zones from an EPANET file")


def run(options: argparse.Namespace) -> int:
    answers = dict(answer.partition("=")[::2] for answer in options.answer)
    try:
        content = read_bytes(options.file)
        if is_epanet(content):
            document = _pipes(content, answers, options.zones)
        else:
            document = read_file(content, answers).document()
    except InputError as error:
        code = refuse(options.file, error)
        for question in error.questions if isinstance(error, AmbiguousError) else ():
            any_number = [("NUMBER", "The same for all zones")] if question.takes_number else []
            for answer, meaning in (*any_number, *question.choices.items()):
                print(f"    --answer {question.key}={answer}   {meaning}", file=sys.stderr)
        return code
    print(json.dumps(document, indent=1))
    return 0


def _pipes(content: bytes, answers: dict[str, str], wants_zones: bool) -> dict[str, Any]:
    reading = read_pipe_file(content, answers.get("encoding", ""))
    if not wants_zones:
        return reading.document()
    given: dict[str, Any] = {key: _number(text) for key, text in answers.items() if key not in ("encoding", "cuts")}
    pipes = pipes_in(reading.text)
    given["cuts"] = ids_in(answers.get("cuts", ""), pipes.links)
    try:
        wishes = Wishes.model_validate(given)
    except ValidationError as error:
        raise InputError(schema_faults(Wishes, given, error)) from None
    if unknown := list(unknown_ids(pipes, "link", ((("cuts", index), name) for index, name in enumerate(wishes.cuts)))):
        raise InputError(fault_at(given, path, remedy) for path, remedy in unknown)
    proposal, document = proposed_zones(reading.text, wishes), reading.document()
    document["warnings"] += map(str, proposal.warnings)
    return document | {"network": proposal.network, "links": proposal.linking.model_dump(mode="json")}


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
