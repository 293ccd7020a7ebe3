"""From a list of zones to a rota that is chosen, adjusted and set beside today's timetable."""

import io
import json
from datetime import date

import pytest
from openpyxl import load_workbook

from networks import layout
from networks.models import Network
from planner.plans.figures import balances
from planner.plans.schedule import Schedule
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.drafts import load_draft
from solver.rationing.reading import read_problem as read_shift_plan
from solver.rota.problem import Scenario as RotaSchema
from solver.rota.reading import read_problem
from tests.rotas import given, hamlet
from tests.towns import village
from tests.web import bearer, finish, finish_latest, pdf_text, stored_rota, submit, typed

pytestmark = pytest.mark.usefixtures("db", "woken")


def solve(client, scenario):
    client.post(f"/scenarios/{scenario.pk}/solve/")
    return finish_latest()


@pytest.fixture
def run(planner):
    return solve(planner, stored_rota(hamlet(cycle_days=[1, 2], tank={"capacity_m3": 400}, crew_hours=[6, 22])))


def test_three_steps_lead_from_a_typed_list_to_a_scenario_with_a_reserve_and_a_margin(admin):
    preview = admin.post("/start/", {"pasted": "Zone Population\nUpper town 1,200\nClinic: 40\nPort 700"})
    water = admin.post("/start/", typed(preview) | {"save": ""}, follow=True)
    url, answers = (
        water.request["PATH_INFO"],
        {"source-0-yield": "2", "source-0-yield_unit": "l s", "source-0-peak": "9"},
    )
    refused = admin.post(url, typed(water) | answers)
    assert "Choose yes or no." in refused.text
    answers = {
        "has_storage": "yes",
        "reservoir-0-capacity": "150",
        "reservoir-1-name": "Tower",
        "reservoir-1-capacity": "50",
    }
    crew = admin.post(url, typed(refused) | answers | {"zone-0-feed": "tower", "zone-2-feed": "Clinic"}, follow=True)
    clinic = layout.load(Network.objects.get())["zones"][1]["id"]
    admin.post(
        crew.request["PATH_INFO"],
        typed(crew) | {"crew_until_h": "18:00", "never_cut": clinic, "crew_weekdays": [1, 2, 3, 4, 5, 6]},
    )
    problem = read_problem(Run.objects.get().problem)
    network, scenario = problem.network, problem.scenario
    assert {valve.label for valve in network.valves} == {
        "Source → Main reservoir",
        "Main reservoir → Tower",
        "Tower → Upper town",
        "Main reservoir → Clinic",
        "Clinic → Port",
    }
    assert (network.sources[0].daily_m3, network.sources[0].max_m3h, round(network.zones[0].people)) == (172.8, 9, 1200)
    assert ([reservoir.reserve_m3 for reservoir in network.reservoirs], network.zones[1].max_dry_hours) == ([15, 5], 0)
    assert (scenario.margin, scenario.crew_hours, scenario.cycle_days) == (0.05, (6, 18), (7,))


def test_the_water_step_can_be_done_again_and_keeps_what_it_does_not_ask(admin):
    network = stored_rota(hamlet(to_hill={"loss": 0.2}, tank={"reserve_m3": 7})).network
    url = f"/networks/{network.pk}/water/"
    assert "No place has this name" in submit(admin, url, **{"zone-0-feed": "Tnak"}).text
    submit(admin, url, **{"reservoir-0-name": "Cistern"})
    rows = layout.load(network)
    assert (rows["reservoirs"][0]["reserve_m3"], [(v["from"], v["loss"]) for v in rows["valves"]]) == (
        7,
        [("Well", 0), ("Cistern", 0.2), ("Cistern", 0)],
    )
    submit(admin, url, has_storage="no")
    assert [valve["from"] for valve in layout.load(network)["valves"]] == ["Well", "Well"]


def test_the_water_step_does_not_overwrite_a_colleagues_change(admin):
    network = stored_rota(hamlet()).network
    url = f"/networks/{network.pk}/water/"
    stale = typed(admin.get(url)) | {"reservoir-0-name": "Mine"}
    submit(admin, url, **{"reservoir-0-name": "Theirs"})
    assert "Someone has just changed this network" in admin.post(url, stale).text
    assert layout.load(network)["reservoirs"][0]["name"] == "Theirs"


