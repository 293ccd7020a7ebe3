from pypdf import PdfReader

from tests.journeys.visitor import press


def test_from_first_start_to_the_printed_schedule(signed_in_page):
    page = signed_in_page
    page.get_by_role("row", name="Catende in a drought").get_by_role("button", name="Solve").click()
    page.locator(".timetable").wait_for()
    assert (
        page.locator(".answer").inner_text().startswith("Every zone gets 110 litres per person a day, 55% of demand.")
    )
    assert page.locator(".timetable td.on, .timetable td.off").count() == 12 * 21
    for chart in page.locator(".chart").all():
        chart.scroll_into_view_if_needed()
        chart.locator(".js-line, .bars .point").first.wait_for(state="attached")
    assert page.locator(".js-plotly-plot").count() == 7
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert "Every zone gets 110 litres" in PdfReader(download.value.path()).pages[0].extract_text()

    page.get_by_label("Find a place").first.fill("canaa")
    assert page.locator(".timetable tbody tr:visible").count() == 2
    page.get_by_label("Find a place").first.fill("")
    press(page, "Fold all")
    assert page.locator(".timetable tbody tr:visible").count() == 7
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_click_locks_a_shift(signed_in_page):
    page = signed_in_page
    page.get_by_role("row", name="case 29").get_by_role("button", name="Solve").click()
    page.locator(".timetable tbody tr").last.locator("td.on").first.click()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    press(page, "Solve again")
    page.locator("td[data-lock=closed]").first.wait_for()
    states = [
        cell.get_attribute("aria-label")
        for cell in page.locator(".timetable tbody tr").last.locator("td.on, td.off").all()
    ]
    assert states == ["closed, locked", "closed, locked", "open"]


def test_a_long_search_can_be_cut_short_or_cancelled(signed_in_page):
    page = signed_in_page
    page.get_by_role("link", name="Catende in a drought").click()
    page.get_by_label("Weighted score").check()
    page.get_by_text("More settings").click()
    page.get_by_label("Time limit").fill("3000")
    press(page, "Save and solve")
    press(page, "Use this plan")
    page.locator(".timetable").wait_for()
    assert "No plan scores higher" not in page.locator(".answer").inner_text()
    page.get_by_role("link", name="Change the scenario").click()
    press(page, "Save and solve")
    page.get_by_text("Best so far").wait_for()
    press(page, "Cancel")
    page.get_by_text("This run was cancelled").wait_for()
