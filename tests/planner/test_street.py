"""Work orders, the poster, messages and the site."""

import io
import re
import struct
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
import segno
from icalendar import Calendar
from pypdf import PdfReader

from networks.models import Valve
from planner import fonts
from planner.accounts.models import Utility
from planner.publishing.flows import flow_text
from planner.publishing.models import Publication
from planner.scenarios.draft import Draft
from planner.scenarios.models import Repair
from tests.publishing import (
    events_of,
    file_of,
    fixed_rota,
    headline_of,
    page_of,
    printed,
    published,
    renamed,
    site_file_of,
    site_of,
    solved,
    try_to_publish,
    turn_events,
    turns_on,
)
from tests.rotas import given, hamlet
from tests.towns import lock, village, zone
from tests.web import bearer, finish_latest, pdf_text, run_of, stored_rota, submit, typed

pytestmark = pytest.mark.usefixtures("manager")
DAY = timedelta(days=1)
TAGGED = {"to_hill": {"tag": "V-1", "location": "Behind the church"}, "to_vale": {"tag": "V-2"}}


def day_text(day):
    return f"{day:%a} {day.day} {day:%b}"


def work_lines(version, tag="V-1", query=""):
    """A valve's lines, each with the day under which it stands."""
    pattern = rf"\w+day (\d+ [A-Z]\w+)|(\d\d:\d\d) (OPEN|CLOSE)(?: fully)? {tag}"
    lines, day = [], None
    for heading, clock, verb in re.findall(pattern, printed(version, "work-orders.pdf", query)):
        day = heading or day
        lines += [] if heading else [f"{day} {clock} {verb}"]
    return lines


def test_every_piece_gives_the_same_times_across_midnight_new_year_and_a_change_of_the_clocks():
    madrid = ZoneInfo("Europe/Madrid")
    Utility.objects.update(time_zone=madrid.key)
    rota = fixed_rota([(44, 54)], [(8, 24)], days=2, **TAGGED)
    version = published(rota, start="2026-12-30T08:00+01:00", until="2027-03-30")
    evenings = [date(2026, 12, 31) + 2 * count * DAY for count in range(45)]
    assert date(2027, 3, 27) in evenings  # The clocks go forward in that night.

    instants = [
        (datetime.combine(day, time(20), madrid), datetime.combine(day + DAY, time(6), madrid)) for day in evenings
    ]
    assert turn_events(events_of(version)) == instants
    assert turn_events(Calendar.from_ical(site_file_of(version, ending=".ics")).walk("VEVENT")) == instants
    listed = [f"{day_text(day)} 20:00 – {day_text(day + DAY)} 06:00" for day in evenings]
    assert turns_on(page_of(version)) == turns_on(site_file_of(version)) == listed
    assert work_lines(version)[1:] == [
        line
        for day in evenings
        for line in (f"{day.day} {day:%B} 20:00 OPEN", f"{(day + DAY).day} {day + DAY:%B} 06:00 CLOSE")
    ]
    sentence = "Every second day from Thu 31 Dec, 20:00 to 06:00 the next day"
    assert f"Hill\n{sentence}\n" in file_of(version, "message.txt").decode()
    assert all(
        sentence in text
        for text in (page_of(version), printed(version, "notices.pdf"), printed(version, "schedule.pdf"))
    )
    for first in (evenings[0], date(2027, 3, 20)):
        poster = printed(version, "poster.pdf", f"?first={first}")
        assert "Hill Every second day (B), 20:00 to 06:00 the next day" in poster
        marked = [int(number) for number in re.findall(r"(\d+)(?: [A-Z][a-z]{2})? B\b", poster)]
        assert marked[:5] == [day.day for day in evenings if day >= first][:5]
    standing = printed(version, "standing-sheet.pdf")
    assert re.search("Days A 06:00 CLOSE V-1 .* 24:00 CLOSE V-2 .* Days B 20:00 OPEN fully V-1", standing)
    assert turns_on(page_of(version, "Vale"))[0] == "Wed 30 Dec 08:00–24:00"
    assert work_lines(version, "V-2")[:2] == ["30 December 08:00 OPEN", "30 December 24:00 CLOSE"]


