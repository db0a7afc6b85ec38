"""Compiled costing of hub networks, shared by the tabu search and the exact search.

Here pieces count from 0. ``hubs`` are node positions; ``slopes`` and ``pieces`` are matrices over them. A
terminal is costed like a link from its hub to itself: the diagonal of ``pieces`` holds its piece, and that of
``slopes`` its toll, the cost of a unit of transfer flow.
"""

from typing import NamedTuple

import numpy as np

from hubnet.hub.problem import HubProblem
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import greater, lesser

#: A design must cost less than this part of the best to replace it, so proofs prune at the same point.
BETTER = 1 - 1e-12
#: Rows of ``HubArrays.slopes`` and ``HubArrays.fixed_costs``.
LINK, TERMINAL = 0, 1
#: Planes of ``HubArrays.matrices``. ``COLLECT[k, i]`` costs the spoke from node i to hub k, and
#: ``DELIVER[m, j]`` that from hub m to node j. ``LENGTH`` has the distances, and transfer costs between them.
FLOW, LENGTH, COLLECT, DELIVER = range(4)
#: Planes of a workspace, with a row for each hub k and a column for each node i. They hold unit costs: from
#: i into k as the first hub, with k's toll; from k to i; from i into k as the second hub, with k's toll; and
#: the same for a trip that ends at k, and so pays none there. ``RATE[k, m]`` is a link's slope × its length.
ENTER, LEAVE, THROUGH, ENDING, SPARE, RATE = range(6)


class HubChoice(NamedTuple):
    cost: float
    hubs: np.ndarray
    pieces: np.ndarray


class HubArrays(NamedTuple):
    """A ``HubProblem`` as kernels read it. Few arrays make for quick calls and a quick compilation."""

    matrices: np.ndarray
    hub_costs: np.ndarray
    slopes: np.ndarray
    fixed_costs: np.ndarray
    counts: tuple[int, int]  # how many pieces a link and a terminal have
    every_leg: bool  # whether a first or last leg between two hubs is discounted too
    direct: bool
    has_large_tolls: bool  # whether rounding error forbids charging a toll and then giving it back
    mirrored: bool  # whether each pair's flow is added to its opposite's, above the diagonal

    @classmethod
    def of(cls, problem: HubProblem) -> "HubArrays":
        network, more = problem.network, problem.extensions
        distance, curves = network.distance, (problem.curve, more.node_curve)
        length = distance + np.diag(more.transfer_costs(network.size))
        slopes, fixed_costs = np.zeros((2, 2, max(map(len, curves))))
        for kind, curve in enumerate(curves):
            slopes[kind, : len(curve)], fixed_costs[kind, : len(curve)] = curve.slopes, curve.fixed_costs
        spokes = problem.collection * distance.T, problem.distribution * distance
        return cls(
            np.array([problem.routed_flow, length, *spokes]),
            more.hub_costs(network.size),
            slopes,
            fixed_costs,
            (len(problem.curve), len(more.node_curve)),
            problem.model == "fdmap",
            more.direct,
            _has_large_tolls(problem),
            problem.mirrored,
        )

    @property
    def size(self) -> int:
        return len(self.hub_costs)

    def workspace(self, p: int) -> np.ndarray:
        """Scratch space for ``p`` hubs, with the planes from ``ENTER`` to ``RATE``."""
        return np.zeros((RATE + 1, max(p, 1), self.size))


def _has_large_tolls(problem: HubProblem) -> bool:
    """Whether a toll may be a thousand times the other costs of a trip. A hub's flow to itself has none."""
    network, more = problem.network, problem.extensions
    toll = more.transfer_costs(network.size).max() * more.node_curve.slopes[0]
    shortest = network.distance.min(where=network.distance > 0, initial=HUGE)
    cheapest = 0 if network.flow.trace() else problem.least_rate(problem.curve.slopes[-1]) * shortest
    return bool(toll > 1000 * cheapest)


@lean
def set_rates(data: HubArrays, hubs: np.ndarray, pieces: np.ndarray, work: np.ndarray) -> float:
    """Put the rates of these pieces in ``work``, and return all that the hubs and pieces cost to have."""
    fixed = 0.0
    for k in range(len(hubs)):
        fixed += data.hub_costs[hubs[k]]
        for m in range(len(hubs)):
            kind, length = TERMINAL if k == m else LINK, data.matrices[LENGTH, hubs[k], hubs[m]]
            work[RATE, k, m] = data.slopes[kind, pieces[k, m]] * length
            fixed += data.fixed_costs[kind, pieces[k, m]] * length
    return fixed


