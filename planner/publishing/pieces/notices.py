"""A page for each zone, for its own walls."""

from typing import Any

from django.utils.translation import gettext as _

from display.dates import span_parts
from planner.printing import pdf
from planner.publishing.edition import MAX_DAYS, Edition
from planner.publishing.models import PublishedZone
from planner.publishing.reach import qr_code

DAYS_OF_A_ROTA = 31
TURNS_OF_A_ROTA = 32


def notices_pdf(edition: Edition, zones: list[PublishedZone]) -> bytes:
    words = {
        "heading": _("When water comes"),
        "from": _("Water from"),
        "until": _("Until"),
        "none": _("No water is planned for this zone in this period."),
        "scan": _("Scan for your times and a calendar for your phone."),
    }
    # A notice goes on walls, where the planner's name for the scenario has no place.
    title = " · ".join(filter(None, [edition.town, words["heading"]]))
    notices = [_notice(edition, zone) for zone in zones]
    return pdf("notices.typ", edition.marks | {"title": title, "notices": notices, "words": words})


def _notice(edition: Edition, zone: PublishedZone) -> dict[str, Any]:
    publication, address = edition.publication, edition.address(zone)
    since, sentence, goes_on = publication.start_date, "", []
    if publication.is_rota and edition.pattern:
        since = edition.first_date()
        sentence, window = edition.pattern.words(zone, since), edition.window(since, DAYS_OF_A_ROTA)
        spans = [span for span in zone.spans(edition.course, window) if span[1] - span[0] < window[1] - window[0]]
        if spans and (spans[TURNS_OF_A_ROTA:] or window[1] < edition.course.until):
            goes_on = [_("After these dates, the turns go on in the same way.")]
        spans = spans[:TURNS_OF_A_ROTA]
    else:
        spans = zone.spans(edition.course, edition.window(since, MAX_DAYS + 1))
    return {
        "zone": zone.name,
        "neighbourhoods": ", ".join(zone.neighbourhoods),
        "sentence": sentence,
        "spans": [span_parts(*span) for span in spans],
        "lines": list(filter(None, [*goes_on, publication.reason, *edition.notes(since, [zone])])),
        "url": address,
        "code": qr_code(address),
    }
