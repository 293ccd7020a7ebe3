"""The backups that Tandeo makes by itself: where they are, and how they are named."""

from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.utils import timezone

DAILY = "daily"
DAILY_KEPT = 7
_STAMP = "%Y%m%d-%H%M%S-%f"
_ANY_STAMP = "-".join("[0-9]" * digits for digits in (8, 6, 6))


def folder() -> Path:
    return settings.DATA_DIR / "backups"


def new_path(occasion: str) -> Path:
    folder().mkdir(exist_ok=True)
    return folder() / f"{timezone.now():{_STAMP}}-{occasion}.zip"


def daily_backups() -> list[Path]:
    """Oldest first. Other files in the folder, such as a user's own copies, are not among them."""
    return sorted(folder().glob(f"{_ANY_STAMP}-{DAILY}.zip"))


def made_at(daily: Path) -> datetime:
    return datetime.strptime(daily.stem.removesuffix(f"-{DAILY}"), _STAMP).replace(tzinfo=UTC)
