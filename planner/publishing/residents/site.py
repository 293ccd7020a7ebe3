"""The residents' pages as plain files, for any web host or a folder. It holds every town that is published."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from display import names
from display.dates import moment_text
from planner.accounts.models import Utility
from planner.clock import FOREVER
from planner.publishing.models import PublishedZone
from planner.publishing.reach import Reach, site_file
from planner.publishing.residents import search
from planner.publishing.residents.board import Board
from planner.publishing.residents.calendars import REMINDER_MINUTES, calendar_file
from planner.publishing.residents.pages import TURNS_UNFOLDED, zone_context
from planner.publishing.residents.zone_times import ZoneTimes, dry_text, wet_text

ASSETS = ("tandeo.css", "icon.svg", "find.js", "zone.js")
SEARCH_RULES = {
    "abbreviations": names.ABBREVIATIONS,
    "apostrophes": names.APOSTROPHES,
    "phrases": names.PHRASES,
    "roman": names.ROMAN.split(),
    "fillers": search.FILLERS,
    "areas": search.AREAS,
    "streets": search.STREETS,
    "houses": search.HOUSES,
    "words_read": search.WORDS_READ,
}


def site_zip() -> bytes:
    board, utility, content = Board(), Utility.current(), BytesIO()
    common = {"utility": utility, "made": moment_text(board.now)}
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        found = [(listing, site_file(listing.place_id)) for listing in board.listings]
        index = common | {"found": found, "has_any": bool(found), "rules": SEARCH_RULES}
        archive.writestr("index.html", render_to_string("public/find.html", index))
        for name in ASSETS:
            archive.writestr(name, (settings.ASSETS_DIR / "static" / name).read_bytes())
        # Zones that are no longer in force too, so that an upload overwrites their old times.
        for place_id in PublishedZone.objects.order_by("place_id").values_list("place_id", flat=True).distinct():
            _add_zone(archive, ZoneTimes(board, place_id), utility, common)
    return content.getvalue()


def _add_zone(archive: ZipFile, zone: ZoneTimes, utility: Utility, common: dict[str, object]) -> None:
    page, feed, reminding = (site_file(zone.place_id, ending) for ending in (".html", ".ics", "-reminder.ics"))
    runs_out = bool(zone.coming) and zone.live[-1][0].until == FOREVER
    last_words = _("This copy lists no later dates. Ask the utility for the latest times.")
    turns = [
        {"text": turn.text, "starts": f"{turn.start.timestamp():.0f}", "ends": f"{turn.end.timestamp():.0f}"}
        | {"before": dry_text(turn), "during": wet_text(turn)}
        for turn in zone.coming
    ]
    context = {
        "turns": turns[:TURNS_UNFOLDED],
        "later_turns": turns[TURNS_UNFOLDED:],
        "after": last_words if zone.live else zone.headline,
        "moves": [(move, site_file(move.zone.place_id)) for move in zone.moves],
        "find": "index.html",
        "subscription": feed,
        "reminding": reminding,
    }
    if zone.live and not turns:
        context["after"] = _("No water is planned for this zone in this period.")
    archive.writestr(page, render_to_string("public/zone.html", zone_context(zone) | common | context))
    url = Reach.current().address(zone.place_id) if utility.site_address else ""
    for name, minutes in ((feed, 0), (reminding, REMINDER_MINUTES)):
        archive.writestr(name, calendar_file(zone, utility, url, minutes, last_words if runs_out else ""))
