"""A published timetable, day by day. The clock is in UTC, and the town three hours behind it."""

import io
import random
import re
from datetime import datetime, timedelta
from html import unescape

import pytest
from openpyxl import load_workbook

from planner.publishing.models import Amendment
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from planner.today.estimates import estimated_drifts
from planner.today.in_force import InForce
from planner.today.look_ahead import LookAhead
from planner.today.models import Breakage, Reading, Tick
from tests.publishing import events_of, file_of, page_of, published, running_rota, site_file_of, solved
from tests.towns import village
from tests.web import bearer, crawl, finish_latest, pdf_text, stored_rota, submit


class Town:
    def __init__(self, version, client):
        self.version, self.client, self.id = version, client, version["network_id"]
        self.url = f"/today/{self.id}/"

    def page(self, url=""):
        return unescape(self.client.get(self.url + url).text)

    @property
    def verdict(self):
        return re.search(r'class="now[^>]*>(.*?)<', self.page())[1]

    def send(self, *readings, role="operator"):
        def row(at, value, unit="%", place="Tank"):
            return {"at": at, "value": value, "unit": unit, "place": place}

        rows = [row(*own) for own in readings]
        return bearer(role).post(f"/api/v1/networks/{self.id}/readings", {"readings": rows}, "application/json")

    def tick(self, valve, verb, planned, **more):
        seconds = int(datetime.fromisoformat(f"{planned}-03:00").timestamp())
        return self.client.post(
            f"{self.url}done/", {"valve": valve, "verb": verb, "planned": seconds} | more, follow=True
        )

    def planned_change(self, **fields):
        assert submit(self.client, f"{self.url}change/", **{"reason": "A main has burst"} | fields).status_code == 302
        return finish_latest()

    def amended(self, **fields):
        self.client.post(f"/runs/{self.planned_change(**fields).pk}/amend/")
        return Amendment.objects.last()


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    monkeypatch.setattr("solver.replan.solve.WORK_PER_SECOND", 0.07)


@pytest.fixture
def town(manager, clock):
    version = published(running_rota(tank={"depth_m": 4}, hill={"neighbourhoods": ["=Top <b>"]}))
    clock("2027-01-02T10:00")  # Saturday, 07:00.
    return Town(version, manager)


@pytest.fixture
def burst(town):
    submit(town.client, f"{town.url}broken/", valve="0", until="2027-01-03T03:00", note="Main burst")
    return town


def test_today_is_the_home_page_only_while_a_version_is_in_force(town, signed_in, clock):
    page = unescape(signed_in("operator").get("/").text)
    assert re.search(
        r"(?s)Water now.*Hill.*until Sat 2 Jan 12:00.*Waiting for water.*Vale.*until Sat 2 Jan 12:00", page
    )
    assert re.search(r"(?s)Overdue, or not ticked off: 4.*Sat 2 Jan 06:00.*OPEN", page)
    assert ("Expected now: 95%" in page, "Catch up" in page, "no telling" in town.verdict) == (True, False, True)
    clock("2026-12-28T10:00")
    assert "Today in" not in signed_in("operator").get("/").text


def test_a_low_reading_says_when_who_will_be_short(town):
    town.send(("2027-01-02T07:00", 93))
    assert town.verdict == "On plan."
    town.send(("2027-01-02T07:00", 20))  # 40 m³, falling by 10 an hour.
    assert town.verdict == "Tank will be empty on Saturday 2 January at about 11:00, and Hill, Vale will be short."
    town.send(("2027-01-02T07:00", 52))
    assert town.verdict == "On plan, with nothing to spare."


def test_a_reading_between_two_hours_counts_from_its_own_minute(town, clock):
    clock("2027-01-02T10:30")
    town.send(("2027-01-02T07:30", 40))
    likely = LookAhead(InForce.of(town.id)).likely
    assert [likely.level_m3("Tank", 72 + hour) for hour in (7.25, 7.5, 9)] == pytest.approx([187.5, 80, 65])


