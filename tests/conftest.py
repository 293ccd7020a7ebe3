import gc
from datetime import UTC, datetime

import pytest
from django.test import Client
from django.utils import timezone
from hypothesis import HealthCheck, settings

from planner.accounts.models import User, Utility
from planner.runs import state
from planner.scenarios.models import Scenario
from planner.storage.database import load_examples_once

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The libraries are loaded by now, and sweeping them for garbage would slow every test."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def woken(monkeypatch):
    """The ids of the runs for which a worker was called."""
    calls = []
    monkeypatch.setattr(state, "wake_worker", calls.append)
    return calls


@pytest.fixture
def signed_in(db, woken):
    def sign_in(role):
        client = Client()
        client.force_login(
            User.objects.get_or_create(username=role, role=role)[0], "django.contrib.auth.backends.ModelBackend"
        )
        return client

    return sign_in


@pytest.fixture
def planner(signed_in):
    return signed_in("planner")


@pytest.fixture
def admin(signed_in):
    return signed_in("admin")


@pytest.fixture
def scenarios(db):
    load_examples_once()
    return dict(zip(("drought", "01", "22", "29", "30", "rota"), Scenario.objects.all(), strict=True))


@pytest.fixture
def clock(monkeypatch):
    """Sets the time, in UTC."""

    def set_to(text):
        monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(text).replace(tzinfo=UTC))

    set_to("2026-12-27T12:00")
    return set_to


@pytest.fixture
def manager(signed_in, clock, settings):
    settings.SESSION_COOKIE_AGE = 10**9
    Utility.objects.create(pk=1, name="Waterworks", phone="555 0100", time_zone="America/Recife")
    return signed_in("manager")
