import csv
import io
import json
from datetime import datetime

import pytest
from openpyxl import load_workbook

from benchmarks import catende
from planner.plans.schedule import Schedule
from planner.publishing.form import draft_of
from planner.publishing.pieces.actions import Work
from solver.rationing.reading import read_problem
from tests.towns import solved, village
from tests.web import pdf_text, run_of

HOSTILE = '=1+1 <script>"x"</script> #panic() *a* \\'


def download(client, run, name):
    response = client.get(f"/runs/{run.pk}/files/{name}")
    assert response.status_code == 200
    return response.content


@pytest.fixture
def case_22(planner):
    problem = catende.case(22)
    problem["scenario"]["start"] = "2026-12-31T06:00"
    return run_of(planner, problem)


def test_the_page_gives_the_answer_and_the_balance(planner, case_22):
    page = planner.get(case_22.get_absolute_url()).text
    assert (
        "Every zone gets 185 litres per person a day, 92% of demand. The longest wait is 16 hours, in Oxifan." in page
    )
    assert (
        '<th scope="row">Centro</th><td>4,236.2</td><td>3,917.7</td><td>3,917.7</td><td>318.5</td><td>5,431.0</td>'
        in page
    )
    assert "Thu 31 Dec 22:00 – Fri 1 Jan 06:00" in page


def test_every_printed_page_names_the_plan_its_dates_and_its_number(planner, case_22):
    pages = pdf_text(download(planner, case_22, "schedule.pdf"))
    for number, page in enumerate(pages, 1):
        for mark in (
            "Catende, case 22",
            "Thu 31 Dec 2026, 06:00",
            f"Run {case_22.pk}",
            f"Page {number} / {len(pages)}",
            "DRAFT",
        ):
            assert mark in page
    assert "12.173" in pages[1]


def test_spreadsheets_hold_the_timetable(planner, case_22):
    rows = list(csv.reader(io.StringIO(download(planner, case_22, "schedule.csv").decode("utf-8-sig"))))
    assert rows[-1] == [
        "Oxifan reservoir",
        "Oxifan",
        "1",
        "3",
        "2026-12-31 22:00",
        "2027-01-01 06:00",
        "1",
        "12.1730",
        "97.3830",
        "22:00–06:00",
    ]
    book = load_workbook(io.BytesIO(download(planner, case_22, "schedule.xlsx")))
    assert list(book["Timetable"].values)[-1] == ("Oxifan", "Oxifan reservoir", 12.173, 0, 0, 1)
    assert list(book["Opening times"].values)[-1][3:] == (datetime(2026, 12, 31, 22), datetime(2027, 1, 1, 6))


def test_a_downloaded_problem_gives_the_same_result(planner, case_22):
    problem, result = (json.loads(download(planner, case_22, f"{name}.json")) for name in ("problem", "result"))
    assert read_problem(problem).network == read_problem(catende.case(22)).network
    assert solved(problem).objective == pytest.approx(result["objective"])


def test_clock_times_are_in_the_timetable_and_the_printout(planner):
    run = run_of(
        planner,
        village(
            to_hill={"max_m3h": 20, "throttle": False},
            tank={"initial_m3": 100},
            repeatable=True,
            start="2027-03-01T06:00",
        ),
    )
    assert 'timed">18:00–21:00</td>' in planner.get(run.get_absolute_url()).text
    assert "Tank → Hill, 20.000 m³/h Mon 1 Mar 15:00–21:00" in " ".join(
        pdf_text(download(planner, run, "schedule.pdf"))
    )


def test_names_stay_text_everywhere(planner):
    run = run_of(planner, village(hill={"name": HOSTILE}, to_hill={"to": HOSTILE}) | {"name": HOSTILE + "\nX: y"})
    page = planner.get(run.get_absolute_url())
    assert '<script>"x"' not in page.text
    assert "<" not in json.dumps(page.context["figures"]["zones"]["layout"]["yaxis"]["ticktext"])
    assert "#panic() *a*" in pdf_text(download(planner, run, "schedule.pdf"))[0]
    assert f"'{HOSTILE}" in [row[1] for row in csv.reader(io.StringIO(download(planner, run, "schedule.csv").decode()))]
    book = load_workbook(io.BytesIO(download(planner, run, "schedule.xlsx")))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert planner.get(f"/runs/{run.pk}/files/problem.json")["Content-Disposition"].count('"') == 2


def test_an_impossible_scenario_shows_its_reasons_and_has_no_printout(planner):
    run = run_of(planner, village(hill={"min_litres_per_person_day": 90}, to_hill={"max_m3h": 3.1}))
    assert "Hill cannot get 90 litres: its pipe carries 74 at most." in planner.get(run.get_absolute_url()).text
    assert planner.get(f"/runs/{run.pk}/files/schedule.pdf").status_code == 404


@pytest.mark.parametrize(("days", "shifts"), [(1, 1), (30, 3), (2, 24), (20, 1)])
def test_any_shape_of_plan_can_be_shown_and_printed(planner, days, shifts):
    problem = village(days=days, shifts_per_day=shifts)
    problem["network"] |= {"reservoirs": [], "valves": [{"from": "Well", "to": "Hill"}, {"from": "Well", "to": "Vale"}]}
    run = run_of(planner, problem)
    assert planner.get(run.get_absolute_url()).text.count('aria-label="open"') == 2 * days * shifts
    assert "Valve timetable" in pdf_text(download(planner, run, "schedule.pdf"))[1]


def test_operations_are_the_lines_of_the_crews_sheet_after_the_first_settings(planner):
    fixed = {"throttle": False, "max_m3h": 30}
    schedule = Schedule(run_of(planner, village(to_hill=fixed, to_vale=fixed)))
    work = Work(draft_of(schedule))
    actions = work.actions((work.course.starts_at, work.course.until))
    assert schedule.timetable.operations == len(actions) - len(schedule.valves) > 0
    assert schedule.run.result["operations"] == schedule.timetable.operations
    assert not schedule.has_no_turns


def test_a_shift_after_midnight_is_marked_and_a_plan_without_turns_says_so(planner):
    run = run_of(planner, village(start="2026-12-31T14:00"))
    page = planner.get(run.get_absolute_url()).text
    assert (page.count(">02:00⁺¹<"), page.count(">14:00<")) == (2, 2)
    assert "This plan has no turns" in page
    assert "on the next date" in " ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/schedule.pdf").content))
