import json
import subprocess
import sys

import pytest

from benchmarks import catende
from benchmarks.live import TANDEO, environment
from tests.towns import village


@pytest.fixture
def solve(tmp_path):
    def run(problem, *options):
        path = tmp_path / "problem.json"
        path.write_text(problem if isinstance(problem, str) else json.dumps(problem))
        done = subprocess.run(
            [*TANDEO, "solve", path, *options],
            capture_output=True,
            encoding="utf-8",
            env=environment(tmp_path) | {"PYTHONUTF8": "1"},
        )
        assert "Traceback" not in done.stderr
        assert not (tmp_path / "data").exists()
        return done

    return run


def test_json_is_alone_on_standard_output(solve):
    done = solve(catende.case(1), "--json", "--seed", "3")
    assert done.returncode == 0
    assert json.loads(done.stdout)["objective"] == pytest.approx(69119.29, abs=0.01)
    assert "Checking" in done.stderr


def test_the_readable_result_opens_with_the_answer(solve):
    lines = solve(catende.case(22)).stdout.splitlines()
    assert lines[2].startswith("Every zone gets 185 litres per person a day, 92% of demand.")
    assert any(line.split()[-3:] == ["Oxifan", "12.173", "..#"] for line in lines)


@pytest.mark.parametrize(
    ("problem", "options", "code", "text"),
    [
        ("{", [], 2, "line 1, column 2"),
        ({"format": "other"}, [], 2, "tandeo.rationing/1"),
        (village(days=0), [], 2, "scenario.days = 0"),
        (village(), ["--time-limit", "nan"], 2, "out of range"),
        (village(source={"daily_m3": 0}, max_dry_hours=12), [], 3, "Well yields only 0"),
        (catende.drought(0, 0.3), ["--time-limit", "0.001"], 4, "none was ruled out"),
    ],
)
def test_exit_codes(solve, problem, options, code, text):
    done = solve(problem, *options)
    assert done.returncode == code
    assert text in (done.stderr if code == 2 else done.stdout)


def test_the_web_process_loads_no_optimiser(tmp_path):
    code = "import django, sys; django.setup(); import planner.config.urls; sys.exit('pyomo' in sys.modules)"
    settings = {"DJANGO_SETTINGS_MODULE": "planner.config.settings"}
    assert subprocess.run([sys.executable, "-c", code], env=environment(tmp_path) | settings).returncode == 0
