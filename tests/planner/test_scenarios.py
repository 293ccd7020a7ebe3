import pytest
from django.apps import apps

from networks import layout
from networks.models import Place, Valve
from planner.runs.models import Run
from planner.scenarios.draft import Draft
from planner.scenarios.examples import example
from planner.scenarios.models import Scenario
from planner.storage.backup import APPS
from planner.storage.database import load_examples_once
from tests.towns import lock, village
from tests.web import finish_latest, run_of, submit, typed


def cell(name, key):
    place = Place.objects.get(name=name)
    return f"{place.kind}s-{place.pk}-{key}"


def valve(to):
    return Valve.objects.get(downstream__name=to).pk


@pytest.mark.parametrize("name", ["drought", "01", "22", "29"])
def test_each_example_is_its_problem_file_even_after_a_trip_through_the_form(planner, scenarios, name):
    assert submit(planner, scenarios[name].get_absolute_url(), action="save").status_code == 302
    problem, original = Draft.load(Scenario.objects.get(pk=scenarios[name].pk)).problem(), example(name)
    assert problem.network == original.network
    assert problem.scenario.model_copy(update={"start": None}) == original.scenario


def test_examples_are_loaded_only_once(scenarios):
    Scenario.objects.all().delete()
    load_examples_once()
    assert not Scenario.objects.exists()


def test_a_new_scenario_is_fair_and_solves_as_it_stands(planner, scenarios):
    url = f"/networks/{scenarios['01'].network_id}/scenarios/new/"
    assert typed(planner.get(url))["volume_factor"] == "1.42857"
    submit(planner, url)
    run = finish_latest()
    assert (run.problem["scenario"]["goal"], run.problem["scenario"]["consumption"]) == ("fair", "steady")
    assert run.outcome.startswith("Zones get 169 to 198 litres")
    assert "The margin holds water back" in planner.get(run.get_absolute_url()).text
    submit(planner, url, margin="")
    assert finish_latest().outcome.startswith("Every zone gets 185 litres")


def test_every_rule_reaches_the_problem(planner, scenarios):
    centro = valve("Centro")
    changes = {
        cell("Weirs", "daily_m3"): "4,000",
        cell("Weirs", "daily_fall_m3"): "100",
        cell("Weirs", "stock_m3"): "9000",
        cell("Central reservoir", "reserve_m3"): "50",
        cell("Oxifan", "priority"): "1,5",
        cell("Oxifan", "max_dry_hours"): "8",
        cell("Oxifan", "min_litres_per_person_day"): "20",
        f"valves-{centro}-loss": "12.5",
        f"valves-{centro}-throttle": "no",
        "repair-valve": centro,
        "repair-start": "2027-03-01T13:00",
        "repair-end": "2027-03-01T22:00",
    }
    submit(
        planner,
        scenarios["drought"].get_absolute_url(),
        days="3",
        start_date="2027-03-01",
        shift_demand="45; 40; 15",
        max_operations_per_shift="9",
        min_litres_per_person_day="50",
        **changes,
    )
    network, scenario = (Run.objects.get().problem[part] for part in ("network", "scenario"))
    assert network["sources"] == [{"name": "Weirs", "daily_m3": [4000, 3900, 3800], "stock_m3": 9000}]
    assert network["reservoirs"][1]["reserve_m3"] == 50
    assert [zone["min_litres_per_person_day"] for zone in network["zones"]] == [50] * 5 + [20]
    assert (network["zones"][5]["priority"], network["zones"][5]["max_dry_hours"]) == (1.5, 8)
    assert (network["valves"][6]["loss"], network["valves"][6]["throttle"]) == (0.125, False)
    assert (scenario["shift_demand"], scenario["max_operations_per_shift"]) == ([0.45, 0.4, 0.15], 9)
    assert [(lock["day"], lock["shift"], lock["open"]) for lock in scenario["locks"]] == [(1, 1, False), (1, 2, False)]


