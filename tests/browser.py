"""Headless Chromium with the network off. A test module takes it by importing the ``browser`` fixture."""

import os
import re
import shutil
from contextlib import contextmanager

import pytest

#: Seconds to wait for a page. Generous, so that a busy machine fails no test.
PATIENCE = 120
FLAGS = (
    "--headless",
    "--window-size=1280,900",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",  # Every request fails, and is an error in the console.
)


@pytest.fixture(scope="module")
def browser():
    """A Selenium driver. Without Chromium the test is skipped, or fails if HUBNET_NEED_BROWSER is set."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    if not (program and driver):
        give_up = pytest.fail if os.environ.get("HUBNET_NEED_BROWSER") else pytest.skip
        give_up("needs chromium and chromedriver on the PATH (Debian: chromium, chromium-driver)")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root otherwise.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        chromium.set_script_timeout(PATIENCE)
        yield chromium


@contextmanager
def screen(browser, width=1280, height=900, dark=False):
    """Show pages at this size in pixels, for a reader whose system is light or dark."""
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})


def brightness(colour):
    """From 0 for black to 1 for white, of a colour as a browser reports it."""
    return sum(map(float, re.findall(r"[\d.]+", colour)[:3])) / 765


def wait_for(browser, condition):
    """Wait until ``condition()`` is true, and return its value. An element may be missing meanwhile."""
    from selenium.webdriver.support.wait import WebDriverWait

    return WebDriverWait(browser, PATIENCE, poll_frequency=0.05).until(lambda _: condition())


def console_errors(browser):
    """The errors logged since the last call, failed requests among them."""
    return [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