def test_a_source_that_gives_less_is_carried_forward(town):
    town.send(("2027-01-02T07:00", 1, "L/s", "Well"))
    assert "Tank will be empty on Sunday 3 January" in town.verdict
    assert 'value="86"' in town.page("change/")


def test_levels_are_read_in_any_unit_and_bad_ones_store_nothing(town):
    assert (
        town.send(("2027-01-02T05:00", 1, "m"), ("2027-01-02T06:00", 50, "m³"), ("2027-01-02T10:00Z", 25)).status_code
        == 200
    )
    assert [own.value for own in Reading.objects.all()] == [50, 50, 50]
    refused = town.send(
        ("2027-01-02T04:00", 1),
        ("2027-01-02T04:10", 9, "m"),
        ("2027-01-05T04:00", 1),
        ("soon", 1),
        ("2027-01-02T04:00", 1, "%", "Hill"),
    )
    remedies = " ".join(fault["remedy"] for fault in refused.json()["faults"])
    assert all(
        words in remedies
        for words in ("Tank is full at 4 m.", "is still to come", "Write the time like", "called “Hill”")
    )
    assert (refused.status_code, Reading.objects.count()) == (422, 3)


def test_a_repeat_is_stored_once_and_undoes_no_correction(town):
    assert [town.send(("2027-01-02T06:00", 9)).json()["recorded"] for _ in range(2)] == [1, 0]
    town.client.post(f"{town.url}readings/", {"read-value0": "90", "read-at": "2027-01-02T06:00"})
    town.send(("2027-01-02T06:00", 9))
    listed = bearer("operator").get(f"/api/v1/networks/{town.id}/readings").json()
    assert [(own["value"], own["author"], own["is_current"]) for own in listed] == [
        (9, "operator", False),
        (90, "manager", True),
    ]
    town.client.post(f"/readings/{listed[1]['id']}/take-back/")
    assert (Reading.current().count(), town.page("readings/").count("Put right by manager")) == (0, 2)


@pytest.mark.parametrize(
    "log",
    [
        "02/01/2027 06:00; tank; 45%\n2/1/27 6:30 am;Well;2,5 l/s",
        "Date\tTime\tTank (m)\tWell (m³/h)\n2027-01-02\t6:00\t1.8\t\n2027-01-02\t06:30\t-\t9\n",
        "when,place,value,unit\r\n2027-01-02T06:00:00-03:00,Tank,90,m3\r\n2027-01-02 06:30,Well,9,m3/h",
        "\ufeffFecha;Tank;Well\n02.01.2027 06h;45;\n\n02-01-2027 06:30;;9",
    ],
)
def test_a_log_is_read_as_people_keep_it(town, log):
    town.client.post(f"{town.url}readings/", {"log": log, "unit": "%"})
    assert [(own.place, f"{own.at:%d %H:%M}", own.value) for own in Reading.objects.all()] == [
        ("Tank", "02 09:00", 90),
        ("Well", "02 09:30", 9),
    ]


def test_a_log_with_a_bad_line_names_it_and_keeps_the_text(town):
    page = town.client.post(
        f"{town.url}readings/", {"log": "02/01/2027 06:00;Tank;45\n31/02/2027 06:00;Tank;45", "unit": "%"}
    ).text
    assert (
        "Line 2: “31/02/2027 06:00” is not a date" in page,
        "Tank;45</textarea>" in page,
        Reading.objects.count(),
    ) == (True, True, 0)


def noisy_days(town, clock, seed, draw_m3h):
    """Ten days of three readings, off by 2% of the tank, from a balance of this test's own."""
    rng, level_m3, rows = random.Random(seed), 140.0, []
    for hour in range(240):
        if hour % 24 in (9, 13, 17):
            at = datetime(2026, 12, 30) + timedelta(hours=hour)
            rows.append((at.isoformat(), round(min(100, max(0, level_m3 / 2 + rng.gauss(0, 2))), 1)))
        level_m3 = min(200, max(0, level_m3 + 10 - draw_m3h * (6 <= hour % 24 < 18)))
    clock("2027-01-08T21:00")
    Reading.objects.all().delete()
    town.send(*rows)
    return LookAhead(InForce.of(town.id))