EVERY_RULE = hamlet(
    cycle_days=[7],
    step_minutes=30,
    crew_hours=[6.5, 24],
    crew_weekdays=[1, 2, 3],
    max_operations_per_hour=3,
    min_turn_hours=2.5,
    max_dry_hours=100,
    max_dry_fraction=0.75,
    open_limits=[{"zones": ["Hill", "Vale"], "at_most": 1}],
    margin=0.125,
    draw_factor=2,
    hourly_demand=[0.025] * 16 + [0.075] * 8,
    timetable=[given("Hill", (30, 40.5)), {"from": "Well", "to": "Tank", "limit_m3h": 12}],
)


def test_every_rule_survives_the_form_a_copy_and_the_api(planner):
    assert set(EVERY_RULE["scenario"]) == set(RotaSchema.model_fields)
    scenario = stored_rota(EVERY_RULE)
    submit(planner, scenario.get_absolute_url(), action="save")
    planner.post(f"/scenarios/{scenario.pk}/copy/")
    api = bearer("planner")
    for listed in api.get("/api/v1/scenarios").json()["items"]:
        problem = read_problem(api.get(f"/api/v1/scenarios/{listed['id']}").json()["problem"])
        assert (listed["method"], set(problem.scenario.timetable)) == (
            "rota",
            set(read_problem(EVERY_RULE).scenario.timetable),
        )
        assert problem.scenario.model_copy(update={"timetable": ()}) == read_problem(EVERY_RULE).scenario.model_copy(
            update={"timetable": ()}
        )


def test_a_scenario_changes_a_zone_and_a_valve_for_itself(planner):
    scenario = stored_rota(hamlet())
    rows = layout.load(scenario.network)
    zone, valve = f"zones-{rows['zones'][0]['id']}", f"valves-{rows['valves'][0]['id']}"
    submit(
        planner,
        scenario.get_absolute_url(),
        **{f"{zone}-group": "East", f"{zone}-leak_m3h": "2", f"{valve}-off_hours": "18h às 21h"},
    )
    network = read_problem(Run.objects.get().problem).network
    assert (network.zones[0].group, network.zones[0].leak_m3h, network.valves[0].off_hours) == ("East", 2, ((18, 21),))


@pytest.mark.parametrize(
    ("field", "text", "remedy"),
    [
        ("margin", "150", "between 0 and 100"),
        ("cycle_days", "2; 40", "28"),
        ("cycle_days", "1,5", "whole"),
        ("reserve_fraction", "95", "0 to 90"),
        ("hourly_demand", "50; 50", "24"),
        ("max_operations_per_hour", "many", "not a number"),
    ],
)
def test_bad_input_is_shown_beside_its_field_and_kept(planner, field, text, remedy):
    refused = submit(planner, stored_rota(hamlet()).get_absolute_url(), **{field: text})
    assert remedy in " ".join(refused.context["fields"].errors[field])
    assert typed(refused)[field] in (text, [text])
    assert not Run.objects.exists()


def test_the_result_has_its_options_with_a_reason_and_each_can_be_printed(planner, run):
    page = planner.get(run.get_absolute_url())
    assert [(option.title, option.is_recommended) for option in page.context["options"]] == [
        ("Every day", True),
        ("Every second day", False),
    ]
    assert "it has the shortest wait" in page.text
    other = planner.get(run.get_absolute_url() + "?days=2")
    words = [bar.words for bar in other.context["bars"]]
    assert all(
        text.startswith(("Every second day from Wed 6 Jan", "Every second day from Thu 7 Jan")) for text in words
    )
    printed = " ".join(
        " ".join(pdf_text(planner.get(f"{run.get_absolute_url()}files/schedule.pdf?days=2").content)).split()
    )
    sheet = load_workbook(io.BytesIO(planner.get(f"{run.get_absolute_url()}files/schedule.xlsx?days=2").content))[
        "Turns"
    ]
    assert [row[1].value for row in sheet.iter_rows(min_row=2)] == words
    assert all(text in printed for text in words)


def test_a_rotas_timetable_balances(run):
    timetable = Schedule(run, option="2").timetable
    assert timetable.delivered_m3 == pytest.approx(480)
    for balance in balances(timetable)[1:]:
        assert balance.initial + balance.inflow - balance.outflow == pytest.approx(balance.final, abs=1e-6)


