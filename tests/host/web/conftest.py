import contextlib
import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.virtual import running, wait_until

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on the PATH")
    expect.set_options(timeout=30_000)
    with (
        sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=program, args=_QUIET)) as it,
    ):
        yield it


@pytest.fixture
def phone(browser):
    """A page of a phone's size, on which no script may fail."""
    context = browser.new_context(
        viewport={"width": 390, "height": 760},
        device_scale_factor=1 + ("ROVERGRID_SCREENSHOTS" in os.environ),
        has_touch=True,
    )
    page, errors = context.new_page(), []
    page.on("pageerror", errors.append)
    yield page
    context.close()
    assert errors == []


@pytest.fixture(scope="session")
def monitor():
    @contextlib.contextmanager
    def run(folder, *arguments, address="127.0.0.1"):
        """Yields the page's address."""
        with running(folder, "monitor", *arguments, "--web", address) as printed:
            yield wait_until(lambda: re.search(r"The page is at (\S+)\n", printed()))[1]

    return run
