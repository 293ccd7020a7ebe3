from datetime import UTC, datetime

import pytest

from benchmarks.live import PASSWORD
from planner.publishing.residents.board import Board
from planner.publishing.residents.search import search
from tests.journeys.visitor import press
from tests.publishing import NEARLY, TYPED, fixed_rota, published, site_of


def test_from_the_planners_run_to_a_residents_phone(signed_in_page, browser, server):
    page = signed_in_page
    page.get_by_role("row", name="Catende in a drought").get_by_role("button", name="Solve").click()
    page.locator(".timetable").wait_for()
    page.get_by_text("When water comes, zone by zone").click()
    planned = page.locator("#timetable .list tr", has_text="Canaã").locator(".spans span").all_inner_texts()
    page.get_by_role("link", name="Settings", exact=True).click()
    page.get_by_role("link", name="Accounts", exact=True).click()
    page.get_by_label("Username").fill("marta")
    page.locator("#id_role").select_option("manager")
    press(page, "Make the invitation link")
    invitation = page.locator("#link").input_value()

    press(page, "Sign out")
    page.goto(invitation)
    page.locator("#id_new_password1").fill(PASSWORD)
    page.locator("#id_new_password2").fill(PASSWORD)
    press(page, "Set the password")
    page.get_by_role("link", name="Publish", exact=True).click()
    page.get_by_label("Reason").fill("The weirs are low")
    press(page, "Publish")
    page.get_by_text("Version 1 is published.").wait_for()
    page.get_by_text("Residents cannot reach this computer").wait_for()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy").click()
    page.get_by_text("Copied.").wait_for()
    [told] = [part for part in page.evaluate("navigator.clipboard.readText()").split("\n\n") if "Canaã" in part]
    assert told.splitlines()[-len(planned) :] == planned

    phone = browser.new_context(viewport={"width": 360, "height": 640}, java_script_enabled=False).new_page()
    phone.goto(f"{server.url}/water/")
    phone.get_by_label("Your neighbourhood").fill("CANAA")
    press(phone, "Find")
    phone.get_by_role("link", name="Canaã").click()
    assert phone.locator(".now").inner_text().startswith("Next water on ")
    assert phone.locator("ol li").all_inner_texts() == planned
    assert phone.locator("main").bounding_box()["width"] <= 360


@pytest.fixture
def site(manager, tmp_path):
    """Its folder, and what the server's search gives for each query."""
    names = [*TYPED, *(f"Zona {number}" for number in range(1, 40))]
    version = published(fixed_rota(hill={"neighbourhoods": names[::2]}, vale={"neighbourhoods": names[1::2]}))
    for name, text in site_of(version).items():
        (tmp_path / name).write_text(text, "utf-8")
    queries = [*NEARLY, *(query for typed in TYPED.values() for query in typed)]
    queries += ["Zona 3", "zona", "vista", "boa vista 12", "Flroes", "Setor 3", "?!", "constructor", "hill cohab", ""]
    listings = Board().listings
    return tmp_path, {query: [[row.name for row in rows] for rows in search(query, listings)] for query in queries}


def test_the_site_works_from_a_folder_and_searches_as_the_server_does(site, page):
    folder, expected = site
    page.clock.set_fixed_time(datetime(2027, 2, 10, 10, tzinfo=UTC))
    page.goto((folder / "index.html").as_uri())
    for query, rows in expected.items():
        page.get_by_label("Your neighbourhood").fill(query)
        assert [page.locator(f"#{name} a").all_inner_texts() for name in ("found", "near")] == rows, query
    page.get_by_role("link", name="Hill").click()
    assert page.locator(".now.wet").inner_text() == "Water now, until Wednesday 10 February at 12:00."
    assert page.locator("li:visible").first.inner_text() == "Wed 10 Feb 06:00–12:00"
    page.clock.set_fixed_time(datetime(2028, 1, 1, tzinfo=UTC))
    page.reload()
    assert page.locator(".now").inner_text().startswith("This copy lists no later dates.")
