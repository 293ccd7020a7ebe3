import io
import re

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import get_resolver, reverse
from django.utils import timezone

from planner.accounts import access, links
from planner.accounts.models import OneTimeLink, User, Utility
from planner.scenarios.models import RotaRules
from planner.today.models import Breakage, Reading
from tests.rotas import hamlet
from tests.web import finish_latest, stored_rota

PASSWORD = "an-invented-password"
WHO_MAY = {
    "stranger operator manager planner admin": "health plotly sign_in sign_out welcome find_zone zone zone_calendar",
    "operator manager planner admin": "home own_account crew any_today today readings tick breakage_new breakage "
    "reading_take_back dam_reading manual manual_file",
    "manager planner admin": "publication_file own_tokens networks network network_template network_history network_export "
    "scenarios scenario_view runs run run_progress run_file publications publication publication_pdf draft_pdf "
    "compare sweep pipe_network pipe_file studies run_today run_today_pdf plans change account account_file "
    "amendment amendment_file",
    "manager admin": "run_publish publication_withdraw run_amend",
    "planner admin": "scenario_new scenario scenario_solve scenario_copy scenario_delete run_adjust run_cancel run_use_best sweep_new run_next study_new run_check run_saved_water run_trade_off "
    "rota_new start_crew scenario_today run_turns run_turn_effects use_estimates season_example run_stage_rota "
    "run_fit run_use_fitted run_design_buys",
    "admin": "accounts account_change settings network_new network_check network_import network_edit network_update "
    "network_copy network_archive network_restore pipe_import pipe_archive network_pipes start start_water "
    "start_from_pipes",
}
ROTAS_ONLY = {"start_crew", "scenario_today", "run_turns", "run_turn_effects", "run_today", "run_today_pdf"}


def recorded_rows(run):
    now, by = timezone.now(), {"author": "ana", "network": run.network}
    blank = {
        "supply_h": {},
        "changes": [],
        "openings_h": {},
        "limits_m3h": {},
        "closures": [],
        "levels_m3": {},
        "daily_m3": {},
    }
    hours = {"from_h": 0, "until_h": 1, "limits_until_h": 1}
    return {
        "reading_id": Reading.objects.create(place="Weirs", at=now, typed=1, value=1, unit="m3/h", **by).pk,
        "breakage_id": Breakage.objects.create(upstream="A", downstream="B", at=now, until=now, **by).pk,
        "amendment_id": run.publications.get().amendments.create(number=1, run=run, **blank, **hours).pk,
    }


@pytest.mark.parametrize("role", ["stranger", "operator", "manager", "planner", "admin"])
def test_every_route_lets_in_exactly_the_stated_roles(role, signed_in, scenarios):
    scenario = scenarios["01"]
    signed_in("planner").post(f"/scenarios/{scenario.pk}/solve/")
    run = finish_latest()
    form = {"start_date": scenario.start_date, "start_time": "06:00", "reason": "Drought", "pressure_hours": 1}
    published = signed_in("manager").post(f"/runs/{run.pk}/publish/", form).url
    values = {
        "publication_id": int(published.split("/")[2]),
        "place_id": run.origin["places"]["Centro"],
        "sheet": "crew",
        "sweep_id": scenario.sweeps.create(name="Stages").pk,
        "run_id": run.pk,
        "scenario_id": scenario.pk,
        "network_id": scenario.network_id,
        "user_id": User.objects.first().pk,
        "version": 1,
        "pipes_id": scenario.network.pipe_network_id,
        "slug": "simulation",
        "name": "index.md",
        "ending": "csv",
        "filename": "schedule.csv",
        "token": links.issue(None).split("/")[2],
    }
    rota = stored_rota(hamlet())
    signed_in("planner").post(f"/scenarios/{rota.pk}/solve/")
    of_a_rota = {"scenario_id": rota.pk, "run_id": finish_latest().pk}
    daily = {str(zone): "6-9" for zone in rota.network.places.values_list("pk", flat=True)}
    RotaRules.objects.filter(scenario=rota).update(today=daily)
    values |= recorded_rows(run)
    stated = {name: roles.split() for roles, names in WHO_MAY.items() for name in names.split()}
    patterns = [pattern for pattern in get_resolver().url_patterns if not hasattr(pattern, "namespace")]
    assert {pattern.name for pattern in patterns} == set(stated)
    for pattern in patterns:
        own = values | of_a_rota if pattern.name in ROTAS_ONLY else values
        own = own | {"filename": "message.txt"} if pattern.name in ("publication_file", "amendment_file") else own
        own = own | {"ending": "xlsx"} if pattern.name == "account_file" else own
        url = reverse(pattern.name, kwargs={key: own[key] for key in pattern.pattern.converters})
        client = Client() if role == "stranger" else signed_in(role)
        if role in stated[pattern.name]:
            assert client.get(url, follow=True).status_code in (200, 405), url
            assert role != "stranger" or not client.get(url).has_header("Location"), url
        else:
            for response in (client.get(url), client.post(url)):
                assert response.url.startswith("/sign-in/") if role == "stranger" else response.status_code == 403, url


