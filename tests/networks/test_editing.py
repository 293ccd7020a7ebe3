import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from benchmarks import invented
from benchmarks.stored import store_problem
from networks import layout
from networks.models import Network
from planner.scenarios.draft import Draft
from solver.rationing.reading import read_problem
from tests.towns import village
from tests.web import finish_latest, typed


@pytest.fixture
def scenario(db):
    return store_problem(read_problem(village(hill={"neighbourhoods": ["Alto"]}, to_hill={"max_m3h": 4})))


@pytest.fixture
def url(scenario):
    return f"/networks/{scenario.network_id}/"


def opened(client, url):
    return client.get(f"{url}edit/").context["state"]["copy"]


def save(client, url, copy):
    return client.post(f"{url}edit/", {"copy": json.dumps(copy)})


def stored(group, key):
    return [row[key] for row in layout.load(Network.objects.order_by("id").last())[group]]


def history(client, url):
    return [lines for _revision, lines, _more in client.get(f"{url}history/").context["rows"]]


def test_problems_show_while_editing(admin, url):
    copy = opened(admin, url)
    del copy["valves"][2]
    copy["reservoirs"][0]["capacity_m3"] = "big"
    review = admin.post("/networks/check/", {"copy": json.dumps(copy)}).json()
    assert review["totals"] == "Demand is 480 m³ a day. The sources can give 240, or 50% of it."
    assert [(finding["blocks"], finding["text"]) for finding in review["findings"]] == [
        (True, "Tank, Capacity: “big” is not a number. Write it like 1234.5."),
        (False, "Vale: No water can reach this zone. Add valves that lead to it from a source."),
        (False, "Tank → Hill: Too small: 96 m³ a day can arrive, and the demand behind it is 240."),
    ]


@pytest.mark.parametrize(
    ("group", "column", "text"),
    [
        ("zones", "name", "Tank"),
        ("zones", "name", " "),
        ("zones", "households", "-1"),
        ("valves", "to", ""),
        ("valves", "loss", "100"),
    ],
)
def test_a_wrong_value_saves_nothing_and_is_kept_on_the_page(admin, url, group, column, text):
    copy = opened(admin, url)
    copy[group][0][column] = text
    assert save(admin, url, copy).context["state"]["copy"] == copy
    assert Network.objects.get().version == 1


def test_an_unfinished_network_can_be_saved_but_not_solved(admin, scenario, url):
    copy = opened(admin, url)
    del copy["valves"][2]
    assert save(admin, url, copy).status_code == 302
    assert "No water can reach this zone" in admin.post(f"/scenarios/{scenario.pk}/solve/").text


def test_history_says_what_changed_and_a_version_can_be_restored(admin, scenario, url):
    admin.post(f"/scenarios/{scenario.pk}/solve/")
    run, original, copy = finish_latest(), layout.load(scenario.network), opened(admin, url)
    copy["zones"][0]["name"], copy["reservoirs"][0]["capacity_m3"] = "Vale", "300"
    del copy["zones"][1], copy["valves"][2]
    save(admin, url, copy)
    assert sorted(history(admin, url)[0]) == [
        "Hill: Name from Hill to Vale",
        "Removed Vale",
        "Removed the valve Tank → Vale",
        "Tank: Capacity from 200 to 300 m³",
    ]
    assert Network.objects.get().revisions.first().author == "admin"
    page = admin.get(run.get_absolute_url()).text
    assert "The network has changed since this run" in page
    assert "Hill" in page

    admin.post(f"{url}history/1/restore/", {"seen": 1})
    assert Network.objects.get().version == 2
    admin.post(f"{url}history/1/restore/", {"seen": 2})
    assert layout.load(scenario.network) == original
    assert history(admin, url)[0][0] == "Restored version 1"


def test_two_editors_never_overwrite_each_other_silently(admin, url):
    first, second = opened(admin, url), opened(admin, url)
    first["zones"][0] |= {"households": "1", "priority": "2"}
    first["reservoirs"][0]["capacity_m3"] = "111"
    second["zones"][0]["households"], second["reservoirs"][0]["reserve_m3"] = "2", "5"
    save(admin, url, first)
    page = save(admin, url, second)
    assert "You both changed Hill." in page.text
    assert "Tank: Capacity from 200 to 111 m³" in page.text
    assert stored("zones", "households") == [1, 250]
    save(admin, url, page.context["state"]["copy"])
    assert (stored("zones", "households"), stored("zones", "priority")) == ([2, 250], [2, 1])
    assert (stored("reservoirs", "capacity_m3"), stored("reservoirs", "reserve_m3")) == ([111], [5])


