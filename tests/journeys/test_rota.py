"""A clerk with an invented town and an empty installation."""

import re

import pytest
from playwright.sync_api import expect

from tests.journeys.visitor import press

PEOPLE = {
    "Centro": 7140,
    "São José": 2176,
    "Vila Nova": 3060,
    "Alto da Cruz": 1428,
    "Boa Vista": 3740,
    "Santa Rita": 2584,
    "Cohab": 1802,
    "Lagoa": 3332,
    "Mirante": 1020,
    "Estação": 1530,
}
HOURS = "JSON.parse(document.getElementById('state').textContent).hours"
COUNT_ACTIONS = """
    for (const kind of ["click", "change"]) addEventListener(kind, ({ target }) => {
        if (kind === "change" || !target.matches("input")) sessionStorage.actions = Number(sessionStorage.actions ?? 0) + 1;
    }, true);
"""


@pytest.fixture
def rota_page(signed_in_page):
    page = signed_in_page
    page.add_init_script(COUNT_ACTIONS)
    page.reload()
    page.get_by_role("link", name="Plan a rota for my town").click()
    page.get_by_label("Paste or type the list").fill("\n".join(f"{name}\t{count}" for name, count in PEOPLE.items()))
    press(page, "Read it")
    page.get_by_label("counts people").check()
    press(page, "Continue")
    press(page, "Save and continue")
    page.get_by_label("It gives now").first.fill("2100")
    page.get_by_label("Yes", exact=True).check()
    page.locator("[name=reservoir-0-capacity]").fill("1500")
    press(page, "Save and continue")
    press(page, "Plan the rota")
    page.locator(".bars").wait_for()
    return page


def test_from_a_pasted_list_to_a_rota_and_from_todays_timetable_to_the_comparison(rota_page):
    page = rota_page
    assert 10 <= int(page.evaluate("sessionStorage.actions")) <= 15
    # 2,100 m³ among 27,812 people is 75.5 litres each.
    assert 68 <= int(re.search(r"get (\d+)", page.locator(".answer").inner_text())[1]) <= 75
    for name in PEOPLE:
        expect(page.locator(".bars .line", has_text=name).first).to_contain_text(re.compile(r"\d\d:00 to \d\d:00"))

    page.get_by_role("link", name="Compare with today").click()
    page.get_by_label("Centro").fill("dia sim, dia não, 7h às 13h")
    expect(page.locator(".today output").first).to_contain_text(re.compile("Every second day .*07:00 to 13:00"))
    page.get_by_text("Or paste a table").click()
    page.locator("#pasted").fill("\n".join(f"{name}\tdia não, dia sim, 6h às 16h" for name in list(PEOPLE)[1:]))
    press(page, "Set it beside the proposal")
    page.get_by_role("heading", name="Today and the proposal").wait_for()
    assert page.locator(".answer").inner_text().startswith("Today Centro gets ")
    printed = page.request.get(page.get_by_role("link", name="Download PDF").evaluate("link => link.href"))
    assert printed.body().startswith(b"%PDF")


def test_a_turn_is_adjusted_by_pointer_and_keyboard_and_undone(rota_page):
    page = rota_page
    page.get_by_role("link", name="Adjust the turns").click()
    line, effects = page.get_by_role("group", name="Centro"), page.locator("#effects")
    closes, handle = line.locator("[type=time]").last, line.locator(".track button").nth(1)
    expect(effects).to_contain_text("This holds.")
    planned = closes.input_value()

    handle.press("ArrowLeft")
    expect(closes).to_have_value(f"{(int(planned[:2]) - 1) % 24:02}:00")
    expect(effects).to_contain_text("Less water for Centro.")
    expect(line.get_by_label("Pin")).to_be_checked()
    press(page, "Undo")
    expect(closes).to_have_value(planned)
    expect(line.get_by_label("Pin")).not_to_be_checked()

    handle.hover()
    box, hour_px = handle.bounding_box(), line.locator(".track").bounding_box()["width"] / page.evaluate(HOURS)
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    page.mouse.move(box["x"] + 5 - 2 * hour_px, box["y"] + 5, steps=4)
    page.mouse.up()
    expect(closes).to_have_value(f"{(int(planned[:2]) - 2) % 24:02}:00")
