"""Read xlsx, xls and ods files, in a child process: a damaged or vast sheet can abort the native reader."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

from networks.importing.reading import refusal
from solver.messages import say

Cell = str | float
Rows = list[list[Cell]]
ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
MAX_UNPACKED_BYTES = 50_000_000
MAX_SECONDS = 20


def read_workbook(content: bytes) -> dict[str, Rows]:
    """Each visible sheet's rows, by its name."""
    damaged = refusal(
        say(
            "The spreadsheet is damaged, has a password, or has cells far outside its table. Copy the table into "
            "a new file."
        )
    )
    if content.startswith(ZIP_MARK):
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise damaged from None
        if unpacked > MAX_UNPACKED_BYTES:
            raise refusal(
                say(
                    "Unpacked, the file is over the limit of %(limit)s MB. Copy the table into a new file.",
                    limit=MAX_UNPACKED_BYTES // 10**6,
                )
            )
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_child.py"))]
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=True, timeout=MAX_SECONDS)
    except subprocess.SubprocessError:
        raise damaged from None
    return json.loads(done.stdout)
