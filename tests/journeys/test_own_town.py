from tests.journeys.visitor import press


def fill_selected(page, **cells):
    for column, text in cells.items():
        page.locator(f"[data-group]:visible .selected [data-column={column}]").fill(text)


def answer_for_a_new_scenario(page):
    page.get_by_role("link", name="Plan a timetable").click()
    press(page, "Save and solve")
    page.locator(".timetable").wait_for()
    return page.locator(".answer").inner_text()


def test_a_town_built_from_nothing(signed_in_page):
    page = signed_in_page
    page.get_by_role("link", name="Networks", exact=True).click()
    page.get_by_role("link", name="Start from nothing").click()
    press(page, "Add a source")
    fill_selected(page, name="Well", daily_m3="240")
    press(page, "Add a reservoir")
    fill_selected(page, name="<b>Tank</b>", capacity_m3="200")
    press(page, "Add a zone")
    fill_selected(
        page,
        name="Hill",
        households="250",
        residents_per_household="4",
        litres_per_person_day="240",
        tank_m3_per_household="1",
    )
    press(page, "Add a zone")
    page.get_by_role("button", name="Zone 2, Households: This is required").wait_for()
    fill_selected(page, name="Vale", households="250")
    page.get_by_text("Demand is 480 m³ a day. The sources can give 240, or 50% of it.").wait_for()

    page.locator(".selected [data-column=feed]").select_option(label="—")
    page.get_by_role("button", name="Vale: No water can reach this zone").wait_for()
    page.locator(".selected [data-column=feed]").select_option(label="Well")
    page.locator("#findings").wait_for(state="hidden")
    page.locator(".diagram .reservoirs").click()
    assert page.locator("[data-group]:visible .selected [data-column=name]").input_value() == "<b>Tank</b>"
    press(page, "Remove")
    press(page, "Undo the removal")
    press(page, "Save")
    page.get_by_text("Saved as version 1.").wait_for()

    assert answer_for_a_new_scenario(page).startswith("Every zone gets 119 litres per person a day, 50% of demand.")
    assert page.locator(".diagram [data-state=open]").count() == 3
    assert page.locator(".diagram .reservoirs .figure").text_content().endswith("of 200 m³")


def test_a_town_imported_from_a_list_of_zones(signed_in_page, tmp_path):
    page, path = signed_in_page, tmp_path / "Vila inventada.csv"
    path.write_bytes(
        "Setor;Domicílios;Consumo (L/hab/dia);Caixa d'água (litros)\nSão José;1.200;150;500\nAlto;300;150;1.000\n".encode(
            "cp1252"
        )
    )
    page.get_by_role("link", name="Import your town").click()
    page.get_by_label("Or choose a file").set_input_files(path)
    press(page, "Read it")
    page.get_by_text("Demand is 788 m³ a day.").wait_for()
    page.locator("#assumed-residents_per_household").fill("4,2")
    press(page, "Read it again")
    page.get_by_text("Demand is 945 m³ a day.").wait_for()
    press(page, "Save the network")
    page.get_by_role("heading", name="Vila inventada").wait_for()
    assert answer_for_a_new_scenario(page).startswith("Every zone gets 150 litres per person a day, 100% of demand.")
