"""Compiled costing of point-to-point networks for the search: fast, in single precision, and never trusted.

Rows are padded to a whole number of vectors. What the search finds is routed again by ``routing``.
"""

from typing import NamedTuple

import numpy as np

from hubnet.p2p.problem import P2PProblem
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import aligned, greater, lesser, padded


class AnnealingArrays(NamedTuple):
    """A ``P2PProblem`` as the search reads it."""

    flow: np.ndarray
    base: np.ndarray  # unit cost at level 0; with no limit on legs, of the cheapest path at that level
    base_step: np.ndarray  # [i, j]: the node after i on that path
    rates: np.ndarray
    fixed: np.ndarray
    thresholds: np.ndarray
    nearest: np.ndarray  # [i]: the other nodes, nearest first
    link_levels: int  # 1 if no link has a choice
    lowest: np.ndarray
    highest: np.ndarray
    tops: np.ndarray  # each terminal's highest level
    two_way: bool
    restricted: bool  # whether links are two-way, or some may not take every level
    limit: int
    printed: bool
    blended: bool  # whether the limit is on the mean, so that a pair may blend a short and a long route

    @classmethod
    def of(cls, problem: P2PProblem) -> "AnnealingArrays":
        n, base = problem.network.size, problem.rates[:, :, 0]
        links = ~np.eye(n, dtype=bool)
        lowest, highest = problem.lowest[links], problem.highest[links]
        if problem.printed or problem.charged:
            # A missing link is priced as if built for its own pair alone, so that a move may lean on it.
            own = np.maximum(problem.flow, problem.flow[problem.flow > 0].min())
            base = (
                problem.fixed[:, :, 1] + problem.rates[:, :, 1] * np.maximum(own, problem.thresholds[1])
            ) / own
            base = np.where(problem.is_candidate_link, np.minimum(base, HUGE / 1e3), HUGE)
        base = padded(base, np.float32)
        np.fill_diagonal(base, 0)
        step = np.tile(np.arange(base.shape[1], dtype=np.int32), (n, 1))
        if not problem.limit:
            tolls = problem.rates[:, :, 0].diagonal().astype(np.float32)
            close_paths(base, step, tolls, base[0].copy(), True)
        apart = problem.spans + problem.spans.T - np.eye(n)
        apart += (problem.barred & problem.barred.T) * apart.max()
        nearest = np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, 1:])
        flow, limit = padded(problem.flow, np.float32), min(problem.limit, n - 1)
        return cls(
            flow,
            base,
            step,
            problem.rates,
            problem.fixed,
            problem.thresholds,
            nearest,
            problem.link_levels if (lowest < highest).any() else 1,
            problem.lowest,
            problem.highest,
            problem.tops,
            problem.two_way,
            bool(problem.two_way or lowest.any() or (highest < problem.link_levels - 1).any()),
            limit,
            problem.printed,
            problem.mean_limit > 0,
        )


class AnnealingScratch(NamedTuple):
    """Scratch space. With a limit on legs, layer ``h`` holds the routes of at most ``h + 1`` legs."""

    cost: np.ndarray
    step: np.ndarray
    tolls: np.ndarray  # [node]: the cost of a transfer
    flows: np.ndarray  # on the diagonal, transfers
    row: np.ndarray  # one row of ``cost``
    first: np.ndarray  # and of ``step``
    current: np.ndarray  # the annealing's levels
    trial: np.ndarray
    links: np.ndarray
    walk: np.ndarray
    terminals: np.ndarray

    @classmethod
    def of(cls, data: AnnealingArrays) -> "AnnealingScratch":
        n = len(data.flow)
        layers = max(1, min(2 * data.limit + 1, n - 1) if data.blended else data.limit)
        shape = (layers, *data.base.shape)
        lists = (np.zeros(size, np.int64) for size in [(n * n, 2), n + 2, n])
        rows = aligned(shape[2:], np.float32), aligned(shape[2:], np.int32)
        cost, step = aligned(shape, np.float32), aligned(shape, np.int32)
        return cls(
            cost,
            step,
            np.zeros(n, np.float32),
            np.zeros((n, n)),
            *rows,
            *np.zeros((2, n, n), np.int8),
            *lists,
        )


@lean
def switch(better: bool, old: int, new: int) -> int:
    """The node ``new if better else old``, in a form that becomes no masked store: see ``lesser``."""
    low, high = np.int32(new if better else 0), np.int32(new if better else 1 << 30)
    return lesser(high, greater(low, old))


@lean
def close_paths(
    cost: np.ndarray, step: np.ndarray, tolls: np.ndarray, onward: np.ndarray, trace: bool
) -> None:
    """Floyd and Warshall's shortest paths by way of the nodes with a toll; ``trace`` also keeps ``step``."""
    n, width = cost.shape
    for m in range(n):
        if tolls[m] > HUGE / 2:
            continue
        for j in range(width):
            onward[j] = tolls[m] + cost[m, j]
        for i in range(n):
            there, first = cost[i, m], step[i, m]
            if trace:
                for j in range(width):
                    step[i, j] = switch(there + onward[j] < cost[i, j], step[i, j], first)
            for j in range(width):
                cost[i, j] = lesser(cost[i, j], there + onward[j])


