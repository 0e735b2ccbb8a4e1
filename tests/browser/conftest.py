"""Fixtures that share one browser and one server among the browser tests."""

import os

import pytest

from tests.browser.driver import PageDriver
from tests.browser.harness import NO_BROWSER, chromium, serving_app


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks browser tests as slow, and puts them in one process: two browsers starve each other."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="package")
def browser():
    with chromium() as found:
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_BROWSER)
        yield found


@pytest.fixture(scope="package")
def server(browser):
    with serving_app() as process:
        yield process
        assert "Traceback" not in process.output()


@pytest.fixture
def visitor(browser):
    """Makes visitors. None may see a console error, a failed request, or one to another host."""
    apps = []

    def make(url, width=1366, height=768, **keywords):
        page = browser.new_page(viewport={"width": width, "height": height}, **keywords)
        apps.append(PageDriver(page, url))
        return apps[-1]

    yield make
    errors = [error for app in apps for error in app.errors]
    for app in apps:
        app.page.context.close()
    assert errors == []


@pytest.fixture
def app(visitor, server):
    return visitor(server.url)


@pytest.fixture
def lone_app(visitor):
    """Has a server to itself, as earlier tests' tabs could make the shared one count as crowded."""
    with serving_app() as process:
        app = visitor(process.url)
        yield app
        app.page.goto("about:blank")  # Losing the server would be an error on the page.
        assert "Traceback" not in process.output()
