"""Files as offices keep them are read rightly, or not without a word. All are invented."""

import json
import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from benchmarks import catende, invented
from benchmarks.rota_towns import KINDS, town
from display.clock_spans import read_spans
from display.numerals import readings
from networks import layout
from networks.importing.files import read_file
from networks.importing.houses import read_houses
from networks.importing.reading import AmbiguousError
from networks.importing.workbooks.marks import as_shown
from networks.models import ColumnChoice, Network
from networks.pipes.reading import read_pipe_file
from solver.faults import InputError
from solver.supply.doubts import doubts
from solver.supply.reading import read_network
from tests.rotas import hamlet, planned
from tests.towns import REFERENCE, needs_reference, said, solved, village
from tests.web import typed
from tests.workbooks import Error, Sheet, Shown, ods, xls, xlsx

every_workbook = pytest.mark.parametrize("write", [xlsx, xls, ods])
HEADINGS = [
    "Nome",
    "Tipo",
    "Abastecido por",
    "Capacidade (m³)",
    "Domicílios",
    "Moradores por domicílio",
    "Consumo (L/hab/dia)",
    "Caixa (m³)",
]


def table(*headings, tank=(), alto=(), baixo=()):
    return [
        [*HEADINGS, *headings],
        ["Açude", "manancial"],
        ["Caixa Sul", "reservatório", "Açude", 400, "", "", "", "", *tank],
        ["Alto", "zona", "Caixa Sul", "", 612, 3.4, 140, 0.5, *alto],
        ["Baixo", "zona", "Caixa Sul", "", 345, 3.4, 140, 0.5, *baixo],
    ]


def as_text(rows, delimiter=";"):
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def read(content, **answers):
    """The network as a file would hold it, and the warnings as one text."""
    content = as_text(content) if isinstance(content, list) else content
    document = read_file(content.encode() if isinstance(content, str) else content, answers).document()
    return document["network"], " ".join(document["warnings"])


def refusal(content):
    with pytest.raises(InputError) as caught:
        read(content)
    return str(caught.value)


def people(network):
    return {zone["name"]: round(zone["households"] * zone["residents_per_household"]) for zone in network["zones"]}


PLAIN = read(table())[0]


@every_workbook
def test_what_cells_show_is_what_is_read(write):
    rows = table(
        "Vazão máxima",
        "Perdas (%)",
        "Volume inicial",
        "Espera máxima",
        tank=[Shown(10, "L/s"), Shown(0.05, "%"), Shown(0.6, "%")],
        alto=[20, Shown(0.2, "%"), "", Shown(1.5, "h")],
    )
    network, warnings = read(write(Rede=Sheet(rows)))
    assert [(valve.get("max_m3h"), valve.get("loss")) for valve in network["valves"]] == [
        (36, 0.05),
        (20, 0.2),
        (None, None),
    ]
    assert (network["reservoirs"][0]["initial_m3"], network["zones"][0]["max_dry_hours"]) == (240, 36)
    assert "cells that show L/s were read in that unit" in warnings


@every_workbook
def test_an_error_is_not_an_empty_cell(write):
    rows = table("Vazão máxima (m³/h)", baixo=[Error()])
    rows[3][2] = Error()
    assert re.findall(r"Row \d, column “(.*?)”.*= #N/A", refusal(write(Rede=Sheet(rows)))) == [
        "Abastecido por",
        "Vazão máxima (m³/h)",
    ]


@every_workbook
def test_merged_and_hidden_cells_and_dates(write):
    rows = [
        ["Rede de água"],
        *table("Perdas (%)", "Vazão (L/s)", "", "Vazão máxima (m³/h)", alto=[30, 1, 5, 99], baixo=["", 2, 10, 99]),
    ]
    rows.insert(2, [""] * 9 + ["Mínima", "Máxima"])
    rows[-1][:3] = date(2026, 9, 7), "", ""
    merged = [(0, 0, 0, 11), (1, 0, 2, 0), (1, 9, 1, 10), (5, 1, 6, 1), (5, 2, 6, 2), (5, 8, 6, 8)]
    content = write(
        Capa=Sheet([["Plano"]]), Dados=Sheet(rows, merged, hidden_rows=[5], hidden_columns=[8, 11], is_hidden=True)
    )
    network, warnings = read(content)
    assert [(valve["from"], valve["loss"], valve["min_m3h"], valve["max_m3h"]) for valve in network["valves"][1:]] == [
        ("Caixa Sul", 0.3, 3.6, 18),
        ("Caixa Sul", 0.3, 7.2, 36),
    ]
    for told in (
        "hidden sheet, which was read: Dados",
        "Row 6 (Alto) is hidden",
        "“Perdas (%)” is hidden",
        "In row 7, the name “2026-09-07” is a date",
    ):
        assert told in warnings


