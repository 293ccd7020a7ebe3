"""Publishing through the API, and reading what comes of it as its readers would."""

import io
import json
import re
from datetime import datetime
from html import unescape
from zipfile import ZipFile

from django.test import Client
from icalendar import Calendar

from tests.rotas import given, hamlet
from tests.web import bearer, finish_latest, pdf_text

START = "2026-12-30T00:00-03:00"
# Each published name, and what residents type for it.
TYPED = {
    "Olho d'Água": ["olho dagua", "Olho d’Água", "OLHO D AGUA", "olho de agua"],
    "Boa Vista": ["Boa Vista.", "Boa-Vista", "Boavista", "Bairro Boa Vista", " boa  vista ", "bairro boavista"],
    "Jardim São José": ["Jd São José", "jd. s. jose", "JARDIM SAO JOSE"],
    "Av. Brasil": ["Avenida Brasil", "av brasil, nº 1200 apto 3", "avda brasil"],
    "Rua das Flores": ["Rua das Flores 12", "R. Flores", "rua flores, 12"],
    "Colonia Santa María": ["Col. Sta. Maria", "col sta maria"],
    "Nossa Senhora das Dores": ["N. Sra. das Dores", "NS das Dores", "n s dores"],
    "Saint John's Road": ["St Johns Rd", "14 st john’s road"],
    "Cohab II": ["cohab 2", "Cohab2", "COHAB 02"],
    "Setor 2": ["Setor 2", "setor2", "St. 2"],
    "Setor 12": ["setor 12"],
    "गांधी नगर 3": ["गांधी नगर ३", "गांधीनगर 3"],
}
NEARLY = {"Boa Vsita": "Boa Vista", "Alto Boa Vista": "Boa Vista", "Jardin Sao Jose": "Jardim São José"}


def fixed_rota(hill_h=((6, 12),), vale_h=((12, 18),), days=1, **parts):
    """With given turns, and water enough for any."""
    timetable = [given("Hill", *hill_h), given("Vale", *vale_h)]
    return hamlet(**{"source": {"daily_m3": 2000}, "cycle_days": [days], "timetable": timetable} | parts)


def running_rota(**parts):
    """The well's 240 m³ a day all go. The tank is full at 06:00, and down from 200 m³ to 80 by 18:00."""
    return fixed_rota(**{"source": {"daily_m3": 240}, "crew_hours": [6, 18], "min_turn_hours": 2} | parts)


def renamed(document, **names):
    text = json.dumps(document)
    for old, new in names.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    return json.loads(text)


def solved(document):
    assert bearer("planner").post("/api/v1/runs", document, "application/json").status_code == 202
    return finish_latest()


def try_to_publish(run, **body):
    return bearer("manager").post(f"/api/v1/runs/{run.pk}/publish", {"start": START} | body, "application/json")


def published(document, **body):
    response = try_to_publish(solved(document) if isinstance(document, dict) else document, **body)
    assert response.status_code == 200, response.text
    return response.json()


def file_of(version, name, query=""):
    response = bearer("manager").get(version["files"][name] + query)
    assert response.status_code == 200, response.text
    return response.content


def printed(version, name, query=""):
    return " ".join(pdf_text(file_of(version, name, query)))


def site_of(version):
    with ZipFile(io.BytesIO(file_of(version, "site.zip"))) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def page_of(version, zone="Hill"):
    return unescape(Client(HTTP_HOST="localhost").get(version["pages"][zone]).text)


def site_file_of(version, zone="Hill", ending=".html"):
    return site_of(version)["zone-{}{}".format(re.search(r"/water/(\d+)", version["pages"][zone])[1], ending)]


def turns_on(page):
    return re.findall(r"<li[^>]*>([^<]*)</li>", page)


def headline_of(version, zone="Hill"):
    return re.search(r'class="now[^>]*>(.*?)<', page_of(version, zone))[1]


def events_of(version, zone="Hill", query=""):
    return Calendar.from_ical(Client(HTTP_HOST="localhost").get(version["calendars"][zone] + query).content).walk(
        "VEVENT"
    )


def turn_events(events):
    return [(event.start, event.end) for event in events if isinstance(event.start, datetime)]


def found_for(query):
    """The rows of the answer, and those that are offered as a question."""
    page = Client().get("/water/", {"q": query}).text
    lists = [re.search(rf'(?s)id="{name}".*?</ul>', page) for name in ("found", "near")]
    rows = [re.findall(r"<li>(.*?)</li>", part[0]) if part else [] for part in lists]
    return [[unescape(" | ".join(re.findall(r">([^<]+)<", row))) for row in part] for part in rows]
