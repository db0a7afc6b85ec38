"""Gives the tests of maps a browser."""

from tests.browser import browser

__all__ = ["browser"]
