"""Compiled costing of hub networks, shared by the tabu search and the exact search.

Here pieces count from 0. ``hubs`` are node positions; ``slopes`` and ``pieces`` are matrices over them.
"""

from typing import NamedTuple

import numpy as np

from hubnet.hub.routing import HubProblem
from hubnet.solving.compiled import HUGE, kernel


class Arrays(NamedTuple):
    """A ``HubProblem`` as kernels read it."""

    flow: np.ndarray
    distance: np.ndarray
    collect: np.ndarray  # [k, i]: cost of the spoke from node i to hub k
    deliver: np.ndarray  # [m, j]: cost of the spoke from hub m to node j
    slopes: np.ndarray
    fixed_costs: np.ndarray
    every_leg: bool  # whether a first or last leg between two hubs is discounted too

    @classmethod
    def of(cls, problem: HubProblem) -> "Arrays":
        distance = problem.network.distance.copy()
        return cls(
            problem.network.flow.copy(),
            distance,
            problem.collection * distance.T.copy(),
            problem.distribution * distance,
            np.array(problem.curve.slopes),
            np.array(problem.curve.fixed_costs),
            problem.model == "fdmap",
        )


@kernel
def workspace(data: Arrays, p: int) -> np.ndarray:
    """Scratch space for ``transport_cost``."""
    return np.empty((4, p, len(data.flow)))


@kernel
def fill_legs(data: Arrays, hubs: np.ndarray, slopes: np.ndarray, work: np.ndarray) -> None:
    """Fill ``work`` with unit costs from node to hub, from hub to node, and to a hub by way of another."""
    n, p = len(data.flow), len(hubs)
    for k in range(p):
        hub = hubs[k]
        for i in range(n):
            work[0, k, i] = data.collect[hub, i]
        for j in range(n):
            work[1, k, j] = data.deliver[hub, j]
        if data.every_leg:
            for m in range(p):
                work[0, k, hubs[m]] = slopes[m, k] * data.distance[hubs[m], hub]
                work[1, k, hubs[m]] = slopes[k, m] * data.distance[hub, hubs[m]]
    for m in range(p):
        for i in range(n):
            work[2, m, i] = HUGE
        for k in range(p):
            middle = slopes[k, m] * data.distance[hubs[k], hubs[m]]
            for i in range(n):
                work[2, m, i] = min(work[2, m, i], work[0, k, i] + middle)


@kernel
def transport_cost(data: Arrays, hubs: np.ndarray, slopes: np.ndarray, work: np.ndarray) -> float:
    """Cost of sending every pair its cheapest way."""
    n, p = len(data.flow), len(hubs)
    fill_legs(data, hubs, slopes, work)
    total = 0.0
    # Hubs are taken three at a time, so that the common case is one pass without a store.
    a, b, c = 0, min(1, p - 1), min(2, p - 1)
    for i in range(n):
        for j in range(n if p > 3 else 0):
            work[3, 0, j] = HUGE
        for k in range(3, p, 3):
            m, h = min(k + 1, p - 1), min(k + 2, p - 1)
            x, y, z = work[2, k, i], work[2, m, i], work[2, h, i]
            for j in range(n):
                work[3, 0, j] = min(work[3, 0, j], x + work[1, k, j], y + work[1, m, j], z + work[1, h, j])
        x, y, z = work[2, a, i], work[2, b, i], work[2, c, i]
        for j in range(n):
            cheapest = min(x + work[1, a, j], y + work[1, b, j], z + work[1, c, j])
            total += data.flow[i, j] * (min(cheapest, work[3, 0, j]) if p > 3 else cheapest)
    return total


@kernel
def total_cost(data: Arrays, hubs: np.ndarray, pieces: np.ndarray, work: np.ndarray) -> float:
    """Fixed and transport cost of these hubs with these pieces."""
    slopes = np.empty(pieces.shape)
    fixed = 0.0
    for k in range(len(hubs)):
        for m in range(len(hubs)):
            slopes[k, m] = data.slopes[pieces[k, m]]
            fixed += data.fixed_costs[pieces[k, m]] * data.distance[hubs[k], hubs[m]]
    return fixed + transport_cost(data, hubs, slopes, work)
