"""The cheapest routes once pieces are chosen, in plain NumPy."""

import time

import numpy as np

from hubnet.design import Design, best_pieces
from hubnet.design.checks import FLOW_TOLERANCE
from hubnet.p2p.problem import P2PProblem, at_levels
from hubnet.p2p.splitting import as_routes, solve_flows
from hubnet.solving import HUGE

#: Added to the cost of each leg, so that of two equally cheap routes the one with fewer legs wins. It is
#: less where designs may be far cheaper than the scale, so that it never hides a real saving.
LEG_PENALTY = 1e-13
#: Costs that differ by less than this part are equal but for rounding.
TIE = 1e-12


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


def route(
    problem: P2PProblem, levels: np.ndarray, seconds: float = np.inf, break_ties: bool = False
) -> Design:
    """The cheapest design with just these levels. ``break_ties`` is for ``solve_flows``."""
    network = problem.network
    rates = at_levels(problem.rates, levels)
    tolls = rates.diagonal().copy()
    rates += LEG_PENALTY * min(1.0, 10 * problem.shortest_path_bound)
    np.fill_diagonal(rates, 0)
    pairs = np.nonzero(network.flow)
    paths = shortest_paths(rates, tolls, pairs, problem.route_limit)
    for path in paths[(rates[paths[:, :-1], paths[:, 1:]] >= HUGE).any(axis=1)][:1]:
        within = f" within {problem.route_limit} legs" if problem.route_limit else ""
        ends = f"{network.labels[path[0]]} to {network.labels[path[-1]]}"
        raise UnroutableError(f"no route leads from {ends}{within}")

    def design(paths: np.ndarray, flows: np.ndarray) -> Design:
        used = (levels > 0) | problem.extensions.is_kept_link(network.size)
        used[paths[:, :-1], paths[:, 1:]] = True
        np.fill_diagonal(used, False)
        return problem.design(problem.pieces_of(levels) * (problem.both_ways(used) > 0), paths, flows)

    try:
        return design(paths, network.flow[pairs])
    except ValueError as broken:  # A threshold or the printed limit on legs: some pairs must go further.
        solved = solve_flows(problem, levels, seconds, break_ties) if problem.printed else None
        routes = solved and as_routes(problem, solved.arcs, solved.shares)
        if not routes:
            raise UnroutableError(f"{broken}, and no other routing meets the model's rules") from None
        return design(*routes)


def levels_for_flows(problem: P2PProblem, link_flows: np.ndarray, transfer_flows: np.ndarray) -> np.ndarray:
    """The cheapest level for the flow on each link and terminal; of two that tie, the lower."""
    curve = problem.curve
    if not problem.printed:
        pieces = best_pieces(problem.network, curve, problem.extensions, link_flows * (1 - TIE))
        return problem.levels_for(pieces, transfer_flows)
    flows = link_flows[:, :, None]
    costs = curve.fixed_costs + flows * curve.slopes
    # A link that sits on its threshold may be a rounding error short of it.
    short = flows < np.multiply(curve.thresholds, 1 - FLOW_TOLERANCE)
    costs[short | (np.arange(len(curve)) == 0)] = np.inf
    cheapest = costs <= costs.min(axis=2, keepdims=True) * (1 + TIE)
    return problem.levels_for(cheapest.argmax(axis=2) + 1, transfer_flows)


def best_levels(problem: P2PProblem, design: Design) -> np.ndarray:
    """The cheapest levels for the routes of a design, which may be of another model or problem."""
    legs, flows = design.legs, np.zeros(problem.flow.shape)
    np.add.at(flows, (legs.tail, legs.head), legs.flow)
    return levels_for_flows(problem, flows, design.transfer_flows)


def nonstop_levels(problem: P2PProblem) -> np.ndarray:
    """Each link on the piece for its own pair's flow, and no terminals.

    The printed model has such a design only if every pair reaches a threshold; otherwise no link is built.
    """
    flows = problem.network.flow * (problem.flow > 0)
    levels = levels_for_flows(problem, flows, np.zeros(len(flows)))
    return 0 * levels if problem.printed and not levels[flows > 0].all() else levels


def improve(problem: P2PProblem, levels: np.ndarray, seconds: float = np.inf) -> Design | None:
    """Route, give each link and terminal the best piece for its flow, and repeat while that pays."""
    best, levels, deadline = None, problem.nearest_levels(levels), time.perf_counter() + seconds
    while True:
        try:
            design = route(problem, levels, max(0.0, deadline - time.perf_counter()))
        except UnroutableError:
            return best
        if best is not None and design.total_cost >= best.total_cost:
            return best
        best, better = design, best_levels(problem, design)
        if problem.printed:  # Many links sit on a threshold, and each step down would cost a linear program.
            better = np.maximum(better, levels)
        if np.array_equal(better, levels) or time.perf_counter() > deadline:
            return best
        levels = better
