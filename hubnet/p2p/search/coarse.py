"""Coarser copies of a large problem, on which annealing can afford to choose the main cycles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubnet.clustering import nearest_centres
from hubnet.network import Network
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.search.costing import AnnealingArrays

#: Nodes are merged by halves, down to no fewer than this.
COARSEST = 24


class CoarseProblem(NamedTuple):
    problem: P2PProblem
    data: AnnealingArrays
    centres: np.ndarray  # where its nodes are among those of the next finer problem


def coarse_problems(problem: P2PProblem) -> list[CoarseProblem]:
    """The coarser problems, coarsest first. There are none where merging would lose what was prescribed."""
    network, more = problem.network, problem.extensions
    if (
        network.size < 2 * COARSEST
        or problem.printed
        or problem.given is not None
        or {"candidates", "candidate_links", "keep_links"} & set(more.given)
    ):
        return []
    size, traffic = network.size // 2, problem.flow.sum(axis=0) + problem.flow.sum(axis=1)
    centre = nearest_centres(problem.spans + problem.spans.T, traffic, size)
    centres, cluster = np.unique(centre, return_inverse=True)
    flow = np.zeros((size, size))
    np.add.at(flow, np.ix_(cluster, cluster), network.flow)
    if not (flow * network.distance[np.ix_(centres, centres)]).any():
        return []
    by_node = {x: getattr(more, x)[centres] for x in more.given if x in ("hub_cost", "transfer_cost")}
    merged = replace(
        problem,
        network=Network(tuple(range(size)), flow, network.distance[np.ix_(centres, centres)]),
        extensions=replace(more, **by_node),
    )
    return [*coarse_problems(merged), CoarseProblem(merged, AnnealingArrays.of(merged), centres)]


def lifted(levels: np.ndarray, centres: np.ndarray, size: int) -> np.ndarray:
    """The same links and terminals in the next finer problem, whose other nodes get none."""
    finer = np.zeros((size, size), dtype=levels.dtype)
    finer[np.ix_(centres, centres)] = levels
    return finer
