import csv
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.faults import InputError
from solver.hydraulics.engine import Engine
from solver.hydraulics.files.decoding import decode
from solver.hydraulics.files.parsing import parse
from solver.hydraulics.files.pipes import pipes_in
from solver.hydraulics.files.positions import positions
from solver.hydraulics.files.units import SI_FLOWS_M3H, US_FLOWS_M3H
from solver.hydraulics.inspection import inspect
from tests.pipes import HANOI, PUBLIC, STREET, needs_reference, simulated, street

SOURCES = list(csv.DictReader((PUBLIC / "sources.csv").read_text().splitlines())) if PUBLIC.is_dir() else []


def found(content):
    return inspect(decode(content if isinstance(content, bytes) else content.encode())[0]).document()


def figures(content):
    return {key: value for key, value in found(content).items() if key != "warnings"}


def warnings(content):
    return " ".join(found(content)["warnings"])


def faults(content):
    with pytest.raises(InputError) as refusal:
        found(content)
    return [str(fault) for fault in refusal.value.faults]


@needs_reference
@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source["file"])
def test_public_networks_give_their_published_figures(source):
    content = (PUBLIC / source["file"]).read_bytes()
    assert figures(content) == {
        key: pytest.approx(float(source[key]), abs=0.06) if source[key] else None for key in list(source)[5:]
    }
    pipes = pipes_in(decode(content)[0])
    with Engine(pipes.inp) as engine:
        assert list(engine.nodes) == list(pipes.nodes)
        assert list(engine.elevation_m) == pytest.approx([node.elevation_m for node in pipes.nodes.values()])
    assert figures(pipes.inp.text()) == figures(content)


def test_the_pressure_is_what_hazen_williams_gives_by_hand():
    lost_m = 10.667 * 1000 * (0.0075 / 120) ** 1.852 / 0.15**4.871
    assert figures(STREET)["max_pressure_m"] == pytest.approx(40 - lost_m, abs=0.005)
    assert found(STREET)["warnings"] == []


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("São_João", encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        ("Ñuñoa", "cp1252"),
        ("Węzeł_Łódź", "cp1250"),
        ("Резервуар", "cp1251"),
        ("Δεξαμενή_νερού_του_δήμου", "cp1253"),
        ("水库节点", "gbk"),
        ("配水池ポンプ", "shift_jis"),
        ("Резервуар_на_Большой_Садовой_улице", "utf-8"),
        ("Rua\xa0Nova", "cp1252"),
    ],
)
def test_names_stay_intact_in_any_encoding(name, encoding):
    content = street(High=name).replace("\n", "\r\n").encode(encoding) + bytes(64)
    assert figures(content) == figures(STREET)
    assert [junction.id for junction in simulated(decode(content)[0]).short] == [name]


def test_ids_that_differ_only_after_31_characters_stay_apart():
    long = street(Low="J" * 35 + "a", High="J" * 35 + "b", Main='"The main"')
    assert figures(long) == figures(STREET)
    assert "short forms" in warnings(long)


@pytest.mark.parametrize("unit", [*US_FLOWS_M3H, *SI_FLOWS_M3H])
@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 120), ("D-W", 0.3048), ("C-M", 0.011)])
def test_every_unit_gives_the_same_results(unit, formula, roughness):
    def network(unit):
        m, mm, flow = (0.3048, 25.4, US_FLOWS_M3H[unit]) if unit in US_FLOWS_M3H else (1, 1, SI_FLOWS_M3H[unit])
        rough = roughness / m if formula == "D-W" else roughness
        return f"""[OPTIONS]\nUNITS {unit}\nHEADLOSS {formula}\n[TIMES]\nDURATION 3
            [JUNCTIONS]\nLow {10 / m} {20 / flow}\nHigh {42 / m} {7 / flow}
            [TANKS]\nTank {48 / m} {2 / m} 0 {3 / m} {8 / m} 0
            [PIPES]\nMain Tank Low {1000 / m} {150 / mm} {rough}\nUp Low High {500 / m} {80 / mm} {rough}"""

    given, usual = simulated(network(unit)), simulated(network("LPS"))
    assert figures(network(unit)) == pytest.approx(figures(network("LPS")), abs=0.003)
    assert given.time_series.tank_levels_m["Tank"] == pytest.approx(usual.time_series.tank_levels_m["Tank"], abs=0.002)
    assert (given.supplied_fraction, given.resilience) == pytest.approx(
        (usual.supplied_fraction, usual.resilience), abs=2e-4
    )
    assert usual.supplied_fraction < 0.97


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (STREET.replace(".5", ",5"), "Decimal commas"),
        (STREET.replace(".5", ",5").replace("1000", "1.000,0"), "Decimal commas"),
        (STREET.replace("[END]", ""), ""),
        (STREET.replace("\n", "\r"), ""),
        (STREET + "\x00garbage [PIPES]\nx", ""),
        ("[PIPES]" + STREET.partition("[PIPES]")[2].replace("[END]", STREET.partition("[PIPES]")[0]), ""),
        (street("[DEMANDS]", "Low 5", "Low 0.5").replace("10 5.5", "10 99"), ""),
        (
            street(
                "[TIMES]", "DURATION 1.5", "START CLOCKTIME 6:30 PM", "[LEAKAGE]", "[OPTIONS]", "BACKFLOW ALLOWED NO"
            ),
            "",
        ),
        (street("[OPTIONS]", "PRESSURE KPA", "QUALITY TRACE Nobody"), ""),
        (street("Ghost 5 5"), "not in the network: Ghost"),
        (STREET.partition("[COORD")[0], "laid out automatically"),
        (STREET.replace("High 2 1\n", ""), "beside a neighbour: High"),
        (street("[GIS]", "x y z"), "no such section"),
        (street("[JUNCTIONS]", ";" + "long " * 900), ""),
    ],
    ids=range(14),
)
def test_ordinary_oddities_change_no_figure(text, warning):
    assert figures(text) == figures(STREET)
    assert warning in warnings(text)
    assert bool(warning) == bool(warnings(text))
    assert len(set(positions(pipes_in(text)).values())) == 3


