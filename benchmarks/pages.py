"""How long a planner waits in a real browser, beside the time to load the sign-in page."""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from time import monotonic, sleep

from benchmarks import catende, invented, rota_towns

LOAD = """
import json, sys
from benchmarks.stored import store_problem
from solver.rationing.reading import read_problem
from solver.rota.reading import read_problem as read_rota
for document in json.load(sys.stdin):
    store_problem((read_rota if "rota" in document["format"] else read_problem)(document))
"""


def main() -> None:
    from benchmarks import live  # Needs the test extra, which the solver's benchmarks do not.

    with tempfile.TemporaryDirectory() as name, live.serving(Path(name)) as server, live.chromium() as browser:
        rota = rota_towns.town(1, zone_count=200) | {"name": "Invented rota"}
        rota["scenario"] = {"cycle_days": [2], "crew_hours": [6, 22], "max_operations_per_hour": 40}
        problems = [catende.case(21), invented.city(200, 7, 1), rota]
        subprocess.run(
            [*live.TANDEO, "shell", "-v0", "-c", LOAD],
            input=json.dumps(problems),
            text=True,
            env=live.environment(Path(name)),
            check=True,
        )
        page = browser.new_page()
        live.create_first_admin(page, server)

        def open_home() -> None:
            page.goto(server.url)
            sleep(3)  # A planner's pause, in which the next solver process starts.

        def solve(scenario: str) -> None:
            page.get_by_role("row", name=scenario).get_by_role("button", name="Solve").click()
            page.locator(".timetable, .bars").wait_for(timeout=120_000)

        def search() -> None:
            page.reload(wait_until="domcontentloaded")
            page.locator("#find-valve").fill("Zone 200")
            page.locator(".timetable tbody tr").first.wait_for(state="hidden")

        def shorten_a_turn() -> None:
            with page.expect_response("**/effects/*"):
                page.locator(".track button:visible").nth(1).press("ArrowLeft")
            page.locator("#effects[aria-busy=false]").wait_for()

        baseline_s = _timed(lambda: page.goto(f"{server.url}/sign-in/"))
        times = {"Case 21, from the click to the drawn timetable": _timed(lambda: solve("case 21"), before=open_home)}
        open_home()
        solve("Invented city")
        times["200 zones × 21 shifts: load the result and search it"] = _timed(search)
        times["200 zones × 21 shifts: its PDF"] = _timed(
            lambda: page.request.get(f"{page.url}files/schedule.pdf").body()
        )
        open_home()
        solve("Invented rota")
        times["A rota of 200 zones: load the result"] = _timed(page.reload)
        page.get_by_role("link", name="Adjust the turns").click()
        page.locator("#effects[aria-busy=false]").wait_for()
        times["A rota of 200 zones: from a key press to its effects"] = _timed(shorten_a_turn)
    print("\n| Page | Median of 3, s | ÷ the sign-in page |\n|---|---|---|")
    for label, seconds in times.items():
        print(f"| {label} | {seconds:.2f} | {seconds / baseline_s:.0f} |")


def pipe_rows(inp: Path) -> Iterator[tuple[str, str, str]]:
    from benchmarks import live

    with tempfile.TemporaryDirectory() as name, live.serving(Path(name)) as server, live.chromium() as browser:
        page = browser.new_page()
        live.create_first_admin(page, server)

        started_mb = server.peak_mb

        def choose() -> None:
            page.goto(f"{server.url}/pipes/import/")
            page.get_by_label("File").set_input_files(inp)

        def until_mapped(action: Callable[[], object]) -> None:
            with page.expect_navigation():
                action()
            page.locator(".pipe-map[data-ready]").wait_for(timeout=120_000)

        baseline_s = _timed(lambda: page.goto(f"{server.url}/sign-in/"))
        read = page.get_by_role("button", name="Read it").click
        times = {"from the upload to the preview's map": _timed(lambda: until_mapped(read), before=choose)}
        until_mapped(page.get_by_role("button", name="Save the pipe network").click)
        page.get_by_role("link", name="Simulation").click()
        until_mapped(page.get_by_role("button", name="Solve").click)
        times["a week's result, until its map can be used"] = _timed(lambda: until_mapped(page.reload))
        for file in ("report.pdf", "pipes.csv", "result.json"):
            page.request.get(f"{page.url}files/{file}").body()
        peak_mb = server.peak_mb
    yield f"{inp.stem}: the web process's peak", f"{peak_mb:.0f} MB", f"{peak_mb / started_mb:.2f} × at its start"
    for label, seconds in times.items():
        yield f"{inp.stem}: {label}", f"{seconds:.1f} s", f"{seconds / baseline_s:.0f} × the sign-in page"


def rota_from_pipes_rows(inp: Path) -> Iterator[tuple[str, str, str]]:
    """Every source gives 60% of its part of the demand. The baseline is a week's simulation of the file as it is."""
    from benchmarks import live

    with tempfile.TemporaryDirectory() as name, live.serving(Path(name)) as server, live.chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(600_000)
        live.create_first_admin(page, server)
        started_mb = server.peak_mb
        page.goto(f"{server.url}/start/")
        page.locator("#file").set_input_files(inp)
        started = monotonic()
        for button in ("Read it", "Save the pipe network"):
            page.get_by_role("button", name=button).click()
        page.get_by_role("link", name="Plan a rota from these pipes").wait_for()
        pipes_url = page.url
        page.get_by_role("link", name="Plan a rota from these pipes").click()
        page.get_by_role("button", name="Save and continue").click()
        page.wait_for_url("**/water/")
        for field in page.locator("input[name$='-yield']").all():
            if text := field.input_value():
                field.fill(f"{0.6 * float(text):.0f}")
        for button in ("Save and continue", "Plan the rota", "Check against the pipes"):
            page.get_by_role("button", name=button).click()
        page.locator(".pipe-map[data-ready]").wait_for()
        seconds, verdict = monotonic() - started, page.locator(".answer").inner_text().split(". ")[0]
        peak_mb = server.peak_mb
        page.goto(pipes_url)
        page.get_by_role("link", name="Simulation").click()
        started = monotonic()
        page.get_by_role("button", name="Solve").click()
        page.locator(".pipe-map[data-ready]").wait_for()
        ratio = f"{seconds / (monotonic() - started):.1f} × a week's simulation"
    yield f"{inp.stem}: from the upload to a checked rota", f"{seconds:.0f} s. {verdict}", ratio
    yield (
        f"{inp.stem}: the web process's peak on that way",
        f"{peak_mb:.0f} MB",
        f"{peak_mb / started_mb:.2f} × at its start",
    )


def _timed(action: Callable[[], object], before: Callable[[], None] = lambda: None) -> float:
    seconds = []
    for _ in range(3):
        before()
        started = monotonic()
        action()
        seconds.append(monotonic() - started)
    return median(seconds)
