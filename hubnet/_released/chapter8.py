"""What only the released notebook 8 calls: its grids, scaled to the data, and the shapes of a design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.network import Label, Network
from hubnet.study.parameters import Parameters

Cell = tuple[float, float]  # depth and transfer cost

#: The default transfer costs, as parts of the mean trip.
TRANSFER_COSTS = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
#: Hub costs, as parts of the cost of carrying all flow nonstop with no discount.
HUB_COSTS = (0.002, 0.01, 0.05)
#: Capacities, as parts of the way from the least that is conceivable to what a design uses without them.
TIGHTNESS = (0.75, 0.5, 0.25)

CHAINS, HUBS, SCATTERED, NONSTOP = SHAPES = (
    "long chains",
    "a few hubs",
    "scattered transfers",
    "all nonstop",
)
#: The least parts of the flow that is nonstop, of the flow on over three legs, and of the transfers at the
#: busiest three nodes, for ``NONSTOP``, ``CHAINS`` and ``HUBS``.
NONSTOP_SHARE, CHAIN_SHARE, HUB_SHARE = 0.99, 0.1, 0.75


def mean_trip(network: Network) -> float:
    return float((network.flow * network.distance).sum() / network.total_flow)


def _rounded(value: float, figures: int = 2) -> float:
    return float(f"{value:.{figures}g}")


def grids(network: Network, config: Parameters) -> tuple[list[float], list[float]]:
    """The depths and the transfer costs, rising. A quick run thins out those that the user left alone."""
    unit = _rounded(mean_trip(network), 1)
    scaled = [_rounded(part * unit) for part in TRANSFER_COSTS[:: 3 if config.quick else 1]]
    depths = config.depths[1::2] if config.quick and "depths" not in config.overrides else config.depths
    return sorted(set(depths)), sorted(set(config.transfer_costs or scaled))


def thresholds_for(network: Network) -> np.ndarray:
    """Those of CAB25's curve 3, as the same parts of this network's total flow."""
    scale = network.total_flow / hn.load_network("cab25").total_flow
    return scale * np.array(hn.load_curve("cab25:3").thresholds)


def search_for(network: Network, config: Parameters) -> dict[str, Any]:
    """The budget of a point-to-point solve. Past 25 nodes a node of the tree is dear, so it gets fewer."""
    rounds, nodes = (2, 0) if config.quick else (12, int(500 * min(1, 25 / network.size) ** 4))
    return {"method": "search", "iterations": rounds, "node_limit": nodes, "seed": config.seed}


def hub_costs_for(network: Network) -> list[float]:
    return [_rounded(part * mean_trip(network) * network.total_flow) for part in HUB_COSTS]


def capacities_for(design: Design) -> list[tuple[str, float]]:
    """Options and values that bind on a hub network. Hubs cannot all hold less than an even share."""
    even = design.network.total_flow / len(design.hubs)
    ranges = {"link_capacity": (0, design.link_flows.max()), "hub_capacity": (even, design.hub_loads.max())}
    return [
        (option, _rounded(least + part * (most - least), 3))
        for option, (least, most) in ranges.items()
        for part in TIGHTNESS
        if most > 1.05 * least
    ]


def busiest_terminals(design: Design, count: int) -> list[Label]:
    """The nodes with the most transfer flow."""
    return design.nodes.nlargest(count, "transfer_flow").node.tolist()


def nonstop_costs(design: Design) -> np.ndarray:
    """What each pair would pay on a link of its own, with the discount that its own flow earns."""
    network = design.network
    return design.curve.cost(network.flow) * network.distance * (1 - np.eye(network.size))


def chain_share(design: Design) -> float:
    """The part of the flow between nodes that takes more legs than any route of a hub network has."""
    legs = np.bincount(design.legs.route, minlength=len(design.flows))
    return float(design.flows[legs > 3].sum() / design.flows[design.paths[:, 0] != design.paths[:, -1]].sum())


def shape(design: Design) -> str:
    if design.service.nonstop_share >= NONSTOP_SHARE:
        return NONSTOP
    if chain_share(design) >= CHAIN_SHARE:
        return CHAINS
    return HUBS if design.service.top_three_transfer_share >= HUB_SHARE else SCATTERED


def measures(design: Design) -> dict[str, Any]:
    """``saving`` is over sending every pair nonstop."""
    return {
        "shape": shape(design),
        "cost": design.unit_cost,
        "status": design.status,
        "gap": design.gap,
        "saving": 1 - design.total_cost / nonstop_costs(design).sum(),
        "chain_share": chain_share(design),
        **design.service._asdict(),
    }


def sweep_table(best: Mapping[Cell, Design]) -> pd.DataFrame:
    return pd.DataFrame({"depth": depth, "transfer_cost": x, **measures(d)} for (depth, x), d in best.items())


def forced_table(best: Mapping[Cell, Design], forced: Mapping[str, Mapping[Cell, Design]]) -> pd.DataFrame:
    """A row for each rule and cell. ``extra`` is the rise in cost over the best design found with no rule."""
    return pd.DataFrame(
        {
            "rule": rule,
            "depth": cell[0],
            "transfer_cost": cell[1],
            "shape": shape(best[cell]),
            "cost": design.unit_cost,
            "status": design.status,
            "gap": design.gap,
            "extra": design.total_cost / best[cell].total_cost - 1,
            "saving": 1 - design.total_cost / nonstop_costs(design).sum(),
        }
        for rule, designs in forced.items()
        for cell, design in designs.items()
    )