def test_a_town_on_plan_raises_no_alarm_and_has_no_drift(town, clock):
    for seed in range(12):
        ahead = noisy_days(town, clock, seed, 20)
        assert (ahead.verdict.headline, estimated_drifts(ahead)) == ("On plan.", [])


@pytest.mark.parametrize("draw_m3h", [17, 20.8])
def test_drifting_readings_give_the_true_draw_within_the_stated_range(town, clock, draw_m3h):
    found = [estimated_drifts(noisy_days(town, clock, seed, draw_m3h))[0] for seed in range(6)]
    assert sum(abs(20 * own.factor - draw_m3h) <= 20 * 2 * own.error for own in found) >= 5
    assert all(own.error < 0.03 and own.zones == ["Hill", "Vale"] for own in found)


def test_a_drift_that_will_empty_the_tank_is_not_called_on_plan(town, clock):
    assert not noisy_days(town, clock, 1, 20.7).verdict.is_alarm
    assert town.verdict.startswith("The readings keep drifting. If that goes on: Tank will be empty on")


def test_the_estimated_draws_are_offered_for_the_next_rota(manager, admin, clock):
    admin.post(f"/scenarios/{stored_rota(running_rota()).pk}/solve/")
    town = Town(published(finish_latest()), admin)
    noisy_days(town, clock, 1, 17)
    assert "drawing about 15% less than planned" in town.page()
    admin.post(admin.post(f"{town.url}estimates/").url + "solve/")
    assert [zone["draw_m3h"] for zone in Run.objects.first().problem["network"]["zones"]] == pytest.approx(
        [17, 17], abs=0.3
    )
    assert Scenario.objects.count() == 2


def test_a_turn_is_ticked_once_and_can_be_corrected(town):
    town.tick(1, "OPEN", "2027-01-02T06:00")
    town.tick(1, "OPEN", "2027-01-02T06:00")
    assert "Done at 06:20, recorded by manager" in town.tick(1, "OPEN", "2027-01-02T06:00", time="06:20").text
    assert "is still to come" in town.tick(1, "CLOSE", "2027-01-02T12:00", time="12:00").text
    assert "no longer on them" in town.tick(2, "OPEN", "2027-01-02T06:00").text
    town.tick(1, "OPEN", "2027-01-02T06:00", undo="")
    assert (Tick.objects.count(), Tick.current().count()) == (3, 0)


def test_a_breakage_warns_and_its_change_reaches_every_piece(burst, clock):
    town = burst
    assert "Tank will be empty on Saturday 2 January at about 16:00" in town.verdict
    before = {str(event["uid"]): event for event in events_of(town.version, "Vale")}
    page_of(town.version, "Vale")
    run = town.planned_change()
    shown = unescape(town.client.get(run.get_absolute_url()).text)
    assert page_of(town.version, "Vale").count("Changed") == 0
    for _ in range(2):
        town.client.post(f"/runs/{run.pk}/amend/")
    amendment = Amendment.objects.get()
    assert "will be" not in town.verdict

    files = {
        name: town.client.get(f"{amendment.get_absolute_url()}{name}").content
        for name in ("message.txt", "notice.pdf", "work-orders.pdf")
    }
    lines = files["message.txt"].decode().split("Vale\n")[1].split("\n\n")[0].splitlines()
    for text in (
        shown,
        page_of(town.version, "Vale"),
        unescape(site_file_of(town.version, "Vale")),
        " ".join(pdf_text(files["notice.pdf"])),
    ):
        assert lines
        assert all(line.split(",")[0] in text for line in lines)
    orders = " ".join(pdf_text(files["work-orders.pdf"]))
    assert ("REPAIR" in orders, "CANCELLED" in orders, "Friday 8" in orders) == (True, True, False)
    assert "Version 1, change 1, published" in orders
    assert "Some turns differ from the usual" in file_of(town.version, "message.txt").decode()

    after = {str(event["uid"]): event for event in events_of(town.version, "Vale")}
    moved = [
        uid
        for uid in before.keys() & after.keys()
        if (before[uid].start, before[uid].end) != (after[uid].start, after[uid].end)
    ]
    assert moved
    assert all(after[uid].sequence > before[uid].sequence for uid in moved)
    assert all(uid.startswith("extra-") for uid in after.keys() - before.keys())
    crawl(town.client, town.url)

    clock("2027-01-10T10:00")
    assert (
        "have changed" in page_of(town.version, "Vale"),
        "Sun 10 Jan 12:00–18:00<" in page_of(town.version, "Vale"),
    ) == (False, True)