def test_no_units_means_gpm():
    assert "GPM" in warnings(text := STREET.replace("UNITS LPS", ""))
    assert figures(text) == figures(street(LPS="GPM"))


def test_a_pattern_on_one_long_line_keeps_all_its_hours():
    text = street("[PATTERNS]", "1 " + "1 " * 47 + "0", "[TIMES]", "DURATION 47")
    assert simulated(text).time_series.percent_met[-1] == [None, None]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (STREET.replace(" 80 ", " 0.0001 "), "placeholder diameters"),
        (street("[JUNCTIONS]", "Lone 0 0"), "cut off from every source, so they have no pressure: Lone."),
        (street("[JUNCTIONS]", "A 0 1", "B 0 1", "[PIPES]", "AB A B 9 99 99"), "no pressure: A, B."),
        (street("[STATUS]", "Up CLOSED"), "no pressure: High."),
        (STREET.replace("[RESERVOIRS]\n", ""), "no pressure: Low, High, Dam."),
        (STREET.replace(" 80 ", " 2 "), "absurd"),
    ],
    ids=range(6),
)
def test_meaningless_pressures_are_named_and_not_shown(text, warning):
    assert (figures(text)["min_pressure_m"], figures(text)["max_pressure_m"]) == (None, None)
    assert warning in warnings(text)


def test_every_fault_comes_with_its_line():
    text = street("[PIPES]", "Side Low Nowhere 10 100 100", "Main Low High 10 100 100", "[JUNCTIONS]", "Odd ten")
    assert sorted(faults(text)) == [
        "Line 16 = Nowhere: There is no node with this ID. Correct it, or add the node.",
        "Line 17 = Main: This ID is used twice. Rename one.",
        "Line 19 = ten: Use a number here, in the range that this column allows.",
    ]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (STREET.replace("1000", "1,000"), "Line 7 = 1,000: This can be read two ways. Write 1000 or 1.0000."),
        (STREET.replace("42.5", "nan"), "Line 3 = nan"),
        (street("[TANKS]", "T 0 9 0 5 3 0", "[PIPES]", "P T Low 9 99 99"), "Line 16"),
        (street("[RULES]", "RULE 1", "IF SYSTEM TIME > 1", "THEN PIPE None STATUS IS OPEN"), "Line 18"),
        (street("[PUMPS]", "P Dam Low HEAD C", "[CURVES]", "C 1 5", "C 2 9"), "Line 16"),
        (b"\x06\t<EPANET2>\x03\x00", "Export"),
        ("[JUNCTIONS]\n", "no junctions or no pipes"),
        (b" " * 10_000_001, "limit of 10 MB"),
        (street("[JUNCTIONS]", *map(str, range(20_000))), "limit is 20,000 nodes"),
    ],
    ids=range(9),
)
def test_refusals(content, fault):
    assert fault in " ".join(faults(content))


def test_files_named_inside_are_never_touched(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = "[OPTIONS]", f"HYDRAULICS SAVE {tmp_path}/a", "hydr use absent", "MAP m", "[REPORT]", "FILE r", "[BACKDROP]"
    text = street(*names, "FILE b.bmp")
    assert "lines are ignored: 16, 17, 18, 20, 22." in warnings(text)
    assert simulated(text).status == "simulated"
    assert not list(tmp_path.iterdir())
    assert str(tmp_path) not in parse(text).text()


@settings(max_examples=150)
@given(
    st.integers(0, len(HANOI.split(" ")) - 1),
    st.sampled_from(["", "-1", "0", "1e14", "x", '"', "[", "1,5", ";", "\n", "é" * 40]),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(place, word):
    cells = HANOI.split(" ")
    cells[place] = word
    with suppress(InputError):
        assert inspect(text := " ".join(cells)).junctions >= 30
        assert simulated(text).status in ("simulated", "unknown")
