import html
import re
from datetime import datetime, timedelta

import pytest
from django.test import Client
from icalendar import Calendar

from networks.models import Place
from planner.accounts.models import Utility
from planner.publishing.models import Publication, PublishedZone
from planner.runs.models import Run
from tests.towns import lock, village
from tests.web import finish_latest, pdf_text, run_of, typed

FULL_FLOW = {"min_m3h": 10, "max_m3h": 10}


@pytest.fixture
def run(manager, planner):
    """Hill has water from 18:00 on the first day until 18:00 on the second."""
    locks = [lock("Hill", 1, 1), lock("Hill", 2, 2), lock("Vale", 1, 2), lock("Vale", 2, 1)]
    hill = {"neighbourhoods": ["São José", "Alto"]}
    return run_of(
        planner,
        village(
            hill=hill, to_hill=FULL_FLOW, to_vale=FULL_FLOW, locks=locks, repeatable=True, start="2026-12-31T06:00"
        ),
    )


def publish(client, run, **changes):
    url = f"/runs/{run.pk}/publish/"
    response = client.post(url, typed(client.get(url)) | {"reason": "The dam is low"} | changes)
    return client.post(url, typed(response)) if response.status_code == 200 else response


def zone_url(name="Hill"):
    return f"/water/{Place.objects.get(name=name).pk}/"


def headline():
    return html.unescape(re.search(r'class="now[^>]*>(.*?)<', Client().get(zone_url()).text)[1])


def events():
    return Calendar.from_ical(Client().get(f"{zone_url()}calendar.ics").content).walk("VEVENT")


def times():
    return [f"{event.start:%d %H:%M}/{event.end:%d %H:%M}" for event in events() if isinstance(event.start, datetime)]


def printed(client, sheet, query=""):
    return pdf_text(client.get(f"/published/{Publication.objects.last().pk}/{sheet}.pdf{query}").content)


def test_the_timetable_crew_sheet_notice_and_calendar_give_the_same_times(manager, run):
    publish(manager, run)
    assert "Thu 31 Dec 18:00 – Fri 1 Jan 18:00" in manager.get(run.get_absolute_url()).text
    assert "Hill Thu 31 Dec 18:00 – Fri 1 Jan 18:00" in " ".join(printed(manager, "schedule"))
    first, second, third = printed(manager, "crew")
    assert "Thursday 31 December" in first
    assert "06:00 CLOSE on the pipe from Tank Hill" in first
    assert "18:00 CLOSE on the pipe from Tank Vale" in first
    assert "18:00 OPEN to 10 m³/h on the pipe from Tank Hill" in first
    assert "18:00 CLOSE on the pipe from Tank Hill" in second
    assert "18:00 OPEN to 10 m³/h on the pipe from Tank Vale" in second
    assert "No valve is turned" in third
    [notice] = printed(manager, "notices", f"?zone={Place.objects.get(name='Hill').pk}")
    for text in (
        "São José, Alto",
        "Thu 31 Dec 18:00 Fri 1 Jan 18:00",
        "up to 2 h",
        "555 0100",
        "The dam is low",
        "Version 1",
    ):
        assert text in notice
    assert "<li>Thu 31 Dec 18:00 – Fri 1 Jan 18:00</li>" in Client().get(zone_url()).text
    assert times() == ["31 21:00/01 21:00"]  # Recife is three hours behind UTC.


def test_only_what_is_unpublished_is_a_draft(manager, run):
    publish(manager, run)
    for sheet in ("schedule", "crew", "notices"):
        assert all("DRAFT" in page for page in pdf_text(manager.get(f"/runs/{run.pk}/drafts/{sheet}.pdf").content))
        assert "DRAFT" not in " ".join(printed(manager, sheet))


@pytest.mark.parametrize(
    ("utc", "expected"),
    [
        ("2026-12-27T12:00", "Next water on Thursday at 18:00."),
        ("2026-12-31T02:59", "Next water tomorrow at 18:00."),
        ("2026-12-31T03:00", "Next water today at 18:00."),
        ("2026-12-31T21:00", "Water now, until Friday at 18:00."),
        ("2027-01-01T03:00", "Water now, until 18:00."),
        ("2027-01-01T21:00", "No more water is planned before the timetable ends tomorrow at 06:00."),
        ("2027-01-02T09:00", "No timetable is in force for this zone."),
    ],
)
def test_the_headline_across_midnight_and_new_year(manager, run, clock, utc, expected):
    publish(manager, run)
    clock(utc)
    assert headline() == expected


def test_shifts_keep_their_hour_when_the_clocks_change(manager, run):
    Utility.objects.update(time_zone="Europe/Madrid")
    publish(manager, run, start_date="2027-03-27", cycles=2)
    assert times() == ["27 17:00/28 16:00", "29 16:00/30 16:00"]
    assert "<li>Sat 27 Mar 18:00 – Sun 28 Mar 18:00</li>" in Client().get(zone_url()).text


