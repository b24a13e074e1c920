import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@pytest.fixture
def page(browser):
    """A new profile's tab. A network request, a missing file, a script's error or a dialog fails the test."""
    with browser.new_context(viewport={"width": 1200, "height": 900}, offline=True) as context:
        tab, trouble = context.new_page(), []
        tab.on(
            "request", lambda one: one.url.startswith(("file:", "data:", "blob:")) or trouble.append(one.url)
        )
        tab.on("requestfailed", lambda one: "ABORTED" in one.failure or trouble.append(one.url))
        tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        tab.on("pageerror", lambda error: trouble.append(error))
        yield tab
        assert not trouble
