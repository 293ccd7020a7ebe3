"""The `tandeo` command. Commands that need no database never load Django."""

import argparse
import io
import os
import sys

from planner.config import solve_command
from planner.config.data_folder import DataFolderError, prepare_data_folder

USAGE = """usage: tandeo COMMAND [--help]

  serve      start Tandeo on this computer
  solve      solve a problem file
  web        start only the pages, for a server with PostgreSQL and Redis
  worker     start only a worker, for such a server

Django's own commands work too; `tandeo help` lists them."""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe may lack a character of a place's name.
            stream.reconfigure(errors="backslashreplace")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(USAGE)
    elif arguments[0] == "solve":
        parser = argparse.ArgumentParser(prog="tandeo solve", description=solve_command.__doc__)
        solve_command.add_arguments(parser)
        sys.exit(solve_command.run(parser.parse_args(arguments[1:])))
    else:
        _run_django(arguments)


def _run_django(arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line

    os.environ["DJANGO_SETTINGS_MODULE"] = "planner.config.settings"
    try:
        prepare_data_folder()
    except DataFolderError as error:
        sys.exit(str(error))
    execute_from_command_line(["tandeo", *arguments])
