import io

import pytest

from benchmarks import villages
from display.spreadsheets import as_xlsx
from networks.importing.houses import read_houses
from planner.runs.models import Run
from planner.studies.equalising.works import work_list_section
from solver.equalising.files import Connection, read_problem
from solver.equalising.verify import assess
from tests.web import finish_latest, pdf_text, submit, typed

URL = "/studies/equalising/new/"
TABLE = "house,elevation (m),residents,diameter (mm),length (m),manifold\nA,200.5,4,25.4,1200,2\nB,220,3,12.7,80,\n"
HOUSES = [
    {"name": "A", "elevation_m": 200.5, "residents": 4, "diameter_mm": 25.4, "length_m": 1200, "manifold": 2},
    {"name": "B", "elevation_m": 220, "residents": 3, "diameter_mm": 12.7, "length_m": 80},
]

AS_IN_THE_PAPER = {"tube__minor_loss": "0", "tube__min_length_m": "0"} | {
    f"pump__catalogue-{key}": [] for key in ("head_m", "flow_m3h", "cost")
}


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        "Comunidade\n\nCasa;Cota;Nº de moradores;Diâmetro (pol);Comprimento;Barrilete\nA;200,5;4;1;1.200;2\nB;220;3;0,5;80;-\nTotal;;7\n".encode(
            "cp1252"
        ),
        "Longitud\tVivienda\tHabitantes\tCota\tDiámetro\tColector\nkm\t\t\tmsnm\tcm\t\n1.2\tA\t4\t200.5\t2.54\t2\n0.08\tB\t3\t220\t1.27\n".encode(
            "utf-16"
        ),
        as_xlsx({"Houses": [list(HOUSES[0]), *([house.get(key) for key in HOUSES[0]] for house in HOUSES)]}),
    ],
    ids=["plain", "portuguese", "spanish", "xlsx"],
)
def test_tables_of_houses_read_alike(content):
    assert read_houses(content, {})[0] == HOUSES


def test_a_table_fills_the_form_after_its_questions_and_runs_nothing(planner):
    file = io.BytesIO(b"name,z,people,length\nA,200.5,4,1200\nB,220,3,80\n")
    asked = submit(planner, URL, file=file, name="Mine")
    assert "No column gives the pipe" in asked.text
    filled = typed(planner.post(URL, typed(asked) | {"answer-diameter_mm": "20", "read": ""}))
    assert (filled["name"], filled["houses-diameter_mm"], Run.objects.count()) == ("Mine", ["20", "20", "", ""], 0)
    planner.post(URL, filled)
    assert [house["name"] for house in Run.objects.get().problem["houses"]] == ["A", "B"]


def test_a_faulty_table_keeps_the_houses_and_names_its_cell(planner):
    refused = submit(planner, URL, pasted=TABLE.replace("220", "high"))
    assert "Row 3, column “elevation (m)” (B) = high" in refused.text
    assert (len(typed(refused)["houses-name"]), typed(refused)["pasted"]) == (36, TABLE.replace("220", "high"))


def test_a_preset_sets_the_weights(planner):
    filled = typed(submit(planner, URL, preset="technical"))
    assert [filled[f"weights__{key}"] for key in ("installation", "pressure", "operation")] == ["0.2", "0.5", "0.3"]


def test_the_example_gives_its_designs_and_a_work_list(planner):
    submit(
        planner,
        URL,
        measure="from_highest_house",
        weights__installation="0.4",
        weights__pressure="0.2",
        weights__operation="0.4",
        **AS_IN_THE_PAPER,
    )
    run = finish_latest()
    page = planner.get(run.get_absolute_url())
    assert "for nothing" in page.text
    today, weighted, cheapest = page.context["report"].sections[0].tables[0].rows
    assert (today[5], weighted[1:3], cheapest[1], cheapest[5]) == (
        "3",
        ["R$\xa015.00", "R$\xa00.44"],
        "R$\xa00.00",
        "0",
    )
    assert [trace["name"] for trace in page.context["figures"]["2-0"]["data"]] == [
        "0 h",
        "2 h",
        "4 h",
        "6 h",
        "8 h",
        "Dry before the turn ends",
    ]
    printed = pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf").content)
    # House 34 has 2.23 m from a full tank and 7.59 m from the pump, less 0.76 m drawn by its manifold's 28 residents.
    assert any("Work list for the plumber" in text and "– Yes 9.1 R$ 15.00" in text for text in printed)
    assert printed[0].count("For R$ 15, every house") == 1
    assert "The pump has no price" in printed[0]
    assert "Choose a design" in page.text
    assert "Choose a design" not in printed[0]
    for_nothing = pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf?design=cheapest").content)[0]
    assert "Cheapest that supplies all. For R$ 0, every house" in for_nothing
    assert "For R$ 15" not in for_nothing


