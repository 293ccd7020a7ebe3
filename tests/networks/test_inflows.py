import io
from datetime import date
from pathlib import Path

import pytest
from openpyxl import Workbook

from networks.importing.inflows import read_inflows
from solver.faults import InputError

WINTER = {"2003-12": 1500, "2004-01": 2500, "2004-03": 500}


def read(text, unit="", decimal="."):
    return read_inflows(text.encode(), unit, decimal)[0]


@pytest.mark.parametrize(
    "dates",
    [
        "2003-12|2004-01|2004-02|2004-03",
        "12/2003|1/2004|2/2004|3/2004",
        "01/12/2003|01/01/2004|01/02/2004|01/03/2004",
        "12/1/2003|1/1/2004|2/1/2004|3/1/2004",
        "31.12.03|31.01.04|29.02.04|31.03.04",
        "dez/03|jan/04|fev/04|mar/04",
        "diciembre de 2003|Enero 2004|feb. 2004|MARZO-2004",
        "Dec 15th 2003|15-Jan-04|2004 Feb|2004-03-01T00:00:00",
        "200312|200401|200402|200403",
    ],
)
def test_date_spellings(dates):
    rows = zip(dates.split("|"), ["1500", "2500", "-999", "500"], strict=True)
    assert read("Invented dam\nDate;Inflow (m3/day)\n" + "".join(f"{day};{value}\n" for day, value in rows)) == WINTER


@pytest.mark.parametrize(
    "table",
    [
        "Año;Mes;Aportación (m³/día);Nivel\n2003;dic;1.500,0;3\n2004;ene;2.500,0;3\n2004;feb;;2\n2004;mar;500;2",
        "Vazões (m³/dia)\nAno;Jan;Fev;Mar;Dez;Média\n2003;;;;1500;1\n2004;2500;-;500;;1\nMédia;1;1;1;1;1",
        "Total;Jan;Feb;Mar;Dec;Year (m3/d)\n1900;;NaN;;1500;2003.0\n3000;2500;;500;;2,004",
        "m3/d,Dec,Jan,Feb,Mar\n2003/04,1500,2500,,500",
        "m3/d\t2003\t2004\nJan\t\t2500\nFeb\t\t\nMar\t\t500\nDec\t1500\t\nTotal\t1500\t3000",
        "Month,Inflow (m3)\n2003-12,46500\n2004-01,77500\n2004-03,15500",
    ],
)
def test_layouts(table):
    assert read(table) == WINTER


def test_the_inflow_is_found_among_other_columns():
    record, _ = read_inflows((Path(__file__).parents[1] / "data" / "cantareira.csv").read_bytes())
    assert record["2004-02"] == pytest.approx(62.73 * 86400)


def test_days_in_a_workbook_are_averaged_and_a_thin_month_is_a_gap():
    book, file = Workbook(), io.BytesIO()
    book.active.append(["Data", "Vazão do dia (L/s)"])
    for month, day in [(4, day) for day in range(1, 21)] + [(5, 1), (5, 2)]:
        book.active.append([date(2004, month, day), day])
    book.save(file)
    record, notes = read_inflows(file.getvalue())
    assert record == {"2004-04": pytest.approx(10.5 * 86.4)}
    assert "gaps: 2004-05" in str(notes[0])


def test_a_mark_that_could_be_either_is_the_languages():
    assert [read("2004-01\t1.500", "m3 day", mark)["2004-01"] for mark in ".,"] == [1.5, 1500]


@pytest.mark.parametrize(
    ("table", "unit", "words"),
    [
        ("Date;Flow\n2004-01;3", "", "does not say what unit"),
        ("Date;Flow (L/s)\n2004-01;3", "m3 s", "says L/s, and you chose m³/s"),
        ("Date;Flow\n2004-01;3\n2004-02;4\n2004-13;4", "l s", "Row 4 = 2004-13"),
        ("Date;Flow\n2004-01;3\n2004-02;4\n;4", "l s", "Row 4"),
        ("Date;Flow\n2004-01;3\n2004-02;lots", "l s", "Row 3 = lots"),
        ("Date;Flow\n2004-01;3\n2004-02;-2", "l s", "Row 3 = -2"),
        ("Date;Flow\n2004-01;3\n2004-01;4", "l s", "another value for this date"),
        ("Date,Flow\n2004-01,3,5\n2004-02,4", "l s", "Row 2"),
        ("Year,Jan,Feb,Mar\n2004,3,5,1,2\n2005,1,2,3", "l s", "Row 2"),
        ("Year;Jan;Feb;Mar\n2004;3;5;1\n05;1;2;3", "l s", "Row 3 = 05"),
        ("Date;A;B\n2004-01;3;4", "l s", "Several columns"),
        ("Zone;People\nHill;3", "l s", "No record was found"),
    ],
)
def test_refusals(table, unit, words):
    with pytest.raises(InputError, match=words):
        read(table, unit)
