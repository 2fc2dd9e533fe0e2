"""A headless Chromium, for the tests that look at pages."""

import shutil
from contextlib import contextmanager

import pytest

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    path = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("the browser tests need Chromium on the PATH")
    return path


@contextmanager
def chromium(scale=1):
    """``scale`` is the screen's density. Playwright's own setting only emulates that, by resampling the page."""
    path = find_chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=[*_QUIET, f"--force-device-scale-factor={scale}", "--window-size=1500,1000"]
        )
        yield browser
        browser.close()