def test_hidden_rows_can_be_left_out():
    network, _ = read(xlsx(Rede=Sheet(table(), hidden_rows=[3])), hidden_rows="skip")
    assert [zone["name"] for zone in network["zones"]] == ["Baixo"]


def test_a_merged_count_is_pointed_out():
    rows = table()
    rows[4][4] = ""
    assert "In row 5, “Domicílios” is merged" in read(xlsx(Rede=Sheet(rows, [(3, 4, 4, 4)])))[1]


@pytest.mark.parametrize(
    ("number_format", "shown"),
    [
        ("0.0%", (150, "%")),
        ('0"%"', (1.5, "%")),
        (r"0\ \L\/\s", (1.5, "L/s")),
        ('#,##0.0,"ML"', (0.0015, "ML")),
        ("h:mm;@", (36, "h")),
        ('_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-', None),
        ("[$-416]d\\-mmm", None),
        ("General", None),
        ("0.00E+00", None),
    ],
)
def test_number_formats(number_format, shown):
    found = as_shown(1.5, number_format)
    assert (found and tuple(found.values())) == shown


SOURCES = [["Manancial", "Produção (L/s)"], ["Açude", ""]]
TANKS = [["Reservatório", "Abastecido por", "Capacidade (m³)"], ["Caixa Sul", "Açude", 400]]
ZONES = [["Bairro", "Reservatório", *HEADINGS[4:]], *([row[0], row[2], *row[4:]] for row in table()[3:])]


def test_a_sheet_or_a_block_for_each_kind_is_one_network():
    assert (
        read(xlsx(Setores=Sheet(ZONES), Reservatórios=Sheet(TANKS), Mananciais=Sheet(SOURCES)))[0]["zones"]
        == PLAIN["zones"]
    )
    assert read([["Mananciais"], *SOURCES, [], ["Reservatórios"], *TANKS, [], *ZONES])[0] == PLAIN


def test_two_towns_or_two_years_are_not_added_up():
    for other in ([["Bairro", "Ligações"], ["Alto", 5]], [["Bairro", "Ligações"], ["Longe", 5]]):
        with pytest.raises(AmbiguousError, match="Which is meant"):
            read(xlsx(A=Sheet([["Bairro", "Ligações"], ["Alto", 7]]), B=Sheet(other)))


def test_each_block_has_its_own_order_and_units():
    rows = table("Vazão máxima (m³/h)", alto=[36])
    second = [[row[8], *row[:8]] for row in ([*HEADINGS, "Vazão máxima (L/s)"], [*rows.pop(), 10])]
    assert [valve["max_m3h"] for valve in read(rows + second)[0]["valves"][1:]] == [36, 36]
    rows = table("Vazão máxima (m³/h)", alto=[36], baixo=[10])
    rows.insert(4, [""] * 8 + ["L/s"])
    assert [valve["max_m3h"] for valve in read(rows)[0]["valves"][1:]] == [36, 36]


@pytest.mark.parametrize("delimiter", [";", ",", "\t"])
@pytest.mark.parametrize(("alto", "baixo", "row"), [('"velha', "", 4), ('"velha', 'tubo de 2"', 4), ("", '"nova', 5)])
def test_a_stray_quotation_mark_is_refused_with_its_row(delimiter, alto, baixo, row):
    assert refusal(as_text(table("Notas", alto=[alto], baixo=[baixo]), delimiter)).startswith(
        f"Row {row}: A quotation mark"
    )


def test_a_note_may_have_several_lines():
    assert read(table("Notas", alto=['"Rua 1; 2\nRua 3"']))[0]["zones"][0]["notes"] == "Rua 1; 2\nRua 3"


@pytest.mark.parametrize(
    "total",
    [
        ["Sul - total", "", "", "", 957],
        ["Subtotal", "", "Caixa Sul", "", 957, 3.4, 140, 0.5],
        ["Total Caixa Sul", "zona", "Caixa Sul", "", 957, 3.4, 140, 0.5],
        ["", "", "", "", 957],
        ["TOTAL GERAL:", "", "", 400, "#REF!"],
    ],
)
def test_a_total_is_left_out(total):
    assert read([*table(), total]) == (PLAIN, "Row 6 is a total, and was left out.")


