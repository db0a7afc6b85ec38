"""The notebook for one's own data: its results in sentences, and cost against the number of hubs."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.display import amount, percent
from hubnet.network import Network
from hubnet.plot import PALETTE
from hubnet.plot.style import INK

PARTS = {"transport": PALETTE["sky"], "fixed": PALETTE["blue"], "terminal": PALETTE["orange"]}


def alone(network: Network, curve: CostCurve) -> str:
    moving = network.to_frame().query("flow > 0 and origin != destination")
    cost = (curve.cost(moving.flow) * moving.distance).sum() / network.total_flow
    return (
        f"Of {len(moving):,} pairs, {(curve.piece(moving.flow) > 1).sum():,} have enough flow for a discount "
        f"on their own. If every pair travelled nonstop and alone, a unit of flow would cost "
        f"**{amount(cost)}**. A network can do better only by bundling flows, or by finding shorter ways "
        "round."
    )


def cautions(hubs: Design, direct: Design) -> str:
    """What may make the comparison mislead."""
    lines = []
    if not direct.pays_for_terminals:
        lines.append(
            "Nothing here charges for a terminal or a change of vehicle. A point-to-point trip has "
            f"{direct.service.mean_legs:.2f} legs on average, and up to "
            f"{direct.service.most_legs}. Set `transfer_cost` or `hub_cost` before you decide."
        )
    for name, design in (("hub", hubs), ("point-to-point", direct)):
        if len(design.curve) > 1 and design.pieces.max() <= 1:
            lines.append(
                f"**No link of the {name} network reaches a discount.** The first starts at a flow of "
                f"{amount(design.curve.breakpoints[1], 0)}; check that the curve is in the units of your "
                "flows. The curve `power:0.7` scales itself to them."
            )
    return "\n\n".join(lines) or "Both networks pay for their terminals at the same prices."


def hub_count_table(designs: Mapping[int, Design]) -> pd.DataFrame:
    """Costs per unit of flow."""
    return pd.DataFrame(
        {
            "p": count,
            **{part: getattr(design, f"{part}_cost") / design.network.total_flow for part in PARTS},
            "cost": design.unit_cost,
            "lower_bound": (design.lower_bound or 0) / design.network.total_flow,
            "status": design.status,
            "hubs": "; ".join(map(design.network.place, design.hubs)),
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
    best = table.nsmallest(1, "cost").to_dict("records")[0]
    text = f"The cheapest of these has **{best['p']} hub{'s' * (best['p'] > 1)}**"
    if direct.unit_cost:
        extra = best["cost"] / direct.unit_cost - 1
        text += f", and costs {percent(abs(extra))} {'less' if extra < 0 else 'more'} than point to point"
    text += "."
    if direct.extensions.hub_cost is None:
        text += " A hub costs nothing to open here; with a `hub_cost` the solver chooses their number."
    if (table.status != "optimal").any():
        text += " Where a bar has a triangle the design is not proved, and the optimum lies between the two."
    return "\n\n".join([text, *(f"No design for p = {count}: {error}." for count, error in refused.items())])
