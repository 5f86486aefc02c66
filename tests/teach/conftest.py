"""The ways to run the command, and a browser that opens local files."""

import shutil

import pytest

from tests.outside import absent
from tests.relwat.conftest import cli, folder, spawn, terminal  # noqa: F401

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        absent("Chromium is not on PATH; on Debian, install the package `chromium`")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def browse(browser, cli, folder):  # noqa: F811
    """Runs the command with --html and opens the page, which must log nothing and fetch nothing."""
    tab = browser.new_page()
    path, complaints = folder / "page.html", []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", complaints.append)
    tab.on("request", lambda request: request.url.startswith(path.as_uri()) or complaints.append(request.url))

    def open_page(*args, size=(1280, 720)):
        assert "view failed" not in cli(*args, "--html", path).err
        assert path.stat().st_size < 5_000_000
        tab.set_viewport_size({"width": size[0], "height": size[1]})
        tab.goto("about:blank")
        tab.goto(path.as_uri())
        return tab

    yield open_page
    tab.close()
    assert not complaints