def test_a_row_that_adds_up_to_the_others_is_pointed_out():
    assert (
        "Row 6 (Região Sul) looks like a total"
        in read([*table(), ["Região Sul", "zona", "Caixa Sul", "", 957, 3.4, 140, 0.5]])[1]
    )


@pytest.mark.parametrize(
    ("heading", "cell", "capacity_m3"),
    [
        ("Capacidade", "750 mil litros", 750),
        ("Capacity (kL)", "750", 750),
        ("Capacity (ML)", "0.75", 750),
        ("Capacity (litres)", "7,50,000", 750),
        ("Capacity (lakh L)", "7.5", 750),
        ("Capacity (litres)", "750 m3", 750),
        ("Capacity (imp gal)", "100000", 454.609),
        ("Capacity (m³)", "７５０", 750),
        ("Capacity (m³)", "७५०", 750),
        ("Capacity (m³)", "٧٥٠٫٥", 750.5),
    ],
)
def test_units_and_digits(heading, cell, capacity_m3):
    rows = table()
    rows[0][3], rows[2][3] = heading, cell
    assert read(rows)[0]["reservoirs"][0]["capacity_m3"] == pytest.approx(capacity_m3)


def test_a_unit_that_does_not_fit_its_column_is_refused():
    rows = table()
    rows[2][3] = "12 L/s"
    assert "“L/s” is not a unit for this column" in refusal(rows)
    assert readings("1,25,00") == {}


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("18-21", [[18, 21]]),
        ("das 17h30 às 20h30", [[17.5, 20.5]]),
        ("de 22:00 a 05:00 y 12 a 13", [[22, 5], [12, 13]]),
        ("6-9 pm", [[18, 21]]),
        ("11 am to 2 pm", [[11, 14]]),
        ("18", None),
        ("18-25", None),
    ],
)
def test_off_hours(text, spans):
    assert read_spans(text) == spans


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac-roman"])
@pytest.mark.parametrize(
    "names", [("São José", "Conceição"), ("El Cañón", "Ávila"), ("ÁGUA FRIA", "SÃO JOÃO"), ("Jardín", "Belém")]
)
def test_old_encodings_keep_their_accents(encoding, names):
    network, _ = read(f"Zona;Tomas\n{names[0]};10\n{names[1]};20".encode(encoding))
    assert tuple(people(network)) == names


def test_a_web_page_is_read_as_its_table():
    rows = "".join("<tr>" + "".join(f"<td><b>{cell}</b></td>" for cell in row) for row in table()[:4])
    rows = rows.replace("<td><b>zona</b></td><td>", '<td rowspan=2><b>zona</b></td><td rowspan="2">')
    page = f"<div><style>td {{}}</style><table>{rows}<tr><td>Baixo<td>&nbsp;<td>345<td>3.4<td>140<td>0.5</table>"
    assert read(page)[0] == PLAIN


@pytest.mark.parametrize(
    ("text", "answers", "expected"),
    [
        ("Bairro;Ligações\nAlto;2.000\nSoma;80", {}, {"Alto": 7000, "Soma": 280}),
        ("Ward,Population\nFort,4501\nBay,90\nTotal,4591", {}, {"Fort": 4501, "Bay": 90}),
        ("Nº\tColonia\tHabitantes\tViviendas\n1\tSur\t1,000\t240\n2\tNorte\t90\t20", {}, {"Sur": 1000, "Norte": 90}),
        (
            "Setor;Bairro;Economias;Ligações\n1;Alto;10;8\n1;Baixo;;20",
            {"residents_per_household": "4"},
            {"Alto": 40, "Baixo": 80},
        ),
        ("Quartier;Abonnés\nHaut;10\nBas;20", {"households": "column-2"}, {"Haut": 35, "Bas": 70}),
        ("Fort\t450\nBay\t90", {"households": "people-2"}, {"Fort": 450, "Bay": 90}),
        ("Ward;Souls\nFort;450", {"column.souls": "population"}, {"Fort": 450}),
    ],
)
def test_a_plain_list_of_zones_is_enough(text, answers, expected):
    network, warnings = read(text, **answers)
    assert people(network) == expected
    assert {valve["from"] for valve in network["valves"]} == {"Source"}
    assert "150 litres per person a day were assumed" in warnings