def test_one_action_tries_the_ten_weight_sets(planner):
    filled = typed(submit(planner, URL, pasted=TABLE))
    assert not filled["name"]  # These are no longer the example's houses.
    planner.post(URL, filled | {"name": "Two houses"})
    planner.post(f"/runs/{finish_latest().pk}/trade-off/")
    run = finish_latest()
    assert [design["is_optimal"] for design in run.result["trade_off"]] == [True] * 10
    assert "Weight set 2." in planner.get(run.get_absolute_url(), {"design": "2"}).text
    assert planner.get(run.get_absolute_url(), {"design": "11"}).status_code == 404


def test_the_form_proposes_works_that_can_be_bought_and_the_report_bills_them(planner):
    table = "house,elevation,residents,diameter,length\nLow,200,4,20,0\nHigh,235,4,20,0\n"
    planner.post(URL, typed(submit(planner, URL, pasted=table)) | {"name": "Hill", "manifolds": "1"})
    run = finish_latest()
    assert (run.problem["tube"]["minor_loss"], run.problem["tube"]["min_length_m"]) == (1.5, 0.2)
    page = planner.get(run.get_absolute_url(), {"design": "cheapest"})
    sections = {section.title: section for section in page.context["report"].sections}
    # The tank is full at 222.9 m and falls 0.22 m. High is dry today, and takes the cheapest pump of 20 m.
    assert [row[2:6] for row in sections["Pressure by manifold"].tables[0].rows] == [
        ["22.68", "11.34", "11.34", "0.00"],
        ["22.68", "15.18", "15.18", "7.68"],
    ]
    assert sections["The pump's duty"].tables[0].rows[0][3:] == ["20.00", "5.6", "2.00", "R$\xa0500.00"]
    printed = " ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/report.pdf?design=cheapest").content))
    for text in ("For R$ 515,", "R$ 500 for pumps", "invented ones", "R$ 515.00 in all", "22.68 15.18 15.18 7.68"):
        assert text in printed
    again = typed(planner.get(URL, {"from": run.pk}))
    assert (run.problem["pump"]["max_head_m"], again["pump__max_head_m"]) == (40, "")
    assert again["pump__catalogue-cost"][:2] == ["250", "350"]


@pytest.mark.parametrize(("shortest_m", "cut", "pressure"), [(0, "0.20", "9.4"), (0.205, "0.205", "9.2")])
def test_the_work_list_gives_the_pressure_of_a_tube_as_cut(shortest_m, cut, pressure):
    house = {"name": "School", "elevation_m": 204.68, "residents": 20, "diameter_mm": 100, "length_m": 0}
    problem = read_problem(villages.colina_verde(houses=[house], tube={"min_length_m": shortest_m}))
    design = assess(problem, problem.weights, [Connection(name="School", manifold=1, tube_m=0.209)], [0, 0])
    assert design.houses[0].pressure_m == pytest.approx(9.03, abs=0.01)  # The tube loses 41.4 m in a metre.
    assert work_list_section(problem, "", design).tables[0].rows[0][2:5] == [cut, "–", pressure]


def test_a_faulty_pump_is_named_by_its_row_and_nothing_is_lost(planner):
    refused = submit(planner, URL, **{"pump__catalogue-flow_m3h": ["1", "0", "2", "6", "3"]})
    assert "Row 2, Greatest flow" in refused.text
    assert (typed(refused)["pump__catalogue-flow_m3h"][:3], Run.objects.count()) == (["1", "0", "2"], 0)


def test_an_impossible_village_lists_its_houses(planner):
    submit(planner, URL, min_pressure_m="12", pump__max_head_m="10")
    assert "House 34 lacks" in planner.get(finish_latest().get_absolute_url()).text


def test_reading_a_table_into_a_new_form_is_no_error(planner):
    read = submit(planner, URL, pasted=TABLE, read="")
    assert ("Houses read" in read.text, read.context["notices"]) == (True, [])


def test_where_the_tank_runs_empty_no_table_says_that_the_houses_have_water(planner):
    submit(planner, URL, tank__diameter_m="0.5", time_limit_s="3")
    report = planner.get(finish_latest().get_absolute_url()).context["report"]
    assert "would run empty" in report.answer
    assert report.sections[0].tables[0].rows[2][0] == "Cheapest"
    assert "0.0" in [row[4] for row in report.sections[-1].tables[0].rows]
