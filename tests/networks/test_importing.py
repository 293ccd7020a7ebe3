import csv
import io
import json
import subprocess
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from benchmarks import catende
from benchmarks.live import TANDEO
from display.spreadsheets import as_csv, as_xlsx
from networks.importing import exporting
from networks.importing.files import read_file
from networks.importing.reading import AmbiguousError
from networks.importing.tables.headers import read_heading
from networks.importing.tables.subjects import PLACES
from solver.faults import InputError
from solver.supply.reading import read_network
from tests.towns import REFERENCE, needs_reference, village

CLEAN = """name,kind,fed_from,capacity_m3,households,residents_per_household,litres_per_person_day,tank_m3_per_household,max_m3h
Açude,source,,,,,,,
Tank,reservoir,Açude,2500,,,,,36
Hill,zone,Tank,,5431,3.9,200,0.5,
"""
SPANISH = """Red de agua (inventada)

TIPO\tNombre\tAlimentado por\tCaudal máximo (L/s)\tViviendas\tHabitantes por vivienda\tDotación\tTinaco [litros]\tCapacidad (m³)
Presa\tAçude
Tanque\tTank\t AÇUDE \t10\t-\t\t\t\t2.500

Sector\tHill\ttank\tsin datos\t5.431\t3,9\t200\t500
\tTOTAL\t\t\t5.431
"""
LINGO = """! Invented; D1 D2 D3 ~ ALL ~ ! an old ~ note;
TOP LOW A B ~ 2 ~ 4 ~ 0.15 ~ 24 ~ 100, 200 ~
0 1 1 1
0 0 0 1 ~
, , 2.5, ~ 9,,,~ 1 0.5 ~ 80, 30,, ~
"""


def network(content, **answers):
    return read_file(content.encode() if isinstance(content, str) else content, answers).network


def refusal(content):
    with pytest.raises(InputError) as caught:
        network(content)
    return str(caught.value)


def workbook(*sheets):
    book, content = Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def cells(text=CLEAN):
    return [[float(cell) if cell[:1].isdigit() else cell for cell in row] for row in csv.reader(io.StringIO(text))]