def test_openings_that_touch_across_cycles_are_one_event(manager, run):
    publish(manager, run, cycles=2)
    vale = Calendar.from_ical(Client().get(f"{zone_url('Vale')}calendar.ics").content).walk("VEVENT")
    assert [event.end - event.start for event in vale] == [timedelta(hours=hours) for hours in (12, 24, 12)]


def test_a_new_version_replaces_from_its_start_and_moves_events(manager, run):
    publish(manager, run, cycles=3)
    before = events()
    publish(manager, run, start_date="2027-01-02", start_time="08:00", cycles=1)
    assert times() == ["31 21:00/01 21:00", "02 23:00/03 23:00"]
    assert [event["uid"] for event in events()] == [event["uid"] for event in before[:2]]
    assert events()[1]["sequence"] > before[1]["sequence"]
    assert Publication.objects.first().cycles == 3


@pytest.mark.parametrize(
    ("utc", "left"),
    [("2027-01-01T00:00", ["02 21:00/03 21:00", "04 21:00/05 21:00"]), ("2027-01-03T00:00", ["02 23:00/03 00:00"])],
)
def test_withdrawing_brings_the_old_version_back_only_before_the_start(manager, run, clock, utc, left):
    publish(manager, run, cycles=3)
    publish(manager, run, start_date="2027-01-02", start_time="08:00")
    clock(utc)
    manager.post(f"/published/{Publication.objects.last().pk}/withdraw/")
    assert times()[1:] == left
    assert "WITHDRAWN" in printed(manager, "crew")[0]


def test_short_notice_has_to_be_confirmed_and_a_repeat_is_one_version(manager, run, clock):
    clock("2026-12-30T09:00")
    url = f"/runs/{run.pk}/publish/"
    warned = manager.post(url, typed(manager.get(url)) | {"reason": "Drought"})
    assert "only 24 hours&#x27; notice" in warned.text
    assert not Publication.objects.exists()
    assert manager.post(url, typed(warned)).url == manager.post(url, typed(warned)).url
    assert Publication.objects.get().cycles == 1


@pytest.mark.parametrize(
    "changes",
    [{"start_date": "2026-01-01"}, {"cycles": 186}, {"reason": " "}, {"note": "\x1b"}, {"pressure_hours": "-1"}],
)
def test_a_bad_form_publishes_nothing(manager, run, changes):
    assert 'aria-invalid="true"' in publish(manager, run, **changes).text
    assert not Publication.objects.exists()


def test_a_plan_that_is_not_repeatable_runs_once(manager, planner):
    publish(manager, run_of(planner, village(start="2027-03-01T06:00")), cycles=5)
    assert Publication.objects.get().cycles == 1


def test_residents_see_only_what_is_published_on_a_light_page(manager, run):
    assert Client().get(zone_url()).status_code == 404
    assert "Hill" not in Client().get("/water/").text
    assert manager.get(f"/runs/{run.pk}/publish/").context["form"]["town"].value() == "Invented village"
    publish(manager, run, cycles=185, town="", note="<b>Tankers</b>\nat noon")
    assert Client().get(zone_url("Tank")).status_code == 404
    found = Client().get("/water/", {"q": " SAO jose"}).text
    assert ("Hill" in found, "Vale" in found) == (True, False)
    page = Client().get(zone_url())
    assert not re.search("<script|<b>|Well|Tank[^e]|Invented village", page.text)
    assert len(page.content) + len(b"".join(Client().get("/static/tandeo.css").streaming_content)) < 50_000
    assert len(events()) == 185


def test_a_zone_keeps_its_address_when_renamed_and_speaks_the_residents_language(manager, planner, run):
    publish(manager, run)
    url = zone_url()
    Place.objects.filter(name="Hill").update(name="Summit")
    assert "Summit" not in Client().get(url).text
    planner.post(f"/scenarios/{run.scenario_id}/solve/")
    publish(manager, finish_latest())
    assert "Água em Summit" in Client().get(f"{url}calendar.ics?lang=pt-br").text
    assert "Próxima agua el jueves a las 18:00." in Client().get(f"{url}?lang=es").text


def cautions_for(client, run, **changes):
    url = f"/runs/{run.pk}/publish/"
    return " ".join(client.post(url, typed(client.get(url)) | {"reason": "Dry"} | changes).context["cautions"])


def test_a_longer_wait_across_a_change_of_version_is_told(manager, run):
    publish(manager, run, cycles=3)
    assert "Across" not in cautions_for(manager, run, start_date="2027-01-02")
    # Hill's last turn ends on the 1st at 18:00, and the new version's first comes 12 hours after its start.
    told = cautions_for(manager, run, start_date="2027-01-02", start_time="16:00")
    assert "the wait in Hill is up to 34 hours" in told


