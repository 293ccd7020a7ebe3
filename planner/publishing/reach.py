"""Where residents can find their times on the internet, if anywhere."""

from dataclasses import dataclass

import segno
from django.conf import settings
from django.urls import reverse

from planner.accounts.models import Utility
from planner.addresses import is_public


def site_file(place_id: int, ending: str = ".html") -> str:
    """A zone's file in the site of plain files."""
    return f"zone-{place_id}{ending}"


@dataclass(frozen=True)
class Reach:
    site: str  # Where the plain files are hosted.
    server: str  # This installation, if it is on the internet.

    @classmethod
    def current(cls) -> "Reach":
        return cls(Utility.current().site_address, settings.PUBLIC_URL if is_public(settings.PUBLIC_URL) else "")

    def address(self, place_id: int | None = None) -> str:
        """Of a zone's page, or else of the search. Blank where residents have none."""
        if self.site:
            return self.site + (site_file(place_id) if place_id else "")
        if self.server:
            return self.server + (reverse("zone", args=[place_id]) if place_id else reverse("find_zone"))
        return ""


def qr_code(address: str) -> str:
    """As SVG; blank for no address."""
    if not address:
        return ""
    code = segno.make(address, error="m", micro=False).svg_inline(border=0, omitsize=True)
    return code.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
