"""What an expert would run without hubnet: the field's MIPs, built as sparse matrices and given to HiGHS.

Each function returns a row like ``measure.solve``: costs are per unit of flow, and the time includes
building the model. The flat models take their weights from the network unless ``alpha`` is given.
"""

import time

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import floyd_warshall

import hubnet as hn
from benchmarks.measure import Row

#: A larger program is not built: HiGHS would not finish its first linear relaxation within the limits.
MOST_VARIABLES = 1_000_000


class Program:
    """A MIP that grows by whole arrays of columns, rows and coefficients."""

    def __init__(self) -> None:
        self.start, self.width, self.height = time.perf_counter(), 0, 0
        self.costs: list[np.ndarray] = []
        self.binary: list[np.ndarray] = []
        self.sides: list[np.ndarray] = []
        self.entries: list[list[np.ndarray]] = []

    def columns(self, costs: np.ndarray, binary: bool = False) -> np.ndarray:
        self.costs.append(costs.ravel())
        self.binary.append(np.full(costs.size, binary))
        self.width += costs.size
        return np.arange(self.width - costs.size, self.width).reshape(costs.shape)

    def rows(self, shape: int | tuple[int, ...], value: float = 0.0, equal: bool = True) -> np.ndarray:
        """Rows that equal ``value``, or are at most that."""
        count = int(np.prod(shape))
        self.sides.append(np.tile([value if equal else -np.inf, value], (count, 1)))
        self.height += count
        return np.arange(self.height - count, self.height).reshape(shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self.entries.append([x.ravel() for x in np.broadcast_arrays(rows, columns, values)])

    def solve(self, time_limit: float) -> Row:
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)  # SciPy 1.14 takes no wider indices.
        matrix = sparse.csc_array((values, places), shape=(self.height, self.width))
        binary, sides = np.concatenate(self.binary), np.concatenate(self.sides)
        result = milp(
            np.concatenate(self.costs),
            constraints=LinearConstraint(matrix, sides[:, 0], sides[:, 1]),
            integrality=binary,
            bounds=Bounds(0, np.where(binary, 1, np.inf)),
            options={"time_limit": time_limit, "mip_rel_gap": 0},
        )
        if result.status not in (0, 1):
            raise RuntimeError(f"HiGHS failed: {result.message}")
        cost, bound = result.fun, result.mip_dual_bound
        bound = None if cost is None or not 0 < bound < np.inf else bound
        return {
            "seconds": time.perf_counter() - self.start,
            "cost": cost,
            "bound": bound,
            "gap": bound and max(0.0, 1 - bound / cost),
            "status": "no design" if cost is None else "feasible" if result.status else "optimal",
            "variables": self.width,
        }


def _weights(network: hn.Network, alpha: float | None) -> tuple[float, float, float]:
    collection, transfer, distribution = network.leg_weights or (1.0, 1.0, 1.0)
    return collection, transfer if alpha is None else alpha, distribution


def _shares(network: hn.Network, same_weights: bool) -> np.ndarray:
    """Each pair's share of the flow, with its opposite's where they can travel alike."""
    share = network.flow / network.total_flow
    folds = same_weights and np.array_equal(network.distance, network.distance.T)
    return np.triu(share) + np.tril(share, -1).T if folds else share


def _hubs(program: Program, size: int, p: int) -> np.ndarray:
    hubs = program.columns(np.zeros(size), binary=True)
    program.put(program.rows(1, p), hubs)
    return hubs


def single_three_index(network: hn.Network, p: int, time_limit: float, alpha: float | None = None) -> Row:
    """The single allocation p-hub median with one commodity for each origin (Ernst and Krishnamoorthy).

    It is exact only where distances keep the triangle inequality.
    """
    program, (collection, transfer, distribution) = Program(), _weights(network, alpha)
    n, flow, distance = network.size, network.flow / network.total_flow, network.distance
    sent, received = flow.sum(axis=1, keepdims=True), flow.sum(axis=0)[:, None]
    allocated = program.columns(collection * sent * distance + distribution * received * distance.T, True)
    k, m = np.nonzero(1 - np.eye(n))
    program.put(program.rows(1, p), allocated.diagonal())
    program.put(program.rows((n, 1), 1), allocated)
    only_to_hubs = program.rows(len(k), equal=False)
    program.put(only_to_hubs, allocated[k, m])
    program.put(only_to_hubs, allocated[m, m], -1)
    carried, balance = program.columns(np.tile(transfer * distance[k, m], (n, 1))), program.rows((n, n))
    program.put(balance[:, k], carried)
    program.put(balance[:, m], carried, -1)
    program.put(balance, allocated, -sent)
    program.put(balance[:, None, :], allocated, flow[:, :, None])
    return program.solve(time_limit)


def flat_paths(network: hn.Network, p: int, time_limit: float, alpha: float | None = None) -> Row:
    """The multiple allocation p-hub median, with a variable for each pair and route.

    One row for each pair and hub covers all routes through that hub, which is the tightest known form. Two
    hubs get a variable only in their cheaper order, and only if that beats either hub alone.
    """
    program, (collection, transfer, distribution) = Program(), _weights(network, alpha)
    n, distance, share = network.size, network.distance, _shares(network, collection == distribution)
    hubs, upper = _hubs(program, n, p), np.triu(np.ones((n, n), dtype=bool))
    for i, j in np.argwhere(share):
        cost = collection * distance[i, :, None] + transfer * distance + distribution * distance[:, j]
        cost, alone = np.minimum(cost, cost.T), cost.diagonal()
        k, m = np.nonzero(upper & ((cost < np.minimum.outer(alone, alone)) | upper.T))
        routes, through = program.columns(share[i, j] * cost[k, m]), program.rows(n, equal=False)
        program.put(program.rows(1, 1), routes)
        program.put(through[k], routes)
        program.put(through[m[k != m]], routes[k != m])
        program.put(through, hubs, -1)
    return program.solve(time_limit)


