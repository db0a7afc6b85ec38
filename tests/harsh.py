"""Seeded random problems that are built to break bounds, pruning rules and symmetry arguments.

Each test of them runs a few cases. HUBNET_CASES=5000 makes it run that many.
"""

import os

import numpy as np

import hubnet as hn

FAMILIES = (
    "dominant flow",
    "one-way distances",
    "zero lengths",
    "ties",
    "late thresholds",
    "steep slopes",
    "nine orders",
    "no such link",
    "symmetric",
)


def seeds(usual):
    return range(int(os.environ.get("HUBNET_CASES", usual)))


def families(seed):
    """One family for each seed in turn, and up to three more."""
    rng = np.random.default_rng([seed, 0])
    return {FAMILIES[seed % len(FAMILIES)], *rng.choice(FAMILIES, rng.integers(4))}


def harsh_case(seed, n, pieces=3):
    """A network, labelled from 1, and a curve. Some flows are zero and some go from a node to itself."""
    rng, kinds = np.random.default_rng([seed, 1]), families(seed)
    flow = rng.integers(1, 30, (n, n)) * (rng.random((n, n)) < rng.choice([0.4, 0.8, 1])) * 1.0
    distance = rng.uniform(1, 100, (n, n))
    if "ties" in kinds:
        flow, distance = 10 * np.sign(flow), 10 * np.ceil(distance / 50)
    if "nine orders" in kinds:
        distance = 10 ** rng.uniform(-3, 6, (n, n))
    if "one-way distances" not in kinds:
        distance = np.triu(distance) + np.triu(distance, 1).T
    else:
        distance *= rng.choice([1, 1, 10], (n, n))
    for kind, length in (("zero lengths", 0), ("no such link", 999_999_999)):
        if kind in kinds:
            chosen = rng.random((n, n)) < 0.2
            distance[chosen | (chosen.T & (rng.random() < 0.5))] = length
    i, j = rng.permutation(n)[:2]
    flow[i, j] = flow.sum() * rng.choice([2, 10, 1000]) + 1 if "dominant flow" in kinds else flow[i, j] or 10
    if "symmetric" in kinds:
        flow, distance = flow + flow.T, np.minimum(distance, distance.T)
    np.fill_diagonal(distance, 0)
    network = hn.Network(tuple(range(1, n + 1)), flow, distance)
    return network, harsh_curve(rng, network.total_flow, pieces, kinds)


def harsh_curve(rng, total_flow, pieces, kinds=()):
    slopes = np.sort(rng.uniform(0, 3 if "steep slopes" in kinds else 1, pieces))[::-1]
    starts = rng.uniform(*((0.3, 1.1) if "late thresholds" in kinds else (0.01, 0.4)), pieces - 1)
    if "ties" in kinds:
        slopes = np.linspace(1, 0 if rng.random() < 0.3 else 0.5, pieces)
    return hn.CostCurve.from_thresholds(slopes, [0, *np.sort(starts) * total_flow])


def harsh_terminals(seed, network, least_candidates=0):
    """Some of hub_cost, transfer_cost, transfer_curve and candidates, in sizes that matter."""
    rng, n = np.random.default_rng([seed, 2]), network.size
    length = float(np.median(network.distance[network.distance < 1e8])) or 1.0

    def by_node(size):
        if rng.random() < 0.3:
            return size
        values = size * rng.choice([0, 0.1, 1, 1, 10], n) * rng.uniform(0.5, 1.5, n)
        return dict(zip(network.labels, values, strict=True))

    options = {}
    if rng.random() < 0.5:
        options["hub_cost"] = by_node(length * network.total_flow * rng.choice([0.003, 0.03, 0.3]))
    if rng.random() < 0.6:
        options["transfer_cost"] = by_node(length * rng.choice([0.03, 0.2, 1]))
        if rng.random() < 0.5:
            options["transfer_curve"] = harsh_curve(rng, network.total_flow, 2, families(seed))
    if rng.random() < 0.4:
        options["candidates"] = (1 + rng.permutation(n))[: rng.integers(least_candidates, n + 1)].tolist()
    return options
