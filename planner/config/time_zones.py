"""Use the newer of the two sets of time zone rules: the computer's, or those of the tzdata package."""

import re
import zoneinfo
from pathlib import Path

import tzdata


def use_newest_rules() -> None:
    """Python takes the computer's whenever it has any, however old."""
    if _computers_version() < tzdata.IANA_VERSION:
        zoneinfo.reset_tzpath(to=[])
        zoneinfo.ZoneInfo.clear_cache()


def _computers_version() -> str:
    """Such as 2025b, or blank if it does not say."""
    for folder in map(Path, zoneinfo.TZPATH):
        for file in (folder / "tzdata.zi", folder / "+VERSION"):
            if file.is_file():
                with file.open("rb") as stream:
                    found = re.search(rb"\d{4}[a-z]", stream.readline())
                return found[0].decode() if found else ""
    return ""
