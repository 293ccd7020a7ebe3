"""The folder that holds one installation's database and secret key."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path


class DataFolderError(Exception):
    pass


def data_folder() -> Path:
    return Path(os.environ.get("TANDEO_DATA_DIR") or user_data_path("tandeo", appauthor=False)).expanduser().resolve()


def prepare_data_folder() -> None:
    folder = data_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
        with suppress(FileExistsError), open(folder / "secret_key", "x", encoding="ascii", opener=_private) as file:
            file.write(secrets.token_urlsafe(50))
    except OSError as error:
        raise DataFolderError(
            f"Tandeo cannot write to its data folder {folder} ({error.strerror}). "
            "Set TANDEO_DATA_DIR to a folder that you can write to."
        ) from None


def secret_key() -> str:
    """Without a prepared folder the key lasts for this process only, which is enough for tools such as mypy."""
    with suppress(OSError):
        if key := (data_folder() / "secret_key").read_text("utf-8").strip():
            return key
    return secrets.token_urlsafe(50)


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
