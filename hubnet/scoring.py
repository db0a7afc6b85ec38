"""How closely a design resembles a network that was really flown, beside rules of thumb that need no model.

All that is known of the real network is the flow on each of its legs. A node's *connections* are therefore
its boardings less the trips that start there. In a design these are its transfer flow.
"""

from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd

from hubnet.design import Design, best_pieces
from hubnet.display import html_table
from hubnet.io import load_links

FLOWN, DESIGN = "flown", "design"
#: The real network's hubs are this many nodes with the most connections.
HUB_COUNT = 10


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """The flown network, the design and three baselines, side by side.

    Attributes:
        table: A row for each ``network``; docs/flown.md defines the columns.
        connections: A row for each ``node``, and a column for each network.
        links: A row for each directed link that is flown or designed: ``from``, ``to`` and the two flows.
    """

    table: pd.DataFrame
    connections: pd.DataFrame
    links: pd.DataFrame

    def __repr__(self) -> str:
        return self.table.to_string(index=False, na_rep="", float_format="{:,.2f}".format)

    def _repr_html_(self) -> str:
        return html_table("A design against what was flown", self.table.round(2).astype(object).fillna(""))


def score_design(
    design: Design, flown: pd.DataFrame | str | PathLike[str], busy: float | None = None
) -> Score:
    """Score a design of either kind against the legs that were flown.

    Args:
        flown: A table or a file with ``from``, ``to`` and ``flow`` for each directed leg, in the units of the
            network's own flows. Rows of one leg are added up.
        busy: One baseline gives a link to each pair with at least this flow. By default it gets as many
            links as the design has.
    """
    network = design.network
    legs = load_links(flown, network, "flown", with_flow=True)
    real, ours = np.zeros((2, network.size, network.size))
    real[[network.index(x) for x in legs["from"]], [network.index(x) for x in legs["to"]]] = legs["flow"]
    np.add.at(ours, (design.legs.tail, design.legs.head), design.legs.flow)
    demand = network.flow * ~np.eye(network.size, dtype=bool)
    if not 0.8 <= real.sum() / demand.sum() <= 10:
        raise ValueError(
            f"the flown legs carry {real.sum():,.6g} in all, and the network has {demand.sum():,.6g} trips, "
            "which take a leg or a few each; give both for the same period and nodes, and in the same unit"
        )
    if busy is None:
        busy = float(np.sort(demand[demand > 0])[::-1][: np.count_nonzero(ours)][-1])
    if not 0 < busy < np.inf:
        raise ValueError(f"busy must be a positive flow, not {busy!r}")
    flows = {
        FLOWN: real,
        DESIGN: ours,
        "all nonstop": demand,
        f"a link for each pair with {busy:,.3g} or more": _over_busy_links(design, demand, busy),
    }
    connections = {name: flow.sum(axis=1) - demand.sum(axis=1) for name, flow in flows.items()}
    connections[DESIGN] = design.transfer_flows
    rows = {name: _link_scores(design, flow, real, demand) for name, flow in flows.items()}
    rows[DESIGN]["cost"] = design.unit_cost
    connections["connections by size"] = demand.sum(axis=1) * (real.sum() / demand.sum() - 1)
    for name, values in connections.items():
        rows[name] = rows.get(name, {}) | _hub_scores(design, values, connections[FLOWN], demand)
    tail, head = np.nonzero(real + ours)
    ends = {"from": network.label(tail), "to": network.label(head)}
    return Score(
        pd.DataFrame({"network": name, **row} for name, row in rows.items()),
        pd.DataFrame({"node": network.labels, **connections}),
        pd.DataFrame({**ends, FLOWN: real[tail, head], DESIGN: ours[tail, head]}),
    )


def _link_scores(design: Design, flow: np.ndarray, real: np.ndarray, demand: np.ndarray) -> dict[str, object]:
    return {
        "legs_a_trip": flow.sum() / demand.sum(),
        "links": np.count_nonzero(flow),
        "links_flown": (real[flow > 0] > 0).mean(),
        "flow_covered": real[flow > 0].sum() / real.sum(),
        "overlap": np.minimum(flow / flow.sum(), real / real.sum()).sum(),
        "cost": _cost(design, flow, demand) if design.model == "envelope" else np.nan,
    }


def _hub_scores(
    design: Design, values: np.ndarray, real: np.ndarray, demand: np.ndarray
) -> dict[str, object]:
    noise = 1e-9 * demand.sum()
    if np.ptp(values) <= noise or np.ptp(real) <= noise:  # Nothing can be ranked, or correlated.
        return {}
    ours, theirs = (np.argsort(-x.round(6), kind="stable")[:HUB_COUNT] for x in (values, real))
    ours, theirs = ours[values[ours] > noise], theirs[real[theirs] > noise]
    ranks = [pd.Series(x[theirs]).rank() for x in (values, real)]
    return {
        "correlation": np.corrcoef(values, real)[0, 1],
        "hubs_found": len(np.intersect1d(ours, theirs)),
        "hub_order": ranks[0].corr(ranks[1]) if all(rank.nunique() > 1 for rank in ranks) else np.nan,
        "most_connections": ", ".join(map(str, design.network.label(ours[:5]))),
    }


def _cost(design: Design, flow: np.ndarray, demand: np.ndarray) -> float:
    """What links with these flows cost at the design's prices, for each unit of flow."""
    network, curve, more = design.network, design.curve, design.extensions
    pieces = best_pieces(network, curve, more, flow)
    fixed, slopes = (np.array([0, *values])[pieces] for values in (curve.fixed_costs, curve.slopes))
    transfers = flow.sum(axis=1) - demand.sum(axis=1)
    transfers = np.where(transfers > 1e-9 * demand.sum(), transfers, 0)
    terminals = more.transfer_costs(network.size) @ more.node_curve.cost(transfers)
    terminals += more.hub_costs(network.size) @ (transfers > 0)
    return float(((fixed + slopes * flow) * design.lengths).sum() + terminals) / network.total_flow


def _over_busy_links(design: Design, demand: np.ndarray, busy: float) -> np.ndarray:
    """The link flows if each busy pair has a link, and others take the cheapest path, or else go nonstop."""
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    # A leg pays for a transfer where it lands. That overcharges each of a pair's paths alike.
    costs = design.lengths + design.extensions.transfer_costs(len(demand))
    graph = csgraph_from_dense(np.where(demand >= busy, costs, np.inf), null_value=np.inf)
    previous = shortest_path(graph, return_predecessors=True)[1]
    by_path = (previous >= 0) & (demand < busy)
    flow = demand * ~by_path
    origin, node = np.nonzero(by_path)
    amount = demand[by_path]
    while len(origin):  # Walk all the paths back together, a leg at a time.
        before = previous[origin, node]
        np.add.at(flow, (before, node), amount)
        origin, node, amount = (x[before != origin] for x in (origin, before, amount))
    return flow
