import os

import pytest

from benchmarks import live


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


@pytest.fixture
def server(tmp_path):
    with live.serving(tmp_path) as server:
        yield server


@pytest.fixture
def signed_in_page(page, server):
    live.create_first_admin(page, server)
    return page