def fdmap_legs(network: hn.Network, curve: hn.CostCurve, p: int, time_limit: float) -> Row:
    """FDMAP as ``hubnet.hub.model`` states it, with x <= y for each pair, link and piece.

    A middle leg is left out on a piece where, whatever else is built, the pair does as well with one hub.
    """
    program, n, distance, share = Program(), network.size, network.distance, _shares(network, True)
    slopes, (low, high) = np.array(curve.slopes), np.triu_indices(n, 1)
    hubs, lengths = _hubs(program, n, p), (distance + distance.T)[low, high, None]
    built = program.columns(lengths * curve.fixed_costs / network.total_flow, binary=True)
    piece = np.zeros((n, n, len(curve)), dtype=int)
    piece[low, high] = piece[high, low] = built
    degree = program.rows(n)
    program.put(degree, hubs, 1 - p)
    for end in (low, high):
        at_a_hub = program.rows((len(end), 1), equal=False)
        program.put(at_a_hub, built)
        program.put(at_a_hub, hubs[end, None], -1)
        program.put(degree[end, None], built)
    cheap, dear, link = (
        min(1, slopes[-1]) * distance,
        max(1, slopes[0]) * distance,
        distance[..., None] * slopes,
    )
    for i, j in np.argwhere(share):
        saving = np.minimum(dear[i] - cheap[i, :, None], dear[:, j, None] - cheap[:, j])
        k, m, q = np.nonzero((link < saving[..., None]) & (1 - np.eye(n, dtype=bool))[..., None])
        middle, stay = program.columns(share[i, j] * link[k, m, q]), program.columns(np.zeros(n))
        through, legs, pieces = program.rows(n, equal=False), [middle], [piece[k, m, q]]
        program.put(through, hubs, -1)
        program.put(through[np.r_[k, m, :n]], np.r_[middle, middle, stay])
        program.put(program.rows(1, 1), np.r_[middle, stay])
        for end, length, meets in ((i, distance[i], k), (j, distance[:, j], m)):
            others, joins, is_spoke = np.delete(np.arange(n), end), program.rows(n), program.rows(1, 1)
            spokes = program.columns(share[i, j] * length)
            links = program.columns(share[i, j] * length[others, None] * slopes)
            program.put(joins, spokes)
            program.put(joins[others, None], links)
            program.put(joins[np.r_[meets, :n]], np.r_[middle, stay], -1)
            program.put(is_spoke, np.r_[spokes[others], hubs[end]])
            legs.append(links.ravel())
            pieces.append(piece[end, others].ravel())
        needed, row = np.unique(np.concatenate(pieces), return_inverse=True)
        is_built = program.rows(len(needed), equal=False)
        program.put(is_built[row], np.concatenate(legs))
        program.put(is_built, needed, -1)
    return program.solve(time_limit)


def fixed_charge_arcs(
    network: hn.Network,
    curve: hn.CostCurve,
    time_limit: float,
    *,
    two_way: bool,
    departure_cost: float,
    transfer_cost: float,
    two_legs: bool = False,
) -> Row:
    """Fixed-charge network design with x ≤ y for each pair, link and piece; no row if that is too large.

    Distances must be symmetric. With two-way links a pair and the pair back are one commodity. A pair gets no
    variable for a link on which its route would cost more than a nonstop link that it paid for alone.
    """
    n, total = network.size, network.total_flow
    lengths, slopes = (network.distance + departure_cost) * (1 - np.eye(n)), np.array(curve.slopes)
    rates = lengths[:, :, None] * slopes + transfer_cost
    fixed = lengths[:, :, None] * curve.fixed_costs * (1 + two_way)
    least = floyd_warshall(rates[:, :, -1])
    flow = np.triu(network.flow + network.flow.T, 1) if two_way else network.flow * (1 - np.eye(n))
    program = Program()
    built = program.columns(fixed / total, binary=True)
    program.put(program.rows((n, n), 1, equal=False)[:, :, None], built)
    for origin, destination in np.argwhere(flow):
        weight, barred = flow[origin, destination], np.eye(n, dtype=bool)
        barred[:, origin] = barred[destination] = True
        if two_legs:
            barred |= np.outer(np.arange(n) != origin, np.arange(n) != destination)
        alone = (rates[origin, destination, 0] + fixed[origin, destination, 0] / weight) * (1 + 1e-9)
        detours = (least[origin, :, None] + least[:, destination])[:, :, None] + rates
        tail, head, piece = np.nonzero((detours <= alone) & ~barred[:, :, None])
        # Every leg is charged a transfer, so the first leg gets one back.
        shares = program.columns(
            weight * (rates[tail, head, piece] - transfer_cost * (tail == origin)) / total
        )
        if program.width > MOST_VARIABLES:
            return {}
        program.put(program.rows(1, 1), shares[tail == origin])
        stops = np.setdiff1d(np.union1d(tail, head), [origin, destination])
        balance = program.rows(len(stops))
        for ends, sign in ((tail, 1), (head, -1)):
            inner = np.isin(ends, stops)
            program.put(balance[np.searchsorted(stops, ends[inner])], shares[inner], sign)
        link = (np.minimum(tail, head), np.maximum(tail, head)) if two_way else (tail, head)
        ties = program.rows(len(shares), equal=False)
        program.put(ties, shares)
        program.put(ties, built[*link, piece], -1)
    return program.solve(time_limit)