def test_a_weekly_rota_keeps_its_weekdays_and_an_open_ended_one_never_runs_out(clock):
    version = published(fixed_rota([(6, 18), (78, 90)], days=7, **TAGGED))  # From a Wednesday.
    assert turns_on(page_of(version))[:2] == ["Thu 31 Dec 06:00–18:00", "Mon 4 Jan 06:00–18:00"]
    assert "Hill Mondays and Thursdays, 06:00 to 18:00" in printed(version, "poster.pdf")
    assert "until further notice" in printed(version, "poster.pdf")
    uid = {event.start: event["uid"] for event in events_of(version)}
    clock("2027-03-02T12:00")
    assert all(uid.get(event.start, event["uid"]) == event["uid"] for event in events_of(version))
    clock("2031-06-03T12:00")
    assert headline_of(version) == "Next water on Thursday at 06:00."
    assert events_of(version)[-1].start > datetime(2031, 11, 20, tzinfo=UTC)
    assert work_lines(version)[0] == "5 June 06:00 OPEN"
    assert turns_on(site_file_of(version))[0] == "Thu 5 Jun 06:00–18:00"


def test_a_zone_that_is_never_cut_and_one_with_no_water_are_told_so(clock):
    version = published(fixed_rota([(0, 24)], []))
    clock("2027-06-01T12:00")
    assert headline_of(version) == "Water now, and no cuts are planned."
    assert headline_of(version, "Vale") == "No water is planned for this zone."
    assert (len(events_of(version)), len(turn_events(events_of(version, "Vale"))), len(events_of(version, "Vale"))) == (
        1,
        0,
        1,
    )
    assert "Hill All the time Vale No water" in printed(version, "poster.pdf")
    assert any("Vale" in caution for caution in version["cautions"])


def test_the_form_publishes_the_option_shown_and_proposes_a_start_that_keeps_each_zones_days(manager, planner):
    planner.post(f"/scenarios/{stored_rota(hamlet(cycle_days=[1, 2], crew_hours=[6, 22])).pk}/solve/")
    run = finish_latest()
    days = run.result["alternatives"][0]["cycle_days"] if run.result["alternatives"] else run.result["cycle_days"]
    url = f"/runs/{run.pk}/publish/?days={days}"
    assert f'href="{url}"' in manager.get(f"/runs/{run.pk}/?days={days}").text
    assert [typed(manager.get(url))[key] for key in ("start_date", "start_time")] == ["2027-01-06", "06:00"]
    first = submit(manager, url, reason="Dry", last_date="2027-02-28")
    assert first.status_code == 302 or manager.post(url, typed(first)).status_code == 302
    assert (Publication.objects.get().cycle_days, f"{Publication.objects.get().ends_at:%F %R}") == (
        days,
        "2027-03-01 00:00",
    )


def test_publishing_a_rota_again_out_of_step_is_told(manager, clock):
    run = solved(fixed_rota([(6, 12)], [(30, 36)], days=2))
    published(run)
    clock("2027-01-03T12:00")
    assert typed(manager.get(f"/runs/{run.pk}/publish/"))["start_date"] == "2027-01-07"
    assert "start on Thu 7 Jan 2027" in " ".join(
        published(fixed_rota([(6, 12)], [(30, 37)], days=2), start="2027-01-06T00:00-03:00")["cautions"]
    )