def test_a_second_change_starts_from_the_first_and_a_stale_one_is_refused(burst, clock):
    stale, first = burst.planned_change(days="4"), burst.amended()
    assert "Another change has been published" in burst.client.post(f"/runs/{stale.pk}/amend/", follow=True).text
    clock("2027-01-02T12:00")
    assert burst.planned_change().result["changes"] == []
    submit(burst.client, f"{burst.url}broken/{Breakage.current().get().pk}/", until="2027-01-03T15:00")
    assert "will be empty" in burst.verdict
    second = burst.amended(days="1")
    assert (second.number, second.until_h >= first.until_h, "will be" in burst.verdict) == (2, True, False)
    late = burst.planned_change()
    clock("2027-01-02T15:00")
    assert "was to begin some time ago" in burst.client.post(f"/runs/{late.pk}/amend/", follow=True).text
    assert (Amendment.objects.count(), Breakage.objects.count()) == (2, 2)


def test_a_zone_that_always_has_water_is_told_of_its_cut(manager, clock):
    rota = running_rota(source={"daily_m3": 2000})
    del rota["scenario"]["timetable"][0]["turns_h"]
    town = Town(published(rota), manager)
    clock("2027-01-02T10:00")
    submit(manager, f"{town.url}broken/", valve="1", at="2027-01-02T09:00", until="2027-01-02T15:00")
    assert town.verdict == "The breakage takes promised water from Hill."
    town.amended()
    assert "No water: Sat 2 Jan 09:00–15:00." in page_of(town.version)
    assert "Water now, until 09:00." in page_of(town.version)


def test_a_lifted_limit_is_set_and_set_back_in_the_crews_hours(manager, clock):
    rota = running_rota(source={"daily_m3": 480})
    rota["scenario"]["timetable"].append({"from": "Well", "to": "Tank", "limit_m3h": 10})
    town = Town(published(rota), manager)
    clock("2027-01-02T10:00")
    town.send(("2027-01-02T07:00", 15))
    assert town.amended(days="1").supply_h == {}
    actions = InForce.of(town.id).work.actions((InForce.of(town.id).now, InForce.of(town.id).now + timedelta(days=4)))
    [lifted, back] = [own for own in actions if own.verb.name == "SET"]
    assert (f"{lifted.at:%d %H}", f"{back.at:%d %H}", back.detail, town.verdict) == (
        "02 08",
        "04 06",
        "to 10 m³/h",
        "On plan.",
    )


@pytest.mark.parametrize(("percent", "catches_up"), [("100", False), ("10", True)])
def test_publishing_from_low_levels_leads_to_first_days_that_catch_up(manager, percent, catches_up):
    run = solved(running_rota())
    form = {"reason": "Drought", "start_date": "2026-12-30", "start_time": "06:00", "read-value0": percent}
    assert submit(manager, f"/runs/{run.pk}/publish/", **form).url.startswith("/runs/" if catches_up else "/published/")
    if catches_up:
        change = finish_latest()
        assert (change.problem["now_h"], change.problem["levels_m3"]["Tank"], change.result["kept"] < 1) == (
            6,
            pytest.approx(20),
            True,
        )
        assert manager.post(f"/runs/{change.pk}/amend/").url.startswith("/amendments/")


