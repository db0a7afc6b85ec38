"""Seeded networks of any size, with a cost curve to match."""

import numpy as np

import hubnet as hn

TOTAL_FLOW = 1e7


def synthetic_network(size: int) -> hn.Network:
    """Towns of log-normal weight on a 2,500 × 1,500 plain; flow is the product of two weights, with noise."""
    rng = np.random.default_rng(size)
    places = rng.random((size, 2)) * (2500, 1500)
    weight = rng.lognormal(size=size)
    flow = np.outer(weight, weight) * rng.uniform(0.5, 1.5, (size, size)) * (1 - np.eye(size))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    flow *= TOTAL_FLOW / flow.sum()
    return hn.Network(tuple(range(1, size + 1)), flow, distance, f"synthetic{size}", coordinates=places)


def synthetic_curve() -> hn.CostCurve:
    """Five pieces, 20% cheaper each, that start at every 1% of the total flow."""
    return hn.CostCurve.from_thresholds([1, 0.8, 0.6, 0.4, 0.2], (np.arange(5) * TOTAL_FLOW / 100).tolist())