def test_faults_come_all_at_once_and_what_was_typed_is_kept(planner, scenarios):
    wrong = {
        "days": "2.5",
        "max_dry_hours": "-1",
        "tanker_m3": "NaN",
        cell("Oxifan reservoir", "initial_m3"): "21",
        cell("Weirs", "daily_m3"): "<lots>",
        f"valves-{valve('Centro')}-min_m3h": "300",
        f"valves-{valve('Centro')}-loss": "100",
    }
    page = submit(planner, scenarios["drought"].get_absolute_url(), name="Kept", **wrong)
    assert "7 things need correcting" in page.text
    assert page.text.count('aria-invalid="true"') == 7
    assert "Use 99 or less." in page.text
    assert "<lots>" not in page.text
    assert typed(page).items() >= (wrong | {"name": "Kept"}).items()
    assert not Run.objects.exists()
    assert not Scenario.objects.filter(name="Kept").exists()


@pytest.mark.parametrize("text", ["", "0", "-3", "1e300", "0.5", "\x00", "1;2"])
def test_no_value_in_any_field_breaks_the_page(planner, scenarios, text):
    url = scenarios["22"].get_absolute_url()
    repair = {
        "repair-valve": valve("Centro"),
        "repair-start": f"{scenarios['22'].start_date}T08:00",
        "repair-end": "2199-01-01T00:00",
    }
    sound = typed(planner.get(url)) | repair | {"action": "save"}
    for name in [
        name
        for name in sound
        if not name.startswith(("valves-", "zones-", "reservoirs-", "csrf", "action", "initial-"))
    ]:
        page = planner.post(url, sound | {name: text})
        assert page.status_code == 302 or "correcting" in page.text, name
        scenarios["22"].repairs.all().delete()


def test_a_typed_factor_is_used_even_if_the_box_stays_ticked(planner, scenarios):
    url = scenarios["drought"].get_absolute_url()
    submit(planner, url, goal="weighted")
    assert "factors" not in Run.objects.first().problem["scenario"]
    submit(planner, url, goal="weighted", fairness_factor="5")
    assert Run.objects.first().problem["scenario"]["factors"]["fairness"] == 5


def test_a_preset_fills_in_the_form_and_saves_nothing(planner, scenarios):
    url = scenarios["drought"].get_absolute_url()
    filled = typed(submit(planner, url, action="keep_reserves", days="5"))
    assert (filled["goal"], filled["days"], filled["volume_factor"], filled["storage_factor"]) == (
        "weighted",
        "5",
        "2",
        "0.5",
    )
    assert float(filled[cell("Oxifan reservoir", "relevance")]) > 1.12
    assert typed(planner.post(url, filled | {"action": "most_water"}))[cell("Oxifan reservoir", "relevance")] == ""
    assert Scenario.objects.get(pk=scenarios["drought"].pk).days == 7


def test_a_copy_is_equal_and_separate(planner, scenarios):
    url = planner.post(f"/scenarios/{scenarios['drought'].pk}/copy/").url
    assert Draft.load(Scenario.objects.last()).problem().network == example("drought").network
    submit(planner, url, action="save", **{cell("Weirs", "daily_m3"): "1"})
    assert Draft.load(scenarios["drought"]).problem().network.sources[0].daily_m3 == 4100


def test_locks_clicked_on_a_timetable_are_added_and_lifted(planner, scenarios):
    planner.post(f"/scenarios/{scenarios['29'].pk}/solve/")
    oxifan = valve("Oxifan")
    planner.post(f"/runs/{finish_latest().pk}/adjust/", {"locks": f"{oxifan}-1-1-closed {oxifan}-1-2-open"})
    run = finish_latest()
    assert run.result["valves"][-1]["open"][:2] == [0, 1]
    assert 'data-lock="closed"' in planner.get(run.get_absolute_url()).text
    planner.post(f"/runs/{run.pk}/adjust/", {"locks": f"{oxifan}-1-1-free"})
    assert [lock["shift"] for lock in Run.objects.first().problem["scenario"]["locks"]] == [2]


