"""Take the manual's pictures again, by using a new installation in Chromium: `python -m tools.pictures`.

Buttons are found by their translated names, so the script stops if one of them is renamed.
"""

import io
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polib
from PIL import Image
from playwright.sync_api import Locator, Page

from benchmarks import live

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "docs" / "pictures"
WIDTH_PX = 860
# The town is invented. docs/first-rota.md gives the same figures.
PEOPLE = (8200, 6100, 5200, 4400, 3600, 2500)
YIELD_M3_DAY, RESERVOIR_M3 = 2400, 1200
CREW = {"crew_from_h": "06:00", "crew_until_h": "18:00", "max_operations_per_hour": "2", "max_dry_hours": "72"}


@dataclass(frozen=True)
class Town:
    language: str
    catalogue: str
    name: str
    heading: str
    zones: tuple[str, ...]
    reason: str


TOWNS = (
    Town(
        "en",
        "",
        "Dry Valley (invented)",
        "Neighbourhood; Population",
        ("Centre", "Riverside", "Hilltop", "Station", "New Town", "Orchards"),
        "The river is low.",
    ),
    Town(
        "pt-br",
        "pt_BR",
        "Vale Seco (inventada)",
        "Bairro; População",
        ("Centro", "Beira-Rio", "Alto da Cruz", "Estação", "Vila Nova", "Pomar"),
        "O rio está baixo.",
    ),
    Town(
        "es",
        "es",
        "Valle Seco (inventado)",
        "Colonia; Habitantes",
        ("Centro", "La Ribera", "La Loma", "La Estación", "Pueblo Nuevo", "Las Huertas"),
        "El río está bajo.",
    ),
)


def save(name: str, *pngs: bytes, longest_px: int = 1400) -> None:
    """One above the other, and with a palette, which makes the file much smaller."""
    bands = [Image.open(io.BytesIO(png)) for png in pngs]
    picture, top = Image.new("RGB", (bands[0].width, sum(band.height for band in bands))), 0
    for band in bands:
        picture.paste(band, (0, top))
        top += band.height
    picture.thumbnail((longest_px, longest_px))
    small = picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(FOLDER / f"{name}.png", optimize=True)


def crop(first: Locator, last: Locator | None = None) -> bytes:
    """The band of the page from the top of one element to the foot of another."""
    page = first.page
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    top, foot, main = first.bounding_box(), (last or first).bounding_box(), page.locator("main").bounding_box()
    if not (top and foot and main):
        raise RuntimeError(f"{page.url} does not show what the picture needs")
    height = foot["y"] + foot["height"] - top["y"]
    return page.screenshot(
        full_page=True, clip={"x": main["x"], "y": top["y"] - 8, "width": main["width"], "height": height + 16}
    )


def first_rota(page: Page, url: str, town: Town) -> None:
    words = {}
    if town.catalogue:
        entries = polib.pofile(str(ROOT / "planner" / "locale" / town.catalogue / "LC_MESSAGES" / "django.po"))
        words = {entry.msgid: entry.msgstr for entry in entries}

    def press(english: str, tag: str = "button") -> None:
        page.locator(f"main {tag}").get_by_text(words.get(english, english), exact=True).first.click()

    for form in ("settings", "account"):  # The poster's language, and the reader's.
        page.goto(f"{url}/{form}/")
        page.locator("select[name$=language]").select_option(town.language)
        if form == "settings":
            page.locator("[name=name]").fill(town.name)
        with page.expect_navigation():
            page.locator("form:has(select[name$=language]) button").click()
    page.goto(f"{url}/scenarios/")
    press("Plan a rota for my town", "a")
    rows = [f"{zone}; {people}" for zone, people in zip(town.zones, PEOPLE, strict=True)]
    page.locator("#pasted").fill("\n".join([town.heading, *rows]))
    press("Read it")
    page.locator("[name=name]").fill(town.name)
    press("Save and continue")

    page.locator("[name=source-0-yield]").fill(str(YIELD_M3_DAY))
    page.locator("[name=has_storage][value=yes]").check()
    page.locator("[name=reservoir-0-capacity]").fill(str(RESERVOIR_M3))
    save(f"water.{town.language}", crop(page.locator("h1"), page.locator("section.card").nth(1)))
    press("Save and continue")

    for name, value in CREW.items():
        page.locator(f"[name={name}]").fill(value)
    save(f"crew.{town.language}", crop(page.locator("h1"), page.locator("form.card")))
    press("Plan the rota")
    page.set_viewport_size({"width": 1150, "height": 900})  # Wide enough for bars beside the names.
    page.locator("section .bars").wait_for()
    save(f"rota.{town.language}", crop(page.locator(".answer"), page.locator("section:has(.bars)")))

    press("Publish", "a")
    page.locator("[name=start_date]").fill((date.today() + timedelta(days=4)).isoformat())
    page.locator("[name=town]").fill(town.name)
    page.locator("[name=reason]").fill(town.reason)
    press("Publish")
    poster = page.get_by_role("link", name=words.get("Picture", "Picture"), exact=True)
    sheet = page.request.get(poster.evaluate("link => link.href"), fail_on_status_code=True)
    save(f"poster.{town.language}", sheet.body(), longest_px=800)


def shift_plan(page: Page, url: str) -> None:
    """The example drought under the paper's goal: relevance factors, timetable and reservoirs, in one picture."""
    page.set_viewport_size({"width": 1200, "height": 4000})  # So that the sticky buttons cover nothing.
    page.goto(f"{url}/scenarios/")
    page.get_by_role("link", name="Catende in a drought").click()
    page.get_by_label("Weighted score").check()
    page.get_by_role("button", name="Keep reserves").click()
    page.wait_for_load_state()
    reservoirs = page.locator("details:has(#reservoirs-table)")
    reservoirs.evaluate("details => details.open = true")
    bands = [crop(reservoirs.locator("summary").first, reservoirs.locator(".scroll"))]
    page.get_by_role("button", name="Save and solve").click()
    page.locator("section#timetable").wait_for(timeout=120_000)
    bands.append(crop(page.locator("#timetable .heading"), page.locator("#timetable .scroll").first))
    charts = page.locator("section:has(.panels)")
    charts.locator(".chart").last.locator(".main-svg").first.wait_for()
    bands.append(crop(charts.locator("h2"), charts.locator(".panels")))
    save("shift-plan", *bands)


def main() -> None:
    with live.chromium() as browser:
        for town in TOWNS:
            with tempfile.TemporaryDirectory() as folder, live.serving(Path(folder)) as server:
                page = browser.new_page(viewport={"width": WIDTH_PX, "height": 900})
                page.set_default_timeout(60_000)
                live.create_first_admin(page, server)
                first_rota(page, server.url, town)
                if town.language == "en":
                    shift_plan(page, server.url)


if __name__ == "__main__":
    main()