def test_a_column_that_could_be_a_missing_figure_is_asked_about_before_one_is_assumed():
    text = "Bairro;Ligações;Código;Per cap. real\nAlto;100;31;120\nBaixo;80;77;130"
    with pytest.raises(AmbiguousError) as caught:
        read(text)
    assert [question.key for question in caught.value.questions] == ["litres_per_person_day", "tank_m3_per_household"]
    network, warnings = read(text, litres_per_person_day="column-4")
    assert [zone["litres_per_person_day"] for zone in network["zones"]] == [120, 130]
    assert "“Código” is not one that Tandeo knows" in warnings


def test_a_zones_whole_demand_is_shared_among_its_people():
    assert read("Zone;Population;Demand (m³/day)\nFort;3000;450")[0]["zones"][0]["litres_per_person_day"] == 150
    assert (
        read("Zone;Population;Demand (m³)\nFort;3000;450", demand_of="zone")[0]["zones"][0]["litres_per_person_day"]
        == 150
    )


def test_the_rotas_values_are_columns():
    rows = table(
        "Vazão medida (L/s)",
        "Vazamento (m³/h)",
        "Grupo",
        "Nunca cortar",
        "Telecomando",
        "Horário de ponta",
        "Nº do registro",
        "Endereço",
    )
    rows[3] += [10, 2, "Leste", "sim", "sim", "18h às 21h", "R-07", "Rua Um"]
    rows[4][2] = "Alto"
    network, warnings = read(rows)
    assert network["zones"][0].items() >= {"draw_m3h": 36, "leak_m3h": 2, "group": "Leste", "max_dry_hours": 0}.items()
    assert (
        network["valves"][1].items()
        >= {"remote": True, "off_hours": [[18, 21]], "tag": "R-07", "location": "Rua Um"}.items()
    )
    assert (network["valves"][2]["from"], warnings) == ("Alto", "")


@pytest.mark.parametrize("language", ["en", "pt-br", "es"])
@pytest.mark.parametrize("ending", ["xlsx", "csv"])
def test_the_template_reads_back_in_each_language(admin, language, ending):
    reading = read_file(admin.get(f"/networks/template.{ending}?lang={language}").content)
    assert [len(part) for part in (reading.network.sources, reading.network.reservoirs, reading.network.valves)] == [
        1,
        1,
        2,
    ]
    assert ["template's example" in str(warning) for warning in reading.warnings] == [True] * 3
    filled = admin.get(f"/networks/template.csv?lang={language}").content.decode("utf-8-sig").splitlines()
    delimiter = max(",;", key=filled[0].count)
    every_column = f"{filled[0]}\n{delimiter.join(['1', 'zone'] + ['1'] * (filled[0].count(delimiter) - 1))}"
    with pytest.raises(InputError) as caught:
        read(every_column)
    assert len({use.key for use in caught.value.columns} - {""}) == len(caught.value.columns) == 21


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ({"hill": {"tank_m3_per_household": 1000}}, "If those are litres, use 1 m³"),
        ({"hill": {"litres_per_person_day": 0.15}}, "If those are m³, use 150 litres"),
        ({"hill": {"residents_per_household": 400}}, "If that is its population, use 1.6"),
        ({"tank": {"capacity_m3": 200_000}}, "If those are litres, use 200 m³"),
        ({"tank": {"capacity_m3": 1.2}}, "Were 1,200 m³ meant?"),
        ({"source": {"daily_m3": 2.8}}, "Were L/s"),
    ],
)
def test_a_number_that_cannot_be_right_is_named_everywhere(admin, keys, doubt):
    assert doubt in read(json.dumps(village(**keys)))[1]
    assert doubt in said(solved(village(**keys)), "warning")
    assert doubt in said(planned(hamlet(**keys)), "warning")
    network = Network(name="Invented")
    layout.save(network, read_network(village(**keys)["network"]).model_dump(mode="json"), "ana")
    (finding,) = [
        f
        for f in admin.get(f"/networks/{network.pk}/edit/").context["state"]["review"]["findings"]
        if doubt in f["text"]
    ]
    assert (finding["blocks"], finding["column"]) == (False, *next(iter(keys.values())))


def test_sound_networks_raise_no_doubt():
    sound = [
        catende.drought(),
        catende.case(1),
        invented.city(200, 7, 1),
        *(town(seed, kind) for kind in KINDS for seed in range(10)),
    ]
    assert [doubt for problem in sound for doubt in doubts(read_network(problem["network"]))] == []


