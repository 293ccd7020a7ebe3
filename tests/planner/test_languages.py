import gettext
import re

import polib
import pytest
from django.test import Client

from networks.models import Place
from planner.accounts import links
from planner.accounts.models import User, Utility
from planner.runs.models import Run
from planner.scenarios.models import Scenario
from tests.towns import village
from tests.web import pdf_text, run_of, submit, typed
from tools.catalogues import CATALOGUES, ROOT, key_of, source_texts


def marks(text):
    return sorted(re.findall(r"%\(\w+\)s|%%|</?strong>", text))


def test_there_is_a_catalogue_for_each_language():
    assert [path.parents[1].name for path in CATALOGUES] == ["es", "pt_BR"]


@pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.parents[1].name)
def test_every_text_is_translated_and_compiled(path):
    catalogue = polib.pofile(str(path))
    assert {key_of(entry) for entry in catalogue.translated_entries()} == set(source_texts()), (
        "run python -m tools.catalogues"
    )
    with path.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for entry in catalogue:
        if entry.msgid_plural:
            assert [marks(entry.msgstr_plural[n]) for n in (0, 1)] == [marks(entry.msgid), marks(entry.msgid_plural)]
            assert compiled.ngettext(entry.msgid, entry.msgid_plural, 2) == entry.msgstr_plural[1]
        else:
            assert marks(entry.msgstr) == marks(entry.msgid)
            assert (
                compiled.pgettext(entry.msgctxt, entry.msgid) if entry.msgctxt else compiled.gettext(entry.msgid)
            ) == entry.msgstr


def test_no_template_has_words_outside_a_translation_tag():
    for path in (ROOT / "templates").rglob("*.html"):
        text = re.sub(r"(?s){% blocktranslate.*?{% endblocktranslate %}", "", path.read_text("utf-8"))
        text = re.sub(r"(?s){% block width %}\w*|{%.*?%}|{{.*?}}|{#.*?#}", "", text)
        shown = re.sub(r"(?s)<.*?>", " ", text) + " ".join(
            re.findall(r'(?:aria-label|placeholder|title|alt)="([^"]*)"', text)
        )
        assert set(re.findall(r"[A-Za-z]{3,}", shown)) <= {"Tandeo", "CSV", "xlsx"}, path


@pytest.mark.parametrize(
    ("language", "answer", "rate", "day"),
    [
        ("pt-br", "Todos os setores recebem 120 litros", "10,000", "Seg 01/03"),
        ("es", "Todas las zonas reciben 120 litros", "10,000", "Lun 1 mar"),
        ("es-mx", "Todas las zonas reciben 120 litros", "10.000", "Lun 1 mar"),
    ],
)
def test_a_result_is_read_in_the_readers_language(planner, language, answer, rate, day):
    run = run_of(planner, village(start="2027-03-01T06:00"))
    assert f'<option value="{language}">' in planner.get("/account/").text
    planner.post("/account/", {"language": language})
    printed = " ".join(pdf_text(planner.get(f"/runs/{run.pk}/files/schedule.pdf").content))
    for text in (planner.get(run.get_absolute_url()).text, printed):
        assert answer in text
        assert rate in text
        assert day.lower() in text.lower()
        assert "limits the supply" not in text


def test_numbers_are_typed_the_brazilian_way(planner, scenarios):
    User.objects.update(language="pt-br")
    url, weirs = scenarios["drought"].get_absolute_url(), Place.objects.get(name="Weirs").pk
    assert typed(planner.get(url))["volume_factor"] == "1,42857"
    submit(planner, url, tanker_m3="7,5", **{f"sources-{weirs}-daily_m3": "3.500"})
    problem = Run.objects.get().problem
    assert (problem["network"]["sources"][0]["daily_m3"], problem["scenario"]["tanker_m3"]) == (3500, 7.5)
    assert "Use 0 ou mais." in submit(planner, url, max_dry_hours="-1").text


def test_the_examples_follow_the_language_chosen_at_the_first_start(scenarios):
    form = {
        "username": "ana",
        "password1": "uma-senha-longa",
        "password2": "uma-senha-longa",
        "utility-time_zone": "UTC",
    }
    Client().post(links.first_admin_path(), form | {"utility-language": "pt-br"})
    assert (Utility.current().language, Scenario.objects.first().name) == ("pt-br", "Catende na seca")
