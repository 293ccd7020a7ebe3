"""From an EPANET file to a rota that passes its check, through the pages."""

import json

import pytest

from benchmarks.cluster import tandeo
from networks.models import Network, PipeNetwork
from networks.pipes.linking import Links
from planner.runs.models import Run
from solver.rota.reading import read_problem
from tests.pipes import SHARED_MAIN
from tests.publishing import file_of, published
from tests.web import finish_latest, pdf_text, submit, typed, zones_form

WITH_A_PEAK = (
    SHARED_MAIN + "[JUNCTIONS]\nPeak 60 1\n[PIPES]\nClimb Hill Peak 50 80 120\n[VALVES]\nTie Foot Flats 50 TCV 50\n"
)


def zones_url(admin, inp):
    admin.post("/pipes/import/", {"pasted": inp, "name": "Invented", "save": ""})
    return f"/pipes/{PipeNetwork.objects.get().pk}/zones/"


def failed_check(admin, inp=SHARED_MAIN):
    url = zones_url(admin, inp)
    water = admin.post(url, zones_form(admin.get(url), save="", **{"zone-name": ["=Slope <b>", "Flats"]})).url
    admin.post(water, typed(admin.get(water)) | {"source-0-yield": "280", "has_storage": "no"})
    scenario = Network.objects.get().scenarios.get()
    scenario.rota_rules.cycle_days = [1]
    scenario.rota_rules.save()
    admin.post(f"/scenarios/{scenario.pk}/solve/")
    together = json.dumps([{"turns": [[6, 10]], "is_pinned": False}] * 2)
    admin.post(f"/runs/{finish_latest().pk}/turns/", {"zones": together, "action": "keep"})
    admin.post(f"/runs/{finish_latest().pk}/check/")
    return finish_latest()


def test_a_failed_check_stands_in_the_way_of_publishing_until_the_rota_is_fitted(admin):
    check = failed_check(admin)
    assert "with Flats open too these junctions are robbed: Hill." in admin.get(check.get_absolute_url()).text
    url = f"/runs/{check.checked_plan_id}/publish/"
    refused = submit(admin, url, reason="Drought")
    assert "The pipe check failed. About 800 people get too little water, in =Slope &lt;b&gt;." in refused.text
    assert "Publish although the pipe check failed" in refused.text
    admin.post(f"/runs/{check.pk}/fit/")
    fit = finish_latest()
    assert "Pipe check Failed Passed" in " ".join(pdf_text(admin.get(f"/runs/{fit.pk}/files/report.pdf").content))
    first, again = (admin.post(f"/runs/{fit.pk}/use-fitted/").url for _ in range(2))
    assert first == again
    assert "Nobody in the checked zones gets under 90%" in admin.get(first).text
    assert "pipe check failed" not in submit(admin, f"{first}publish/", reason="Drought").content.decode()
    admin.post(f"/scenarios/{Run.objects.filter(has_plan=True).first().scenario_id}/solve/")
    assert Run.objects.first().problem["scenario"]["open_limits"] == fit.result["problem"]["scenario"]["open_limits"]
    assert admin.post(url, typed(refused)).status_code == 302


def test_what_no_timetable_mends_goes_to_tankers_and_to_the_upgrade_study(admin, manager):
    check = failed_check(admin, WITH_A_PEAK)
    page = admin.get(check.get_absolute_url())
    [peak] = (own for own in check.result["junctions"] if own["id"] == "Peak")
    assert page.context["report"].sections[1].tables[0].rows == [
        ["=Slope <b>", "Peak", "160", f"{peak['planned_m3']:.1f}", str(int(0.7 * peak["planned_m3"]) + 1)]
    ]
    form = admin.get(page.context["upgrade_url"])
    assert typed(form)["boosters__sites"] == "Climb"
    admin.post(page.context["upgrade_url"], typed(form))
    assert Run.objects.first().problem["boosters"]["sites"] == ["Climb"]
    version = published(check.checked_plan)
    assert version["cautions"][0].startswith("The pipe check failed.")
    assert "Keep these shut throughout: Tie." in " ".join(pdf_text(file_of(version, "work-orders.pdf")))
    rows = admin.get(f"/runs/{check.pk}/files/pipes.csv").content.decode("utf-8-sig").splitlines()
    _hour, _id, _start, _end, flow_m3h, speed_ms, loss_m, gradient = next(
        row for row in rows if row.startswith("7,Main,")
    ).split(",")
    assert (float(speed_ms), float(gradient)) == pytest.approx(
        (float(flow_m3h) / 3600 / 0.01227, float(loss_m) / 2), abs=0.01
    )


