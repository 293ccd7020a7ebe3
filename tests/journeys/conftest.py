import os
import shutil

import pytest

from benchmarks import live
from benchmarks.cluster import tandeo


@pytest.fixture
def browser():
    if not live.chromium_path():
        assert not os.environ.get("CI"), "CI must have Chromium on its PATH"
        pytest.skip("no Chromium on PATH")
    with live.chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    assert errors == []


@pytest.fixture(scope="session")
def new_data_folder(tmp_path_factory):
    """As a first start leaves it. Making it takes half of a server's start, so most journeys take a copy."""
    folder = tmp_path_factory.mktemp("new")
    done = tandeo(folder, "shell", "-c", "from planner.storage.database import prepare_database as p; p()")
    assert done.returncode == 0, done.stderr
    return folder / "data"


@pytest.fixture
def server(tmp_path, new_data_folder):
    shutil.copytree(new_data_folder, tmp_path / "data")
    with live.serving(tmp_path) as server:
        yield server


@pytest.fixture
def signed_in_page(page, server):
    live.create_first_admin(page, server)
    return page
