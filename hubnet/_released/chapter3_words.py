"""Chapter 3's results in sentences."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import pandas as pd

from hubnet.design import Design
from hubnet.games import Deviation
from hubnet.network import Label, Network
from hubnet.study.tables import hub_names
from hubnet.study.verdicts import printed


def _route(network: Network, path: Iterable[Label]) -> str:
    return " → ".join(map(network.place, path))


def _pieces(network: Network, pieces: Mapping[tuple[Label, Label], int]) -> str:
    """``H1–H2 on piece 5, H1–H3 on piece 1``."""
    return ", ".join(f"{network.place(a)}–{network.place(b)} on piece {q}" for (a, b), q in pieces.items())


def _design(design: Design) -> str:
    network = design.network
    links = combinations(sorted(design.hubs), 2)
    pieces = {(a, b): design.pieces[network.index(a), network.index(b)] for a, b in links}
    return f"hubs {hub_names(network, design.hubs)}, with {_pieces(network, pieces)}"


def best_hubs(design: Design) -> str:
    path = design.routes.query("origin == 3 and destination == 6").path.iloc[0]
    idle = (design.links.flow == 0).any()
    return (
        f"The best network costs **{design.total_cost:,.2f}**, of which {design.fixed_cost:,.2f} is fixed. "
        f"The trip from H2 to C goes {_route(design.network, path)}"
        + (": the detour is so cheap that nobody needs the dotted, *closed* link." if idle else ".")
    )


def hubs_by_curve(designs: Mapping[int, Design]) -> str:
    theirs = printed("table_3_06").set_index("cost_function").total_cost
    lines = []
    for number, design in designs.items():
        beaten = design.unit_cost < theirs.get(number, 0) - 0.005
        lines.append(
            f"- Curve {number}: {_design(design)}."
            + (" **This is cheaper than the printed design**, whose hubs are H1, H2 and H3." * int(beaten))
        )
    return "Higher thresholds put the deep discounts out of reach.\n\n" + "\n".join(lines)


def tradeoff(designs: Mapping[tuple[int, ...], Design]) -> str:
    (first, *_), (*_, two, three) = designs.values(), designs.values()
    saves, costs = two.transport_cost - three.transport_cost, three.fixed_cost - two.fixed_cost
    return (
        f"The last row saves {saves:.2f} in transport on the one before, and costs {costs:.2f} more to "
        f"build, so it {'pays' if saves > costs else 'does not pay'}. In the first row we get "
        f"{first.total_cost:,.2f} where print has {printed('table_3_01').total_cost[0]:,.2f}, and do not "
        "know why; the [report](../docs/report.md) marks the table `unexplained`."
    )


def mip_against_library(
    model: Any, hubs: Iterable[Label], built: Mapping[tuple[Label, Label], int], library: Design
) -> str:
    discounted = _pieces(library.network, {link: piece for link, piece in built.items() if piece > 1})
    return (
        f"With {model.num_cols:,} variables and {model.num_rows:,} rows, the program chooses the hubs "
        f"{hub_names(library.network, hubs)}, builds {discounted or 'no discount'}, "
        f"and costs **{model.objective_value:,.4f}**. The library's design costs "
        f"**{library.total_cost:,.4f}**."
    )


def walk(steps: pd.DataFrame, optimum: Design) -> str:
    best = steps.cost.idxmin()
    reached = "the proved optimum" if steps.cost[best] <= optimum.total_cost + 1e-6 else "its best design"
    uphill = steps.step[steps.cost.diff() > 0]
    if uphill.empty:
        return f"The search reaches {reached} at step {best}, and never goes uphill."
    return (
        f"The search reaches {reached} at step {best}, but has no way to know it. At step {uphill.iloc[0]} "
        "every allowed swap is uphill, where plain descent would stop. Tabu search goes on, and only the "
        "tabu list keeps it from stepping straight back."
    )


def p2p_costs(free: Design, limited: Design, envelope: Design, hubs: Design) -> str:
    return (
        f"On curve 1 the printed model's network costs **{free.total_cost:,.2f}**, against the hub "
        f"network's {hubs.total_cost:,.2f}, and the hop limit adds "
        f"{limited.total_cost / free.total_cost - 1:.1%}. The envelope model's costs "
        f"{envelope.total_cost:,.2f}; [chapter 5](05_point_to_point.ipynb) shows where the two models part. "
        "Table 3.5, in the results, splits the transport cost by piece."
    )


def p2p_routes(free: Design, limited: Design) -> str:
    longest = max(free.routes.path, key=len)
    split = limited.routes.duplicated(["origin", "destination"]).sum()
    return (
        "Without a limit the middle is a **one-way cycle**: three fixed costs in place of six. The price is "
        f"routes such as {_route(free.network, longest)}. The limit forces small links against the cycle, "
        f"and {split} pairs split their flow just to lift those links to their threshold."
    )


def who_leaves(by_flow: Deviation | None, by_coalition: Deviation | None, stable: pd.DataFrame) -> str:
    first = "Proportional shares are in the core of the coalition-optimal game."
    if by_flow:
        first = (
            "So proportional shares are **not in the core** of the coalition-optimal game: "
            f"{len(by_flow.pairs)} pairs gain {by_flow.gain:.2f} by building links for themselves."
        )
    second = f"a coalition would gain {by_coalition.gain:.2f}" if by_coalition else "no coalition gains"
    return (
        f"{first} Under the coalition rule {second}. The *stable* column above holds the shares in the core "
        f"that move the least money away from proportional; they recover {stable.attrs['recovered']:.0%} of "
        "the cost."
    )


def grouping(singles: pd.DataFrame, grouped: pd.DataFrame) -> str:
    return (
        f"Counting a pair and its reverse as one, {singles.players[0]} players with "
        f"{singles.coalitions.iloc[-1]:,} coalitions have become {grouped.players[0]} players with "
        f"{grouped.coalitions.iloc[-1]} (Tables 3.8 and 3.9). Where H1–H2 and H1–H3 are built, print counts "
        "the fixed cost of one of them as transport cost, so only the totals agree."
    )


def strategies(form: pd.DataFrame) -> str:
    best = form.loc[form.total_cost.idxmin()]
    return (
        "The rows in which two groups join **cannot be recovered**: print builds piece 4 there, at a fixed "
        f"cost that it does not give. In our rows the cheapest outcome, {best.total_cost:.2f}, has "
        f"{best.filter(like='joins').sum():.0f} groups joining."
    )


def group_shares(table: pd.DataFrame) -> str:
    together, apart = (row for _, row in table[table.player == "individual"].iterrows())
    return (
        "The H2–H3 group builds nothing when it joins, so its pairs help to pay for the other two links. "
        f"Their share falls from {apart.fixed_cost_23:.2f} to {together.fixed_cost_23:.2f}, and the others' "
        f"from {apart.fixed_cost_12:.2f} to {together.fixed_cost_12:.2f}. Print charges the group that stays "
        "out a little less than our formula does. We do not know why, and the "
        "[report](../docs/report.md) marks the table `unexplained`."
    )


def overcharged_groups(bills: pd.DataFrame) -> str:
    excess = bills.proportional - bills.alone
    if excess.max() < 1e-9:
        return "In the coalition-optimal game, no group pays more by flow than it would alone:"
    return (
        f"In the coalition-optimal game, the group {excess.idxmax()} pays {excess.max():.2f} more under "
        "proportional shares than it would alone:"
    )