def test_a_shift_plan_is_planned_again_from_the_readings_and_keeps_its_shifts(manager, clock):
    flows = {"min_m3h": 6, "max_m3h": 10}
    plan = solved(village(to_hill=flows, to_vale=flows, days=4, tank={"initial_m3": 120}, start="2026-12-30T00:00"))
    town = Town(published(plan), manager)
    clock("2026-12-31T02:00")
    town.send(("2026-12-30T23:00", 5))
    assert "Tank will be empty" in town.verdict
    again = town.planned_change()
    assert again.problem["network"]["reservoirs"][0]["initial_m3"] < 20
    kept, promised = map(
        int, re.search(r"It keeps (\d+) of the (\d+) shifts", manager.get(again.get_absolute_url()).text).groups()
    )
    assert kept + 1 >= promised == sum(sum(own["open"][2:]) for own in plan.result["valves"][1:])
    published(again, start="2026-12-31T00:00-03:00")
    clock("2026-12-31T04:00")
    assert (InForce.of(town.id).publication.run, "will be" in town.verdict) == (again, False)


def test_a_shift_plan_planned_again_names_its_lost_shifts_and_its_repair_and_today_sees_past_the_handover(
    manager, clock
):
    flows = {"min_m3h": 6, "max_m3h": 10}
    plan = solved(village(to_hill=flows, to_vale=flows, days=4, tank={"initial_m3": 120}, start="2026-12-30T00:00"))
    town = Town(published(plan), manager)
    clock("2026-12-31T02:00")
    submit(manager, f"{town.url}broken/", valve="1", until="2027-01-02T00:00", note="Burst")
    again = town.planned_change()
    changes = unescape(manager.get(again.get_absolute_url()).text).split("The promises that change")[1]
    assert re.search(r"Hill.*(No water|instead of)", changes.split("</section>")[0])
    orders = " ".join(pdf_text(file_of(published(again, start="2026-12-31T00:00-03:00"), "work-orders.pdf")))
    assert ("REPAIR" in orders, "KEEP SHUT" in orders) == (True, False)
    page = town.page()
    assert "Version 2 takes over on Thu 31 Dec 2026, 00:00" in page
    assert "REPAIR" in page
    assert "No water is planned" not in page


def test_the_account_counts_only_what_was_recorded(burst, clock):
    town = burst
    for day in ("2027-01-01", "2026-12-31"):
        town.tick(1, "OPEN", f"{day}T06:00", time="06:30")
        town.tick(1, "CLOSE", f"{day}T12:00", time="12:00")
    town.tick(2, "OPEN", "2027-01-01T12:00", time="12:00")

    def sheets(first, last):
        content = town.client.get(f"/networks/{town.id}/account.xlsx?first={first}&last={last}").content
        return [list(sheet.values)[1:] for sheet in load_workbook(io.BytesIO(content))]

    assert ">Work orders</a>" in town.client.get(f"/networks/{town.id}/account/").text.split("</header>")[0]
    assert sheets("2026-12-31", "2027-01-01")[0] == [
        ("Hill", 12, 12, 11, 0, 18, 18.5),
        ("Vale", 12, 12, "not recorded", 12, 18, "not recorded"),
    ]
    assert sheets("2026-12-30", "2027-01-01")[0][0] == ("Hill", 18, 18, 11, 6, 18, "not recorded")
    town.amended()
    clock("2027-01-09T10:00")
    zones, changes, _notes = sheets("2027-01-02", "2027-01-07")
    assert sum(row[2] for row in zones) < sum(row[1] for row in zones) == 72
    assert "A main has burst" in [row[2] for row in changes]
    assert "not recorded" in " ".join(pdf_text(town.client.get(f"/networks/{town.id}/account.pdf").content))
    assert (
        "Choose a day from the first day on"
        in town.client.get(f"/networks/{town.id}/account/?first=2027-01-05&last=2027-01-01").text
    )