def test_the_clean_table():
    read = network(CLEAN)
    assert (read.reservoirs[0].capacity_m3, read.zones[0].households, read.zones[0].residents_per_household) == (
        2500,
        5431,
        3.9,
    )
    assert [(valve.ends, valve.max_m3h) for valve in read.valves] == [(("Açude", "Tank"), 36), (("Tank", "Hill"), None)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", ["\t", ";"])
def test_an_office_table_reads_like_the_clean_one(encoding, delimiter):
    assert network(SPANISH.replace("\t", delimiter).replace("\n", "\r\n").encode(encoding)) == network(CLEAN)


def test_a_workbook_reads_like_the_clean_table():
    assert network(workbook([["About"]], [["Title"], [], *cells()])) == network(CLEAN)


@needs_reference
def test_both_sample_tables_are_the_same_network():
    clean, brazilian = (
        (REFERENCE / "networks" / "tables" / name).read_bytes() for name in ("catende.csv", "catende_pt.csv")
    )
    assert network(brazilian) == network(clean)
    assert sum(zone.households for zone in network(clean).zones) == 9582


@pytest.mark.parametrize(
    ("text", "key", "unit"),
    [
        ("Vazão mínima (L/h)", "min_m3h", "l h"),
        ("Max flow m³/day", "max_m3h", "m3 day"),
        ("CONSUMO (l/hab.dia)", "litres_per_person_day", "l person day"),
        ("Caixa d'água (litros por domicílio)", "tank_m3_per_household", "l"),
        ("min_litres_per_person_day", "min_litres_per_person_day", "l person day"),
        ("Nº de domicílios", "households", ""),
        ("Hab/domicílio", "residents_per_household", ""),
        ("Perdas %", "loss", "%"),
        ("Min flow (L/min)", "min_m3h", "l min"),
        ("max_dry_hours", "max_dry_hours", "h"),
        ("daily_m3", "daily_m3", "m3"),
        ("Population", "population", ""),
        ("Hab.", "population", ""),
        ("Fugas (L/s)", "leak_m3h", "l s"),
        ("Fugas (%)", "loss", "%"),
        ("Capacity (MLD)", "daily_m3", "ml day"),
        ("Capacity (litres in lakhs)", "capacity_m3", "lakh l"),
        ("Capacidade (10³ m³)", "capacity_m3", "thousand m3"),
        ("Pressure", None, ""),
    ],
)
def test_headings(text, key, unit):
    assert (read_heading(text, PLACES).key, read_heading(text, PLACES).unit) == (key, unit)


def test_units_in_a_row_of_their_own():
    header, *rows = CLEAN.replace("max_m3h", "Max flow").replace(",36", ",10").splitlines()
    assert network("\n".join([header, ",,,,,,,,(L/s)", *rows])) == network(CLEAN)


def test_a_second_feed_repeats_the_name():
    assert network(CLEAN + "hill,,Açude,,,,,,5\n").valves[-1].model_dump(exclude_defaults=True) == {
        "from": "Açude",
        "to": "Hill",
        "max_m3h": 5,
    }


@pytest.mark.parametrize(
    ("content", "key", "answer", "clean"),
    [
        (
            CLEAN.replace("2500", "2.500").replace("3.9", "4").replace("0.5", "1"),
            "decimal",
            "comma",
            CLEAN.replace("3.9", "4").replace("0.5", "1"),
        ),
        (CLEAN.replace("2500", "2.500").replace("5431", "5.431"), "decimal", "comma", CLEAN),
        (
            CLEAN.replace("tank_m3_per_household", "tank").replace("0.5", "500"),
            "tank_m3_per_household_unit",
            "l",
            CLEAN,
        ),
        (CLEAN.replace("households", "Lots"), "households", "column-5", CLEAN),
        (CLEAN.replace("residents_per_household", "Taxa"), "residents_per_household", "column-6", CLEAN),
        (CLEAN.replace("residents_per_household", "Taxa").replace("3.9", "2"), "residents_per_household", "3,9", CLEAN),
        (
            CLEAN.replace("max_m3h", "loss"),
            "loss_unit",
            "percent",
            CLEAN.replace("max_m3h", "loss").replace("36", "0.36"),
        ),
        (workbook(cells(), cells(CLEAN.replace("36", "1"))), "sheet", "Sheet1", CLEAN),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_can_be_read_two_ways_is_asked(content, key, answer, clean):
    with pytest.raises(AmbiguousError) as caught:
        network(content)
    assert [question.key for question in caught.value.questions] == [key]
    assert network(content, **{key: answer}) == network(clean)


def test_a_bare_list_of_zones_becomes_a_network():
    answers = {
        "residents_per_household": "4",
        "litres_per_person_day": "150",
        "tank_m3_per_household": "1",
        "fed_from": "one-source",
    }
    read = network("Setor;Domicílios;Bairros\nAlto;1.200;A, B\nBaixo;80;", **answers)
    assert [(zone.households, zone.neighbourhoods) for zone in read.zones] == [(1200, ("A", "B")), (80, ())]
    assert [valve.ends for valve in read.valves] == [("Source", "Alto"), ("Source", "Baixo")]


def test_all_faults_come_at_once_with_their_rows():
    assert refusal(
        CLEAN.replace("2500", "big").replace("zone,Tank", "zone,Tnak").replace("200", "-200") + "Mill,pump,Tank,,,,,,\n"
    ).splitlines() == [
        "Row 3, column “capacity_m3” (Tank) = big: This is not a number. Write the number alone, or leave the "
        "cell empty.",
        "Row 4, column “litres_per_person_day” (Hill) = -200: Use 0.1 or more.",
        "Row 4, column “fed_from” (Hill) = Tnak: No place has this name. Did you mean “Tank”?",
        "Row 5, column “kind” (Mill) = pump: Use source, reservoir or zone.",
    ]


def packed(size):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(size))
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("3.9", "3,9"), "more cells than the others"),
        (CLEAN.replace("max_m3h", "Max flow (barrels)"), "unit of the column"),
        (CLEAN.replace("capacity_m3", "Capacidade (pipas)"), "unit of the column"),
        (CLEAN.replace("max_m3h", "Volume"), "mean the same"),
        (CLEAN.replace("max_m3h", "min_m3h").replace("source,,,,,,,", "source,,,,,,,9"), "belongs to a valve"),
        ("// Exported on Monday\n" + json.dumps(village()), "Line 1 has a comment"),
        ('<?xml version="1.0"?><Workbook><Row><Cell/></Row></Workbook>', "web page or XML"),
        (CLEAN + "Hill,zone,Açude,,99,3.9,200,0.5,\n", "Row 4 has this name too"),
        (CLEAN.replace("zone,Tank", "zone,"), "No water can reach"),
        (workbook(cells(CLEAN.replace("36", "#REF!"))), "#REF!: This is an error"),
        (workbook(cells(CLEAN.replace("36", "=6*6"))), "=6*6: This is an error"),
        (b"x" * 5_000_001, "limit of 5 MB"),
        (packed(50_000_001), "Unpacked"),
        (packed(10), "damaged"),
        (b"%PDF-1.7", "not a spreadsheet"),
        (CLEAN.encode().replace(b"Hill", b"H\xedll"), "Line 4: The file is UTF-8 except"),
        (b"[JUNCTIONS]\n1 2", "EPANET"),
        (b"a,b\n1,2", "No row of headings"),
        (LINGO.replace("100, 200", "100"), "Line 2, record 8: There are 1 values here, and 2 are needed"),
        (LINGO.replace("80,", "-80,"), "Line 5, record 13 (TOP) = -80.0"),
        (LINGO.replace("note;", "note"), "13 records"),
    ],
    ids=lambda value: value if len(value) < 60 and isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(content, cause):
    assert cause in refusal(content)