def test_the_table_of_houses_is_read_with_the_same_care():
    rows = [
        ["Casa", "Cota (m)", "Moradores", "Diâmetro", "Comprimento"],
        [1, 90, 4, Shown(1, "pol"), "1,2 km"],
        [2, 95, 400, "", "80 m"],
    ]
    houses, warnings = read_houses(ods(Casas=Sheet([*rows, ["Total", "", 404]], [(1, 3, 2, 3)], hidden_rows=[1])), {})
    assert [(house["diameter_mm"], house["length_m"]) for house in houses] == [(25.4, 1200), (25.4, 80)]
    for told in ("Row 2 (1) is hidden", "Row 4 is a total", "In row 3, “Moradores” was read as 400"):
        assert told in " ".join(map(str, warnings))


def upload(admin, text):
    return admin.post("/networks/import/", {"file": SimpleUploadedFile("vila.csv", text.encode())})


def test_a_column_and_a_default_are_changed_in_the_preview_and_the_column_is_remembered(admin):
    text = "Bairro;Ligações;Q campo\nAlto;100;1000\nBaixo;80;5000"
    preview = upload(admin, text)
    assert "Some columns of numbers were not understood" in preview.text
    choices = {"answer-column.q_campo": "draw_m3h", "answer-unit.q_campo": "l h", "answer-litres_per_person_day": "120"}
    changed = admin.post("/networks/import/", typed(preview) | choices | {"save": ""})
    assert "the reading has changed" in changed.text
    assert not Network.objects.exists()
    assert admin.post("/networks/import/", typed(changed) | {"save": ""}).status_code == 302
    assert [
        (zone["draw_m3h"], zone["litres_per_person_day"]) for zone in layout.load(Network.objects.get())["zones"]
    ] == [(1, 120), (5, 120)]

    again = upload(admin, text.replace("Alto", "Novo"))
    assert [zone.draw_m3h for zone in again.context["reading"].network.zones] == [1, 5]
    assert "as you chose for an earlier file" in again.text
    forgotten = admin.post("/networks/import/", typed(again) | {"answer-column.q_campo": "auto"})
    admin.post("/networks/import/", typed(forgotten) | {"save": ""})
    assert not ColumnChoice.objects.exists()


def test_a_refusal_offers_the_columns_too(admin):
    refused = upload(admin, "Bairro;Ligações;Volume;Capacidade\nAlto;100;7;8")
    assert "mean the same" in refused.text
    choices = {"answer-column.volume": "ignore", "answer-column.capacidade": "ignore"}
    assert "Check what was read" in admin.post("/networks/import/", typed(refused) | choices).text


EXPECTED = REFERENCE / "faults" / "files" / "expected.json"


def value_at(document, path):
    group, name, key = [*path.split("/"), "", ""][:3]
    if not name:
        return document[group]
    if group in ("count", "people"):
        return len(document["network"][name]) if group == "count" else people(document["network"])[name]
    return next(
        row for row in document["network"][group] if row.get("name", f"{row.get('from')}>{row.get('to')}") == name
    )[key]


@needs_reference
@pytest.mark.parametrize(
    "case", json.loads(EXPECTED.read_bytes()) if EXPECTED.exists() else [], ids=lambda case: case["file"]
)
def test_the_reference_files(case):
    reader = read_pipe_file if case["file"].endswith(".inp") else read_file
    try:
        document = reader((EXPECTED.parent / case["file"]).read_bytes()).document()
    except InputError as error:
        document, told = None, str(error)
    if document is None:
        assert case.get("may_refuse")
    else:
        told = " ".join(document["warnings"])
        for path, value in case.get("values", {}).items():
            assert value_at(document, path) == (value if isinstance(value, str) else pytest.approx(value, rel=1e-3))
    assert (
        any(re.search(rf"(?<!\w){re.escape(word)}(?!\w)", told, re.IGNORECASE) for word in case.get("mentions", []))
        or "mentions" not in case
    )


@pytest.mark.parametrize(
    ("text", "litres"),
    [
        ('Bairro,População,Demanda (m3/dia)\nA,"8,400","1,260"\nB,"9,000","1,350"', 150),
        ("Bairro;População;Demanda (m3/dia)\nA;8.400;1.260\nB;9.000;1.350", 150),
        ("Bairro;População;Demanda (litros)\nA;8.000;150,125\nB;9.000;140,5", 150.125),
    ],
)
def test_a_demand_in_thousands_is_told_from_a_persons_by_how_the_people_are_written(text, litres):
    assert read_file(text.encode(), {}).network.zones[0].litres_per_person_day == litres


