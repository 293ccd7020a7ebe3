"""Set a PDF or a picture with Typst. Data goes in as JSON, so that users' text can never be markup."""

import json
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from display.typesetter import typeset
from planner.accounts.models import Utility
from planner.fonts import fonts_for, missing_letters_warning

PICTURE_PPI = 200


def pdf(template: str, data: dict[str, Any]) -> bytes:
    return _set(template, data)


def png(template: str, data: dict[str, Any]) -> bytes:
    """Of a document with one page."""
    return _set(template, data, format="png", ppi=PICTURE_PPI)


def _set(template: str, data: dict[str, Any], **options: Any) -> bytes:
    folder = settings.ASSETS_DIR / "templates" / "print"
    common = {
        "utility": Utility.current().name or "Tandeo",
        "language": (get_language() or "en").partition("-")[0],
        "page": _("Page"),
    }
    texts = sorted(set(_texts(common | data)), key=len)
    needs_computers_fonts, families = fonts_for("".join(texts))
    letters = _("Some letters could not be printed: this computer has no font for them.")
    lettering = {"families": families, "missing_letters": letters if missing_letters_warning(texts) else ""}
    return typeset(
        input=str(folder / template),
        root=str(folder),
        ignore_system_fonts=not needs_computers_fonts,
        sys_inputs={"data": json.dumps(common | data | lettering)},
        **options,
    )


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
