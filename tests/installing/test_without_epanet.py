import json
import subprocess
import sys
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import pytest

from networks.models import PipeNetwork
from planner.config import cli
from planner.runs import state
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from planner.storage.database import load_examples_once
from solver import pipe_engine
from tests.web import bearer, finish_latest

HANOI = Path(__file__).parents[2] / "networks" / "examples" / "hanoi.inp"
SIMULATION = {"format": "tandeo.simulation/1", "name": "Hanoi", "inp": HANOI.read_text("utf-8")}
ADVICE = "./run pipes"


@pytest.fixture
def no_engine(monkeypatch):
    for name in pipe_engine.MODULES:
        monkeypatch.setitem(sys.modules, name, None)


def test_just_the_listed_kinds_need_it():
    code = """
import importlib, sys
from solver import kinds, pipe_engine
sys.modules.update(dict.fromkeys(pipe_engine.MODULES))
for file_format, module in kinds.MODULES.items():
    try:
        importlib.import_module(module)
    except ModuleNotFoundError:
        print(file_format)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert set(done.stdout.split()) == pipe_engine.FORMATS


def test_the_examples_load_a_town_is_planned_and_pipe_pages_say_what_to_install(no_engine, admin):
    load_examples_once()
    hanoi = PipeNetwork.objects.get(name="Hanoi")
    assert (hanoi.inspection["pipes"], hanoi.inspection["min_pressure_m"]) == (34, None)
    admin.post(f"/scenarios/{Scenario.objects.get(name='Catende, case 01').pk}/solve/")
    finish_latest()
    plan = Run.objects.get()
    assert plan.has_plan
    new_studies = [f"/studies/{slug}/new/?pipes={hanoi.pk}" for slug in ("simulation", "upgrade", "leakage")]
    pages = ["/studies/", "/pipes/import/", f"/pipes/{hanoi.pk}/", f"/pipes/{hanoi.pk}/zones/", *new_studies]
    answers = [*map(admin.get, pages), admin.post(f"/runs/{plan.pk}/check/")]
    answers.append(admin.post("/pipes/import/", {"pasted": SIMULATION["inp"]}))
    assert [answer.text.count(ADVICE) for answer in answers] == [1] * len(answers)
    refused = bearer("planner").post("/api/v1/runs", SIMULATION, "application/json")
    assert (refused.status_code, refused.json()["detail"]) == (422, "EPANET is not installed")
    assert ADVICE in refused.json()["faults"][0]["remedy"]
    assert Run.objects.count() == 1
    assert {admin.get(f"/studies/{slug}/new/").status_code for slug in ("season", "equalising")} == {200}


def test_with_it_no_page_says_so(admin):
    assert ADVICE not in admin.get("/studies/").text


def test_the_commands_say_what_to_install(no_engine, tmp_path, capsys):
    (tmp_path / "problem.json").write_text(json.dumps(SIMULATION))
    for arguments in (["solve", str(tmp_path / "problem.json")], ["inspect", str(HANOI)]):
        with pytest.raises(SystemExit, match="2"):
            cli.main(arguments)
        assert ADVICE in capsys.readouterr().err


def test_a_run_lists_only_the_libraries_that_are_installed(monkeypatch):
    def version(name):
        if name in ("epanet-plus", "pymoo"):
            raise PackageNotFoundError(name)
        return "1"

    monkeypatch.setattr(state, "version", version)
    assert set(state._libraries.__wrapped__()) == {"tandeo", "pyomo", "highspy", "numpy"}