def test_a_holiday_has_water_from_the_crews_last_round_to_their_first_in_every_piece():
    version = published(
        fixed_rota(crew_hours=[6, 20], **TAGGED), start="2026-12-30T06:00-03:00", holidays=["2027-01-01"]
    )
    assert version["cautions"] == []
    assert turns_on(page_of(version))[1:3] == ["Thu 31 Dec 06:00–12:00", "Thu 31 Dec 20:00 – Sat 2 Jan 12:00"]
    assert work_lines(version)[4:6] == ["31 December 20:00 OPEN", "2 January 12:00 CLOSE"]
    bridged = published(
        fixed_rota([(7, 19)], crew_hours=[6, 20]), start="2026-12-30T06:00-03:00", holidays=["2027-01-01"]
    )
    assert turns_on(page_of(bridged))[1] == "Thu 31 Dec 07:00 – Sat 2 Jan 19:00"
    told = "No cuts on Fri 1 Jan. The water stays on: Thu 31 Dec 20:00 – Sat 2 Jan 06:00."
    assert told in printed(version, "poster.pdf")
    assert told in file_of(version, "message.txt").decode()


def test_a_holiday_does_not_promise_water_while_the_pump_is_off():
    version = published(fixed_rota(to_hill={"off_hours": [[18, 21]]}), holidays=["2027-01-01"])
    assert turns_on(page_of(version))[2:4] == ["Fri 1 Jan 00:00–18:00", "Fri 1 Jan 21:00–24:00"]
    assert "That does not hold for Hill," in file_of(version, "message.txt").decode()
    assert ["No cuts on Fri 1 Jan" in page_of(version, zone) for zone in ("Hill", "Vale")] == [False, True]


@pytest.mark.parametrize(("capacity_m3", "is_told"), [(200, True), (5000, False)])
def test_a_holiday_that_the_reservoir_cannot_bear_is_told(capacity_m3, is_told):
    tank, flow = {"capacity_m3": capacity_m3}, {"min_m3h": 10, "max_m3h": 10}
    locks = [lock(to, day, shift) for day in (1, 2) for to, shift in (("Hill", 1), ("Vale", 2))]
    shifts = village(tank=tank | {"initial_m3": capacity_m3 / 2}, to_hill=flow, to_vale=flow, repeatable=True, days=2)
    shifts["scenario"]["max_dry_hours"] = 24
    for document in (fixed_rota(source={"daily_m3": 250}, tank=tank), shifts):
        cautions = " ".join(published(document, holidays=["2026-12-31", "2027-01-01"], cycles=5)["cautions"])
        assert ("will not bear a holiday with no cuts: Tank cannot keep up" in cautions) == is_told
    held = published(village(locks=locks, to_hill=flow, to_vale=flow), holidays=["2026-12-31"])
    assert turns_on(page_of(held))[-1] == "Thu 31 Dec 12:00–24:00"  # A lock may be a repair, so it holds.


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ({"until": "2026-12-29"}, "until"),
        ({"until": "2029-01-01"}, "until"),
        ({"until": "soon"}, "until"),
        ({"until": "2027-01-20", "cycles": 2}, "cycles"),
        ({"pressure_hours": "NaN"}, "pressure_hours"),
        ({"note": "\ud800"}, "note"),
        ({"cycle_days": 3}, "cycle_days"),
        ({"holidays": ["2026-12-25"]}, "holidays"),
        ({"holidays": ["1 May"]}, "holidays[0]"),
        ({"holidays": [f"2027-01-{day:02}" for day in range(1, 23)]}, "holidays"),
    ],
    ids=ascii,
)
def test_a_rota_that_cannot_be_published_so_is_refused(body, place):
    refused = try_to_publish(solved(fixed_rota()), **body)
    assert (refused.status_code, refused.json()["faults"][0]["place"]) == (422, place)
    assert not Publication.objects.exists()


def test_a_rota_that_fails_or_starts_without_the_crew_is_told():
    cautions = published(fixed_rota([(6, 20)], source={"daily_m3": 100}, crew_hours=[6, 20]))["cautions"]
    assert cautions[0] == "The crew does not work at Wed 30 Dec 2026, 00:00, when every valve has to be set."
    assert cautions[1] == "This timetable does not hold."
    assert any("Hill lacks its full flow" in caution for caution in cautions)


