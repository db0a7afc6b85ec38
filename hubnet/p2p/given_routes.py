"""Costing a planner's routes as they stand."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.design import Design, best_pieces
from hubnet.extensions import listed
from hubnet.io import load_extensions, load_routes
from hubnet.network import Network
from hubnet.solving.running import check_count


def replay_routes(
    network: Network,
    curve: CostCurve,
    routes: pd.DataFrame | Iterable[Any] | str | PathLike[str],
    *,
    max_legs: int | None = None,
    **options: Any,
) -> Design:
    """Cost exactly these routes in the envelope model, with each link and terminal on its cheapest piece.

    Nothing is rerouted and no link is added, apart from kept links and the way back of two-way ones.

    Args:
        routes: A table or a file with a ``path`` for each pair that has flow, or a list of paths. A pair that
            splits has several rows, each with its ``flow``. Flow within a node needs no route.
        max_legs: A limit that the routes must keep to.
        options: The options of ``design_p2p`` for terminals and vehicles, such as ``transfer_cost``,
            ``departure_cost`` and ``two_way``. Routes that break one of them are refused.
    """
    extensions = load_extensions(network, **options)
    if not isinstance(curve, CostCurve):
        raise ValueError(f"curve must be a CostCurve, not {curve!r}; see load_curve")
    check_count("max_legs", max_legs, 1)
    table = load_routes(routes, network)
    stops = [[network.index(label) for label in path] for path in table["path"]]
    stated = table["flow"].to_numpy(dtype=float) if "flow" in table else np.full(len(stops), np.nan)
    paths, flows = _loaded(network, stops, stated)
    link_flows = np.zeros(network.flow.shape)
    np.add.at(link_flows, (paths[:, :-1], paths[:, 1:]), flows[:, None])
    np.fill_diagonal(link_flows, 0)
    pieces = best_pieces(network, curve, extensions, link_flows)
    limit = None if max_legs is None else int(max_legs)
    return Design(network, curve, "envelope", pieces, paths, flows, max_legs=limit, extensions=extensions)


def _loaded(network: Network, stops: list[list[int]], stated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``paths`` and ``flows`` for a design. A pair's only route needs no stated flow."""
    within = set(np.flatnonzero(network.flow.diagonal()).tolist()) - {x[0] for x in stops if x[0] == x[-1]}
    stops = [*stops, *([node] for node in sorted(within))]
    width = max([2, *map(len, stops)])
    paths = np.array([path + path[-1:] * (width - len(path)) for path in stops], dtype=int).reshape(-1, width)
    pair = paths[:, 0], paths[:, -1]
    flows = np.concatenate([stated, np.full(len(within), np.nan)])
    count = np.zeros(network.flow.shape, dtype=int)
    np.add.at(count, pair, 1)
    if len(missing := np.argwhere((network.flow > 0) & (count == 0))):
        pairs = listed(f"{network.labels[i]} to {network.labels[j]}" for i, j in missing)
        raise ValueError(f"the routes do not carry the demand: there is none from {pairs}")
    for i, j in paths[np.isnan(flows) & (count[pair] > 1)][:1, [0, -1]]:
        raise ValueError(
            f"there are {count[i, j]} routes from {network.labels[i]} to {network.labels[j]}; "
            "give each its flow in a column named flow, or keep one"
        )
    flows = np.where(np.isnan(flows), network.flow[pair], flows)
    order = np.lexsort(pair[::-1])
    order = order[flows[order] != 0]
    return paths[order], flows[order]
