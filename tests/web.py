"""Helpers for tests that go through the pages."""

import io
import re
from datetime import date
from html import unescape
from html.parser import HTMLParser

from django.test import Client
from pypdf import PdfReader

from benchmarks.stored import store_problem
from networks import layout
from networks.models import Network
from planner.accounts import tokens
from planner.accounts.models import User
from planner.runs import state
from planner.runs.models import Run
from planner.runs.supervisor import store_result
from planner.scenarios.drafts import add_scenario
from planner.scenarios.models import Scenario
from solver.rationing.reading import read_problem
from solver.rota.reading import read_problem as read_rota
from tests.pipes import outcome


class _Form(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._open, self._is_in_rows = {}, None, False

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if (
            tag == "input"
            and "name" in given
            and (given.get("type") not in ("checkbox", "radio") or "checked" in given)
        ):
            name, value = given["name"], given.get("value", "on" if "checked" in given else "")
            if (
                name in self.values
                and not self._is_in_rows
                and (given.get("type") == "checkbox" or name == "limit-at_most")
            ):
                earlier = self.values[name]
                self.values[name] = [*(earlier if isinstance(earlier, list) else [earlier]), value]
            else:
                self.values[name] = [*self.values.get(name, ()), value] if self._is_in_rows else value
        elif "data-rows" in given:
            self._is_in_rows = True
        elif tag in ("select", "textarea"):
            self._open = tag, given.get("name", "")
        elif tag == "option" and self._open and ("selected" in given or self._open[1] not in self.values):
            self.values[self._open[1]] = given["value"]

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self.values[self._open[1]] = data.removeprefix("\n")

    def handle_endtag(self, tag):
        self._is_in_rows &= tag != "table"
        if tag in ("select", "textarea"):
            self._open = None


def typed(response):
    """What a browser would send from this page as it stands."""
    form = _Form()
    form.feed(response.text)
    return form.values


def pdf_text(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def submit(client, url, **changes):
    return client.post(url, typed(client.get(url)) | changes)


def finish_latest():
    return finish(state.claim(Run.objects.first().lane))


def finish(run, seconds=120):
    """Do a worker's job in this process."""
    store_result(run, outcome(run.problem, run.time_limit_s or seconds).document())
    return Run.objects.get(pk=run.pk)


def run_of(client, document):
    client.post(f"/scenarios/{store_problem(read_problem(document)).pk}/solve/")
    return finish_latest()


def bearer(role):
    user = User.objects.get_or_create(username=role, defaults={"role": role})[0]
    return Client(headers={"Authorization": f"Bearer {tokens.issue(user, 'test')}"}, HTTP_HOST="localhost")


def crawl(client, start="/"):
    """Every page and file that links lead to, by its address."""
    found, shapes, waiting = {}, set(), [start]
    while waiting:
        url = waiting.pop()
        # Every run and version has the same sheets for the street, and they are slow to set.
        is_for_the_street = re.search(r"/drafts/|/published/\d+/(?!schedule|withdraw).", url)
        if (shape := re.sub(r"\d+" if is_for_the_street else r"design=\d+", "", url)) in shapes:
            continue
        shapes.add(shape)
        response = found[url] = client.get(url, follow=True)
        assert response.status_code == 200, url
        if response["Content-Type"].startswith("text/html"):
            links = re.findall(r'<a [^>]*href="(?:http://localhost)?(/[^"#]*)', response.text)
            waiting += [unescape(link) for link in links if not link.startswith("/api/")]
    return found


def open_everything():
    """In a restored installation."""
    client = Client(HTTP_HOST="localhost")
    client.force_login(User.objects.filter(role="admin").first(), "django.contrib.auth.backends.ModelBackend")
    pages = crawl(client)
    assert {run.get_absolute_url() for run in Run.objects.all()} <= set(pages)
    return pages


def stored_rota(document):
    problem, network = read_rota(document), Network(name="Invented")
    layout.save(network, problem.network.model_dump(mode="json"), "ana")
    scenario = add_scenario(network, problem)
    Scenario.objects.filter(pk=scenario.pk).update(start_date=date(2027, 1, 6))  # A Wednesday.
    return Scenario.objects.get(pk=scenario.pk)


def zones_form(page, **changes):
    """The form of the zones from the pipes, with all its rows."""
    rows = {
        key: list(map(unescape, re.findall(rf'name="{key}" value="([^"]*)"', page.text)))
        for key in ("zone-junction", "zone-proposed", "zone-name")
    }
    return typed(page) | rows | {"zone-host": [""] * len(rows["zone-name"])} | changes
