"""Print as JSON what an import reads from a file. Exit 2 for bad input, or for a file that can be read two ways."""

import argparse
import json
import sys
from pathlib import Path

from networks.importing.files import read_file
from networks.importing.reading import AmbiguousError
from networks.pipes.reading import read_pipe_file
from planner.config.solve_command import read_bytes, refuse
from solver.faults import InputError
from solver.hydraulics.files.decoding import is_epanet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "--answer", action="append", default=[], metavar="KEY=VALUE", help="settle a question about the file"
    )


def run(options: argparse.Namespace) -> int:
    answers = dict(answer.partition("=")[::2] for answer in options.answer)
    try:
        content = read_bytes(options.file)
        reading = (
            read_pipe_file(content, answers.get("encoding", "")) if is_epanet(content) else read_file(content, answers)
        )
    except InputError as error:
        code = refuse(options.file, error)
        for question in error.questions if isinstance(error, AmbiguousError) else ():
            any_number = [("NUMBER", "The same for all zones")] if question.takes_number else []
            for answer, meaning in (*any_number, *question.choices.items()):
                print(f"    --answer {question.key}={answer}   {meaning}", file=sys.stderr)
        return code
    print(json.dumps(reading.document(), indent=1))
    return 0
