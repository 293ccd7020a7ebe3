"""Every kind of page of a filled installation, in a real browser."""

import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from benchmarks import catende, live
from benchmarks.cluster import api_of, tandeo

FILLED = max((Path(__file__).parents[1] / "data" / "backups").glob("*.zip"))
FILES = re.compile(r"\.(pdf|csv|xlsx|json|inp|ics|png|txt|zip)\b|^/api/")
ERRORS = ["/nothing/", "/welcome/used/"]
# Only a form leads to these.
UNLINKED = ["/runs/compare/?run=2&run=4", "/studies/equalising/new/", "/networks/import/", "/sign-in/"]


def visit_all(page, url, look):
    """Runs are all visited, since each kind and state has a page of its own; of other pages, one of each shape."""
    seen, waiting = set(), [*UNLINKED, *ERRORS, "/water/", "/"]
    while waiting:
        path = waiting.pop()
        shape = (
            path if re.fullmatch(r"/runs/\d+/", path) else re.sub(r"\d+|\?(design|lang)=.*|(?<=^/manual/).*", "", path)
        )
        if shape in seen or FILES.search(path):
            continue
        seen.add(shape)
        assert page.goto(url + path).status == (404 if path in ERRORS else 200), path
        if page.locator(".pipe-map").count():
            page.locator(".pipe-map[data-ready]").wait_for()
        links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href.split('#')[0])")
        waiting += [link.removeprefix(url) for link in reversed(links) if link.startswith(url)]
        look(path)
    return seen


@pytest.fixture
def filled(tmp_path, browser):
    assert tandeo(tmp_path, "restore", FILLED).returncode == 0
    with live.serving(tmp_path) as server:
        api = api_of(server)
        api.mid_solve(api.start(catende.drought(0.1, 0.25), 5))
        yield browser.new_page(viewport={"width": 360, "height": 800}), server


def test_every_page_is_accessible_and_fits_a_phone_in_the_longest_language(filled):
    (page, server), axe, faults = filled, Axe(), []
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))

    def look(path):
        for violation in axe.run(page).response["violations"]:
            if violation["impact"] in ("serious", "critical"):
                faults.append(f"{path}: {violation['id']} at {violation['nodes'][0]['html'][:120]}")
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"{path}: wider than the screen")

    page.goto(server.first_admin_link)
    look("welcome")
    live.create_first_admin(page, server, "rui")
    page.goto(f"{server.url}/account/")
    page.locator("#id_language").select_option("pt-br")
    page.get_by_role("button", name="Save").click()
    assert len(visit_all(page, server.url, look)) > 45
    assert faults == []
    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    look("a field with no label")
    assert len(faults) == 1
