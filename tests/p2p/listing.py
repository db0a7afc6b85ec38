"""An oracle for the envelope model that lists every routing, and small harsh problems for it.

It reads the options as users give them, for nodes labelled from 1, and shares no code with the solvers.
"""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

import hubnet as hn
from tests.harsh import harsh_case, harsh_terminals

#: The most pairs with flow that leave few enough routings to list, by the number of nodes.
PAIRS = {3: 6, 4: 6, 5: 4}


def small_case(seed):
    """A network, a curve, a limit on legs and options. A third of the cases have no terminals."""
    rng = np.random.default_rng([seed, 3])
    n = int(rng.integers(3, 6))
    network, curve = harsh_case(seed, n)
    order = (network.flow * rng.random((n, n)) ** 2) * (1 - np.eye(n))
    order = order + order.T if network.symmetric else order
    kept = (order > np.sort(order, axis=None)[-PAIRS[n] - 1]) | np.eye(n, dtype=bool)
    network = replace(network, flow=network.flow * kept)
    options = harsh_terminals(seed, network) if rng.random() < 2 / 3 else {}
    return network, curve, [None, None, 1, 2, 2, 3][rng.integers(6)], options


def vehicle_case(seed):
    """A small case with some of a fixed charge, departure_cost, two_way, candidate_links and keep_links."""
    (network, curve, legs, options), rng = small_case(seed), np.random.default_rng([seed, 4])
    links = list(permutations(network.labels, 2))
    if rng.random() < 0.75:
        pieces, charge = rng.choice([1, 3]), network.total_flow * rng.choice([0.01, 0.1, 1, 100])
        curve = hn.CostCurve(curve.slopes[:pieces], np.array(curve.fixed_costs[:pieces]) + charge)
    if rng.random() < 0.4:
        options["departure_cost"] = rng.choice([1, 50, 5000]).item()
    if rng.random() < 0.5:
        options["two_way"] = True
    if (
        rng.random() < 0.4
    ):  # A ring barely connects the nodes, and may leave a pair no route within the rules.
        ring = rng.permutation(network.labels).tolist()
        spare = [link for link in links if rng.random() < rng.choice([0, 0.6])]
        options["candidate_links"] = sorted({*pairwise(ring + ring[:1]), *spare})
    if rng.random() < 0.4:
        options["keep_links"] = [links[k] for k in rng.permutation(len(links))[: rng.integers(1, 4)]]
    return network, curve, legs, options


def cheapest_routing(network, curve, legs, options, shares=None):
    """Put each pair on each of its paths in turn. The cost is infinite if some pair has none.

    Given a matrix of ``shares``, a pair may also stay and pay its own, and kept links are only candidates.
    """
    n, two_way = network.size, options.get("two_way", False)

    def named(links):
        matrix = np.zeros((n, n), dtype=bool)
        for a, b in links:
            matrix[a - 1, b - 1] = True
        return matrix | (matrix.T & two_way)

    def by_node(name):
        value = options.get(name, 0)
        return np.array([value[x] if isinstance(value, dict) else value for x in network.labels])

    kept = named(options.get("keep_links", ()))
    allowed = kept | named(options.get("candidate_links", permutations(network.labels, 2)))
    loads, staying = np.zeros((1, n, n)), np.zeros(1)
    for origin, destination in np.argwhere(network.flow * (1 - np.eye(n))):
        others = {x - 1 for x in options.get("candidates", network.labels)} - {origin, destination}
        paths = [[origin, *x, destination] for count in range(legs or n) for x in permutations(others, count)]
        paths = [path for path in paths if allowed[path[:-1], path[1:]].all()] + [[]] * (shares is not None)
        added = np.zeros((len(paths), n, n))
        for load, path in zip(added, paths, strict=True):
            load[path[:-1] + path[1:-1], path[1:] + path[1:-1]] = network.flow[origin, destination]
        loads = (loads[:, None] + added).reshape(-1, n, n)
        staying = (staying[:, None] + [0 if path else shares[origin, destination] for path in paths]).ravel()
    transfers = loads.diagonal(axis1=1, axis2=2)
    rates = options["transfer_curve"].cost(transfers) if "transfer_curve" in options else transfers
    nodes = rates @ by_node("transfer_cost") + (transfers > 0) @ by_node("hub_cost")
    lengths = (network.distance + options.get("departure_cost", 0)) * (1 - np.eye(n))
    run, costs = (loads > 0) | (kept & (shares is None)), np.inf
    for slope, fixed in zip(curve.slopes, curve.fixed_costs, strict=True):
        cost = lengths * (fixed + slope * loads)
        costs = np.minimum(costs, (cost + cost.swapaxes(1, 2)) / 2 if two_way else cost)
    links = (costs * (run | (run.swapaxes(1, 2) & two_way))).sum(axis=(1, 2))
    return (links + nodes + staying).min(initial=np.inf)