def test_a_plan_that_counts_on_fuller_reservoirs_than_the_last_leaves_is_told(manager, planner):
    run = run_of(planner, village(tank={"initial_m3": 200}, days=4, start="2026-12-31T06:00"))
    publish(manager, run)
    assert "more water in Tank than version 1 leaves" in cautions_for(manager, run, start_date="2027-01-04")


def test_a_moved_plan_names_the_repair_that_it_would_run_through(manager, planner, run):
    valve = run.origin["valves"][1]
    Run.objects.update(origin=run.origin | {"repairs": [[valve, 1, 1]]})
    assert "Tank → Hill would be open during its repair, Thu 31 Dec 06:00–18:00" in cautions_for(
        manager, run, start_date="2026-12-30"
    )
    assert "its repair," not in cautions_for(manager, run, start_date="2026-12-29")


def test_a_withdrawal_reaches_a_residents_page_within_the_same_minute(manager, run):
    publish(manager, run)
    assert headline() == "Next water on Thursday at 18:00."
    manager.post(f"/published/{Publication.objects.get().pk}/withdraw/")
    assert headline() == "No timetable is in force for this zone."
    assert (times(), "Hill" in Client().get("/water/").text) == ([], False)


def test_a_new_version_and_a_new_phone_number_reach_it_too(manager, run):
    publish(manager, run)
    assert "555 0100" in Client().get(zone_url()).text
    Utility.objects.update(phone="555 0199")
    assert "555 0199" in Client().get(zone_url()).text
    publish(manager, run, start_time="04:00")
    assert headline() == "Next water on Thursday at 16:00."


def test_no_two_events_share_a_uid(manager, planner):
    fixed = {"max_m3h": 20, "throttle": False}
    tank = {"capacity_m3": 20, "initial_m3": 10}  # Too small for one long turn a day.
    town = village(to_hill=fixed, to_vale=fixed, tank=tank, repeatable=True, start="2026-12-31T06:00")
    publish(manager, run_of(planner, town), cycles=100)
    feeds = [Client().get(f"{zone_url(name)}calendar.ics").content for name in ("Hill", "Vale")]
    uids = [event["uid"] for feed in feeds for event in Calendar.from_ical(feed).walk("VEVENT")]
    assert len(set(uids)) == len(uids) >= 2 * 2 * 200  # Each zone has two turns a day or more.


def test_an_evening_end_is_today_although_it_is_tomorrow_in_utc(manager, run, clock):
    publish(manager, run, start_time="10:00")
    clock("2027-01-01T15:00")
    assert headline() == "Water now, until 22:00."


def test_a_turn_a_week_away_is_named_by_its_date(manager, run):
    publish(manager, run, start_date="2027-01-03")
    assert headline() == "Next water on Sunday 3 January at 18:00."


def test_the_page_turns_wet_in_the_minute_that_the_water_comes(manager, run, clock):
    publish(manager, run, start_time="06:30")
    for utc, is_wet in (("2026-12-31T21:29", False), ("2026-12-31T21:30", True)):
        clock(utc)
        assert ('class="now wet"' in Client().get(zone_url()).text) == is_wet


def test_a_zone_without_water_is_told_when_the_last_version_ends(manager, run):
    publish(manager, run)
    publish(manager, run, start_date="2027-01-02")
    PublishedZone.objects.update(supply_h=[])
    assert headline() == "No more water is planned before the timetable ends on Monday 4 January at 06:00."


def test_a_version_that_never_applied_does_not_rename_a_zone(manager, run):
    publish(manager, run)
    publish(manager, run, start_date="2027-01-02")
    PublishedZone.objects.filter(publication__version=2, name="Hill").update(name="Summit")
    manager.post(f"/published/{Publication.objects.last().pk}/withdraw/")
    assert "Summit" not in Client().get(zone_url()).text


def test_each_event_gives_the_reason_of_its_own_version(manager, run):
    publish(manager, run)
    publish(manager, run, start_date="2027-01-02", reason="A main has burst")
    assert [event["description"].splitlines()[0] for event in events()] == ["The dam is low", "A main has burst"]


def test_publishing_again_for_longer_is_a_new_version(manager, run):
    publish(manager, run)
    publish(manager, run, cycles=2)
    assert len(times()) == 2


def test_a_turn_that_runs_on_into_the_next_version_is_one_turn(manager, run):
    publish(manager, run)
    publish(manager, run, start_date="2027-01-02")
    vale = Calendar.from_ical(Client().get(f"{zone_url('Vale')}calendar.ics").content).walk("VEVENT")
    assert [event.end - event.start for event in vale] == [timedelta(hours=hours) for hours in (12, 24, 12)]


def test_a_sheet_keeps_the_time_zone_that_it_was_published_in(manager, run):
    publish(manager, run, start_date="2027-03-27", start_time="14:30")
    Utility.objects.update(time_zone="Europe/Madrid")  # Where 02:30 on the 28th does not exist.
    assert "02:30 OPEN to 10 m³/h on the pipe from Tank Hill" in " ".join(printed(manager, "crew"))
