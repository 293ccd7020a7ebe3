"""Plain text for WhatsApp or the radio. It has no markup, and names stand on lines of their own."""

from collections.abc import Iterator
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from display.dates import day_time_text, end_text, ending, long_day_text, moment_text, span_parts, span_text
from planner.accounts.models import Utility
from planner.clock import DAY, Span, local, midnight, wall_clock
from planner.plans.turn_words import listed
from planner.publishing.edition import MAX_DAYS, Edition
from planner.publishing.models import PublishedZone
from planner.publishing.pieces.poster import groups
from planner.publishing.versions import network_terms


def period_message(edition: Edition, place_id: int | None = None) -> str:
    since, zones = edition.first_date(), _chosen(edition, place_id)
    head = [edition.term.stamp.upper(), _("When water comes"), _from(edition), edition.term.period]
    blocks = [_lines([*head, edition.publication.reason])]
    for group in groups(zones):
        if edition.pattern:
            times = [edition.pattern.words(group[0], since)]
        else:
            times = [span_text(*span) for span in group[0].spans(edition.course, edition.window(since, MAX_DAYS))]
        blocks.append(_lines([*map(_names, group), *(times or [_("No water")])]))
    return _text([*blocks, _ending(edition, since, zones, place_id)])


def tomorrow_message(edition: Edition, place_id: int | None = None) -> str:
    """From whichever of the town's versions apply tomorrow, which need not be this one."""
    day = local(timezone.now(), edition.course.time_zone).date() + DAY
    start, end = edition.window(day, 1)
    blocks = [_lines([_("Water tomorrow, %(day)s") % {"day": long_day_text(midnight(day))}, _from(edition)])]
    terms = network_terms(edition.publication.network_id)
    editions = [Edition.of(t.publication) for t in terms if t.publication.starts_at < end and start < t.until]
    editions = [own for own in editions if _chosen(own, place_id)]
    if not editions:
        return _text([*blocks, _("No timetable is in force on that day.")])
    for own in editions:
        course = own.course
        if course.starts_at > start:
            blocks.append(
                _("A new timetable starts on %(moment)s.") % {"moment": moment_text(wall_clock(course.starts_at))}
            )
        blocks += _days_blocks(own, day, _chosen(own, place_id))
        if course.until < end:
            blocks.append(_("This timetable ends on %(moment)s.") % {"moment": end_text(course.until)})
    last = editions[-1]
    return _text([*blocks, _lines([last.publication.reason, _ending(last, day, _chosen(last, place_id), place_id)])])


def _days_blocks(edition: Edition, day: date, zones: list[PublishedZone]) -> Iterator[str]:
    course, window = edition.course, edition.window(day, 1)
    by_times: dict[str, list[PublishedZone]] = {}
    changed = [[zone] for zone in zones if zone.name in course.amendments]
    for group in groups([zone for zone in zones if zone.name not in course.amendments]) + changed:
        if spans := group[0].spans(course, window):
            times = _("Water %(times)s") % {"times": listed([_on_the_day(span, window) for span in spans])}
        elif later := group[0].spans(course, edition.window(day, round(course.cycle_h / 24) + 2)):
            times = _("No water. The next is on %(moment)s.") % {"moment": day_time_text(later[0][0])}
        else:
            times = _("No water")
        by_times.setdefault(times, []).extend(group)
    return (_lines([*map(_names, own), times]) for times, own in by_times.items())


def _on_the_day(span: Span, day: Span) -> str:
    (start, end), (day_start, day_end) = span, day
    if start <= day_start and end >= day_end:
        return _("all day")
    if start < day_start:
        return _("until %(time)s") % {"time": ending(end)[1]}
    if end > day_end + 31 * DAY:
        return _("from %(time)s") % {"time": f"{start:%H:%M}"}
    return _("from %(opens)s until %(closes)s") % {"opens": f"{start:%H:%M}", "closes": span_parts(start, end)[1]}


def _chosen(edition: Edition, place_id: int | None) -> list[PublishedZone]:
    return [zone for zone in edition.zones if place_id in (None, zone.place_id)]


def _from(edition: Edition) -> str:
    return " · ".join(filter(None, [Utility.current().name, edition.town]))


def _names(zone: PublishedZone) -> str:
    others = [name for name in zone.neighbourhoods if name != zone.name]
    return " ".join((f"{zone.name}: {', '.join(others)}" if others else zone.name).split())


def _ending(edition: Edition, since: date, zones: list[PublishedZone], place_id: int | None) -> str:
    return _lines([*edition.notes(since, zones), edition.address(zones[0] if place_id else None)])


def _lines(lines: list[str]) -> str:
    return "\n".join(filter(None, lines))


def _text(blocks: list[str]) -> str:
    return "\n\n".join(filter(None, blocks)).replace("\r\n", "\n") + "\n"