@pytest.mark.parametrize(
    ("rate_m3h", "upwards", "text"),
    [
        (6.318, False, "6.3 m³/h"),
        (6.318, True, "6.4 m³/h"),
        (6.3, True, "6.3 m³/h"),
        (55.56, False, "56 m³/h"),
        (168.4, False, "170 m³/h"),
        (1234.5, False, "1,230 m³/h"),
        (0.31, False, "5 litres a minute"),
    ],
)
def test_no_flow_is_finer_than_a_person_can_set(rate_m3h, upwards, text):
    assert flow_text(rate_m3h, upwards) == text


def test_set_once_flows_are_on_every_sheet_and_a_rounding_that_breaks_the_rota_is_told():
    rota = fixed_rota(source={"daily_m3": 2000})
    rota["scenario"]["timetable"].append({"from": "Well", "to": "Tank", "limit_m3h": 10.37})
    version = published(rota)
    first, second = pdf_text(file_of(version, "work-orders.pdf"))
    assert "00:00 OPEN to 11 m³/h, and leave it so" in first
    assert "Well → Tank stays at 11 m³/h." in second
    assert version["cautions"] == []

    # Vale hangs on the well itself, and needs all that the tank's inlet leaves.
    rota = hamlet(
        source={"daily_m3": 24 * 30.4}, to_vale={"from": "Well"}, tank={"capacity_m3": 900}, hill={"draw_m3h": 40}
    )
    rota["scenario"]["timetable"] = [
        {"from": "Well", "to": "Tank", "limit_m3h": 10.37},
        given("Hill", (6, 12)),
        given("Vale", (12, 18), upstream="Well"),
    ]
    assert "needs finer flows at Well → Tank" in " ".join(published(rota)["cautions"])


@pytest.mark.parametrize(("pace", "is_told"), [(2, True), (3, False)])
def test_a_crew_that_cannot_set_every_valve_at_once_is_told_to_begin_early(pace, is_told):
    rota = fixed_rota()
    rota["scenario"]["max_operations_per_hour"] = pace
    first = " ".join(pdf_text(file_of(published(rota), "work-orders.pdf"))[0].split())
    assert ("Setting all 3 takes the crew up to 2 hours" in first) == is_told


def test_work_orders_have_the_repair_and_a_tag_that_was_typed_in_later(manager, planner):
    draft = Draft.load(run_of(planner, village(start="2026-12-30T06:00")).scenario)
    valve = draft.layout["valves"][1]["id"]
    draft.repairs.append(Repair(valve_id=valve, start_date=date(2026, 12, 30), start_time=time(14), hours=3))
    draft.save()
    planner.post(f"/scenarios/{draft.scenario.pk}/solve/")
    version = published(finish_latest(), start="2026-12-30T06:00-03:00")
    assert "3 valves have no tag" in manager.get(Publication.objects.get().get_absolute_url()).text
    Valve.objects.filter(pk=valve).update(tag="R-7", location="Mill Road")
    [sheet] = pdf_text(file_of(version, "work-orders.pdf"))
    assert "14:00 REPAIR keep it shut until 17:00 R-7 Mill Road Hill" in sheet
    assert all(heading in sheet for heading in ("Done", "Real time", "Initials"))
    assert len(pdf_text(file_of(version, "work-orders.pdf", "?by=day"))) == 3
    assert bearer("manager").get(version["files"]["work-orders.pdf"] + "?days=0").json()["faults"][0]["place"] == "days"


