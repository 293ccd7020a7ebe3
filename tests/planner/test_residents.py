"""The right times for the right street: finding a zone, changes of version, and clocks."""

import os
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import tzdata
from icalendar import Calendar

from networks.models import Network, Place, Valve
from planner.accounts.models import Utility
from planner.publishing.models import Publication
from planner.publishing.residents.search import Listing, search
from tests.publishing import (
    NEARLY,
    TYPED,
    events_of,
    file_of,
    fixed_rota,
    found_for,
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
from tests.towns import village
from tests.web import run_of, stored_rota, submit, typed

pytestmark = pytest.mark.usefixtures("manager")
NEXT_WEEK = "2027-01-06T00:00-03:00"


def withdraw(manager):
    manager.post(f"/published/{Publication.objects.last().pk}/withdraw/")


def test_a_name_is_found_however_it_is_typed_and_a_near_one_is_only_a_question():
    listings = [Listing(name, "North", 1, 1, "", "") for name in TYPED]
    for name, queries in TYPED.items():
        assert {query: search(query, listings)[0][:1] for query in queries} == {
            query: [listings[list(TYPED).index(name)]] for query in queries
        }
    published(fixed_rota(hill={"neighbourhoods": list(TYPED)}))
    for query, name in NEARLY.items():
        assert found_for(query) == [[], [f"{name} | Hill"]]
    assert found_for("Setor 3") == found_for("Xique-Xique") == found_for("?!") == [[], []]


def test_an_exact_name_comes_first_and_numbers_sort_as_numbers():
    names = sorted(f"Zona {number}" for number in range(1, 301))
    published(fixed_rota(hill={"neighbourhoods": names[:150]}, vale={"neighbourhoods": names[150:]}))
    assert [row.split(" | ")[0] for row in found_for("Zona 3")[0][:3]] == ["Zona 3", "Zona 13", "Zona 23"]
    assert [row.split(" | ")[0] for row in found_for("zona")[0][8:11]] == ["Zona 9", "Zona 10", "Zona 11"]


def test_the_town_is_named_wherever_more_than_one_is_published():
    first = published(renamed(fixed_rota(), Hill="Centro") | {"name": "Catende"})
    assert found_for("Centro")[0] == ["Centro"]
    published(renamed(fixed_rota(), Hill="Centro", Vale="Lagoa"), town="Palmares")
    assert found_for("Centro")[0] == ["Centro | Catende", "Centro | Palmares"]
    assert found_for("centro, palmares")[0] == ["Centro | Palmares"]
    assert all(
        "Catende" in text
        for text in (page_of(first, "Centro"), site_file_of(first, "Centro"), printed(first, "poster.pdf"))
    )
    assert events_of(first, "Centro")[0]["summary"] == "Water in Centro, Catende"


def test_a_neighbourhood_that_moves_next_week_is_under_both_zones_with_their_dates(clock):
    published(fixed_rota(hill={"neighbourhoods": ["Alto", "Ponte"]}))
    version = published(
        fixed_rota(hill={"neighbourhoods": ["Alto"]}, vale={"neighbourhoods": ["Ponte"]}), start=NEXT_WEEK
    )
    rows = ["Ponte | Hill | until Tue 5 Jan 2027, 24:00", "Ponte | Vale | from Wed 6 Jan 2027, 00:00"]
    assert (found_for("Ponte")[0], found_for("Alto")[0]) == (rows, ["Alto | Hill"])
    assert all(row.split(" | ")[2] in site_of(version)["index.html"] for row in rows)
    moved = "From Wed 6 Jan 2027, 00:00, the times for Ponte are under Vale."
    assert all(text in page_of(version) for text in ("Alto, Ponte", moved))
    assert "these times are also for Ponte" in page_of(version, "Vale")
    assert moved in events_of(version)[-1]["description"]
    clock("2027-01-07T12:00")
    assert found_for("Ponte")[0] == ["Ponte | Vale"]
    assert (moved in page_of(version), "Alto, Ponte" in page_of(version)) == (True, False)


@pytest.mark.parametrize("names_network", [False, True])
@pytest.mark.parametrize(
    ("old", "new"), [("Sao Bento", "São Bento"), ("JD. AMERICA", "Jardim América"), ("Boa-Vista", "Boa Vista")]
)
def test_a_corrected_name_in_a_file_for_the_api_keeps_its_address(names_network, old, new):
    first = published(renamed(fixed_rota(), Hill=old))
    network = {"network_id": first["network_id"]} if names_network else {}
    second = published(renamed(fixed_rota([(7, 12)]), Hill=new), **network)
    assert (second["version"], second["calendars"][new], Network.objects.count()) == (2, first["calendars"][old], 1)
    assert (turns_on(page_of(first, old))[0], new in page_of(first, old)) == ("Wed 30 Dec 07:00–12:00", True)


def test_the_api_asks_whether_a_new_name_is_a_new_zone():
    first = published(fixed_rota(hill={"neighbourhoods": ["Alto"]}))
    network, run = {"network_id": first["network_id"]}, solved(renamed(fixed_rota(), Hill="Ridge"))
    [fault] = try_to_publish(run, **network).json()["faults"]
    assert (fault["path"], "are gone: Hill" in fault["remedy"]) == (["renamed", "Ridge"], True)
    assert try_to_publish(run, **network, renamed={"Ridge": "Vale"}).status_code == 422
    second = published(run, **network, renamed={"Ridge": "Hill"})
    assert second["pages"]["Ridge"] == first["pages"]["Hill"]
    assert published(renamed(fixed_rota([(7, 9)]), Hill="Ridge"))["pages"] == second["pages"]

    third = published(renamed(fixed_rota(), Hill="Summit"), **network, renamed={"Summit": None})
    assert third["pages"]["Summit"] != first["pages"]["Hill"]
    assert list(Place.objects.filter(is_removed=False, kind="zone").values_list("name", flat=True)) == ["Hill", "Vale"]


def test_a_file_named_as_the_last_published_one_is_the_same_town_whatever_the_network_is_called():
    title = {"name": "Rota for January"}
    first = published(three_zones("Hill") | title)
    Network.objects.update(name="Heronford")
    [fault] = try_to_publish(solved(three_zones("Ridge") | title)).json()["faults"]
    assert (fault["path"], Network.objects.get().pk) == (["renamed", "Ridge"], first["network_id"])


def three_zones(name):
    problem = renamed(fixed_rota(), Hill=name)
    network = problem["network"]
    network["zones"].append(network["zones"][0] | {"name": "Farm", "households": 1})
    feeder = next(valve["from"] for valve in network["valves"] if valve["to"] == name)
    network["valves"].append({"from": feeder, "to": "Farm"})
    timetable = problem["scenario"]["timetable"]
    timetable.append(timetable[0] | {"to": "Farm"})
    return problem


def test_nobody_is_told_to_put_up_a_withdrawn_poster(manager):
    published(fixed_rota())
    url = Publication.objects.get().get_absolute_url()
    assert "Put up the poster" in manager.get(url).text
    withdraw(manager)
    assert ("Put up the poster" in manager.get(url).text, "take them down" in manager.get(url).text) == (False, True)


def test_a_page_that_is_left_behind_points_to_the_new_one_for_good(clock):
    first = published(fixed_rota(hill={"neighbourhoods": ["Alto"]}))
    network = {"network_id": first["network_id"], "renamed": {"Ridge": None}}
    second = published(renamed(fixed_rota(hill={"neighbourhoods": ["Alto"]}), Hill="Ridge"), start=NEXT_WEEK, **network)
    for utc in ("2027-01-01T12:00", "2027-09-01T12:00"):
        clock(utc)
        link = re.search(r'<a href="([^"]*)">[^<]*the times for Alto are under Ridge', page_of(first))[1]
        assert second["pages"]["Ridge"].endswith(link)
        assert "are under Ridge" in site_file_of(first)
        assert "are under Ridge" in events_of(first)[-1]["description"]
    assert (headline_of(first), turn_events(events_of(first))) == ("No timetable is in force for this zone.", [])


def update(admin, network, table, **answers):
    url = f"/networks/{network.pk}/update/"
    page = admin.post(url, {"pasted": table, "answer-fed_from": "keep"} | answers)
    return admin.post(url, typed(page) | {"save": ""}) if 'name="save"' in page.text else page


def test_updating_from_a_file_keeps_a_corrected_zone_and_asks_about_a_new_name(admin):
    network = stored_rota(renamed(fixed_rota(to_hill={"tag": "V-1"}), Hill="Sao Bento")).network
    pk = Place.objects.get(name="Sao Bento").pk
    assert update(admin, network, "name,households\nSão Bento,300\nVale,250").status_code == 302
    assert (Place.objects.get(pk=pk).name, Place.objects.get(pk=pk).zone.draw_m3h) == ("São Bento", 20)

    table = "name,households\nVila Nova,300\nVale,250"
    asked = update(admin, network, table)
    assert "Yes, it was “São Bento”" in asked.text
    assert update(admin, network, table, **{"answer-was.0": "0"}).status_code == 302
    assert (Place.objects.get(pk=pk).name, Valve.objects.get(is_removed=False, downstream=pk).tag) == (
        "Vila Nova",
        "V-1",
    )


def test_a_turn_that_runs_on_into_a_new_version_has_its_note():
    run = solved(fixed_rota([(20, 30)]))
    published(run, note="Tankers at noon")
    version = published(run, start=NEXT_WEEK, note="Boil the water")
    for events in (events_of(version), Calendar.from_ical(site_file_of(version, ending=".ics")).walk("VEVENT")):
        [across] = [event for event in events if event.start < datetime.fromisoformat(NEXT_WEEK) < event.end]
        assert across["description"].splitlines()[1:3] == ["Boil the water", "Tankers at noon"]


def test_a_withdrawn_feed_has_a_notice_and_a_feed_can_remind(manager):
    version = published(fixed_rota())
    assert [len(event.walk("VALARM")) for event in events_of(version)[:1]] == [0]
    [alarm] = events_of(version, query="?remind=60")[0].walk("VALARM")
    assert (alarm["trigger"].dt, "remind=60" in page_of(version)) == (-timedelta(hours=1), True)
    assert "always" not in page_of(version)
    withdraw(manager)
    for events in (events_of(version), Calendar.from_ical(site_file_of(version, ending=".ics")).walk("VEVENT")):
        assert [(str(event.start), event["summary"]) for event in events] == [
            ("2026-12-27", "Water in Hill: the timetable is withdrawn")
        ]
    assert file_of(version, "message.txt").startswith(b"WITHDRAWN\n")


def test_the_time_zone_is_asked_for_before_the_first_publication_only(manager):
    Utility.objects.update(time_zone="UTC")
    url = f"/runs/{solved(fixed_rota()).pk}/publish/"
    assert submit(manager, url, reason="Dry", time_zone="America/Recife").status_code == 302
    assert Utility.current().time_zone == Publication.objects.get().time_zone == "America/Recife"
    assert "time_zone" not in typed(manager.get(url))


def test_after_a_change_of_time_zone_page_and_paper_agree_and_publishing_again_is_a_new_version(admin):
    Utility.objects.update(time_zone="UTC")
    run = solved(fixed_rota([(2, 10)]))
    version = published(run, start="2026-12-30T00:00Z")
    assert "time zone is UTC" in version["cautions"][-1]
    warned = admin.post("/settings/", typed(admin.get("/settings/")) | {"time_zone": "America/Recife"}, follow=True)
    assert "keeps the time zone in which it was published, UTC" in warned.text
    assert turns_on(page_of(version))[0] == turns_on(site_file_of(version))[0] == "Wed 30 Dec 02:00–10:00"
    assert headline_of(version) == "Next water on Wednesday at 02:00."
    assert "Wed 30 Dec 02:00 10:00" in printed(version, "notices.pdf")
    again = published(run)
    assert (again["version"], events_of(again)[1].start) == (2, datetime(2026, 12, 30, 5, tzinfo=UTC))


@pytest.mark.parametrize(("version", "is_used"), [("2001a", False), ("2999z", True)])
def test_the_newer_of_the_computers_and_the_packages_time_zone_rules_are_used(tmp_path, version, is_used):
    (tmp_path / "Africa").mkdir()
    (tmp_path / "tzdata.zi").write_text(f"# version {version}\n")
    (tmp_path / "Africa" / "Accra").write_bytes(
        (Path(tzdata.__file__).parent / "zoneinfo" / "Asia" / "Tokyo").read_bytes()
    )
    code = "import datetime, zoneinfo, planner.config.settings; print(zoneinfo.ZoneInfo('Africa/Accra').utcoffset(datetime.datetime(2027, 1, 15)))"
    environment = os.environ | {"PYTHONTZPATH": str(tmp_path), "TANDEO_DATA_DIR": str(tmp_path / "data")}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() == (
        "9:00:00" if is_used else "0:00:00"
    )


@pytest.mark.parametrize(
    ("turn_h", "on_that_day"),
    [
        ((0, 1), "Fri 30 Apr 01:00–02:00"),
        ((0, 6), "Fri 30 Apr 01:00–06:00"),
        ((22, 24), "Thu 29 Apr 22:00 – Fri 30 Apr 01:00"),
    ],
)
def test_a_turn_in_the_hour_that_the_clocks_skip_is_kept_and_told(turn_h, on_that_day):
    Utility.objects.update(time_zone="Africa/Cairo")
    version = published(fixed_rota([turn_h]), start="2027-04-29T00:00+02:00", cycles=3)
    assert (len(turns_on(page_of(version))), on_that_day in turns_on(page_of(version))) == (3, True)
    assert f"in Hill. The first is {on_that_day}." in " ".join(version["cautions"])
    assert f"Hill will have water {on_that_day}." in printed(version, "poster.pdf")


def test_midnight_ends_the_day_before(clock, planner):
    version = published(fixed_rota([(18, 24)], [(0, 6)]), until="2026-12-31")
    clock("2026-12-30T22:00")
    assert (headline_of(version), headline_of(version, "Vale")) == (
        "Water now, until midnight tonight.",
        "Next water at midnight tonight.",
    )
    assert "to Thu 31 Dec 2026, 24:00" in page_of(version)
    run = run_of(planner, village(shifts_per_day=1, start="2026-12-30T00:00"))
    assert "00:00–24:00" in planner.get(f"/runs/{run.pk}/files/schedule.csv").text


def test_residents_are_told_of_the_withdrawal_of_the_version_that_they_had(manager, clock):
    run = solved(fixed_rota())
    version = published(run)
    published(run, start=NEXT_WEEK)
    clock("2027-01-02T12:00")
    for publication in Publication.objects.order_by("-pk"):
        manager.post(f"/published/{publication.pk}/withdraw/")
    assert "Version 1 was withdrawn" in page_of(version)
