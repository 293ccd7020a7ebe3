"""No value of the schema is lost on any way in or out. A new value is covered as soon as `EVERY_VALUE` has it."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from benchmarks.stored import store_problem
from networks import layout, values
from networks.importing.files import read_file
from networks.models import Network
from planner.runs.models import Run
from planner.scenarios.draft import SCENARIO_KEYS, Draft
from solver.rationing.reading import read_problem
from solver.supply.network import Zone
from tests.towns import village
from tests.web import submit, typed

EVERY_VALUE = village(
    source={"max_m3h": 20, "stock_m3": 9000, "notes": "Invented"},
    tank={"initial_m3": 50, "reserve_m3": 10, "depth_m": 3.5, "relevance": 1.5, "notes": "Concrete"},
    hill={
        "initial_m3": 20,
        "relevance": 1.25,
        "priority": 2,
        "min_litres_per_person_day": 30,
        "max_dry_hours": 36,
        "neighbourhoods": ["Alto", "Cruz"],
        "draw_m3h": 25,
        "leak_m3h": 1.5,
        "group": "Upper town",
        "notes": "Steep",
    },
    to_hill={"min_m3h": 2, "max_m3h": 30, "loss": 0.125, "throttle": False, "notes": "By the church"}
    | {"remote": True, "off_hours": [[18, 21.5], [23, 5]], "tag": "007", "location": "Rua Um, 20"},
    consumption="free",
    shift_hours=10,
    shift_demand=[0.75, 0.25],
    max_dry_hours=40,
    repeatable=True,
    max_operations_per_shift=2,
    repeat_days=1,
    crew_hours=[5, 23.5],
    max_operations_per_hour=3,
    margin=0.03,
    waited_hours={"Hill": 6},
    basic_litres_per_person_day=90,
    tanker_m3=8,
)
PROBLEM = read_problem(EVERY_VALUE)
PAIRS = [(group, key) for group in values.GROUPS for key in values.KEYS[group]]


@pytest.fixture
def scenario(db):
    return store_problem(PROBLEM)


def stored():
    return layout.without_ids(layout.load(Network.objects.order_by("id").last()))


def expected():
    return layout.without_ids(PROBLEM.network.model_dump(mode="json"))


def test_the_sample_sets_every_value():
    for group, key in PAIRS:
        assert any(row.get(key) not in (None, values.default_of(group, key)) for row in expected()[group]), key
    assert set(SCENARIO_KEYS) <= set(PROBLEM.document()["scenario"])


def test_a_value_that_is_not_declared_stops_the_start():
    class Hilly(Zone):
        altitude_m: float = 0

    with pytest.raises(LookupError, match="altitude_m"):
        values.keys_of(Hilly)


def test_a_row_that_leaves_a_value_out_is_not_saved(scenario):
    for group, key in PAIRS:
        rows = layout.load(scenario.network)
        del rows[group][0][key]
        with pytest.raises(KeyError, match=key):
            layout.save(Network.objects.get(), rows, "ana")
    assert stored() == expected()


def test_the_editor_shows_and_keeps_every_value(admin, scenario):
    url = f"/networks/{scenario.network_id}/edit/"
    page = admin.get(url)
    assert all(f'data-column="{key}"' in page.text for _group, key in PAIRS)
    assert admin.post(url, {"copy": json.dumps(page.context["state"]["copy"])}).status_code == 302
    assert stored() == expected()


def test_cells_that_a_page_does_not_send_keep_their_values(admin, scenario):
    url = f"/networks/{scenario.network_id}/edit/"
    copy = admin.get(url).context["state"]["copy"]
    copy |= {group: [{"key": row["key"]} for row in copy[group]] for group in values.GROUPS}
    assert admin.post(url, {"copy": json.dumps(copy)}).status_code == 302
    assert stored() == expected()


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_export_reads_back_with_every_value(admin, scenario, ending):
    content = admin.get(f"/networks/{scenario.network_id}/table.{ending}").content
    assert read_file(content).network == PROBLEM.network


def test_an_update_from_a_short_table_keeps_the_other_values(admin, scenario):
    url = f"/networks/{scenario.network_id}/update/"
    table = b"name,kind,fed_from\nWell,source,\nTank,reservoir,Well\nHill,zone,Tank\nVale,zone,Tank\n"
    preview = admin.post(url, {"file": SimpleUploadedFile("town.csv", table)})
    assert admin.post(url, typed(preview) | {"save": ""}).status_code == 302
    assert stored() == expected()


def test_a_copy_and_a_restored_version_have_every_value(admin, scenario):
    network = scenario.network
    layout.save(network, read_problem(village()).network.model_dump(mode="json"), "ana")
    told = {(change["label"], change["key"]) for change in network.revisions.first().changes}
    assert len(told) == 27  # One line for each value that `EVERY_VALUE` adds to the plain village.
    admin.post(f"/networks/{network.pk}/history/1/restore/", {"seen": 2})
    assert stored() == expected()
    admin.post(f"/networks/{network.pk}/copy/")
    assert (Network.objects.count(), stored()) == (2, expected())


def test_a_version_that_is_older_than_a_value_is_restored_with_its_default(admin, scenario):
    revision = scenario.network.revisions.get()
    del revision.layout["zones"][0]["priority"]
    revision.save()
    admin.post(f"/networks/{scenario.network_id}/history/1/restore/", {"seen": 1})
    assert stored()["zones"][0]["priority"] == 1


def test_a_scenario_keeps_every_change_and_setting_through_its_form(planner):
    notes = {group: {"notes": "x"} for group in ("source", "tank", "hill", "to_hill")}
    network = store_problem(read_problem(village(**notes))).network
    draft = Draft.from_problem(network, PROBLEM)
    draft.save()
    submit(planner, draft.scenario.get_absolute_url())
    asked = read_problem(Run.objects.get().problem)
    assert asked.scenario.model_copy(update={"start": None}) == PROBLEM.scenario
    for group, key in PAIRS:
        if values.value_of(group, key).in_scenarios:
            own, given = (getattr(problem.network, group) for problem in (asked, PROBLEM))
            assert [getattr(part, key) for part in own] == [getattr(part, key) for part in given], key
