"""Helpers for tests that go through the pages."""

import io
from html.parser import HTMLParser

from pypdf import PdfReader

from planner.runs import state
from planner.runs.models import Run
from planner.studies.rationing.draft import store_problem
from planner.studies.table import STUDIES
from solver.rationing.reading import read_problem
from tests.towns import solved


class _Form(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._open = {}, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if (
            tag == "input"
            and "name" in given
            and (given.get("type") not in ("checkbox", "radio") or "checked" in given)
        ):
            self.values[given["name"]] = given.get("value", "on" if "checked" in given else "")
        elif tag in ("select", "textarea"):
            self._open = tag, given["name"]
        elif tag == "option" and ("selected" in given or self._open[1] not in self.values):
            self.values[self._open[1]] = given["value"]

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self.values[self._open[1]] = data.removeprefix("\n")

    def handle_endtag(self, tag):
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
    return finish(state.claim(Run.objects.first().pk))


def finish(run):
    """Do a worker's job in this process."""
    result = solved(run.problem, run.time_limit_s or 120).document()
    state.finish(run, result, STUDIES[run.format].summarise(result))
    return Run.objects.get(pk=run.pk)


def run_of(client, document):
    client.post(f"/scenarios/{store_problem(read_problem(document)).pk}/solve/")
    return finish_latest()