@lean
def fill_legs(data: HubArrays, hubs: np.ndarray, work: np.ndarray) -> None:
    """Fill the planes from ``ENTER`` to ``ENDING``."""
    matrices, n, p = data.matrices, len(data.hub_costs), len(hubs)
    for k in range(p):
        hub, toll = hubs[k], work[RATE, k, k]
        for i in range(n):
            work[ENDING, k, i] = matrices[COLLECT, hub, i]
            work[ENTER, k, i] = matrices[COLLECT, hub, i] + toll
            work[LEAVE, k, i] = matrices[DELIVER, hub, i]
        for m in range(p if data.every_leg else 0):
            work[ENDING, k, hubs[m]], work[ENTER, k, hubs[m]] = work[RATE, m, k], work[RATE, m, k] + toll
            work[LEAVE, k, hubs[m]] = work[RATE, k, m]
        work[ENDING, k, hub] = work[ENTER, k, hub] = work[LEAVE, k, hub] = 0
    for m in range(p):
        for k in range(p):
            middle = work[RATE, k, m]
            for i in range(n if k != m else 0):
                work[ENDING, m, i] = lesser(work[ENDING, m, i], work[ENTER, k, i] + middle)
        toll = work[RATE, m, m]
        for i in range(n):
            work[THROUGH, m, i] = work[ENDING, m, i] + toll
        work[THROUGH, m, hubs[m]] = 0


@lean
def first_destination(data: HubArrays, i: int) -> int:
    """Where node i's flows start, or a little before, so that the rest of its row fills whole vectors."""
    n = len(data.hub_costs)
    return greater(0, n - (n - i + 15) // 16 * 16 if data.mirrored else 0)


@lean
def gather_other_ways(data: HubArrays, hubs: np.ndarray, work: np.ndarray, i: int, start: int) -> None:
    """Put in a ``SPARE`` row the least cost from ``i`` by a direct trip, to a hub, or by a fourth hub on."""
    n, p, spoke = len(data.hub_costs), len(hubs), data.direct
    for k in range(p if spoke else 0):
        spoke &= hubs[k] != i
    if i == 0 or p > 3 or data.direct:  # Otherwise only the hubs' entries change from row to row.
        for j in range(n):
            work[SPARE, 0, j] = data.matrices[LENGTH, i, j] if spoke else HUGE
    if spoke:
        work[SPARE, 0, i] = HUGE
    for k in range(p if spoke or data.has_large_tolls else 0):
        work[SPARE, 0, hubs[k]] = work[ENDING, k, i]
    others, onward = work[SPARE, 0, start:], work[LEAVE]
    for k in range(3, p, 3):
        m, h = lesser(k + 1, p - 1), lesser(k + 2, p - 1)
        x, y, z = work[THROUGH, k, i], work[THROUGH, m, i], work[THROUGH, h, i]
        u, v, w = onward[k, start:], onward[m, start:], onward[h, start:]
        for j in range(len(others)):
            others[j] = lesser(others[j], x + u[j], y + v[j], z + w[j])


@lean
def transport_cost(data: HubArrays, hubs: np.ndarray, work: np.ndarray) -> float:
    """Cost of sending every pair its cheapest way at the rates in ``work``, tolls included."""
    matrices, n, p = data.matrices, len(data.hub_costs), len(hubs)
    fill_legs(data, hubs, work)
    # Hubs are taken three at a time, so that the common case is one pass without a store.
    a, b, c, onward = 0, lesser(1, p - 1), lesser(2, p - 1), work[LEAVE]
    total, gathers = 0.0, p > 3 or data.direct or data.has_large_tolls
    # A trip that ends at its last hub pays no toll there. Giving a small one back is quicker than gathering.
    for k in range(0 if data.has_large_tolls else p):
        work[LEAVE, k, hubs[k]] = -work[RATE, k, k]
    for i in range(n):
        start = first_destination(data, i)
        flow, others = matrices[FLOW, i, start:], work[SPARE, 0, start:]
        x, y, z = work[THROUGH, a, i], work[THROUGH, b, i], work[THROUGH, c, i]
        u, v, w = onward[a, start:], onward[b, start:], onward[c, start:]
        if gathers:
            gather_other_ways(data, hubs, work, i, start)
            for j in range(len(flow)):
                total += flow[j] * lesser(others[j], x + u[j], y + v[j], z + w[j])
        else:
            for j in range(len(flow)):
                total += flow[j] * lesser(x + u[j], y + v[j], z + w[j])
    return total
