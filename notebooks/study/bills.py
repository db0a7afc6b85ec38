"""A hub network beside a point-to-point one, in the tables and sentences that two notebooks share."""

import pandas as pd

from hubnet.games import Comparison, Deviation

SIDES = {"first": "hub", "second": "point-to-point", "neither": "neither"}


def bills(comparison: Comparison) -> pd.DataFrame:
    """What each pair pays per unit of its flow in each network, the largest flows first."""
    pairs = comparison.pairs.sort_values("flow", ascending=False, kind="stable")
    place = comparison.first.network.place
    columns = {
        "origin": pairs.origin.map(place),
        "destination": pairs.destination.map(place),
        "flow": pairs.flow,
        "hub_bill": pairs.first_cost / pairs.flow,
        "point_to_point_bill": pairs.second_cost / pairs.flow,
        "prefers": pairs.prefers.map(SIDES),
    }
    return pd.DataFrame(columns)


def which_is_cheaper(comparison: Comparison) -> str:
    """The saving, and whether the bounds show that a longer search could not reverse it."""
    hubs, direct = comparison.first, comparison.second
    if abs(comparison.saving) < 1e-9:
        return "The two networks cost the same."
    winner, loser = (direct, hubs) if comparison.saving > 0 else (hubs, direct)
    won, lost = (SIDES["first" if design is hubs else "second"] for design in (winner, loser))
    saving = f"The **{won} network is {1 - winner.total_cost / loser.total_cost:.1%} cheaper**"
    if winner.status == loser.status == "optimal":
        return f"{saving}, and both designs are proved optimal."
    if loser.lower_bound is not None and winner.total_cost < loser.lower_bound:
        return f"{saving}. A longer search may change that figure, but the bounds prove which one wins."
    return f"{saving} than the best {lost} network found. A longer search could reverse that."


def who_prefers_what(comparison: Comparison) -> str:
    counts, share = comparison.counts, comparison.market_share
    return (
        f"Of {len(comparison.pairs):,} pairs, {counts['first']:,} pay less in the hub network and "
        f"{counts['second']:,} in the point-to-point network. They send {share['first']:.0%} and "
        f"{share['second']:.0%} of the flow."
    )


def who_would_leave(deviation: Deviation | None) -> str:
    """What ``check_core`` found for a hub network."""
    if deviation is not None and not deviation.tested:
        return repr(deviation)
    if not deviation:
        return "No group of pairs would pay less by keeping these hubs and running links of its own."
    return (
        f"A group of {len(deviation.pairs):,} of the pairs would save "
        f"{deviation.gain / deviation.pairs.pays.sum():.2%} of its bills by keeping these hubs and running "
        "links of its own, so these shares are not stable."
    )
