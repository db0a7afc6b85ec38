"""Chapter 8's results in sentences and small tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.display import amount, percent
from hubnet.network import Network
from hubnet.study import chapter8
from hubnet.study.chapter8 import CHAINS, HUBS, NONSTOP, SCATTERED, SHAPES
from hubnet.study.chapter8_flows import GROUPS, WAYS
from hubnet.study.findings.finding import count


def _span(values: pd.Series, style: str = "{:.1%}") -> str:
    low, high = (style.format(x if abs(x) > 1e-9 else 0) for x in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _proofs(table: pd.DataFrame) -> str:
    unproved = table[table.status != "optimal"]
    if unproved.empty:
        return f"All {len(table)} designs are proved optimal."
    return (
        f"Optimality is proved for {len(table) - len(unproved)} of the {len(table)} designs, and the largest "
        f"gap is {percent(unproved.gap.max(), 2)}."
    )


def scales(network: Network, thresholds: np.ndarray, transfer_costs: list[float]) -> str:
    trip = chapter8.mean_trip(network)
    text = (
        f"The mean trip is {amount(trip)} long, and a transfer will cost from {transfer_costs[0]:,.10g} to "
        f"{transfer_costs[-1]:,.10g}, which is {transfer_costs[-1] / trip:.0%} of that. The first discount "
        f"starts at a flow of {amount(thresholds[1], 0)}, which {(network.flow > thresholds[1]).sum():,} of "
        f"the {np.count_nonzero(network.flow):,} pairs reach alone."
    )
    if within := np.trace(network.flow) / network.total_flow:
        text += (
            f" **{percent(within)} of the flow stays within a node.** It is free point to point, but a hub "
            "network takes it to a hub and back; `drop_self_flows` leaves it out."
        )
    return text


def definitions() -> str:
    return (
        f"1. **{NONSTOP.capitalize()}:** at least {chapter8.NONSTOP_SHARE:.0%} of the flow takes one leg.\n"
        f"2. **{CHAINS.capitalize()}:** at least {chapter8.CHAIN_SHARE:.0%} takes more than three legs, "
        "which no hub network allows.\n"
        f"3. **{HUBS.capitalize()}:** three nodes have at least {chapter8.HUB_SHARE:.0%} of the transfers.\n"
        f"4. **{SCATTERED.capitalize()}:** anything else."
    )


def shapes(table: pd.DataFrame, network: Network) -> str:
    """A line for each region of the diagram."""
    lines, trip = [], chapter8.mean_trip(network)
    for name in SHAPES:
        cells = table[table["shape"] == name]
        if not cells.empty:
            gain = (
                f" Of the flow, {_span(cells.nonstop_share, '{:.0%}')} goes nonstop, and transfers save "
                f"{_span(cells.saving)} of the cost."
            )
            lines.append(
                f"- **{name.capitalize()}** in {len(cells)} of {len(table)} cells, where a transfer costs "
                f"{_span(cells.transfer_cost / trip, '{:.0%}')} of the mean trip.{gain * (name != NONSTOP)}"
            )
        elif name != SCATTERED:
            lines.append(f"- **{name.capitalize()}** in no cell of this grid.")
    doubt = " A gap bounds the cost, not the shape: there the optimum may look different."
    return "\n".join(lines) + f"\n\n{_proofs(table)}{doubt * bool((table.status != 'optimal').any())}"


def forcing(table: pd.DataFrame) -> str:
    """A line for each rule."""
    lines = []
    for rule, cells in table.groupby("rule", sort=False):
        hubs = cells[cells["shape"] == HUBS]
        there = f", and {_span(hubs.extra)} where the best network has a few hubs anyway" * (not hubs.empty)
        lines.append(
            f"- **{rule}:** {_span(cells.extra)} dearer{there}. It beats sending everything nonstop in "
            f"{count((cells.saving > 1e-9).tolist())} cells. {_proofs(cells)}"
        )
    return "\n".join(lines)


def answer(sweep: pd.DataFrame, forced: pd.DataFrame, network: Network, p: int) -> str:
    """Where hubs pay under the deepest discount that has them, and how the strictest rule fares."""
    hubs, strict = sweep[sweep["shape"] == HUBS], forced[forced.rule == forced.rule.iloc[-1]]
    band = hubs[hubs.depth == hubs.depth.max()]
    text = "In the envelope model, no cell of this grid has a few hubs as its best shape."
    if not band.empty:
        costs = _span(band.transfer_cost / chapter8.mean_trip(network), "{:.0%}")
        text = (
            f"In the envelope model with discounts to {band.depth.max():.0%}, **a few hubs are the best "
            f"shape where a transfer costs {costs} of the mean trip**. "
            f"They save {_span(band.saving)} over nonstop trips, and "
            f"{_span(band.nonstop_share, '{:.0%}')} of the flow still goes nonstop."
        )
    return (
        f"{text} Over the whole grid, sending every trip through {p} hub{'s' * (p > 1)} (FDMAP) costs "
        f"{_span(strict.extra, '{:.0%}')} more than the best network."
    )


def rent_table(designs: Mapping[float, Design]) -> pd.DataFrame:
    """Point-to-point designs by their hub cost."""
    rows = []
    for rent, design in designs.items():
        busiest = chapter8.busiest_terminals(design, design.service.transfer_nodes)
        rows.append(
            {
                "hub_cost": float(rent),
                "cost": design.unit_cost,
                "status": "optimal" if design.status == "optimal" else f"gap {design.gap:.2%}",
                "shape": chapter8.shape(design),
                "%_nonstop": 100 * design.service.nonstop_share,
                "terminals_by_transfer_flow": "; ".join(map(design.network.place, busiest)) or "none",
            }
        )
    return pd.DataFrame(rows)


def who_pays(name: str, design: Design, groups: pd.DataFrame) -> str:
    if not design.terminal_cost:
        return f"The {name} network has no terminal to pay for."
    changing = groups[groups.trips == GROUPS[0]].sum(numeric_only=True) / 100
    losing = groups["%_of_flow"] @ groups["%_paying_more_than_alone"] / 100**2
    return (
        f"In the {name} network, terminals are {percent(design.terminal_cost / design.total_cost)} of the "
        f"cost. Those who transfer are {changing['%_of_flow']:.0%} of the flow and pay "
        f"**{changing['%_of_terminal_cost']:.0%}** of that. Of all flow, {losing:.0%} is billed more than it "
        "would pay nonstop on a link of its own."
    )


def capacity(free: Design, table: pd.DataFrame, refused: Mapping[tuple[str, float], ValueError]) -> str:
    """The tightest capacity of each kind that can be met, and those that cannot."""
    peaks = {"link": free.link_flows.max(), "hub": free.hub_loads.max()}
    lines = []
    for kind, row in {row["limit_on"]: row for row in table.to_dict("records")}.items():
        way = max(WAYS, key=lambda way: row[f"%_to_{way}"])
        words = way.replace("_", " ").replace("more", "two or more")
        where = f" Of that, {row[f'%_to_{way}']:.0f}% then uses {words}." if row["%_displaced"] else ""
        lines.append(
            f"- Holding every {kind} to {row['capacity'] / peaks[kind]:.0%} of what the busiest one carried "
            f"costs **{row['%_dearer']:.1f}%** more and displaces {row['%_displaced']:.1f}% of the "
            f"flow.{where}"
        )
    lines += [f"- With `{option}={value:.10g}`, {error}." for (option, value), error in refused.items()]
    return "\n".join(lines) or "These hubs are evenly loaded and no flow passes between them: nothing binds."