def test_a_weekly_rota_starts_on_its_weeks_monday(planner):
    scenario = stored_rota(
        hamlet(cycle_days=[7], timetable=[given("Hill", (6, 12), (78, 84)), given("Vale", (30, 36))])
    )
    page = planner.get(solve(planner, scenario).get_absolute_url())
    assert page.context["schedule"].start.date() == date(2027, 1, 4)
    assert page.context["bars"][0].words == "Mondays and Thursdays, 06:00 to 12:00"


def test_water_lost_for_want_of_a_reservoir_is_a_warning(planner):
    direct = {"from": "Well"}
    document = hamlet(
        to_hill=direct, to_vale=direct, source={"daily_m3": 360}, hill={"draw_m3h": 10}, vale={"draw_m3h": 10}
    )
    document["network"] |= {"reservoirs": [], "valves": document["network"]["valves"][1:]}
    assert (
        "33% of the water, 120 m³ a day, goes unused"
        in planner.get(solve(planner, stored_rota(document)).get_absolute_url()).text
    )


def unmeasured():
    document = hamlet(tank={"capacity_m3": 40}, min_turn_hours=4, vale={"draw_m3h": 12})
    del document["network"]["zones"][0]["draw_m3h"]
    return document


def test_an_assumed_draw_that_leaves_no_rota_is_lowered_until_it_is_settled(planner):
    scenario = stored_rota(unmeasured())
    first = solve(planner, scenario)
    second = finish_latest()
    assert (first.result["status"], second.has_plan, list(second.origin["provisional"])) == (
        "infeasible",
        True,
        ["Hill"],
    )
    assert f'url={second.get_absolute_url()}"' in planner.get(first.get_absolute_url()).text
    assert "This rota is provisional" in planner.get(second.get_absolute_url()).text
    submit(planner, scenario.get_absolute_url(), **{f"provisional-{second.origin['places']['Hill']}": "set"})
    third = Run.objects.first()
    assert (third.problem, third.origin["provisional"]) == (second.problem, {})


def test_a_scenario_changed_during_its_run_keeps_its_assumed_draws(planner):
    scenario = stored_rota(unmeasured())
    planner.post(f"/scenarios/{scenario.pk}/solve/")
    submit(planner, scenario.get_absolute_url(), min_turn_hours="1", action="save")
    assert finish_latest().result["status"] == "infeasible"
    assert (Run.objects.count(), load_draft(Run.objects.get().scenario).rules.lowered_draws) == (1, {})


def test_a_problem_file_gains_no_reserve_by_being_stored():
    document = load_draft(stored_rota(hamlet())).checked_document()
    assert document["network"]["reservoirs"][0].get("reserve_m3", 0) == 0


def test_a_measured_draw_and_a_problem_file_are_never_changed(planner):
    solve(
        planner,
        stored_rota(hamlet(tank={"capacity_m3": 40}, min_turn_hours=4, hill={"draw_m3h": 25}, vale={"draw_m3h": 12})),
    )
    bearer("planner").post("/api/v1/runs", unmeasured(), "application/json")
    finish_latest()
    assert [run.result["status"] for run in Run.objects.all()] == ["infeasible"] * 2


def wishes(client, run, hill, is_pinned=True):
    zones = client.get(f"/runs/{run.pk}/turns/").context["state"]["zones"]
    return {"zones": json.dumps([{"turns": hill, "is_pinned": is_pinned}, zones[1]])}


def test_an_adjustment_shows_who_gains_who_is_short_and_which_reservoir_empties(planner, run):
    answer = planner.post(f"/runs/{run.pk}/turns/effects/", wishes(planner, run, [[4, 16]])).json()
    assert (answer["holds"], answer["zones"][0]["words"]) == (False, "Every day, 04:00 to 16:00")
    for told in (
        "More water for Hill.",
        "Less water for Vale.",
        "Drawn down to the reserve: Tank.",
        "outside its hours, for Hill",
    ):
        assert told in " ".join(answer["notes"])
    assert (
        planner.post(f"/runs/{run.pk}/turns/effects/", wishes(planner, run, [[8, 12]])).json()["zones"][0]["gain"]
        == "−40"
    )
    assert (
        "steps of 60"
        in planner.post(f"/runs/{run.pk}/turns/effects/", wishes(planner, run, [[8, 12.5]])).json()["answer"]
    )
    assert planner.post(f"/runs/{run.pk}/turns/effects/", {"zones": "[]"}).status_code == 400


