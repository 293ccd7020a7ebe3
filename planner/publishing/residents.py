"""The pages and calendars of residents. They read only published zones, never a network or a run."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from hashlib import sha256

from django.core.cache import cache
from django.core.paginator import Paginator
from django.db import connection
from django.db.models import Max
from django.forms import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from icalendar import Calendar, Event

from display.dates import day_time_text, long_day_text, span_text
from display.plain_text import plain
from planner.accounts.models import Utility
from planner.addresses import site_url
from planner.clock import Span
from planner.publishing.models import Publication, PublishedZone
from planner.publishing.sheets import pressure_text
from planner.publishing.versions import Term, all_terms, supply_spans, terms

ZONES_LISTED = 40
TURNS_A_PAGE = 150
PAST_IN_CALENDAR = timedelta(days=31)


@dataclass(frozen=True)
class ZoneTimes:
    latest: PublishedZone
    all_terms: list[Term]  # Of its network.
    own: list[tuple[Term, PublishedZone]]

    @classmethod
    def of(cls, place_id: int) -> "ZoneTimes":
        rows = PublishedZone.objects.filter(place_id=place_id)
        if (latest := rows.select_related("publication").order_by("id").last()) is None:
            raise Http404
        found = terms(Publication.objects.filter(network_id=latest.publication.network_id))
        recent = {t.publication.pk: t for t in found if not t.is_void and t.until > timezone.now() - PAST_IN_CALENDAR}
        own = [(recent[row.publication_id], row) for row in rows.filter(publication_id__in=recent).order_by("id")]
        return cls(own[-1][1] if own else latest, found, own)

    @cached_property
    def spans(self) -> list[Span]:
        return supply_spans(self.own)

    @cached_property
    def open_terms(self) -> list[Term]:
        return sorted(
            (term for term, _zone in self.own if term.is_current_or_coming), key=lambda term: term.publication.starts_at
        )

    def headline(self, now: datetime) -> str:
        if not self.open_terms:
            return _("No timetable is in force for this zone.")
        start, end = next((span for span in self.spans if span[1] > now), (None, None))
        if start is None or end is None:
            return _("No more water is planned before the timetable ends %(when)s.") % {
                "when": _when(self.open_terms[-1].until, now)
            }
        if start > now:
            return _("Next water %(when)s.") % {"when": _when(start, now)}
        if timezone.localdate(end) == timezone.localdate(now):
            return _("Water now, until %(time)s.") % {"time": f"{timezone.localtime(end):%H:%M}"}
        return _("Water now, until %(day)s at %(time)s.") % _day_and_time(end, now)


def _day_and_time(moment: datetime, now: datetime) -> dict[str, str]:
    local = timezone.localtime(moment)
    is_this_week = (local.date() - timezone.localdate(now)).days < 7
    return {"day": format_date(local, "l") if is_this_week else long_day_text(local), "time": f"{local:%H:%M}"}


def _when(moment: datetime, now: datetime) -> str:
    days = (timezone.localdate(moment) - timezone.localdate(now)).days
    return {0: _("today at %(time)s"), 1: _("tomorrow at %(time)s")}.get(
        days, _("on %(day)s at %(time)s")
    ) % _day_and_time(moment, now)


def find_zone(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "").replace("\x00", "").strip()[:100]
    current = [term.publication for term in all_terms() if term.is_current_or_coming]
    asked = [publication for publication in current if str(publication.network_id) == request.GET.get("network")]
    published = PublishedZone.objects.filter(publication__in=asked or current)
    zones = PublishedZone.objects.filter(
        pk__in=published.values("place_id").annotate(newest=Max("id")).values("newest")
    )
    for word in plain(query).split()[:8]:
        zones = zones.filter(search_text__contains=word)
    found = list(zones.order_by("search_text").defer("supply_h")[: ZONES_LISTED + 1])
    context = {
        "query": query,
        "network_id": asked[0].network_id if asked else None,
        "zones": found[:ZONES_LISTED],
        "has_more": len(found) > ZONES_LISTED,
        "has_any": bool(found) or published.exists(),
    }
    return render(request, "public/find.html", context)


def zone_page(request: HttpRequest, place_id: int) -> HttpResponse:
    """A whole town may ask at once. The key holds all that the page depends on, so it is never stale."""
    with connection.cursor() as cursor:  # Building this query through the ORM is a third of the page's cost.
        cursor.execute(f"SELECT MAX(published_at), COUNT(*), COUNT(withdrawn_at) FROM {Publication._meta.db_table}")
        published = cursor.fetchone()
    utility = model_to_dict(request.utility)  # type: ignore[attr-defined]
    depends_on = request.build_absolute_uri(), get_language(), f"{timezone.now():%F %R}", utility, published
    return HttpResponse(
        cache.get_or_set(sha256(repr(depends_on).encode()).hexdigest(), lambda: _zone_html(request, place_id), 60)
    )


def _zone_html(request: HttpRequest, place_id: int) -> str:
    zone, now = ZoneTimes.of(place_id), timezone.now()
    coming = [span for span in zone.spans if span[1] > now]
    page = Paginator(coming, TURNS_A_PAGE).get_page(request.GET.get("page"))
    feed = site_url(request, reverse("zone_calendar", args=[place_id])) + _language_query(request)
    context = {
        "zone": zone.latest,
        "headline": zone.headline(now),
        "is_wet": bool(coming) and coming[0][0] <= now,
        "is_waiting": bool(zone.open_terms) and zone.open_terms[0].publication.starts_at > now,
        "terms": [(term, pressure_text(term.publication.pressure_hours)) for term in zone.open_terms[:3]],
        "page": page,
        "turns": [span_text(timezone.localtime(start), timezone.localtime(end)) for start, end in page],
        "feed": feed,
        "subscription": "webcal:" + feed.partition(":")[2],
        "checked": day_time_text(timezone.localtime(now)),
    }
    return render_to_string("public/zone.html", context, request)


def zone_calendar(request: HttpRequest, place_id: int) -> HttpResponse:
    zone, utility = ZoneTimes.of(place_id), Utility.current()
    title = _("Water in %(zone)s") % {"zone": zone.latest.name}
    changes = [
        moment
        for term in zone.all_terms
        for moment in (term.publication.published_at, term.publication.withdrawn_at)
        if moment
    ]
    calendar = Calendar({"version": "2.0", "prodid": "-//Tandeo//Water timetable//EN"})
    calendar.add("x-wr-calname", " ".join(title.split()))
    calendar.add("x-published-ttl", "PT1H")
    seen: Counter[date] = Counter()
    for start, end in zone.spans:
        publication = next(
            term.publication for term, _zone in zone.own if term.publication.starts_at <= start < term.until
        )
        seen[day := timezone.localdate(start)] += 1
        event = Event()
        # Named by its day and not its version, so that a new time moves the event instead of adding one.
        event.add("uid", f"{day:%Y%m%d}-{seen[day]}-{place_id}-{utility.key}@tandeo")
        event.add("sequence", len(changes) - 1)
        event.add("dtstamp", max(changes))
        event.add("dtstart", start)
        event.add("dtend", end)
        event.add("summary", title)
        event.add(
            "description",
            "\n".join(
                filter(
                    None,
                    [publication.reason, publication.note, pressure_text(publication.pressure_hours), utility.phone],
                )
            ),
        )
        event.add("url", site_url(request, reverse("zone", args=[place_id])))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return HttpResponse(calendar.to_ical(), "text/calendar; charset=utf-8")


def _language_query(request: HttpRequest) -> str:
    language = getattr(request, "asked_language", "")
    return f"?lang={language}" if language else ""
