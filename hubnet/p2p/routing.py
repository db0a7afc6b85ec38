"""The cheapest routes once pieces are chosen, in plain NumPy."""

import time

import numpy as np

from hubnet.design import Design
from hubnet.p2p.problem import P2PProblem, at_levels
from hubnet.p2p.splitting import split_routes
from hubnet.solving.compiled import HUGE

#: Added to the cost of each leg, so that of two equally cheap routes the one with fewer legs wins. It is
#: less where designs may be far cheaper than the scale, so that it never hides a real saving.
LEG_PENALTY = 1e-13


class UnroutableError(ValueError):
    """The links cannot carry the demand within the model's rules."""


def shortest_paths(
    cost: np.ndarray, tolls: np.ndarray, pairs: tuple[np.ndarray, ...], limit: int
) -> np.ndarray:
    """One row of nodes for each pair, padded with its destination. A ``limit`` of 0 is none."""
    n = len(cost)
    best, following = cost.copy(), [np.tile(np.arange(n), (n, 1))]
    for _ in range(limit - 1 if limit else 1):
        # With a limit each pass allows one more leg (Bellman); without, one pass does all (Floyd).
        first, rest = (cost, best.copy()) if limit else (best, best)
        step = following[-1].copy()
        for m in range(n):
            through = first[:, m, None] + tolls[m] + rest[m]
            better = through < best
            np.copyto(best, through, where=better)
            np.copyto(step, m if limit else step[:, m, None].copy(), where=better)
        following.append(step)
    nodes = [pairs[0]]
    while (nodes[-1] != pairs[1]).any():
        if len(nodes) > n:  # Rounding made a loop of free legs look like a saving; counting legs cannot.
            return shortest_paths(cost, tolls, pairs, n - 1)
        nodes.append(following[-len(nodes) if limit else -1][nodes[-1], pairs[1]])
    return np.column_stack(nodes)


def route(problem: P2PProblem, levels: np.ndarray, seconds: float = np.inf) -> Design:
    """The cheapest design with just these levels."""
    network = problem.network
    rates = at_levels(problem.rates, levels)
    tolls = rates.diagonal().copy()
    rates += LEG_PENALTY * min(1.0, 10 * problem.shortest_path_bound)
    np.fill_diagonal(rates, 0)
    pairs = np.nonzero(network.flow)
    paths = shortest_paths(rates, tolls, pairs, 0 if problem.printed else problem.limit)
    levels = levels if problem.given is None else problem.given
    for path in paths[(rates[paths[:, :-1], paths[:, 1:]] >= HUGE).any(axis=1)][:1]:
        raise UnroutableError(f"no route leads from {network.labels[path[0]]} to {network.labels[path[-1]]}")

    def design(paths: np.ndarray, flows: np.ndarray) -> Design:
        used = levels > 0
        used[paths[:, :-1], paths[:, 1:]] = True
        np.fill_diagonal(used, False)
        return Design(
            network,
            problem.curve,
            problem.model,
            (levels + 1) * used,
            paths,
            flows,
            max_legs=problem.max_legs,
            extensions=problem.extensions,
        )

    try:
        return design(paths, network.flow[pairs])
    except ValueError as broken:  # A threshold or the printed limit on legs: some pairs must go further.
        routes = split_routes(problem, levels, seconds) if problem.printed else None
        if routes is None:
            raise UnroutableError(f"{broken}, and no other routing meets the model's rules") from None
        return design(*routes)


def improve(problem: P2PProblem, levels: np.ndarray, seconds: float = np.inf) -> Design | None:
    """Route, give each link and terminal the best piece for its flow, and repeat while that pays."""
    curve, best, deadline = problem.curve, None, time.perf_counter() + seconds
    while True:
        try:
            design = route(problem, levels, max(0.0, deadline - time.perf_counter()))
        except UnroutableError:
            return best
        if best is not None and design.total_cost >= best.total_cost:
            return best
        best, flows = design, design.link_flows[:, :, None]
        costs = curve.fixed_costs + flows * curve.slopes
        if problem.printed:
            costs[(flows < curve.thresholds) | (np.arange(len(curve)) == 0)] = np.inf
        kept = np.minimum(levels, len(curve) - 1)
        better = np.where(costs.min(axis=2) < at_levels(costs, kept), costs.argmin(axis=2), kept)
        if problem.printed:  # A link that sits on its threshold may be a rounding error short of it.
            better = np.maximum(better, levels)
        better = np.minimum(better, problem.link_levels - 1)
        np.fill_diagonal(better, problem.levels_of(design).diagonal())
        if np.array_equal(better, levels) or time.perf_counter() > deadline:
            return best
        levels = better
