"""Single allocation and capacities by plain enumeration, written from the definitions alone."""

from itertools import combinations, groupby, pairwise, product

import numpy as np
from scipy.optimize import linprog


def hub_sets(problem, p):
    more, n = problem.extensions, problem.network.size
    candidates = range(n) if more.candidates is None else more.candidates
    for count in [p] if p else range(n + 1):
        yield from (hubs for hubs in combinations(candidates, count) if set(more.keep) <= set(hubs))


def walk(problem, hubs, i, k, m, j):
    """A route's cost on spokes for a unit of flow, its interhub links, and the nodes where it transfers."""
    spokes, links = 0.0, []
    for leg, (a, b) in enumerate(pairwise((i, k, m, j))):
        if a != b and (leg == 1 or (problem.model == "fdmap" and a in hubs and b in hubs)):
            links.append((a, b))
        else:
            spokes += (problem.distribution if leg else problem.collection) * problem.network.distance[a, b]
    return spokes, links, [node for node, _ in groupby((i, k, m, j))][1:-1]


def is_simple(i, k, m, j):
    """Whether a route visits no node twice, as it must unless it is a node's flow to itself."""
    nodes = [node for node, _ in groupby((i, k, m, j))]
    return i == j or len(set(nodes)) == len(nodes)


def cost_of_hubs(problem, hubs, choices):
    """The least cost, over all pieces, when each pair has these choices of first and second hub."""
    network, more, curve = problem.network, problem.extensions, problem.curve
    n, distance = network.size, network.distance
    pair, spokes, uses = [], [], []  # uses[route]: flow on links, on first hubs and in transfer
    for r, ((i, j), routes) in enumerate(choices.items()):
        for route in routes:
            cost, links, transfers = walk(problem, hubs, i, *route, j) if route else (distance[i, j], [], [])
            use = np.zeros((n + 2, n))
            for place in [*links, *((n, k) for k in route[:1]), *((n + 1, k) for k in transfers)]:
                use[place] += network.flow[i, j]
            pair.append(r)
            spokes.append(cost * network.flow[i, j])
            uses.append(use.ravel())
    uses, pair, limits = np.array(uses), np.array(pair), np.full((n + 2, n), np.inf)
    limits[:n] = np.inf if more.link_capacity is None else more.link_capacity
    limits[n] = np.inf if more.hub_capacity is None else more.hub_capacity
    limits, links, best = limits.ravel(), list(combinations(hubs, 2)), np.inf
    tolls, pieces = more.transfer_costs(n), range(len(more.node_curve))
    for on_links, on_nodes in product(
        product(range(len(curve)), repeat=len(links)), product(pieces, repeat=len(hubs))
    ):
        rates, fixed = np.zeros((n + 2, n)), more.hub_costs(n)[list(hubs)].sum()
        for (k, m), q in zip(links, on_links, strict=True):
            rates[k, m], rates[m, k] = curve.slopes[q] * distance[k, m], curve.slopes[q] * distance[m, k]
            fixed += curve.fixed_costs[q] * (distance[k, m] + distance[m, k])
        for k, q in zip(hubs, on_nodes, strict=True):
            rates[n + 1, k] = more.node_curve.slopes[q] * tolls[k]
            fixed += more.node_curve.fixed_costs[q] * tolls[k]
        routing = cheapest(spokes + uses @ rates.ravel(), pair, uses, limits, more.single, best - fixed)
        if routing is None:
            break
        best = min(best, fixed + routing)
    return best


def cheapest(costs, pair, uses, limits, whole, cutoff):
    """The least cost of one route a pair, or of a mix, within the limits; ``None`` if there is none."""
    routes = [np.flatnonzero(pair == r) for r in range(pair[-1] + 1)]
    free = [own[costs[own].argmin()] for own in routes]
    if (uses[free].sum(axis=0) <= limits * (1 + 1e-12)).all() or costs[free].sum() >= cutoff:
        return costs[free].sum()
    if whole:
        mixes = np.array(list(product(*routes)))
        fits = (uses[mixes].sum(axis=1) <= limits * (1 + 1e-12)).all(axis=1)
        return costs[mixes[fits]].sum(axis=1).min() if fits.any() else None
    rows, one_each = np.isfinite(limits), pair == np.arange(len(routes))[:, None]
    result = linprog(costs, uses.T[rows], limits[rows], one_each, np.ones(len(routes)))
    if result.status == 4:
        result = linprog(costs / costs.max(), uses.T[rows], limits[rows], one_each, np.ones(len(routes)))
    assert result.status in (0, 2)
    return None if result.status else costs @ np.maximum(result.x, 0)


def optimum(problem, p):
    """Infinite if the capacities cannot be met."""
    n, more, best = problem.network.size, problem.extensions, np.inf
    pairs = [tuple(pair) for pair in np.argwhere(problem.network.flow).tolist()]
    for hubs in hub_sets(problem, p):
        direct = {(i, j): [()] * (more.direct and i != j and not {i, j} & {*hubs}) for i, j in pairs}
        if not hubs:
            if all(direct.values()):
                best = min(best, (problem.network.flow * problem.network.distance).sum())
            continue
        if more.single:
            assignments = product(*([i] if i in hubs else hubs for i in range(n)))
            ways = [{(i, j): [(a[i], a[j]), *direct[i, j]] for i, j in pairs} for a in assignments]
        else:
            routes = list(product(hubs, repeat=2))
            ways = [{(i, j): [x for x in routes if is_simple(i, *x, j)] + direct[i, j] for i, j in pairs}]
        best = min(best, *(cost_of_hubs(problem, hubs, choices) for choices in ways))
    return best
