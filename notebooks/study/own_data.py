"""The notebook for one's own data: the sentences that its results decide, its chart, and its files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.display import amount, percent
from hubnet.games import Comparison, allocate, compare
from hubnet.io import save_design, save_table
from hubnet.network import Network
from hubnet.plot import PALETTE

PARTS = {"transport": PALETTE["sky"], "fixed": PALETTE["blue"], "terminal": PALETTE["orange"]}
INK = "black"
#: How many other numbers of hubs are tried by default.
OTHER_COUNTS = 5


def alone(network: Network, curve: CostCurve, departure_cost: float = 0) -> str:
    """What flows cost if nothing is bundled."""
    moving = network.to_frame().query("flow > 0 and origin != destination")
    cost = (curve.cost(moving.flow) * (moving.distance + departure_cost)).sum() / network.total_flow
    text = f"If every pair travelled nonstop and paid one way, a unit of flow would cost **{amount(cost)}**."
    if len(curve) > 1:
        discounted = (curve.piece(moving.flow) > 1).sum()
        text += f" Of {len(moving):,} pairs, {discounted:,} have enough flow for a discount on their own."
    return text


def cautions(hubs: Design, direct: Design) -> str:
    """What may make the comparison mislead."""
    lines = []
    if not direct.pays_for_terminals:
        lines.append(
            "Nothing here charges for a terminal or a change of vehicle. A point-to-point trip has "
            f"{direct.service.mean_legs:.2f} legs on average, and up to "
            f"{direct.service.most_legs}. Set `transfer_cost` or `hub_cost` before you decide."
        )
    if hubs.is_hub_network and direct.curve.slopes[0] != 1 and hubs.collection == hubs.distribution == 1:
        slope = f"{direct.curve.slopes[0]:g}"
        lines.append(
            f"**The two networks are not priced alike.** Your curve starts at {slope} a unit of flow and "
            f"distance, and a spoke costs 1. If the curve is in money, divide its slopes and fixed costs by "
            f"{slope}, and set `scale: {slope}` instead."
        )
    if direct.extensions.candidate_links is not None:
        lines.append("Only the point-to-point network keeps to `candidate_links`.")
    for name, design in (("hub", hubs), ("point-to-point", direct)):
        if len(design.curve) > 1 and design.pieces.max() <= 1:
            lines.append(
                f"**No link of the {name} network reaches a discount.** The first starts at a flow of "
                f"{amount(design.curve.breakpoints[1], 0)}; check that the curve is in the units of your "
                "flows. The curve `power:0.7` scales itself to them."
            )
    return "\n\n".join(lines) or "Both networks pay for their terminals at the same prices."


def other_counts(entry: Any, design: Design) -> list[int]:
    """The numbers of hubs to set beside a design's: ``hub_counts``, or the nearest that the rules allow."""
    count, more = len(design.hubs), design.extensions
    allowed = range(max(1, len(more.keep)), int(more.is_candidate(design.network.size).sum()) + 1)
    nearest = sorted(allowed, key=lambda other: abs(other - count))[: OTHER_COUNTS + 1]
    return sorted(set(entry.hub_counts or nearest) - {count})


def _hubs(design: Design) -> list[Any]:
    """A hub network that is priced as vehicles has its hubs as its candidates."""
    if design.is_hub_network:
        return list(design.hubs)
    return [design.network.labels[node] for node in design.extensions.candidates or ()]


def hub_count_table(designs: Mapping[int, Design]) -> pd.DataFrame:
    """Costs per unit of flow."""
    return pd.DataFrame(
        {
            "p": count,
            **{part: getattr(design, f"{part}_cost") / design.network.total_flow for part in PARTS},
            "cost": design.unit_cost,
            "lower_bound": (design.lower_bound or 0) / design.network.total_flow,
            "status": design.status,
            "hubs": "; ".join(map(design.network.place, _hubs(design))),
        }
        for count, design in sorted(designs.items())
    )


