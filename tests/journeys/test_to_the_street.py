from benchmarks.live import PASSWORD
from tests.journeys.visitor import press


def test_from_the_planners_run_to_a_residents_phone(signed_in_page, browser, server):
    page = signed_in_page
    page.get_by_role("row", name="Catende in a drought").get_by_role("button", name="Solve").click()
    page.locator(".timetable").wait_for()
    page.get_by_text("When water comes, zone by zone").click()
    planned = page.locator("#timetable .list tr", has_text="Canaã").locator(".spans span").all_inner_texts()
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

    phone = browser.new_context(viewport={"width": 360, "height": 640}, java_script_enabled=False).new_page()
    phone.goto(f"{server.url}/water/")
    phone.get_by_label("Your neighbourhood").fill("CANAA")
    press(phone, "Find")
    phone.get_by_role("link", name="Canaã").click()
    assert phone.locator(".now").inner_text().startswith("Next water on ")
    assert phone.locator("ol li").all_inner_texts() == planned
    assert phone.locator("main").bounding_box()["width"] <= 360