def test_zones_are_merged_and_split_before_anything_is_saved_and_typing_is_kept(admin):
    url = zones_url(admin, SHARED_MAIN)
    page = admin.get(url)
    refused = admin.post(url, zones_form(page, cuts="Nope", save="", **{"zone-name": ["Slope", "Flats"]}))
    assert ("of another kind: Nope." in refused.text, zones_form(refused)["zone-name"]) == (True, ["Slope", "Flats"])
    assert "Another place has this name" in admin.post(url, zones_form(page, **{"zone-name": ["Same", "Same"]})).text
    split = admin.post(url, zones_form(refused, cuts="Up", save=""))
    assert ("Not saved yet" in split.text, len(zones_form(split)["zone-name"]), Network.objects.count()) == (True, 3, 0)
    hosts = ["Flats" if own == "Hill" else "" for own in zones_form(split)["zone-junction"]]
    admin.post(url, zones_form(admin.post(url, zones_form(split, **{"zone-host": hosts})), save=""))
    network = Network.objects.get()
    links = Links.load(network)
    assert (sorted(map(sorted, links.junctions.values())), links.fill_hours) == ([["Flats", "Hill"], ["Foot"]], 8)
    submit(admin, f"/networks/{network.pk}/pipes/", save="")
    assert Links.load(Network.objects.get()) == links


def test_the_command_line_proposes_zones(tmp_path):
    (path := tmp_path / "net.inp").write_text(SHARED_MAIN)
    found = json.loads(tandeo(tmp_path, "inspect", path, "--zones", "--answer", "litres_per_person_day=120").stdout)
    problem = read_problem({"format": "tandeo.rota/1", "name": "Test", "network": found["network"], "scenario": {}})
    assert ([round(zone.people) for zone in problem.network.zones], found["junctions"]) == ([2000, 2000], 4)
    refused = tandeo(tmp_path, "inspect", path, "--zones", "--answer", "fill_hours=soon")
    assert (refused.returncode, "fill_hours" in refused.stderr) == (2, True)


def test_a_leakage_study_of_linked_pipes_ends_with_the_rota_before_and_after(admin):
    failed_check(admin, SHARED_MAIN.replace("Dam 50", "Dam 90"))
    url = f"/studies/leakage/new/?pipes={PipeNetwork.objects.get().pk}"
    submit(admin, url, loss_model__measured_percent="30", max_devices="1", prices__prv_cost="4000")
    study = finish_latest()
    assert "being planned before and after" in admin.get(study.get_absolute_url()).text
    finish_latest()
    finish_latest()
    after, before = (run.problem["network"]["sources"][0]["daily_m3"] for run in study.checks.all())
    assert after / before == pytest.approx((100 - study.result["loss_percent"]) / 70, rel=1e-3)
    least, _mean, _wait, cost = admin.get(study.get_absolute_url()).context["report"].sections[-1].tables[0].rows
    assert (int(least[1]) <= int(least[2]) <= after / 3.2, cost) == (True, ["Cost", "–", "$\u00a04,000"])
    assert "What it buys" in " ".join(pdf_text(admin.get(f"/runs/{study.pk}/files/report.pdf").content))


def test_an_upgrade_ends_with_the_rota_before_and_after_and_its_prices_are_kept(admin):
    failed_check(admin, WITH_A_PEAK)
    url = f"/studies/upgrade/new/?pipes={PipeNetwork.objects.get().pk}"
    asked = {"evaluations": "300", "currency": "MXN", "boosters__flows_m3h": "12", "max_pressure_m": ""}
    form = typed(admin.get(url))
    prices = [str(20 * float(price)) if price else "" for price in form["catalogue-cost_per_m"]]
    admin.post(url, form | asked | {"catalogue-cost_per_m": prices})
    study = finish_latest()
    assert "is being planned before and after" in admin.get(study.get_absolute_url()).text
    finish_latest(), finish_latest()
    rows = {
        row[0]: row[1:] for row in admin.get(study.get_absolute_url()).context["report"].sections[-1].tables[0].rows
    }
    # The booster gives the peak its pressure on an ordinary day, but not while the whole slope fills its tanks.
    assert rows["Part of its share that the worst junction gets"] == ["0.0%", "80.1%"]
    assert (rows["People with too little"], rows["Pipe check"]) == (["160", "160"], ["Failed", "Failed"])
    assert rows["Cost"][1].startswith("MXN")
    before = Run.objects.count()
    for _ in range(2):
        admin.post(f"/runs/{study.pk}/design-buys/", {"design": len(study.result["front"])})
    assert Run.objects.count() == before + 2
    again = typed(admin.get(url))
    assert (again["currency"], float(again["catalogue-cost_per_m"][0])) == ("MXN", float(prices[0]))
    village = admin.get("/studies/equalising/new/")
    assert typed(village)["currency"] == "MXN"
    assert "The proposed prices are not in MXN" in village.text