@lean
def add_legs(work: AnnealingScratch, trace: bool) -> None:
    """Fill each layer from the one before, by putting one more leg in front."""
    cost, step, tolls, row, first = work.cost, work.step, work.tolls, work.row, work.first
    layers, n, width = cost.shape
    for h in range(1, layers):
        for i in range(n):
            for j in range(width):
                row[j] = cost[h - 1, i, j]
                first[j] = step[h - 1, i, j]
            for m in range(n):
                if tolls[m] > HUGE / 2:
                    continue
                leg = cost[0, i, m] + tolls[m]
                if trace:
                    for j in range(width):
                        first[j] = switch(leg + cost[h - 1, m, j] < row[j], first[j], m)
                for j in range(width):
                    row[j] = lesser(row[j], leg + cost[h - 1, m, j])
            for j in range(width):
                cost[h, i, j] = row[j]
                step[h, i, j] = first[j]


@lean
def best_mix(cost: np.ndarray, limit: int, i: int, j: int) -> tuple[float, int, int, float]:
    """The cheapest blend of a short and a long route that averages ``limit`` legs.

    Returns its unit cost, both layers, and the share of the long one.
    """
    best, short, long, share = np.float64(cost[limit - 1, i, j]), limit - 1, limit - 1, 0.0
    for far in range(limit, len(cost)):
        if cost[far, i, j] < cost[far - 1, i, j]:
            for near in range(limit - 1):
                mix = (limit - 1 - near) / (far - near)
                blend = mix * cost[far, i, j] + (1 - mix) * cost[near, i, j]
                if blend < best:
                    best, short, long, share = blend, near, far, mix
    return best, short, long, share


@lean
def route_cost(data: AnnealingArrays, levels: np.ndarray, work: AnnealingScratch, trace: bool) -> float:
    """Fixed and transport cost of these levels, thresholds aside. ``trace`` also keeps the routes."""
    n, width = data.base.shape
    cost, step, tolls = work.cost, work.step, work.tolls
    total = 0.0
    for i in range(n):
        # With no limit, ``base`` has the paths through the nodes that no higher level touches.
        tolls[i] = data.rates[i, i, levels[i, i]] if data.limit else HUGE
        for j in range(width):
            cost[0, i, j] = data.base[i, j]
        for j in range(width if trace else 0):
            step[0, i, j] = data.base_step[i, j]
    for i in range(n):
        for j in range(n):
            level = levels[i, j]
            if level:
                total += data.fixed[i, j, level]
                tolls[i], tolls[j] = data.rates[i, i, levels[i, i]], data.rates[j, j, levels[j, j]]
                if data.rates[i, j, level] <= cost[0, i, j]:
                    cost[0, i, j], step[0, i, j] = data.rates[i, j, level], j
    if data.limit:
        add_legs(work, trace)
    else:
        close_paths(cost[0], step[0], tolls, work.row, trace)
    last = len(cost) - 1
    for i in range(n):
        row = np.float32(0)
        if data.blended:
            for j in range(n):
                row += np.float32(data.flow[i, j] * best_mix(cost, data.limit, i, j)[0])
        else:
            for j in range(width):
                row += data.flow[i, j] * cost[last, i, j]
        total += float(row)
    return total


@lean
def load_links(data: AnnealingArrays, work: AnnealingScratch) -> None:
    """Add up the flow on each link and terminal, along the routes that ``route_cost`` traced."""
    n = len(data.flow)
    step, flows = work.step, work.flows
    for i in range(n):
        for j in range(n):
            flows[i, j] = 0
    short, long, share = len(step) - 1, 0, 0.0
    for i in range(n):
        for j in range(n):
            if data.blended:
                _, short, long, share = best_mix(work.cost, data.limit, i, j)
            for layer, amount in ((short, data.flow[i, j] * (1 - share)), (long, data.flow[i, j] * share)):
                node = i
                for leg in range(n if amount else 0):
                    after = step[greater(layer - leg, 0), node, j]
                    flows[node, after] += amount
                    node = after
                    if node == j:
                        break
    for node in range(n):
        transfers = arrivals = 0.0
        for i in range(n):
            transfers += flows[i, node] - data.flow[i, node]
            arrivals += flows[i, node]
        flows[node, node] = transfers if transfers > 1e-13 * arrivals and not data.printed else 0.0


@lean
def fit_levels(data: AnnealingArrays, levels: np.ndarray, work: AnnealingScratch, padding: float) -> float:
    """Route, give each link the best level for its flow, and repeat; return the cost.

    A link below its threshold is charged ``padding`` times the cost of the flow that it lacks.
    """
    n, total = len(data.flow), 0.0
    for _ in range(4):
        route_cost(data, levels, work, np.bool_(True))  # A literal would be compiled apart.
        load_links(data, work)
        total, changed = 0.0, False
        for i in range(n):
            for j in range(n):
                paired = data.two_way and i != j
                flow, back, least, best = work.flows[i, j], work.flows[j, i] if paired else 0.0, 0.0, 0
                if flow + back > 0 or data.lowest[i, j]:
                    least = HUGE
                    for level in range(data.lowest[i, j] + data.printed, data.highest[i, j] + 1):
                        padded_flow = flow + padding * greater(0.0, data.thresholds[level] - flow)
                        cost = data.fixed[i, j, level] + data.rates[i, j, level] * padded_flow
                        if paired:  # Each direction counts half of what the two cost.
                            cost = (cost + (data.fixed[j, i, level] + data.rates[j, i, level] * back)) / 2
                        if cost >= least:
                            break
                        least, best = cost, level
                total += least
                changed |= best != levels[i, j]
                levels[i, j] = best
        if not changed:
            break
    return total
