import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import polib
import pytest
from django.test import Client
from django.utils import translation

from planner.accounts.access import RULES, STAFF
from planner.manual import library, links
from planner.runs.kinds import run_kinds
from planner.runs.models import Run

ROOT = Path(__file__).parents[2]
PAGES = sorted(name for name in library.files() if name.endswith(".md"))
TRANSLATIONS = [name for name in PAGES if name.count(".") == 2]


def targets(name):
    found = [unquote(unescape(own)) for own in re.findall(r'(?:href|src)="([^"]*)"', library.page(name).html)]
    return [name + own if own.startswith("#") else own for own in found if not own.startswith("https://")]


def resolves(target):
    name, _, anchor = target.partition("#")
    return name in library.files() and (not anchor or anchor in library.page(name).anchors)


def catalogue(language):
    path = ROOT / "planner" / "locale" / translation.to_locale(language) / "LC_MESSAGES" / "django.mo"
    return {(entry.msgid, entry.msgstr) for entry in polib.mofile(str(path))}


def link_on(client, url):
    return re.search(r'href="/manual/([^"]*)">Manual<', client.get(url).text)[1]


def test_every_link_anchor_and_picture_resolves_and_no_file_is_orphaned():
    readme = re.findall(r"\]\(docs/([^)]*)\)", (ROOT / "README.md").read_text("utf-8"))
    used = {*readme, *(target for name in PAGES for target in targets(name))}
    assert [target for target in used if not resolves(target)] == []
    assert {target.partition("#")[0] for target in used} == set(library.files())


def test_the_contents_and_the_readme_list_every_page():
    english = set(PAGES) - set(TRANSLATIONS) - {library.CONTENTS}
    assert english <= set(re.findall(r"\]\(docs/([^)]*)\)", (ROOT / "README.md").read_text("utf-8")))
    for language in ("en", "pt-br", "es"):
        listed = targets(library.translated(library.CONTENTS, language))
        assert {library.translated(name, language) for name in english} <= set(listed)


def test_the_app_links_only_to_parts_that_exist():
    assert set(links.BY_ROUTE) <= set(RULES)
    assert set(links.BY_FORMAT) == set(run_kinds())
    assert all((ROOT / "templates" / name).is_file() for name in links.BY_TEMPLATE)
    for target in (*links.BY_ROUTE.values(), *links.BY_FORMAT.values(), *links.BY_TEMPLATE.values()):
        for language in ("en", "pt-br", "es"):
            assert resolves(library.translated(target, language)), target


@pytest.mark.parametrize("name", TRANSLATIONS)
def test_a_translation_has_the_same_headings_and_uses_the_apps_own_words(name):
    page, english = library.page(name), library.page(f"{name.partition('.')[0]}.md")
    assert re.findall(r"<h\d", page.html) == re.findall(r"<h\d", english.html)
    # Bold is for what the screen says. The glossary has a few terms that it says only within sentences.
    bold = [map(unescape, re.findall(r"<strong>(.*?)</strong>", own.html)) for own in (english, page)]
    known = catalogue(page.language)
    labels = {text for text, _ in known}
    pairs = [pair for pair in zip(*bold, strict=True) if pair[0] in labels or not name.startswith("glossary")]
    assert [pair for pair in pairs if pair not in known and pair != ("Rota", "Tandeo")] == []


def test_every_role_reads_pages_and_pictures(signed_in):
    for client in map(signed_in, STAFF):
        assert '<h2 id="6-print-the-poster">' in client.get("/manual/first-rota.md").text
        picture = client.get("/manual/pictures/poster.en.png")
        assert (picture["Content-Type"], picture.content[:4]) == ("image/png", b"\x89PNG")


def test_only_the_manuals_files_are_served_and_only_after_signing_in(planner):
    assert Client().get("/manual/").status_code == 302
    for name in ("nothing.md", "pictures", "../README.md"):
        assert planner.get(f"/manual/{name}").status_code == 404


def test_a_page_leads_to_its_part_in_the_readers_language(admin, scenarios):
    assert link_on(admin, "/start/") == "first-rota.md#1-list-the-zones"
    assert link_on(admin, "/start/?lang=es-mx") == "first-rota.es.md#1-haga-la-lista-de-zonas"
    assert link_on(admin, "/networks/?lang=es") == "networks.md"
    assert link_on(admin, "/account/?lang=pt-br") == "index.pt-br.md"
    assert link_on(admin, "/studies/season/new/") == "season.md"
    assert link_on(admin, scenarios["rota"].get_absolute_url()) == "rota-pages.md#start"
    assert link_on(admin, scenarios["01"].get_absolute_url()) == "planning.md#a-scenario"
    admin.post(f"/scenarios/{scenarios['rota'].pk}/solve/")
    assert link_on(admin, Run.objects.get().get_absolute_url()) == "first-rota.md#4-read-the-rota"


def test_a_reader_is_told_when_a_page_is_only_in_english(planner):
    def has_note(url):
        return 'href="/manual/glossary' in planner.get(url).text

    assert has_note("/manual/rota.md?lang=es")
    assert not any(map(has_note, ("/manual/rota.md", "/manual/first-rota.md?lang=es", "/manual/?lang=es")))
