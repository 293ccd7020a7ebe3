from tests.journeys.visitor import press
from tests.pipes import street


def test_an_engineer_checks_the_timetable_and_finds_the_hill(signed_in_page):
    page = signed_in_page
    page.get_by_role("row", name="Catende in a drought").get_by_role("button", name="Solve").click()
    press(page, "Check against the pipes")
    page.locator(".pipe-map[data-ready]").wait_for()
    page.get_by_label("Find an ID").fill("Hill3")
    page.get_by_text("Planned water delivered: 0 %").wait_for()
    page.get_by_label("Colour by").select_option(label="Pressure, hour by hour")
    page.get_by_role("slider", name="Time").fill("0")
    page.locator("[data-moment]", has_text="06:00").wait_for()
    page.get_by_label("Colour by").select_option(label="Velocity")
    page.get_by_label("Find an ID").fill("V_Centro")
    page.locator("[data-curve]", has_text="V_Centro · Velocity (m/s)").wait_for()


def test_an_engineer_uploads_a_file_and_picks_a_site_on_the_map(signed_in_page, server):
    page = signed_in_page
    page.goto(f"{server.url}/pipes/import/")
    page.get_by_label("File").set_input_files(
        {"name": "street.inp", "mimeType": "text/plain", "buffer": street().encode()}
    )
    press(page, "Read it")
    press(page, "Save the pipe network")
    page.get_by_role("link", name="Plan a rota from these pipes").click()
    page.locator(".pipe-map[data-ready]").wait_for()
    page.get_by_label("Find an ID").fill("High")
    page.locator("[data-details]").get_by_label("Name").fill("Uptown")
    press(page, "Update the zones")
    page.locator(".legend", has_text="Uptown").wait_for()
    page.get_by_role("link", name="street").click()
    page.get_by_role("link", name="Upgrade study").click()
    page.locator(".pipe-map[data-ready]").wait_for()
    page.get_by_role("radio", name="Tank sites").check()
    dot = page.locator(".scatterlayer .trace").nth(3).locator(".point").first
    dot.hover(force=True)
    dot.click(force=True, delay=150)
    page.wait_for_function("() => document.getElementById('id_tanks__sites').value")
    assert page.locator("#id_tanks__sites").input_value() in ("Low", "High")
    page.locator("#id_tanks__sites").fill("")
    press(page, "Solve")
    page.get_by_role("heading", name="Bill of works").wait_for()
    assert "Booster at" in page.locator("main").inner_text()