def test_the_crew_sees_the_next_action_first_and_nothing_else(signed_in, clock):
    crew = signed_in("operator")
    assert "No timetable is published" in crew.get("/").text
    run = solved(fixed_rota(**TAGGED))
    published(run)
    published(fixed_rota([(7, 12)], **TAGGED), start="2027-01-03T00:00-03:00")
    for utc, first in (
        ("2027-01-02T08:00", "Next: 06:00, Saturday 2 January OPEN V-1 fully Hill · Behind the church"),
        ("2027-01-02T15:20", "Now: 12:00, Saturday 2 January CLOSE V-1 Hill · Behind the church OPEN V-2"),
        ("2027-01-03T04:00", "Next: 07:00, Sunday 3 January OPEN V-1"),
    ):
        clock(utc)
        assert first in " ".join(re.sub("<[^>]*>", " ", crew.get("/work/").text).split())
    assert bearer("operator").get("/api/v1/runs").status_code == 403


def city(zones, days):
    names = [f"Zone {number}" for number in range(1, zones + 1)]
    rota = hamlet(source={"daily_m3": 1e6}, cycle_days=[days])
    rota["network"]["zones"] = [
        zone(name, neighbourhoods=[f"Jardim {name[5:]}º", f"Alto da Serra {name[5:]}"]) for name in names
    ]
    rota["network"]["valves"][1:] = [{"from": "Tank", "to": name} for name in names]
    starts_h = [(24 * (index % days) + 5 + index % 11, 4 + index % 9) for index in range(zones)]
    rota["scenario"]["timetable"] = [
        given(name, (at, at + hours)) for name, (at, hours) in zip(names, starts_h, strict=True)
    ]
    return rota


def lettering(content):
    """Each piece of text on the first page, with its height on the page and its size, in points."""
    found = []

    def note(text, page, line, _font, size):
        if text.strip():
            found.append((text.strip(), line[5] * page[3] + page[5], size * abs(line[0] * page[0])))

    PdfReader(io.BytesIO(content)).pages[0].extract_text(visitor_text=note)
    return found


@pytest.mark.parametrize(
    ("zones", "days", "paper", "least_pt"), [(6, 7, "a4", 16), (60, 2, "a4", 7), (60, 7, "a3", 10)]
)
def test_the_poster_is_one_legible_sheet(zones, days, paper, least_pt):
    content = file_of(published(city(zones, days)), "poster.pdf", f"?paper={paper}")
    [text] = pdf_text(content)
    assert all(f"Jardim {number}º" in text for number in range(1, zones + 1))
    names = [(height, size) for words, height, size in lettering(content) if words.startswith("Alto da Serra")]
    assert min(size for _height, size in names) >= least_pt
    steps = [above[0] - below[0] for above, below in pairwise(names)]
    assert len(names) == zones
    assert all(abs(step) > names[0][1] for step in steps)  # No row is printed over another.


def test_the_picture_is_upright_and_a_very_large_town_takes_several_sheets():
    version = published(city(150, 7))
    pages = pdf_text(file_of(version, "poster.pdf"))
    assert len(pages) == 2
    assert all(f"Jardim {number}º" in " ".join(pages) for number in range(1, 151))
    picture = file_of(version, "poster.png", "?sheet=2")
    assert (picture[1:4], *struct.unpack(">II", picture[16:24])) == (b"PNG", 1654, 2339)
    assert bearer("manager").get(version["files"]["poster.png"] + "?sheet=3").status_code == 404


def test_a_shift_plans_poster_has_each_days_hours():
    locks = [lock("Hill", 1, 1), lock("Hill", 2, 2), lock("Vale", 1, 2), lock("Vale", 2, 1)]
    flow = {"min_m3h": 10, "max_m3h": 10}
    run = solved(village(to_hill=flow, to_vale=flow, locks=locks, repeatable=True))
    once = printed(published(run, start="2026-12-31T06:00-03:00"), "poster.pdf").replace("– ", "–")
    assert "Thu 31 Dec Fri 1 Jan Sat 2 Jan Hill 18:00–24:00 00:00–18:00 –" in once
    repeated = published(run, start="2026-12-31T06:00-03:00", cycles=9)
    assert "Hill Every second day (A), 18:00 to 18:00 the next day" in printed(repeated, "poster.pdf")
    assert (
        "Vale\nEvery second day from Fri 1 Jan, 18:00 to 18:00 the next day"
        in file_of(repeated, "message.txt").decode()
    )


