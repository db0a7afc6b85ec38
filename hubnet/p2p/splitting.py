"""Pairs that split: the printed model's linear program for routing, and a solver's flows told as routes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hubnet.p2p.problem import P2PProblem, cheapest_routes

#: Shares of a pair's flow below this are rounding errors.
DUST = 1e-9
#: A routing program's costs add up to about this, and its dual values below ``TIE`` are rounding errors.
UNIT, TIE = 1e6, 1e-6


class RoutingError(RuntimeError):
    """The solver failed on a routing program, for a reason other than time."""


@dataclass
class _Route:
    nodes: list[int]
    flow: float


class Arcs(NamedTuple):
    """Every way in which a pair may cross a link. Pairs and links are numbered in row order.

    An arc leads from one *stop* to another. Without a limit on every route a stop is a node. With one, it is
    ``legs flown × nodes + node``, so that no route can take a leg too many; a destination is always its node.
    No arc enters its pair's origin (3.15) or leaves its destination (3.17).
    """

    pair: np.ndarray
    link: np.ndarray
    start: np.ndarray
    end: np.ndarray

    @classmethod
    def of(cls, problem: P2PProblem, built: np.ndarray, usable: np.ndarray | bool = True) -> "Arcs":
        """The arcs on the links that are ``built``, in order of pair, where ``usable[pair, link]`` allows."""
        n, limit = problem.network.size, problem.route_limit
        origin, destination = np.nonzero(problem.flow)
        tail, head = np.nonzero(built)
        pair, link = np.nonzero((head != origin[:, None]) & (tail != destination[:, None]) & usable)
        origin, destination, tail, head = origin[pair], destination[pair], tail[link], head[link]
        if not limit:
            return cls(pair, link, tail, head)
        fewest = cheapest_routes(np.where(built, 1.0, np.inf), np.zeros(n), 0)
        flown = np.arange(limit)[:, None]
        in_reach = (fewest[origin, tail] <= flown) & (flown + 1 + fewest[head, destination] <= limit)
        arc, leg = np.nonzero((in_reach & ((flown == 0) == (tail == origin))).T)
        end = np.where(head[arc] == destination[arc], head[arc], (leg + 1) * n + head[arc])
        return cls(pair[arc], link[arc], leg * n + tail[arc], end)


class Routing(NamedTuple):
    cost: float  # the design's total cost
    arcs: Arcs
    shares: np.ndarray  # of its pair's flow, on each arc


def solve_flows(
    problem: P2PProblem, levels: np.ndarray, seconds: float = np.inf, break_ties: bool = False
) -> Routing | None:
    """The cheapest routing on these levels: (3.10)-(3.21) with Y fixed. ``None`` if there is none.

    ``break_ties`` takes, of equally cheap routings, the one that is least under fixed pseudo-random weights.
    """
    from scipy.sparse import coo_array, vstack

    arcs, (origin, destination) = Arcs.of(problem, levels > 0), np.nonzero(problem.flow)
    tail, head = np.nonzero(levels)
    if len(np.unique(arcs.pair)) < len(origin) or len(np.unique(arcs.link)) < len(tail):
        return None
    level, weight = levels[tail, head], problem.flow[origin, destination][arcs.pair]
    ones, pairs = np.ones(len(weight)), np.arange(len(origin))

    def rows(values: np.ndarray, row: np.ndarray, count: int) -> coo_array:
        return coo_array((values, (row, np.arange(len(row)))), shape=(count, len(row)))

    stops = problem.network.size * max(1, problem.route_limit)
    supply = np.zeros(len(pairs) * stops)
    supply[pairs * stops + origin], supply[pairs * stops + destination] = 1, -1
    leaving, arriving = (rows(ones, arcs.pair * stops + stop, len(supply)) for stop in (arcs.start, arcs.end))
    balance = (leaving - arriving).tocsr()  # (3.14), (3.16), (3.18)
    needed = (np.diff(balance.indptr) > 0) | (supply != 0)
    upper = [(rows(-weight / problem.thresholds[level][arcs.link], arcs.link, len(tail)), -1)]  # (3.11)
    if problem.mean_limit:  # (3.20)
        upper.append((rows(ones, arcs.pair, len(pairs)), problem.mean_limit))
    if problem.route_limit > 4:  # (3.12), since a route this long could cross a link twice.
        upper.append((rows(ones, arcs.pair * len(tail) + arcs.link, len(pairs) * len(tail)), 1))
    program = _Program(
        vstack([matrix for matrix, _ in upper], format="csr"),
        np.concatenate([np.full(matrix.shape[0], float(most)) for matrix, most in upper]),
        balance[needed],
        supply[needed],
        np.column_stack([0 * ones, ones]),
    )
    costs = weight * problem.rates[tail, head, level][arcs.link]
    result = program.minimize(UNIT * costs, seconds)
    if result is None:
        return None
    if break_ties:
        weights = np.random.default_rng(0).random(len(costs))
        result = program.optimal_face(result).minimize(weights, seconds) or result
    cost = float(costs @ result.x + problem.fixed[tail, head, level].sum()) * problem.scale
    return Routing(cost, arcs, result.x)


class _Program(NamedTuple):
    """``upper @ x <= limits`` and ``equal @ x == targets``, within ``bounds``: what ``linprog`` takes."""

    upper: Any
    limits: np.ndarray
    equal: Any
    targets: np.ndarray
    bounds: np.ndarray

    def minimize(self, costs: np.ndarray, seconds: float) -> Any:
        """SciPy's result, or ``None`` if the program is infeasible."""
        from scipy.optimize import linprog

        options = {"time_limit": seconds, "primal_feasibility_tolerance": 1e-9}
        result = linprog(costs, *self, options=options)
        if result.status == 4:  # The simplex method can fail where costs span many orders of magnitude.
            result = linprog(0 * costs, *self, options=options)  # Whether any routing exists needs no costs.
            if result.status == 0:
                result = linprog(costs, *self, method="highs-ipm", options=options)
        if result.status == 1 and np.isfinite(seconds):
            raise TimeoutError("the routing program ran out of time")
        if result.status not in (0, 2):
            raise RoutingError(f"HiGHS failed on a routing program: {result.message}")
        return result if result.status == 0 else None

    def optimal_face(self, optimum: Any) -> "_Program":
        """All optima: by complementary slackness, whatever has a dual value stays at its limit."""
        from scipy.sparse import vstack

        tight, bounds = abs(optimum.ineqlin.marginals) > TIE, self.bounds.copy()
        bounds[optimum.lower.marginals > TIE] = 0
        bounds[optimum.upper.marginals < -TIE] = 1
        equal, targets = vstack([self.equal, self.upper[tight]]), np.append(self.targets, self.limits[tight])
        return self._replace(equal=equal, targets=targets, bounds=bounds)


def as_routes(problem: P2PProblem, arcs: Arcs, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The paths and flows that these shares add up to; ``None`` if they hold a loop that nobody can fly."""
    flow, n = problem.network.flow, problem.network.size
    stops, used = n * max(1, problem.route_limit), np.flatnonzero(shares > DUST)
    routes, loops = [], []
    for pair, (origin, destination) in enumerate(np.argwhere(problem.flow).tolist()):
        own, left = used[arcs.pair[used] == pair], np.zeros((stops, stops))
        np.add.at(left, (arcs.start[own], arcs.end[own]), shares[own] * flow[origin, destination])
        walks = _peel(left, origin, destination, DUST * flow[origin, destination])
        carried = sum(walk.flow for walk in walks if walk.nodes[0] != walk.nodes[-1])
        for walk in walks:
            if walk.nodes[0] == walk.nodes[-1]:
                loops.append((walk, (origin, destination)))
            else:
                share = walk.flow / carried  # A solver's shares add up to 1 only within its tolerance.
                routes.append(_Route([stop % n for stop in walk.nodes], share * flow[origin, destination]))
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
    spare = (
        problem.network.flow * problem.mean_limit
        if problem.mean_limit
        else np.full(problem.flow.shape, np.inf)
    )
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