@pytest.mark.parametrize(
    ("text", "expected", "told"),
    [
        ("Ward,Population (thousands)\nNorth,12.5", {"North": 12500}, ""),
        ("Ward,Population 2011 (lakhs)\nNorth,1.2", {"North": 120000}, ""),
        ("Colonia,Tomas inactivas,Tomas domésticas\nCentro,83,1200", {"Centro": 4200}, "“Tomas inactivas” is not one"),
        ("Localidad,Población total,Viviendas habitadas\nSan Juan,4200,1010", {"San Juan": 4200}, ""),
        ("Bairro;Domicílios;Moradores\nCentro;1200;3", {"Centro": 3600}, ""),
        ("Bairro;Domicílios;Moradores\nA;1000;3,125\nB;1000;3,5", {"A": 3125, "B": 3500}, ""),
        ('Colonia,Tomas,Habitantes\nA,"1,840","6,400"\nB,960,"3,300"', {"A": 6400, "B": 3300}, ""),
        ("Bairro;Ligações;Habitantes\nA;1.840;6.400\nB;960;3.300\nTotal;2.800;9.700", {"A": 6400, "B": 3300}, ""),
        ("Bairro;Qtd. Ligações;Tipo;Hidrômetros;Consumo (m³/mês)\nCentro;100;Residencial;198;900", {"Centro": 350}, ""),
        (
            "Bairro;Zona;Domicílios\nCentro;Urbana;10\nSítio;Rural;2",
            {"Centro": 35, "Sítio": 7},
            "“Zona” is not one",
        ),
        ("Ward,Population,,\n,Male,Female,Total\n(1),(2),(3),(4)\nFort,203,198,401", {"Fort": 401}, ""),
        (
            "Bairro;Ligações\nA;10\nB;20\nT O T A L;30\nMédia;15\nFonte: SAAE;2024",
            {"A": 35, "B": 70},
            "Row 6 (Fonte: SAAE) is a note",
        ),
        (
            "Bairro;Ligações\nNorte;206\nA;124\nB;82",
            {"Norte": 721, "A": 434, "B": 287},
            "Row 2 (Norte) looks like a total",
        ),
        (
            "Zone,Connections\nTotal Plaza,12\nBay,20",
            {"Total Plaza": 42, "Bay": 70},
            "Row 2 (Total Plaza) looks like a total",
        ),
    ],
)
def test_what_else_a_list_may_hold(text, expected, told):
    network, warnings = read(text)
    assert people(network) == expected
    assert told in warnings


@pytest.mark.parametrize(
    "text",
    [
        "Tank,Capacity (kL)\nR1,300\nR2,50\n\nWard,Households,Tank\nA,900,R1\nB,80,idem\nC,70,R1 and R2",
        "Ward,Households,Tank,Capacity (kL)\nA,900,R1,300\nB,80,R1,300\nD,5,R2,50\nC,70,R1 and R2,",
    ],
)
def test_reservoirs_with_no_source_get_one(text):
    network, _ = read(text)
    assert [(row["name"], row["capacity_m3"]) for row in network["reservoirs"]] == [("R1", 300), ("R2", 50)]
    assert {(valve["from"], valve["to"]) for valve in network["valves"]} >= {
        ("Source", "R1"),
        ("R1", "B"),
        ("R1", "C"),
        ("R2", "C"),
    }


def test_a_unit_that_is_stated_elsewhere_is_used_or_asked_about():
    assert read(table("Vazão máxima", "Unidade", alto=[10, "L/s"], baixo=[36, "m³/h"]))[0]["valves"][1]["max_m3h"] == 36
    rows = [["Capacities in thousand gallons"], *table()]
    rows[1][3] = "Capacidade"
    assert "the sheet says “Capacities in thousand gallons”" in refusal(rows)
    assert read(rows, capacity_m3_unit="thousand-gal")[0]["reservoirs"][0]["capacity_m3"] == pytest.approx(
        1514.16, abs=0.01
    )


def test_a_thousand_that_spills_into_the_notes_is_refused():
    assert "This may be 1,320" in refusal("Bairro,Ligações,Obs\nCentro,1,320\nAlto,90,")


def test_houses_with_inches_and_a_position():
    text = 'Nº;Nome;Cota;Moradores;Diámetro;Latitud;Longitud;Distancia\n1;Ana;90;4;3/4";19.4;99.1;80'
    ((house,), _) = read_houses(text.encode(), {})
    assert (house["name"], house["diameter_mm"], house["length_m"]) == ("Ana", 19.05, 80)
