"""Notebook 6's sentences, with their numbers taken from the results."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.games import Comparison, Deviation
from hubnet.games.pairs import TOLERANCE
from hubnet.study.chapter6 import printed_sample_7_hubs, with_fixed_costs_swapped
from hubnet.study.chapter6_samples import DIRECT, HUB, NO_DESIGN, OPEN, two_link_pairs, winners
from hubnet.study.verdicts import printed

#: The columns that the page shows of each kind of table. The files have them all.
HUBS = ["hub_1", "hub_2", "hub_3", "piece_12", "piece_13", "piece_23", "total_cost"]
COSTS = ["model", "total_cost", "transport_cost", "fixed_cost", "gap_percent"]
_BILLS = ["origin", "destination", "flow", "transport_cost"]
HUB_BILLS = [*_BILLS, "fixed_cost_global", "fixed_cost_coalition"]
P2P_BILLS = [*_BILLS, "total_cost_1", "total_cost_2"]
WASHINGTON = 25


def _places(design: Design, labels: Iterable) -> str:
    *first, last = map(design.network.place, labels)
    return f"{', '.join(first)} and {last}" if first else last


def named_hubs(solutions: pd.DataFrame) -> str:
    excess = solutions.cost_at_hubs_4_7_12 / solutions.total_cost - 1
    return (
        f"The named hubs are the best for {(excess < TOLERANCE).sum()} of the {len(excess)} curves, and cost "
        f"up to {excess.max():.1%} more for the others."
    )


def relief(bills: pd.DataFrame) -> str:
    rise = bills.fixed_cost_coalition / bills.fixed_cost_global
    return (
        f"The relief for {(rise < 1).sum()} pairs falls on the other {(rise > 1).sum()}, whose shares of the "
        f"fixed cost are multiplied by {rise[rise > 1].min():.1f} to {rise.max():.1f}."
    )


def stability(table: pd.DataFrame) -> str:
    even, by_flow, relieved = ((table[f"gain_{x}"] > 0).sum() for x in ("even", "proportional", "coalition"))
    return (
        f"Of these {len(table)} networks, {(table.fixed_cost > 0).sum()} have a fixed cost to share. In the "
        f"coalition-optimal game some coalition would leave {even} under even shares, **{by_flow} under "
        f"proportional shares** and {relieved} under the coalition rule. In {(table.recovered == 100).sum()} "
        "the core is not empty: stable shares recover the whole cost."
    )


def stable_changes(changes: pd.DataFrame) -> str:
    relative = changes.change / changes.proportional
    moved = -changes.change.clip(upper=0).sum() / changes.proportional.sum()
    return (
        f"Stable shares lower {(relative < -TOLERANCE).sum()} bills, by up to {-relative.min():.0%}, and "
        f"raise {(relative > TOLERANCE).sum()}, by up to {max(0, relative.max()):.0%}. The cuts come to "
        f"**{moved:.2%} of the total cost**. Other stable shares may move just as little, between other "
        "pairs."
    )


def even_against_proportional(bills: pd.DataFrame) -> str:
    change = bills.total_cost_2 / bills.total_cost_1 - 1
    return (
        f"The rule matters. Sharing by flow lowers {(change < 0).mean():.0%} of these {len(change)} bills, "
        f"by up to {-change.min():.0%}, and raises those of each link's heavy users by up to "
        f"{change.max():.0%}."
    )


def overcharged(design: Design, alone: Deviation) -> str:
    pairs = alone.pairs.rename(columns={"alone_cost": "alone"}).query("pays > alone")
    gain = (pairs.pays - pairs.alone).sum()
    origin, destination, pays, direct = pairs.loc[(pairs.pays - pairs.alone).idxmax()][
        ["origin", "destination", "pays", "alone"]
    ]
    ends = " to ".join(design.network.place(int(x)) for x in (origin, destination))
    return (
        f"**{len(pairs)} pairs** would gain {gain / design.total_cost:.1%} of the total cost by flying "
        f"direct. {ends} gains most: it pays {pays / 1e6:.1f} million, and could fly alone for "
        f"{direct / 1e6:.1f}."
    )


def dual_prices(stable: pd.DataFrame) -> str:
    return (
        f"These shares recover **{stable.attrs['recovered']:.1%}** of the network's cost. Some of the "
        "shortfall is the printed model's own: it bans the undiscounted links that we let leavers use."
    )


def preferences(result: Comparison, table: pd.DataFrame) -> str:
    """Who prefers what, and why the dissertation counts otherwise. ``table`` is our Table 6.50."""
    two_links = result.pairs[two_link_pairs(result.first)]
    slipped = with_fixed_costs_swapped(table)
    for_hubs = slipped[slipped.difference < 0]
    return (
        f"The point-to-point network costs {result.saving:.1%} less, yet it does not win everybody: "
        f"**{result.counts['second']} pairs** prefer it and **{result.counts['first']}** prefer the hubs, "
        f"which keep **{result.market_share['first']:.0%}** of the flow. Of the {len(two_links)} pairs that "
        f"pay for two interhub links, {(two_links.prefers == 'second').sum()} prefer the point-to-point "
        "network.\n\nThe dissertation's counts differ because its hub bills charge the users of "
        "Chicago–Cleveland the fixed cost of Chicago–Dallas, and the reverse. With that one slip we get its "
        f"bills and its figures: {len(slipped) - len(for_hubs)} pairs against {len(for_hubs)}, and "
        f"{for_hubs.flow.sum() / slipped.flow.sum():.0%} of the flow."
    )


def best_connected(hubs: Design, degrees: pd.DataFrame) -> str:
    busiest = degrees.nlargest(len(hubs.hubs), "degree_fdptp")
    return (
        "Nothing tells the point-to-point model to build hubs. Its best-connected cities are "
        f"{_places(hubs, busiest.node)}, and {busiest.is_hub.sum()} of them are hubs of the other network."
    )


def printed_samples(rivals: Mapping[int, Sequence[Design]]) -> str:
    """The savings on samples 7 and 8, and the two ways in which Table 6.55 differs from ours."""
    (ours, direct), theirs = rivals[7], printed_sample_7_hubs()
    savings = " and ".join(f"{hn.compare(hubs, rival).saving:.1%}" for hubs, rival in rivals.values())
    cost = printed("table_6_55").set_index("model").total_cost["fdptp"]
    text = (
        f"The point-to-point networks save {savings}. Sample 7's printed hub cost is that of "
        f"{_places(theirs, theirs.hubs)} ({theirs.unit_cost:.2f}); the best hubs are "
        f"{_places(ours, ours.hubs)} ({ours.unit_cost:.2f})."
    )
    if WASHINGTON in set(ours.hubs) - set(theirs.hubs):
        text += (
            " The dissertation notes that Washington is a spoke in one network and the busiest city in the "
            "other. In the best hub network it is a hub."
        )
    if direct.status == "optimal" and cost < round(direct.unit_cost, 2):
        text += (
            f"\n\n**Sample 7's printed point-to-point cost, {cost:.2f}, is below our proved optimum of "
            f"{direct.unit_cost:.2f}.** The fixed costs agree, so the design is probably the same, but we "
            "know of no cause for the difference in transport cost. It may be a misprint, or a difference "
            "between the dissertation's model and our reading of it."
        )
    return text


def savings(table: pd.DataFrame) -> str:
    """What the envelope model saves over the samples."""
    by_flow, half = table.sort_values("total_flow").saving, len(table) // 2
    text = (
        f"The envelope model saves {by_flow.min():.1%} to {by_flow.max():.1%}, with a **median of "
        f"{by_flow.median():.1%}**. Both networks are proved optimal in {(table.p2p_gap <= TOLERANCE).sum()} "
        f"of {len(table)} samples. In the median sample the hub network still keeps "
        f"{table.hub_market_share.median():.0%} of the flow."
    )
    if half:
        text += (
            " The half of the samples with the least flow save a median of "
            f"{by_flow.head(half).median():.1%}, and the half with the most save "
            f"{by_flow.tail(half).median():.1%}."
        )
    return text


def contest(table: pd.DataFrame) -> str:
    """Which network wins the samples in the printed model, and how that goes with their flow."""
    won = winners(table)
    flows = {winner: table.total_flow[won == winner] / 1e6 for winner in (DIRECT, HUB, OPEN, NO_DESIGN)}
    text = (
        f"In the printed model, of {len(table)} samples, **point-to-point is cheaper in {len(flows[DIRECT])} "
        f"and hubs in {len(flows[HUB])}**. Still open: {len(flows[OPEN]) or 'none'}."
    )
    if len(flows[NO_DESIGN]):
        text += f" In {len(flows[NO_DESIGN])}, no design was found whose links all reach a threshold."
    if len(flows[HUB]) and len(flows[DIRECT]):
        text += (
            f" The samples that hubs win have a median of {flows[HUB].median():.2f} million passengers, and "
            f"at most {flows[HUB].max():.2f} million. Those that point-to-point wins have a median of "
            f"{flows[DIRECT].median():.2f} million."
        )
    return text