def plot_hub_counts(table: pd.DataFrame, direct: Design) -> Figure:
    """A bar for each number of hubs, by kind of cost, against the point-to-point network."""
    figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    x, below = np.arange(len(table)), np.zeros(len(table))
    for part, colour in PARTS.items():
        if table[part].any():
            ax.bar(x, table[part], 0.6, bottom=below, color=colour, label=f"{part.capitalize()} cost")
            below = below + table[part].to_numpy()
    for position, cost in zip(x, table.cost, strict=True):
        ax.annotate(amount(cost), (position, cost), (0, 3), textcoords="offset points", ha="center")
    if (unproved := (table.status != "optimal").to_numpy()).any():
        bounds = table.lower_bound[unproved]
        ax.plot(x[unproved], bounds, "^", color=INK, markerfacecolor="white", label="Lower bound")
    ax.axhline(direct.unit_cost, color=INK, linewidth=1, linestyle="--", label="Point-to-point")
    ax.set_xticks(x, table.p)
    ax.set(xlabel="Number of hubs", ylabel="Cost per unit of flow")
    ax.set_ylim(0, 1.1 * max(table.cost.max(), direct.unit_cost) or 1)
    ax.grid(False, axis="x")
    figure.legend(loc="outside lower center", ncols=5, fontsize=8)
    return figure


def hub_counts(table: pd.DataFrame, direct: Design, refused: Mapping[int, ValueError]) -> str:
    """Which number of hubs is cheapest, and which have no design."""
    best = table.nsmallest(1, "cost").to_dict("records")[0]
    text = f"The cheapest of these has **{best['p']} hub{'s' * (best['p'] != 1)}**"
    if direct.unit_cost:
        extra = best["cost"] / direct.unit_cost - 1
        text += f", and costs {percent(abs(extra))} {'less' if extra < 0 else 'more'} than point to point"
    text += "."
    if direct.extensions.hub_cost is None and not (
        direct.curve.fixed_charge or direct.extensions.departure_cost
    ):
        text += " A hub costs nothing to open here; with a `hub_cost` the solver chooses their number."
    if (table.status != "optimal").any():
        text += " Where a bar has a triangle the design is not proved, and the optimum lies between the two."
    return "\n\n".join([text, *(f"No design for p = {count}: `{error}`" for count, error in refused.items())])


def saving(change: Comparison) -> str:
    """What the best network saves on today's, and who gains and loses."""
    today, best = change.first, change.second
    costs = f"Today's network costs {amount(today.total_cost)} and the best one {amount(best.total_cost)}"
    if abs(change.saving) < 1e-9:
        return f"Today's network costs {amount(today.total_cost)}, and **no cheaper one was found**."
    if change.saving < 0:
        return f"{costs}, which is **more**: it keeps to rules of your entry that today's network does not."
    counts, saved = change.counts, amount(today.total_cost - best.total_cost)
    return (
        f"{costs}: **a saving of {saved}, or {percent(change.saving)}**. "
        f"Of {len(change.pairs):,} pairs, {counts['second']:,} would pay less and {counts['first']:,} more."
    )


def link_changes(change: Comparison) -> pd.DataFrame:
    """The links to open and to close, by the names of their ends."""
    links, place = change.link_changes, change.first.network.place
    named = links.assign(**{end: links[end].map(place) for end in ("from", "to")})
    return named.rename(columns={"first_flow": "flow_today", "second_flow": "flow_in_the_best"})


def gains(change: Comparison) -> pd.DataFrame:
    """What the flow from each node pays today and would pay, with the greatest gain first."""
    names = {"node": "origin", "first_cost": "pays_today", "second_cost": "would_pay", "difference": "gain"}
    nodes = change.nodes.sort_values("difference", ascending=False, kind="stable")
    return nodes.assign(node=nodes.node.map(change.first.network.place)).rename(columns=names)


def export(design: Design, folder: Path, stem: str | None = None) -> list[str]:
    """Write a design and its proportional shares in every form that it allows. Returns the files' names."""
    stem, shares = stem or ("hub" if design.is_hub_network else "point_to_point"), allocate(design)
    suffixes = [".json", ".xlsx"] + [".gpkg"] * (design.network.coordinates is not None)
    for suffix in suffixes:
        save_design(design, folder / (stem + suffix), shares)
    save_table(shares, folder / f"{stem}_shares.csv")
    return [stem + ending for ending in (*suffixes, "_shares.csv")]


def export_comparison(designs: Mapping[str, Design], folder: Path, stem: str) -> list[str]:
    """Write the comparison of two designs: its summary, each pair's two bills, and an interactive map."""
    names, (first, second) = list(designs), designs.values()
    comparison = compare(first, second)
    save_table(comparison.pairs, folder / f"{stem}.csv")
    summary = f"First: {names[0]}. Second: {names[1]}.\n{comparison}\n"
    (folder / f"{stem}.txt").write_text(summary, encoding="utf-8")
    first.explore(second, names=names).save(folder / f"{stem}.html")
    return [f"{stem}.{suffix}" for suffix in ("txt", "csv", "html")]