def test_copy_and_archive(admin, scenario, url):
    admin.post(f"{url}copy/")
    original, twin = Network.objects.order_by("id")
    assert layout.without_ids(layout.load(twin)) == layout.without_ids(layout.load(original))
    admin.post(f"{url}archive/", {"archived": "yes"})
    assert [network for network, _scenarios in admin.get("/").context["towns"]] == [twin]


def upload(client, url, text, name="town.csv"):
    return client.post(url, {"file": SimpleUploadedFile(name, text.encode())})


def test_an_update_shows_its_differences_first_and_keeps_what_the_file_lacks(admin, url):
    table = "name,fed_from,capacity_m3,households,residents_per_household,demand,tank\nWell\nTank,Well,200\nHill,Tank,,300,4,240,0.96\n"
    preview = upload(admin, f"{url}update/", table)
    assert sorted(preview.context["changes"]) == [
        "Hill: Households from 250 to 300",
        "Removed Vale",
        "Removed the valve Tank → Vale",
    ]
    assert Network.objects.get().version == 1
    assert "Nothing was saved" in admin.post(f"{url}update/", typed(preview) | {"save": "", "seen": 0}).text
    admin.post(f"{url}update/", typed(preview) | {"save": ""})
    assert (stored("zones", "neighbourhoods"), stored("valves", "max_m3h"), stored("zones", "households")) == (
        [["Alto"]],
        [None, 4],
        [300],
    )


def test_an_update_assumes_values_only_for_new_zones_and_can_keep_the_feeds(admin, url):
    asked = upload(admin, f"{url}update/", "name,households\nWell\nTank\nHill,300\nVale,250\n")
    assert [question.key for question in asked.context["questions"]] == ["fed_from"]
    preview = admin.post(f"{url}update/", typed(asked) | {"answer-fed_from": "keep"})
    assert preview.context["changes"] == ["Hill: Households from 250 to 300"]

    table = "name,fed_from,households\nWell\nTank,Well\nHill,Tank,250\nVale,Tank,250\nRidge,Tank,9\n"
    assumed = upload(admin, f"{url}update/", table)
    changed = admin.post(f"{url}update/", typed(assumed) | {"answer-residents_per_household": "7"})
    admin.post(f"{url}update/", typed(changed) | {"save": ""})
    assert stored("zones", "residents_per_household") == [4, 4, 7]


def test_an_unknown_column_of_names_is_offered_as_the_feeds_and_not_as_a_number(admin):
    table = "name,Plumbed to,Folk,households,demand,tank\nWell\nHill,Well,4,30,150,1\n"
    asked = upload(admin, "/networks/import/", table)
    assert {question.key: list(question.choices) for question in asked.context["questions"]} == {
        "residents_per_household": ["column-3", "usual"],
        "fed_from": ["column-2", "one-source"],
    }
    answers = {"answer-residents_per_household": "column-3", "answer-fed_from": "column-2"}
    network = admin.post("/networks/import/", typed(asked) | answers).context["reading"].network
    assert [valve.label for valve in network.valves] == ["Well → Hill"]


def test_a_problem_file_brings_its_scenario(admin):
    problem = village(source={"daily_m3": [240, 100]}, repeatable=True)
    admin.post("/networks/import/", typed(upload(admin, "/networks/import/", json.dumps(problem))) | {"save": ""})
    assert Draft.load(Network.objects.get().scenarios.get()).problem().network == read_problem(problem).network


def test_a_refused_paste_is_kept_and_saves_nothing(admin):
    pasted = "name\tkind\thouseholds\tresidents_per_household\tdemand\ttank\tfed_from\n<b>\tzone\tmany\t1\t100\t1\t"
    page = admin.post("/networks/import/", {"pasted": pasted, "save": ""})
    assert "Row 2, column “households” (&lt;b&gt;) = many" in page.text
    assert typed(page)["pasted"] == pasted
    assert not Network.objects.exists()


def test_saving_a_city_takes_few_queries(admin, django_assert_max_num_queries):
    url = f"/networks/{store_problem(read_problem(invented.city(300, 7, 1))).network_id}/"
    with django_assert_max_num_queries(80):
        assert save(admin, url, opened(admin, url)).status_code == 302