def test_a_lingo_file_gives_a_network_and_a_scenario():
    reading = read_file(LINGO.encode())
    assert [valve.model_dump(exclude_defaults=True) for valve in reading.network.valves] == [
        {"from": "Source", "to": "TOP", "max_m3h": 9},
        {"from": "TOP", "to": "LOW"},
        {"from": "TOP", "to": "A", "min_m3h": 2.5},
        {"from": "TOP", "to": "B"},
        {"from": "LOW", "to": "B"},
    ]
    assert [(zone.capacity_m3, zone.daily_demand_m3) for zone in reading.network.zones] == [(100, 60), (100, 120)]
    assert (reading.problem.scenario.days, reading.problem.scenario.shifts_per_day) == (3, 1)


@pytest.mark.parametrize("write", [as_csv, lambda table: as_xlsx({"Network": table})], ids=["csv", "xlsx"])
@pytest.mark.parametrize("name", ["=SUM(A1)", "Total", "-", "'=x", "007", 'a "b",\nc; ~', "tank"])
def test_an_export_reads_back_the_same(write, name):
    rows = village(
        tank={"name": name, "relevance": 1.125, "reserve_m3": 7, "notes": "@x"},
        to_tank={"to": name, "notes": "old"},
        source={"stock_m3": 5},
        to_hill={"from": name, "loss": 0.125, "max_m3h": 1 / 8, "throttle": False},
        to_vale={"from": name},
        hill={
            "neighbourhoods": ["A, B"],
            "priority": 2,
            "max_dry_hours": 8,
            "min_litres_per_person_day": 9,
            "initial_m3": 1e-5,
        },
        vale={"name": "Tank"},
    )["network"]
    rows["valves"][2]["to"] = "Tank"
    rows["valves"].append({"from": "Well", "to": "Tank"})
    original = read_network(rows)
    assert network(write(exporting.as_table(original.model_dump(mode="json")))) == original


def outcome_of(content):
    try:
        return json.dumps(read_file(content).document())
    except InputError as error:
        return str(error)


@settings(max_examples=200)
@given(st.binary(max_size=200))
def test_any_bytes_give_a_network_or_a_fault(content):
    assert outcome_of(content)


@settings(max_examples=900)
@given(
    st.sampled_from([CLEAN, SPANISH, LINGO, json.dumps(village())]),
    st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 12),
            st.text('~!;,."\t\n\r -09e%(é²', max_size=4) | st.sampled_from(["1e999", "nan", "Total", "Tank"]),
        ),
        max_size=4,
    ),
)
def test_a_damaged_file_gives_a_network_or_a_fault(text, edits):
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    assert outcome_of(text.encode())


@settings(max_examples=15)
@given(st.integers(4, 5000), st.binary(min_size=1, max_size=8))
def test_a_damaged_workbook_gives_a_network_or_a_fault(start, new):
    content = workbook(cells())
    assert outcome_of(content[:start] + new + content[start + len(new) :])


@pytest.mark.parametrize(
    ("content", "code", "text"),
    [
        (json.dumps(catende.drought()), 0, '"daily_m3": 4100'),
        (CLEAN.replace("max_m3h", "loss"), 2, "--answer loss_unit=percent"),
        ("", 2, "nothing to read"),
    ],
    ids=["problem", "ambiguous", "empty"],
)
def test_inspect(tmp_path, content, code, text):
    (tmp_path / "file.dat").write_text(content, "utf-8")
    done = subprocess.run([*TANDEO, "inspect", tmp_path / "file.dat"], capture_output=True, text=True)
    assert done.returncode == code
    assert text in (done.stderr if code else done.stdout)
