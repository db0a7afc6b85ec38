"""Chapter 1's results in sentences."""

import pandas as pd

from hubnet.design import Design
from hubnet.games import Comparison
from hubnet.network import Network
from hubnet.study.bills import which_is_cheaper
from hubnet.study.tables import legs_a_trip


def traffic(network: Network, nonstop: float) -> str:
    return (
        f"`{network.name}` has {network.size} nodes and a total flow of {network.total_flow:,.0f}. With no "
        f"detours and no discounts, the average trip would cost its length, **{nonstop:,.2f}**."
    )


def which_network(comparison: Comparison, nonstop: float) -> str:
    hubs, direct = comparison.first, comparison.second
    worth = "more" if hubs.unit_cost < nonstop else "no more"
    foregone = " The envelope model can copy any hub network, so it cannot lose; the question is the margin."
    return (
        f"The average trip costs {hubs.unit_cost:,.2f} through hubs and {direct.unit_cost:,.2f} point to "
        f"point. {which_is_cheaper(comparison)}{foregone if direct.curve.slopes[0] <= 1 else ''} Nonstop "
        f"with no discounts the trip would cost {nonstop:,.2f}, so here the hubs' discounts are worth "
        f"{worth} than their detours cost."
    )


def routes(hubs: Design, direct: Design) -> str:
    discounted = direct.pieces > 1
    text = (
        f"Point to point need not mean nonstop. The average trip has {legs_a_trip(direct):.1f} legs there, "
        f"and {legs_a_trip(hubs):.1f} in the hub network: neither model charges here for a change of plane."
    )
    if one_way := (discounted & ~discounted.T).sum():
        text += (
            f" Of the {discounted.sum()} discounted links, {one_way} have no discount coming back. Follow "
            "the arrows: a one-way loop carries traffic both ways on one set of fixed costs."
        )
    return text


def stable_bills(shares: pd.DataFrame, stable: pd.DataFrame) -> str:
    if stable.attrs["core_empty"]:
        return f"No stable bills cover the whole cost. They recover at most {stable.attrs['recovered']:.2%}."
    moved = (stable.total_cost - shares.total_cost).clip(lower=0).sum() / shares.total_cost.sum()
    if moved < 1e-9:
        return "So these bills are in the core as they stand."
    return f"Stable bills exist. The nearest ones move {moved:.2%} of the total cost between pairs."
