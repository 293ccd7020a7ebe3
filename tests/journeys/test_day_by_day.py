from datetime import UTC, datetime, timedelta

from benchmarks import live
from benchmarks.cluster import api_of
from tests.journeys.visitor import press
from tests.publishing import running_rota


def test_from_a_low_reading_to_the_residents_changed_page_with_a_kill_between(page, server, browser, tmp_path):
    live.create_first_admin(page, server)
    api, yesterday = api_of(server), datetime.now(UTC) - timedelta(days=1)
    # Turns fill the day, so that a low tank matters at whatever hour this runs.
    rota = running_rota(
        hill_h=[(0, 6), (12, 18)], vale_h=[(6, 12), (18, 24)], crew_hours=[0, 24], source={"daily_m3": 480}
    )
    rota["network"]["zones"][0]["draw_m3h"], rota["network"]["zones"][1]["draw_m3h"] = 30, 10
    for zone in rota["network"]["zones"]:
        zone["households"] = 1000
    run_id = api.start(rota)
    api.ended(run_id)
    page.goto(f"{server.url}/runs/{run_id}/publish/")
    page.get_by_label("First day").fill(f"{yesterday:%F}")
    page.get_by_label("Time zone").select_option("UTC")
    page.get_by_label("Reason").fill("The well is low")
    press(page, "Publish")
    press(page, "Publish anyway")  # Its start has passed.
    page.get_by_text("Version 1 is published.").wait_for()

    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(server.url)
    page.get_by_role("link", name="Record readings").click()
    page.get_by_label("Tank", exact=True).fill("2")
    page.get_by_label("Well", exact=True).fill("15")
    press(page, "Save")
    assert "Tank will be empty" in page.locator(".now.alarm").inner_text()
    page.get_by_role("link", name="Catch up").click()
    page.get_by_label("Reason").fill("The tank ran low")
    page.get_by_label("Days to catch up in").fill("1")
    press(page, "Find the smallest change")
    promise = page.locator(".card", has_text="Hill").locator("li").last
    page.get_by_role("button", name="Publish this change").wait_for()
    told = promise.inner_text()
    press(page, "Publish this change")
    page.get_by_text("The change is published.").wait_for()

    server.process.kill()
    server.process.wait()
    with live.serving(tmp_path) as again:
        phone = browser.new_context(viewport={"width": 360, "height": 640}, java_script_enabled=False).new_page()
        phone.goto(f"{again.url}/water/?q=Hill")
        phone.get_by_role("link", name="Hill").click()
        assert {"Your times have changed. The tank ran low", told} <= set(
            phone.locator(".note.warning").inner_text().splitlines()
        )
        page.goto(again.url)
        assert "Last reading: 2%" in page.inner_text("main")
