"""The dissertation's findings, each put to a test on our results. Every ``on_`` function yields some."""

from study.findings.finding import (
    CONDITIONAL,
    FAILS,
    HOLDS,
    UNTESTED,
    Finding,
    always,
    as_a_rule,
    listing,
    sometimes,
    tally,
)
from study.findings.hubs import on_flat_discounts, on_hub_networks, on_longer_routes
from study.findings.point_to_point import on_size, on_the_sweep
from study.findings.samples import on_preferences, on_samples
from study.findings.sharing import on_printed_shares, on_sharing

__all__ = [
    "CONDITIONAL",
    "FAILS",
    "HOLDS",
    "UNTESTED",
    "Finding",
    "always",
    "as_a_rule",
    "listing",
    "on_flat_discounts",
    "on_hub_networks",
    "on_longer_routes",
    "on_preferences",
    "on_printed_shares",
    "on_samples",
    "on_sharing",
    "on_size",
    "on_the_sweep",
    "sometimes",
    "tally",
]
