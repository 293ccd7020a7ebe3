"""Set a PDF with Typst. Data goes in as JSON, so that users' text can never be markup."""

import json
from typing import Any

from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from planner.accounts.models import Utility


def pdf(template: str, data: dict[str, Any]) -> bytes:
    import typst  # Large, and most requests never need it.

    folder = settings.ASSETS_DIR / "templates" / "print"
    common = {
        "utility": Utility.current().name or "Tandeo",
        "language": (get_language() or "en").partition("-")[0],
        "page": _("Page"),
    }
    return typst.compile(
        str(folder / template),
        root=str(folder),
        ignore_system_fonts=True,
        sys_inputs={"data": json.dumps(common | data)},
    )
