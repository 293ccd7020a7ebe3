"""The residents' pages and calendars on the server."""

from hashlib import sha256
from typing import Any

from django.core.cache import cache
from django.core.paginator import Paginator
from django.db import connection
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import get_language

from display.dates import day_text, day_time_text
from planner.accounts.models import Utility
from planner.addresses import site_url
from planner.clock import local
from planner.publishing.edition import pressure_text
from planner.publishing.models import Amendment, Publication
from planner.publishing.residents.board import Board
from planner.publishing.residents.calendars import REMINDER_MINUTES, calendar_file
from planner.publishing.residents.search import Listing, search
from planner.publishing.residents.zone_times import ZoneTimes

NAMES_LISTED = 60
TURNS_A_PAGE = 150
TURNS_UNFOLDED = 10  # Of a rota, whose sentence says the rest.
LONGEST_REMINDER_MINUTES = 2880
_listed: dict[str, tuple[object, list[Listing]]] = {}  # By language: what they depend on, and the listings.


def find_zone(request: HttpRequest) -> HttpResponse:
    query, listings = request.GET.get("q", "").replace("\x00", "").strip()[:100], _listings(Board(), Utility.current())
    asked = [listing for listing in listings if str(listing.network_id) == request.GET.get("network")]
    found, near = search(query, asked or listings)

    def linked(rows: list[Listing]) -> list[tuple[Listing, str]]:
        return [(listing, _link(request, "zone", listing.place_id)) for listing in rows[:NAMES_LISTED]]

    context = {
        "query": query,
        "network_id": asked[0].network_id if asked else None,
        "found": linked(found),
        "near": linked(near),
        "has_more": len(found) > NAMES_LISTED,
        "has_any": bool(listings),
    }
    return render(request, "public/find.html", context | {"utility": Utility.current()})


def _listings(board: Board, utility: Utility) -> list[Listing]:
    """Working them out for a city takes longer than searching them."""
    language = get_language() or ""
    state = (
        utility.key,
        [(t.publication.pk, t.publication.published_at, t.until, t.publication.network.name) for t in board.live],
    )
    if (kept := _listed.get(language)) is None or kept[0] != state:
        kept = _listed[language] = state, board.listings
    return kept[1]


def zone_page(request: HttpRequest, place_id: int) -> HttpResponse:
    """A whole town may ask at once. The key holds all that the page depends on, so it is never stale."""
    with connection.cursor() as cursor:  # Building this query through the ORM is a third of the page's cost.
        cursor.execute(
            "SELECT MAX(published_at), COUNT(*), COUNT(withdrawn_at), "
            f"(SELECT COUNT(*) FROM {Amendment._meta.db_table}) FROM {Publication._meta.db_table}"
        )
        published = cursor.fetchone()
    utility = model_to_dict(request.utility)  # type: ignore[attr-defined]
    depends_on = request.build_absolute_uri(), get_language(), f"{timezone.now():%F %R}", utility, published
    return HttpResponse(
        cache.get_or_set(sha256(repr(depends_on).encode()).hexdigest(), lambda: _zone_html(request, place_id), 60)
    )


def _zone_html(request: HttpRequest, place_id: int) -> str:
    zone = ZoneTimes(Board(), place_id)
    page = Paginator(zone.coming, TURNS_A_PAGE).get_page(request.GET.get("page"))
    feed, reminding = (
        site_url(request, _link(request, "zone_calendar", place_id, **more))
        for more in ({}, {"remind": REMINDER_MINUTES})
    )
    shown = TURNS_UNFOLDED if page.number == 1 and zone.last_term.publication.is_rota else TURNS_A_PAGE
    context = zone_context(zone) | {
        "is_wet": bool(zone.coming) and zone.coming[0].start <= zone.now,
        "page": page,
        "turns": page[:shown],
        "later_turns": page[shown:],
        "moves": [(move, _link(request, "zone", move.zone.place_id)) for move in zone.moves],
        "find": _link(request, "find_zone"),
        "feed": feed,
        "subscription": "webcal:" + feed.partition(":")[2],
        "reminding": "webcal:" + reminding.partition(":")[2],
        "checked": day_time_text(local(zone.now, zone.last_term.publication.time_zone)),
    }
    return render_to_string("public/zone.html", context, request)


def zone_context(zone: ZoneTimes) -> dict[str, Any]:
    """What the server's page and the site's have in common."""
    versions = []
    for term, row in zone.live[:3]:
        publication = term.publication
        versions.append(
            {
                "term": term,
                "sentence": zone.sentence(term, row),
                "holidays": ", ".join(map(day_text, zone.holidays(term, row))),
                "pressure": pressure_text(publication.pressure_hours),
            }
        )
    first = zone.live[0][0].publication if zone.live else None
    other_clocks = {term.publication.time_zone for term, _row in zone.live} - {timezone.get_current_timezone_name()}
    return {
        "utility": Utility.current(),
        "zone": zone,
        "versions": versions,
        "starts": first.start if first and first.starts_at > zone.now else None,
        "starts_s": f"{first.starts_at.timestamp():.0f}" if first else "",
        "other_clocks": ", ".join(sorted(other_clocks)),
    }


def zone_calendar(request: HttpRequest, place_id: int) -> HttpResponse:
    asked = request.GET.get("remind", "")
    minutes = min(int(asked), LONGEST_REMINDER_MINUTES) if asked.isdecimal() and len(asked) < 6 else 0
    url = site_url(request, reverse("zone", args=[place_id]))
    content = calendar_file(ZoneTimes(Board(), place_id), Utility.current(), url, minutes)
    return HttpResponse(content, "text/calendar; charset=utf-8")


def _link(request: HttpRequest, route: str, *arguments: int, **query: object) -> str:
    """It keeps the language that the resident asked for."""
    if language := getattr(request, "asked_language", ""):
        query["lang"] = language
    return reverse(route, args=arguments) + (f"?{urlencode(query)}" if query else "")  # type: ignore[arg-type]
