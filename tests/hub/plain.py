"""Multiple allocation as defined, by enumeration. It shares no code with the solvers or the evaluator."""

from itertools import combinations, groupby, product

import numpy as np

import hubnet as hn
from hubnet.design import HUB_MODELS
from tests.harsh import harsh_case, harsh_terminals


def harsh_request(seed, with_options):
    """Arguments of ``design_hubs``."""
    rng = np.random.default_rng([seed, 3])
    n, model = int(rng.integers(3, 7)), HUB_MODELS[rng.choice([0, 0, 1, 2])]
    p = int(rng.integers(1, min(n, 4) + 1))
    network, curve = harsh_case(seed, n, 2 if p == 4 else int(rng.integers(2, 5)))
    request = {"network": network, "p": p, "model": model}
    request |= {"alpha": curve.slopes[0]} if model == "flat" else {"curve": curve}
    if rng.random() < 0.4:
        request["collection"], request["distribution"] = rng.choice([0, 0.5, 1, 2, 3], 2).tolist()
    if with_options:
        request |= harsh_terminals(seed, network, p) | {"direct": bool(rng.random() < 0.3)}
        sites = request.get("candidates", list(network.labels))
        if rng.random() < 0.3:
            request["keep"] = sites[: rng.integers(1, p + 1)]
        if "hub_cost" in request and rng.random() < 0.6:
            request |= {"p": None, "candidates": sites[:4]}
    return request


def prohibitive(request, large, seed):
    """The request with some distances, transfer costs or hub costs, or some of each, made ``large``."""
    rng, network = np.random.default_rng([seed, 4]), request["network"]
    kinds = rng.permutation(["distance", "transfer_cost", "hub_cost"])[: rng.choice([1, 1, 3])]
    for kind in kinds.tolist():
        if kind == "distance":
            barred = (rng.random(network.flow.shape) < 0.25) & ~np.eye(network.size, dtype=bool)
            distance = np.where(barred, large, network.distance)
            request = request | {"network": hn.Network(network.labels, network.flow, distance)}
        else:
            values = np.where(
                rng.random(network.size) < 0.4, large, _by_node(network, request.get(kind, 1.0))
            )
            request = request | {kind: dict(zip(network.labels, values, strict=True))}
    return request


def _by_node(network, value):
    return (
        np.array([value[x] for x in network.labels])
        if isinstance(value, dict)
        else np.full(network.size, value)
    )


def plain_costs(request, hubs):
    """The cost of these hubs, by position, under every choice of pieces."""
    network, model = request["network"], request["model"]
    distance, flow = network.distance, network.flow
    curve = request.get("curve") or hn.CostCurve([request["alpha"]], [0])
    terminal = request.get("transfer_curve") or hn.CostCurve([1], [0])
    toll, hub_cost = (_by_node(network, request.get(name, 0.0)) for name in ("transfer_cost", "hub_cost"))
    links = list(combinations(hubs, 2))
    choices = np.array(list(product(*[range(len(curve))] * len(links), *[range(len(terminal))] * len(hubs))))
    total, slope = np.full(len(choices), hub_cost[list(hubs)].sum()), {}
    for (k, m), piece in zip(links, choices.T, strict=False):
        slope[k, m] = slope[m, k] = np.array(curve.slopes)[piece]
        total += np.array(curve.fixed_costs)[piece] * (distance[k, m] + distance[m, k])
    for k, piece in zip(hubs, choices.T[len(links) :], strict=True):
        slope[k] = np.array(terminal.slopes)[piece]
        total += np.array(terminal.fixed_costs)[piece] * toll[k]
    weights = request.get("collection", 1), None, request.get("distribution", 1)
    for i, j in np.argwhere(flow).tolist():
        nonstop = request.get("direct") and i != j and i not in hubs and j not in hubs
        cheapest = distance[i, j] if nonstop else np.inf
        for k, m in product(hubs, repeat=2):
            cost = sum(slope[x] * toll[x] for x in [x for x, _ in groupby((i, k, m, j))][1:-1])
            for leg, weight in zip(((i, k), (k, m), (m, j)), weights, strict=True):
                if leg[0] != leg[1]:
                    discounted = weight is None or (model == "fdmap" and leg in slope)
                    cost = cost + distance[leg] * (slope[leg] if discounted else weight)
            cheapest = np.minimum(cheapest, cost)
        total += flow[i, j] * cheapest
    return total


def plain_optima(request):
    """The least cost of each permitted set of hubs."""
    network = request["network"]
    sites = sorted(map(network.index, request.get("candidates", network.labels)))
    kept = set(map(network.index, request.get("keep", ())))
    counts = [request["p"]] if request["p"] else range(len(sites) + 1)
    sets = (hubs for p in counts for hubs in combinations(sites, p) if kept <= set(hubs))
    return {hubs: plain_costs(request, hubs).min() for hubs in sets}
