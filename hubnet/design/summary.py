"""A design in a few lines: what is built, what it costs, and what travellers get."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hubnet.display import amount, percent
from hubnet.extensions import listed

if TYPE_CHECKING:
    from hubnet.design.evaluator import Design


class Service(NamedTuple):
    """What travellers get. The first four weigh routes by flow, and leave out flow within a node.

    Attributes:
        nonstop_share: The part of the flow that takes one leg.
        mean_legs, most_legs: Legs of the average and of the longest route.
        detour: How much further the flow travels than it would nonstop: 0.25 is a quarter. A route that is
            shorter than its nonstop link counts as no detour.
        transfer_nodes: The number of nodes at which any flow transfers.
        top_transfer_share, top_three_transfer_share: The part of all transfers that the busiest node has,
            and the busiest three; 0 if there are none.
    """

    nonstop_share: float
    mean_legs: float
    most_legs: int
    detour: float
    transfer_nodes: int
    top_transfer_share: float
    top_three_transfer_share: float

    @classmethod
    def of(cls, design: Design) -> Service:
        distance, legs, (origin, destination) = design.network.distance, design.legs, design.paths.T[[0, -1]]
        flow = design.flows * (origin != destination)
        count = np.bincount(legs.route, minlength=len(flow))
        length = np.bincount(legs.route, distance[legs.tail, legs.head], len(flow))
        travelled, nonstop = flow @ length, flow @ np.minimum(length, distance[origin, destination])
        transfers = np.sort(design.transfer_flows)[::-1] / (design.transfer_flows.sum() or 1)
        return cls(
            float(flow @ (count == 1) / flow.sum()),
            float(flow @ count / flow.sum()),
            int(count[flow > 0].max()),
            float(travelled / nonstop - 1) if nonstop else np.inf if travelled else 0.0,
            int(np.count_nonzero(transfers)),
            float(transfers[0]),
            float(transfers[:3].sum()),
        )


def title(design: Design) -> str:
    kind, more = "Hub" if design.is_hub_network else "Point-to-point", design.extensions
    traits = [f"{design.model} model"]
    traits += [f"legs ≤ {design.max_legs}{' on average' * design.limits_mean_legs}"] * bool(design.max_legs)
    traits += ["two-way links"] * more.two_way
    traits += ["single allocation"] * more.single + ["direct trips"] * more.direct
    return f"{kind} network on {design.network.name} ({', '.join(traits)}, by {design.method})"


def facts(design: Design) -> dict[str, str]:
    rows = {"status": design.status}
    if design.status != "optimal":
        rows["status"] += f", gap {percent(design.gap, 3)}" if design.gap else ""
        rows["status"] += f", stopped by {design.stopped}" if design.stopped else ""
    if design.constrained:
        rows["note"] = "the status and the bound hold under added constraints"
    if design.is_hub_network:
        rows["hubs"] = ", ".join(_node(design, hub) for hub in design.hub_nodes) or "none"
    elif design.pays_for_terminals or design.extensions.candidates is not None:
        rows["terminals"] = (
            listed(_node(design, k) for k in np.flatnonzero(design.terminals).tolist()) or "none"
        )
    return rows | _links(design) | _costs(design) | _travel(design) | _loads(design)


def _links(design: Design) -> dict[str, str]:
    idle = design.link_flows == 0
    run = design.pieces > 0 if design.curve.fixed_charge else ~idle | (design.pieces > 1)
    counts = np.bincount(design.pieces[run])
    text = ", ".join(f"{n:,} on piece {q}" for q, n in enumerate(counts) if n)
    if design.curve.fixed_charge and (empty := np.count_nonzero(run & idle)):
        text += f"; {empty:,} of them empty"
    return {"links": text or ("spokes only" if design.hub_nodes else "nonstop trips only")}


def _node(design: Design, node: int) -> str:
    network = design.network
    label = network.labels[node]
    return f"{label} ({network.place(label)})" if network.names else str(label)


def _costs(design: Design) -> dict[str, str]:
    parts = {"transport": design.transport_cost, "fixed": design.fixed_cost}
    if design.pays_for_terminals:
        parts["terminals"] = design.terminal_cost
    split = ", ".join(f"{name} {amount(cost)}" for name, cost in parts.items())
    rows = {
        "unit cost": amount(design.unit_cost, 4).replace(",", ""),
        "total cost": f"{amount(design.total_cost)} ({split})",
    }
    if design.lower_bound is not None and design.status != "optimal":
        rows["lower bound"] = amount(design.lower_bound)
    return rows


def _travel(design: Design) -> dict[str, str]:
    service = design.service
    trips = (
        f"{percent(service.nonstop_share)} nonstop, {service.mean_legs:.2f} legs on average, "
        f"{service.most_legs} at most, detour {percent(service.detour)}"
    )
    if not service.transfer_nodes:
        return {"trips": trips, "transfers": "none"}
    busiest = _node(design, int(design.transfer_flows.argmax()))
    transfers = f"at {service.transfer_nodes} nodes, {percent(service.top_transfer_share)} at {busiest}"
    if service.transfer_nodes == 1:
        transfers = f"all at {busiest}"
    elif service.transfer_nodes > 3:
        transfers += f", {percent(service.top_three_transfer_share)} at the busiest three"
    return {"trips": trips, "transfers": transfers}


def _loads(design: Design) -> dict[str, str]:
    rows, more, labels = {}, design.extensions, design.network.labels
    if more.link_capacity is not None and design.link_flows.any():
        loads = design.link_flows
        tail, head = np.unravel_index(loads.argmax(), loads.shape)
        full = np.count_nonzero(loads >= more.link_capacity * (1 - 1e-6))
        rows["link load"] = (
            f"{full} full; the busiest, {labels[tail]} to {labels[head]}, carries "
            f"{loads.max():,.10g} of {more.link_capacity:,.10g}"
        )
    if more.hub_capacity is not None:
        rows["hub load"] = "; ".join(
            f"{labels[k]}: {design.hub_loads[k]:,.10g} of {more.hub_capacity[k]:,.10g}"
            for k in design.hub_nodes
        )
    return rows
