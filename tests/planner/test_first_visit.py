"""A clerk who reads only Spanish, with an invented billing list."""

import re

import pytest

from networks.importing.files import read_file
from planner.accounts import links
from planner.scenarios.rota.todays_timetable.turn_reading import NotUnderstoodError, read_pattern
from tests.rotas import hamlet
from tests.web import finish_latest, stored_rota, submit


@pytest.mark.parametrize(("browser", "language"), [("es-MX,es;q=0.9", "es-mx"), ("pt-PT", "pt-br"), ("fr", "en")])
def test_the_first_page_is_in_the_browsers_language(client, db, browser, language):
    page = client.get(links.issue(None), headers={"Accept-Language": browser})
    assert page.context["utility_form"]["language"].value() == language
    assert f'lang="{language}"' in page.text


@pytest.mark.parametrize(
    ("heading", "litres"),
    [
        ("Consumo facturado (m3/mes)", 125),
        ("Volume faturado mensal (m³)", 125),
        ("Total demand (m3 per month)", 125),
        ("Volume faturado (m³/ano)", pytest.approx(10.27, abs=0.01)),
        ("Facturado noviembre año 2026 (m3)", 150),
        ("Facturado al mes ($)", 150),
        ("Consumo facturado (m3/toma/mes)", 150),
    ],
)
def test_a_months_billed_water_is_the_zones_demand(heading, litres):
    table = f"Colonia;Tomas;Habitantes;{heading}\nCentro;100;400;1500\nLoma;200;800;3000"
    unknown = ("facturado_al_mes", "consumo_facturado_m3_toma_mes", "facturado_noviembre_ano_2026_m3")
    answers = {f"column.{key}": "ignore" for key in unknown}
    assert read_file(table.encode(), answers).network.zones[0].litres_per_person_day == litres


@pytest.mark.parametrize(
    ("heading", "unit", "figure"),
    [
        ("Consumo mensual (m3)", "auto", 1500),
        ("Consumo (m³/mês)", "auto", 1500),
        ("Annual use (m3)", "auto", 18250),
        ("Consumo del mes (m3/día)", "auto", 50),
        ("Noviembre", "m3 month", 1500),
    ],
)
def test_a_column_that_the_clerk_calls_the_total_demand_keeps_its_period(heading, unit, figure):
    table = f"Colonia;Tomas;Habitantes;{heading}\nCentro;100;400;{figure}\nLoma;200;800;{3 * figure}".encode()
    column = list(read_file(table, {"litres_per_person_day": "usual"}).columns)[-1].id
    answers = {f"column.{column}": "zone_demand_m3", f"unit.{column}": unit}
    assert read_file(table, answers).network.zones[0].litres_per_person_day == 125


def test_a_word_that_is_not_understood_is_quoted_as_it_was_typed():
    with pytest.raises(NotUnderstoodError, match="“Mañana”"):
        read_pattern("martes por la Mañana")


def test_the_list_of_zones_is_read_back_with_its_total_of_people(admin):
    page = admin.post("/start/", {"pasted": "Colonia;Tomas\nCentro;100\nLoma;300"})
    assert "The zones have 1,400 people. Demand is 210 m³ a day." in page.text


@pytest.mark.parametrize(
    ("line", "same"),
    [
        ("L-V 7-13", "mon-fri 7-13"),
        ("L a S de 6 a 9", "mon-sat 6-9"),
        ("solo pipas", "never"),
        ("só carro-pipa", "never"),
    ],
)
def test_todays_timetable_as_the_clerk_writes_it(line, same):
    assert read_pattern(line) == read_pattern(same)


def test_a_weekly_rota_is_not_said_to_start_on_a_monday_that_has_passed(planner):
    planner.post(f"/scenarios/{stored_rota(hamlet(cycle_days=[7])).pk}/solve/")
    assert "From Wed 6 Jan" in planner.get(finish_latest().get_absolute_url()).text


def test_the_papers_case_30_shows_its_published_score(planner, scenarios):
    planner.post(f"/scenarios/{scenarios['30'].pk}/solve/")
    assert ("Score", "55,044.11") in planner.get(finish_latest().get_absolute_url()).context["key_figures"]


@pytest.mark.parametrize(
    ("role", "path", "links"),
    [
        ("admin", "/scenarios/", "Plan Operate Improve Settings Manual Scenarios Runs Networks"),
        ("manager", "/published/", "Plan Operate Improve Manual Today Work orders Published"),
        ("planner", "/studies/", "Plan Operate Improve Manual"),
        ("operator", "/today/", "Today Work orders Manual"),
    ],
)
def test_the_menu_has_few_choices(signed_in, role, path, links):
    menus = "".join(re.findall(r"<nav.*?</nav>", signed_in(role).get(path).text.split("</header>")[0], re.DOTALL))
    assert " ".join(re.findall(r">([^<]+)</a>", menus)) == links


def test_settings_are_saved_before_the_utility_has_a_name(admin):
    assert submit(admin, "/settings/", name="", language="es").status_code == 302
