import io
import json

import pytest

from benchmarks.cluster import tandeo
from networks.models import PipeNetwork
from networks.pipes.linking import Links
from planner.runs.models import Run
from solver.hydraulics.inspection import inspect
from tests.pipes import STREET, street
from tests.web import bearer, finish_latest, pdf_text, submit, typed

ACCENTED = street(High="São_João").encode("cp1252") + bytes(9)


def upload(client, content, url="/pipes/import/"):
    file = io.BytesIO(content)
    file.name = "Minha rede.txt"
    return client.post(url, {"file": file})


@pytest.mark.parametrize("url", ["/pipes/import/", "/networks/import/"])
def test_an_upload_is_previewed_and_then_kept_unchanged(admin, url):
    preview = upload(admin, ACCENTED, url)
    assert ("São_João" in preview.text, "read as cp1252" in preview.text, PipeNetwork.objects.count()) == (
        True,
        True,
        0,
    )
    saved = admin.post("/pipes/import/", typed(preview) | {"save": ""})
    assert admin.get(f"{saved.url}original.inp").content == ACCENTED
    assert "Minha rede" in admin.get(saved.url).text


def test_the_encoding_can_be_chosen(admin):
    preview = upload(admin, street(High="Düğüm").encode("cp1254"))
    admin.post("/pipes/import/", typed(preview) | {"save": "", "encoding": "cp1254"})
    assert "Düğüm" in PipeNetwork.objects.get().pipes.nodes


def test_a_refused_file_names_its_line_and_saves_nothing(admin):
    assert "Line 8 = Hihg" in upload(admin, STREET.replace("Low High", "Low Hihg").encode()).text
    assert not PipeNetwork.objects.exists()


def test_the_example_is_matched_by_name_and_its_check_finds_the_hill(admin, scenarios):
    network = scenarios["drought"].network
    links = Links.load(network)
    assert (len(links.valves), len(links.tanks), sum(map(len, links.junctions.values()))) == (12, 6, 46)
    admin.post(f"/scenarios/{scenarios['drought'].pk}/solve/")
    plan = finish_latest()
    admin.post(f"/runs/{plan.pk}/check/")
    check = finish_latest()
    assert (
        "In Canaã, these junctions stay dry while their zone is open: Hill3." in admin.get(plan.get_absolute_url()).text
    )
    for zone in check.result["zones"]:
        assert (zone["delivered_m3"] == pytest.approx(zone["planned_m3"], rel=0.02)) == (zone["name"] != "Canaã")
    assert "Hill3" in admin.get(check.get_absolute_url()).text
    assert "Hill3 Canaã 0.0" in " ".join(pdf_text(admin.get(f"/runs/{check.pk}/files/report.pdf").content))
    assert inspect(admin.get(f"/runs/{check.pk}/files/timetable.inp").text).junctions > 48


def test_links_are_checked_and_typing_is_kept(admin, scenarios):
    network = scenarios["drought"].network
    url, before = f"/networks/{network.pk}/pipes/", Links.load(network)
    first, second = list(before.junctions)[:2]
    valve = f"valves-{min(before.valves)}"
    refused = submit(admin, url, save="", **{valve: "V_Nothing", f"zones-{second}": "C1, N1"})
    assert ("Already given to Centro: C1." in refused.text, typed(refused)[valve]) == (True, "V_Nothing")
    assert Links.load(network) == before
    emptied = submit(admin, url, propose="", **{f"zones-{first}": ""})
    assert typed(emptied)[f"zones-{first}"].startswith("C1; ")
    submit(admin, url, save="", **{f"zones-{first}": ""})
    admin.post(f"/scenarios/{scenarios['01'].pk}/solve/")
    admin.post(f"/runs/{finish_latest().pk}/check/")
    assert Run.objects.first().problem["unchecked"] == ["Centro"]


def test_a_simulation_from_its_form(planner, scenarios):
    url = f"/studies/simulation/new/?pipes={PipeNetwork.objects.get(name='Hanoi').pk}"
    assert "Use 1 or more." in submit(planner, url, required_pressure_m="0").text
    submit(planner, url)
    page = planner.get(finish_latest().get_absolute_url())
    assert page.context["report"].figures == [
        ("Lowest pressure", "30.0 m"),
        ("Demand met", "100.0%"),
        ("Uniformity (1 is equal shares)", "1.000"),
        ("Resilience (Todini's index)", "0.192"),
    ]
    assert typed(planner.get(page.context["edit_url"]))["required_pressure_m"] == "30"


@pytest.mark.parametrize(("inp", "fault"), [("PATH", "Only `tandeo solve`"), (street(Up="Main"), "Line 8 = Main")])
def test_the_server_takes_only_the_text_of_a_sound_file(db, tmp_path, inp, fault):
    (path := tmp_path / "net.inp").write_text(STREET)
    problem = {"format": "tandeo.simulation/1", "name": "Test", "inp": inp.replace("PATH", str(path))}
    refused = bearer("planner").post("/api/v1/runs", problem, "application/json")
    assert (refused.status_code, refused.json()["faults"][0]["path"]) == (422, ["inp"])
    assert fault in refused.json()["faults"][0]["text"]


def test_the_command_line_inspects_and_finds_a_file_beside_the_problem(tmp_path):
    (tmp_path / "net.inp").write_bytes(ACCENTED)
    (tmp_path / "problem.json").write_text(
        json.dumps({"format": "tandeo.simulation/1", "name": "Test", "inp": "net.inp"})
    )
    inspected = json.loads(tandeo(tmp_path, "inspect", tmp_path / "net.inp").stdout)
    assert list(inspected) == ["junctions", "pipes", "length_m", "min_pressure_m", "max_pressure_m", "warnings"]
    assert "São_João" in tandeo(tmp_path, "solve", tmp_path / "problem.json").stdout
    (tmp_path / "net.inp").unlink()
    assert tandeo(tmp_path, "solve", tmp_path / "problem.json").returncode == 2
