"""An amendment for residents, on paper and as a message. Only the zones that change are named."""

from typing import Any

from django.utils.translation import gettext as _

from display.dates import end_text
from planner.accounts.models import Utility
from planner.printing import pdf
from planner.publishing.differences import differences
from planner.publishing.edition import Edition
from planner.publishing.models import Amendment


def changed_zones(edition: Edition, amendment: Amendment) -> list[dict[str, Any]]:
    return [
        {
            "name": zone.name,
            "neighbourhoods": ", ".join(name for name in zone.neighbourhoods if name != zone.name),
            "lines": [difference.text for difference in differences(amendment, edition.course, zone.name)],
        }
        for zone in edition.zones
        if zone.name in amendment.supply_h
    ]


def _closing(edition: Edition, amendment: Amendment) -> list[str]:
    phone = Utility.current().phone
    lines = [
        _("All other turns stay as they were. After %(moment)s, the usual timetable goes on.")
        % {"moment": end_text(amendment.span[1])},
        _("Phone: %(phone)s") % {"phone": phone} if phone else "",
        edition.address(),
    ]
    return list(filter(None, lines))


def change_message(edition: Edition, amendment: Amendment) -> str:
    sender = " · ".join(filter(None, [Utility.current().name, edition.town]))
    blocks = [[_("Change to the water timetable"), sender, amendment.reason]]
    for zone in changed_zones(edition, amendment):
        blocks.append(
            [" ".join(": ".join(filter(None, [zone["name"], zone["neighbourhoods"]])).split()), *zone["lines"]]
        )
    return "\n\n".join("\n".join(filter(None, block)) for block in [*blocks, _closing(edition, amendment)]) + "\n"


def change_notice_pdf(edition: Edition, amendment: Amendment) -> bytes:
    heading = _("Change to the water timetable")
    words = {
        "title": edition.town or heading,
        "period": "",
        "heading": heading,
        "reason": amendment.reason,
        "version": edition.change_stamp(amendment),
        "zones": changed_zones(edition, amendment),
        "closing": _closing(edition, amendment),
    }
    return pdf("change.typ", edition.marks | words)