def test_messages_for_tomorrow_and_for_one_zone_in_the_utilitys_language(manager, clock):
    version = published(fixed_rota([(20, 30)], [(32, 40)], days=2, hill={"neighbourhoods": ["Alto"]}), town="Seca")
    hill = re.search(r"/water/(\d+)", version["pages"]["Hill"])[1]

    def message(query):
        return file_of(version, "message.txt", query).decode()

    assert "No timetable is in force on that day." in message("?when=tomorrow")
    clock("2026-12-31T02:00")  # Still the 30th in the town.
    assert (
        "Thursday 31 December\nWaterworks · Seca\n\nHill: Alto\nWater until 06:00\n\nVale\nWater from 08:00 until 16:00"
        in message("?when=tomorrow")
    )
    clock("2026-12-31T12:00")
    assert "Water from 20:00 until Sat 2 Jan 06:00\n\nVale\nNo water. The next is on Sat 2 Jan 08:00." in message(
        "?when=tomorrow"
    )
    assert "Vale" not in message(f"?zone={hill}")
    Utility.objects.update(language="pt-br")
    manager.post("/account/", {"language": "en"})
    page = manager.get(Publication.objects.get().get_absolute_url()).text
    assert all(text in page for text in ("Dia sim, dia não", ">Copy<"))
    assert "Quando chega a água" in " ".join(
        pdf_text(manager.get(f"/published/{Publication.objects.get().pk}/poster.pdf").content)
    )


def test_the_site_has_only_relative_links_and_says_when_it_was_made():
    site = site_of(published(fixed_rota()))
    pages = {name: text for name, text in site.items() if name.endswith(".html")}
    assert (len(pages), "index.html" in pages) == (3, True)
    for text in pages.values():
        assert set(re.findall(r'(?:href|src|action)="([^"]*)"', text)) <= set(site)
        assert "This copy was made on Sun 27 Dec 2026, 09:00." in text
    assert not any("localhost" in text for text in site.values())


@pytest.mark.parametrize(
    ("server", "site", "zones_address"),
    [
        ("", "", ""),
        ("http://127.0.0.1:8000", "", ""),
        ("http://192.168.0.7", "", ""),
        ("http://office-pc:8000", "", ""),
        ("http://tandeo.example.org", "", "http://tandeo.example.org/water/"),
        ("http://tandeo.example.org", "example.org/agua/index.html", "https://example.org/agua/zone-"),
    ],
)
def test_a_qr_code_and_a_promise_need_a_public_address(admin, settings, monkeypatch, server, site, zones_address):
    encoded, make = [], segno.make
    monkeypatch.setattr("segno.make", lambda address, **options: encoded.append(address) or make(address, **options))
    assert submit(admin, "/settings/", site_address=site).status_code == 302
    version = published(fixed_rota())
    settings.PUBLIC_URL = server
    told = printed(version, "notices.pdf") + printed(version, "poster.pdf") + file_of(version, "message.txt").decode()
    assert ("http" in told, len(encoded)) == ((True, 3) if zones_address else (False, 0))
    assert all(address.startswith(zones_address) for address in encoded[:2])
    page = admin.get(Publication.objects.get().get_absolute_url()).text
    assert ("Residents cannot reach this computer" in page) == (not zones_address)


@pytest.mark.parametrize(
    "address", ["http://localhost/a", "10.0.0.2", "ftp://example.org", "example.org/?a=1", "javascript:x"]
)
def test_an_address_that_residents_cannot_use_is_refused(admin, address):
    assert 'aria-invalid="true"' in submit(admin, "/settings/", site_address=address).text
    assert Utility.current().site_address == ""