def test_a_lock_beyond_a_shortened_plan_is_explained_and_can_be_removed(planner, scenarios):
    scenario = scenarios["drought"]
    scenario.locks.create(valve_id=valve("Oxifan"), day=7, shift=1, is_open=False)
    assert "Oxifan, day 7, shift 1" in submit(planner, scenario.get_absolute_url(), days="3").text
    assert submit(planner, scenario.get_absolute_url(), days="3", drop=f"lock-{valve('Oxifan')}-7-1").status_code == 302


def test_a_scenario_follows_a_renamed_place_and_explains_a_removed_one(planner, scenarios):
    scenario, network = scenarios["drought"], scenarios["drought"].network
    rows = layout.load(network)
    rows["sources"][0]["name"] = rows["valves"][0]["from"] = "Dams"
    del rows["zones"][-1], rows["valves"][-1]
    layout.save(network, rows, "ana")
    assert Draft.load(scenario).problem().network.sources[0].daily_m3 == 4100
    assert (
        "No longer in the network: Oxifan, Oxifan reservoir → Oxifan." in planner.get(scenario.get_absolute_url()).text
    )


def test_deleting_a_scenario_keeps_its_runs(planner, scenarios):
    planner.post(f"/scenarios/{scenarios['01'].pk}/solve/")
    run = finish_latest()
    planner.post(f"/scenarios/{scenarios['01'].pk}/delete/")
    page = planner.get(run.get_absolute_url())
    assert "163.236" in page.text
    assert "Change the scenario" not in page.text


def test_a_scenario_that_takes_a_deleted_ones_number_has_none_of_its_runs(planner):
    run = run_of(planner, village())
    number, network = run.scenario_id, run.network
    planner.post(f"/scenarios/{number}/delete/")
    Scenario.objects.create(pk=number, network=network, name="Another", start_date="2027-03-01")
    assert "Every zone gets" not in planner.get("/scenarios/").text + planner.get(f"/scenarios/{number}/").text
    assert f"/scenarios/{number}/" not in planner.get(run.get_absolute_url()).text


def test_no_table_refers_to_another_by_a_bare_number():
    fields = [field for model in apps.get_models() for field in model._meta.fields if model._meta.app_label in APPS]
    assert [field for field in fields if field.attname.endswith("_id") and not field.is_relation] == []


def test_a_new_scenario_has_safe_defaults_and_one_from_a_file_has_only_its_own(planner):
    stored = run_of(planner, village())
    assert not {"margin", "crew_hours"} & stored.problem["scenario"].keys()
    assert "max_m3h" not in stored.problem["network"]["sources"][0]
    url = f"/networks/{stored.network_id}/scenarios/new/"
    assert "Write the hours as" in submit(planner, url, crew_hours="by day").text
    assert submit(planner, url, repeat_days="1", max_operations_per_hour="3").status_code == 302
    problem = finish_latest().problem
    rules = {"margin": 0.02, "crew_hours": [6, 22], "repeat_days": 1, "max_operations_per_hour": 3}
    assert ({key: problem["scenario"][key] for key in rules}, problem["network"]["sources"][0]["max_m3h"]) == (
        rules,
        10,
    )


def test_the_next_period_knows_how_long_each_zone_has_waited(planner):
    flow = {"min_m3h": 10, "max_m3h": 10}
    locks = [lock("Hill", 2, 1), lock("Hill", 2, 2)]
    run = run_of(planner, village(to_hill=flow, to_vale=flow, locks=locks, max_dry_hours=24, start="2027-03-01T06:00"))
    assert submit(planner, planner.post(f"/runs/{run.pk}/next/").url).status_code == 302
    following = finish_latest()
    assert (following.problem["scenario"]["waited_hours"], following.result["valves"][1]["open"][0]) == (
        {"Hill": 24},
        1,
    )
