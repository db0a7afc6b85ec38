"""Kim's claims, each put to a test on our results. Every ``on_`` function yields some of them."""

from study.claims.claim import Claim, claim_table, evidence_list
from study.claims.hubs import on_flat_discounts, on_hub_networks, on_longer_routes
from study.claims.point_to_point import on_difficulty, on_size, on_the_sweep
from study.claims.samples import on_closed_links, on_rivals, on_winners
from study.claims.sharing import on_printed_shares, on_sharing, stability_table

__all__ = [
    "Claim",
    "claim_table",
    "evidence_list",
    "on_closed_links",
    "on_difficulty",
    "on_flat_discounts",
    "on_hub_networks",
    "on_longer_routes",
    "on_printed_shares",
    "on_rivals",
    "on_sharing",
    "on_size",
    "on_the_sweep",
    "on_winners",
    "stability_table",
]