@pytest.fixture
def computer_without_fonts(monkeypatch):
    real = fonts._fonts
    monkeypatch.setattr(fonts, "_fonts", lambda computers, bundled: real(False, bundled))
    fonts._has.cache_clear()
    yield
    fonts._has.cache_clear()


@pytest.mark.parametrize("name", ["गांधी नगर", "মিরপুর", "الحي الشرقي", "ቦሌ"])
def test_letters_that_no_font_has_are_told_before_printing(manager, computer_without_fonts, name):
    run = solved(renamed(fixed_rota(), Hill=name, Vale="Ωμέγα Жук Việt"))
    version, told = published(run), f"no font for some letters of “{name}”, so"
    assert told in " ".join(version["cautions"])
    assert all(told in manager.get(page.get_absolute_url()).text for page in (run, Publication.objects.get()))
    assert "Some letters could not be printed" in printed(version, "poster.pdf")


def test_other_scripts_come_from_the_computers_fonts():
    if "Noto Sans Ethiopic" not in fonts.fonts_for("ቦ")[1]:
        pytest.skip("needs the Noto fonts")
    version = published(renamed(fixed_rota(), Hill="ቦሌ", Vale="गांधी মিরপুর الحي"))
    assert version["cautions"] == []
    used = PdfReader(io.BytesIO(file_of(version, "poster.pdf"))).pages[0]["/Resources"]["/Font"].values()
    names = " ".join(font["/BaseFont"] for font in used)
    assert all(script in names for script in ("Ethiopic", "Devanagari", "Bengali", "Arabic"))


def test_publishing_again_starts_from_the_version_and_a_lost_holiday_is_told(manager):
    rota, shifts = solved(fixed_rota()), solved(renamed(village(repeatable=True), Hill="Ridge", Vale="Dale"))
    told = {"start": "2027-01-10T06:00-03:00", "note": "Boil it", "holidays": ["2027-01-12"]}
    published(rota, until="2027-02-28", **told)
    published(shifts, cycles=3, **told)
    for run, key, value in ((rota, "last_date", "2027-02-28"), (shifts, "cycles", "3")):
        page = manager.get(f"/runs/{run.pk}/publish/")
        assert [typed(page)[name] for name in ("start_date", "note", key)] == ["2027-01-10", "Boil it", value]
        assert 'value="2027-01-12"' in page.text
    assert "promised no cuts on Tue 12 Jan." in " ".join(published(rota, start="2027-01-12T12:00-03:00")["cautions"])


def test_a_sentence_names_only_turns_that_happen():
    run = solved(fixed_rota([(6, 18)], [(30, 42)], days=2))
    late = file_of(published(run, start="2027-01-20T14:00-03:00"), "message.txt").decode()
    assert "Every second day from Fri 22 Jan, 06:00 to 18:00. At the start: Wed 20 Jan 14:00–18:00\n" in late
    brief = published(run, start="2027-01-20T00:00-03:00", until="2027-01-20")
    assert "Hill\nWed 20 Jan 06:00–18:00\n\nVale\nNo water\n" in file_of(brief, "message.txt").decode()
    assert "This version ends before any turn in Vale." in brief["cautions"]


def test_a_notice_is_one_page_however_much_it_has_to_say():
    holidays = [f"2027-01-{day:02}" for day in range(2, 30, 4)]
    version = published(fixed_rota(), reason="Dry again. " * 18, note="Tankers come at noon. " * 27, holidays=holidays)
    assert len(pdf_text(file_of(version, "notices.pdf"))) == 2


def test_a_letter_that_none_of_the_computers_fonts_has_is_told():
    assert "no font for some letters" in fonts.missing_letters_warning(["Sur \U0010fffd"])
    assert fonts.missing_letters_warning(["São José", "Жук"]) == ""