def test_the_rest_is_planned_around_a_pinned_zone_until_the_pin_is_removed(planner, run):
    planner.post(f"/runs/{run.pk}/turns/", wishes(planner, run, [[8, 16]]) | {"action": "plan"})
    result = finish_latest().result
    assert (result["valves"][1]["turns_h"], round(result["zones"]["Vale"]["share"], 3)) == ([[8, 16]], 0.333)
    submit(planner, run.scenario.get_absolute_url(), unpin=run.origin["valves"][1])
    assert "timetable" not in Run.objects.first().problem["scenario"]


def test_adjusted_times_are_kept_exactly(planner, run):
    planner.post(f"/runs/{run.pk}/turns/", wishes(planner, run, [[8, 12]]) | {"action": "keep"})
    kept = finish_latest()
    assert (kept.name, kept.result["valves"][2], kept.result["bound"]) == (
        "Invented hamlet, adjusted",
        run.result["valves"][2],
        None,
    )
    assert not load_draft(run.scenario).pins


def test_todays_timetable_is_pasted_scored_and_printed_beside_the_proposal(planner, run):
    url = f"/scenarios/{run.scenario_id}/today/"
    read = submit(planner, url, pasted="Zone\tDays\tFrom\tTo\nhill\tdaily\t06:00\t15:00\nMill\tMon", action="compare")
    assert [line.understood for line in read.context["today"].lines] == ["Every day, 06:00 to 15:00", ""]
    assert "Mill" in read.context["today"].faults[0]
    page = planner.get(submit(planner, url, pasted="Vale: dia sim, dia não, 7h às 13h", action="compare").url)
    assert page.context["answer"] == (
        "Today Vale gets 60 litres per person a day, and Hill 180. With the same water and crew, everyone could have at least 120."
        " There would be less than today in Hill."
    )
    assert page.context["figures"][-1] == ("Zones with turns at night", "0", "0")
    assert "everyone could have at least 120" in " ".join(
        " ".join(pdf_text(planner.get(f"/runs/{run.pk}/today.pdf").content)).split()
    )
    assert Run.objects.count() == 1


def test_zones_with_no_first_day_take_turns_and_a_proposal_that_is_no_better_says_so(planner, run):
    page = planner.get(
        submit(
            planner, f"/scenarios/{run.scenario_id}/today/", pasted="Hill 1x1, 6-18\nVale 1x1, 6-18", action="compare"
        ).url
    )
    assert [row["sides"][0]["words"][:31] for row in page.context["rows"]] == [
        "Every second day from Wed 6 Jan",
        "Every second day from Thu 7 Jan",
    ]
    assert "no better for the worst-off zone" in page.context["answer"]
    assert "spread evenly" in page.text


def test_a_rota_stands_beside_a_shift_plan_on_its_dates(planner, run):
    draft = Draft.from_problem(run.network, read_shift_plan(village(start="2027-01-09T06:00", tank={"initial_m3": 30})))
    draft.save()
    shifts = solve(planner, draft.scenario)
    page = planner.get(f"/runs/compare/?run={run.pk}-2&run={shifts.pk}")
    clock, (_hill, (rota, _shift_plan)) = page.context["clock"], page.context["zones"][0]
    assert (clock.start.date(), clock.days) == (date(2027, 1, 9), 3)
    assert "Starting volume" not in page.text
    # The 9th is the second day of the rota's cycle.
    opens_h = Schedule(run, option="2").timetable.zones[0].turns[-1][0]
    assert f"left:{100 * ((opens_h - 24) % 48) / 72:.3f}%" in rota[2]


def test_drought_stages_work_for_a_rota(planner):
    sweep = planner.post(f"/scenarios/{stored_rota(hamlet()).pk}/stages/", {"highest": 100, "lowest": 50, "stages": 2})
    while stage := state.claim(Run.Lane.LONG):
        finish(stage)
    assert [row["least"] for row in planner.get(sweep.url).context["rows"]] == [120, 60]
