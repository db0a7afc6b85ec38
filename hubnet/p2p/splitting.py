"""Routing in the printed model: a linear program, whose flows are then told as routes."""

from dataclasses import dataclass

import numpy as np

from hubnet.p2p.problem import P2PProblem

#: Shares of a pair's flow below this are rounding errors.
DUST = 1e-9


class RoutingError(RuntimeError):
    """The solver failed on a routing program, for a reason other than time."""


@dataclass
class _Route:
    nodes: list[int]
    flow: float


def solve_flows(
    problem: P2PProblem, levels: np.ndarray, seconds: float = np.inf
) -> tuple[float, np.ndarray] | None:
    """The least total cost with these levels, and each pair's share on each link; ``None`` if unroutable."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, vstack

    n = problem.network.size
    origin, destination = np.nonzero(problem.flow)
    tail, head = np.nonzero(levels)
    level = levels[tail, head]
    pair, link = np.nonzero((head != origin[:, None]) & (tail != destination[:, None]))  # (3.15), (3.17)
    if not len(pair):
        return None
    weight, ones, column = problem.flow[origin, destination][pair], np.ones(len(pair)), np.arange(len(pair))

    def rows(values: np.ndarray, row: np.ndarray, count: int) -> coo_array:
        return coo_array((values, (row, column)), shape=(count, len(pair)))

    supply = (np.eye(n)[origin] - np.eye(n)[destination]).ravel()
    balance = rows(ones, pair * n + tail[link], len(supply)) - rows(ones, pair * n + head[link], len(supply))
    upper, limits = [rows(-weight / problem.thresholds[level][link], link, len(tail))], [-np.ones(len(tail))]
    if problem.limit:
        upper.append(rows(ones, pair, len(origin)))
        limits.append(np.full(len(origin), problem.limit))
    costs = weight * problem.rates[tail, head, level][link]
    options = {"time_limit": seconds, "primal_feasibility_tolerance": 1e-9}
    rules = vstack(upper), np.concatenate(limits), balance, supply, (0, 1)
    result = linprog(1e6 * costs, *rules, options=options)
    if result.status == 4:  # The simplex method can fail where costs span many orders of magnitude.
        result = linprog(0 * costs, *rules, options=options)  # Whether any routing exists needs no costs.
        if result.status == 0:
            result = linprog(1e6 * costs, *rules, method="highs-ipm", options=options)
    if result.status == 2:
        return None
    if result.status == 1 and np.isfinite(seconds):
        raise TimeoutError("the routing program ran out of time")
    if result.status != 0:
        raise RoutingError(f"HiGHS failed on a routing program: {result.message}")
    shares = np.zeros((len(origin), len(tail)))
    shares[pair, link] = result.x
    return float(costs @ result.x + problem.fixed[tail, head, level].sum()) * problem.scale, shares


def split_routes(
    problem: P2PProblem, levels: np.ndarray, seconds: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The paths and flows of a cheapest routing, or ``None``."""
    solved = solve_flows(problem, levels, seconds)
    if solved is None:
        return None
    flow = problem.network.flow
    routes, loops = [], []
    for (origin, destination), shares in zip(np.argwhere(problem.flow).tolist(), solved[1], strict=True):
        left = np.zeros(flow.shape)
        left[np.nonzero(levels)] = shares * flow[origin, destination]
        walks = _peel(left, origin, destination, DUST * flow[origin, destination])
        routes += [walk for walk in walks if walk.nodes[0] != walk.nodes[-1]]
        loops += [(walk, (origin, destination)) for walk in walks if walk.nodes[0] == walk.nodes[-1]]
    if not all(_splice(problem, loop, owner, routes) for loop, owner in loops):
        return None
    routes += [_Route([node], flow[node, node]) for node in np.flatnonzero(flow.diagonal()).tolist()]
    routes.sort(key=lambda route: (route.nodes[0], route.nodes[-1], -route.flow))
    width = max(len(route.nodes) for route in routes)
    paths = [route.nodes + route.nodes[-1:] * (width - len(route.nodes)) for route in routes]
    return np.array(paths), np.array([route.flow for route in routes])


def _peel(left: np.ndarray, origin: int, destination: int, dust: float) -> list[_Route]:
    """Take one pair's link flows apart into paths to its destination, and loops."""
    walks = []
    while left.max() > dust:
        nodes = [origin if left[origin].max() > dust else int(left.max(axis=1).argmax())]
        while left[nodes[-1]].max() > dust and nodes[-1] not in nodes[:-1]:
            nodes.append(int(left[nodes[-1]].argmax()))
        if nodes[-1] in nodes[:-1]:
            nodes = nodes[nodes.index(nodes[-1]) :]
        amount = left[nodes[:-1], nodes[1:]].min()
        left[nodes[:-1], nodes[1:]] -= amount
        if nodes[0] == nodes[-1] or (nodes[0], nodes[-1]) == (origin, destination):
            walks.append(_Route(nodes, amount))
    return walks


def _splice(problem: P2PProblem, loop: _Route, owner: tuple[int, int], routes: list[_Route]) -> bool:
    """Send routes that touch a loop once round it; say whether they had the legs to spare.

    The equations let flow circle just to lift links to their thresholds. It costs the same whoever flies it.
    """
    ring = loop.nodes[:-1]
    spare = problem.network.flow * problem.limit if problem.limit else np.full(problem.flow.shape, np.inf)
    for route in routes:
        spare[route.nodes[0], route.nodes[-1]] -= route.flow * (len(route.nodes) - 1)
    dust = DUST * loop.flow

    def rank(route: _Route) -> tuple[bool, bool, int]:
        """The loop's own pair first; then routes that neither start nor end on it, and circle least."""
        ends = route.nodes[0], route.nodes[-1]
        return ends != owner, ends[0] in ring or ends[1] in ring, len(route.nodes) - len(set(route.nodes))

    for route in sorted(routes, key=rank):
        pair = route.nodes[0], route.nodes[-1]
        amount = min(loop.flow, route.flow, spare[pair] / len(ring))
        at = next((at for at, node in enumerate(route.nodes) if node in ring), None)
        if at is None or amount <= dust:
            continue
        turn = ring.index(route.nodes[at])
        routes.append(_Route(route.nodes[:at] + ring[turn:] + ring[:turn] + route.nodes[at:], amount))
        route.flow -= amount
        loop.flow -= amount
        spare[pair] -= amount * len(ring)
    routes[:] = [route for route in routes if route.flow > 0]
    return loop.flow <= dust
