"""The `tandeo` command. Commands that need no database never load Django."""

import argparse
import gc
import io
import os
import sys

from planner.config import inspect_command, solve_command
from planner.config.data_folder import DataFolderError, prepare_data_folder

USAGE = """usage: tandeo COMMAND [--help]

  serve      start Tandeo on this computer
  solve      solve a problem file
  inspect    show what an import reads from a file
  token      print a new token for the API
  backup     write everything stored to one file
  restore    replace everything stored with a backup
  recover    print a link that lets an admin back in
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
    elif command := {"solve": solve_command, "inspect": inspect_command}.get(arguments[0]):
        parser = argparse.ArgumentParser(prog=f"tandeo {arguments[0]}", description=command.__doc__)
        command.add_arguments(parser)
        sys.exit(command.run(parser.parse_args(arguments[1:])))
    else:
        _run_django(arguments)


def _run_django(arguments: list[str]) -> None:
    gc.set_threshold(20_000)  # Starting and migrating make many objects, and sweeping them takes a sixth of the time.
    from django.core.management import execute_from_command_line

    from planner.config import environment

    if faults := list(environment.faults(os.environ)):
        sys.exit("\n".join(faults))
    for warning in environment.warnings(os.environ):
        print(f"Warning: {warning}", file=sys.stderr)
    os.environ["DJANGO_SETTINGS_MODULE"] = "planner.config.settings"
    try:
        prepare_data_folder()
    except DataFolderError as error:
        sys.exit(str(error))
    execute_from_command_line(["tandeo", *arguments])