def test_a_route_with_no_rule_is_closed_even_to_an_admin(admin, monkeypatch):
    monkeypatch.delitem(access.RULES, "runs")
    assert admin.get("/runs/").status_code == 403


def test_each_role_has_its_own_home(signed_in, scenarios):
    signed_in("planner").post(f"/scenarios/{scenarios['01'].pk}/solve/")
    finish_latest()
    homes = {role: signed_in(role).get("/").text for role in ("manager", "planner", "admin")}
    assert [role for role, page in homes.items() if "Download PDF" in page] == ["manager"]
    assert [role for role, page in homes.items() if ">Solve<" in page] == ["planner", "admin"]
    assert [role for role, page in homes.items() if "Import your town" in page] == ["admin"]


def test_the_first_link_makes_one_admin_once(db):
    path = links.first_admin_path()
    form = {
        "username": "ana",
        "password1": PASSWORD,
        "password2": PASSWORD,
        "utility-time_zone": "America/Recife",
        "utility-language": "en",
    }
    assert "too short" in Client().post(path, form | {"password1": "abc", "password2": "abc"}).text
    assert path.split("/")[2] not in OneTimeLink.objects.get().token_hash
    assert Client().post(path, form).url == "/"
    assert Client().post(path, form | {"username": "eve"}).status_code == 404
    assert list(User.objects.values_list("username", "role")) == [("ana", "admin")]
    assert (links.first_admin_path(), Utility.current().time_zone) == (None, "America/Recife")


def set_password(link):
    return Client().post(link, {"new_password1": PASSWORD, "new_password2": PASSWORD})


def sign_in(name, password=PASSWORD):
    return Client().post("/sign-in/", {"username": name, "password": password}).status_code


def test_an_invitation_works_once_and_a_newer_link_replaces_it(admin):
    old = admin.post("/accounts/", {"username": "bia", "role": "manager"}).context["link"]
    url = f"/accounts/{User.objects.get(username='bia').pk}/"
    new = admin.post(url, {"action": "link"}).context["link"]
    assert [set_password(link).status_code for link in (old, new, new)] == [404, 302, 404]
    assert sign_in("bia") == 302
    admin.post(url, {"action": "disable"})
    assert sign_in("bia") == 200


def test_a_link_expires(admin):
    link = admin.post("/accounts/", {"username": "bia", "role": "manager"}).context["link"]
    OneTimeLink.objects.update(expires_at="2020-01-01T00:00Z")
    assert set_password(link).status_code == 404


@pytest.mark.parametrize("change", [{"action": "disable"}, {"role": "planner"}])
def test_the_last_admin_cannot_be_lost(admin, change):
    assert "the only admin" in admin.post(f"/accounts/{User.objects.get().pk}/", change, follow=True).text
    assert User.objects.filter(role="admin", is_active=True).exists()


@pytest.mark.django_db(transaction=True)
def test_failed_sign_ins_lock_an_account_until_it_is_recovered():
    User.objects.create_user("ana", password=PASSWORD, role="admin")
    assert [sign_in("ana", "wrong") for _ in range(5)] == [200] * 4 + [429]
    assert sign_in("ana") == 429
    call_command("recover", "ana", stdout=(output := io.StringIO()))
    assert set_password(re.search("/welcome/.*/", output.getvalue())[0]).status_code == 302
    assert sign_in("ana") == 302


def test_settings_reach_the_pages(admin, scenarios):
    admin.post("/settings/", {"name": "Águas", "time_zone": "Pacific/Kiritimati", "language": "en"})
    scenarios["01"].network.revisions.update(saved_at="2027-01-01T12:00Z")
    assert "Sat 2 Jan 2027, 02:00" in admin.get(f"/networks/{scenarios['01'].network_id}/history/").text
    assert "Águas" in Client().get("/sign-in/").text


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", check=True, dry_run=True, stdout=(output := io.StringIO()))
    assert "No changes" in output.getvalue()


def test_an_address_with_an_unknown_number_is_simply_not_found(admin):
    for pattern in (
        pattern
        for pattern in get_resolver().url_patterns
        if any(key.endswith("_id") for key in pattern.pattern.converters)
    ):
        url = reverse(
            pattern.name, kwargs={key: 777 if key.endswith("_id") else 1 for key in pattern.pattern.converters}
        )
        for number in ("777", "7" * 30):
            assert admin.post(url.replace("777", number), follow=True).status_code == 404, url
