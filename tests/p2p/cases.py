"""Small random point-to-point problems, awkward on purpose."""

import numpy as np

import hubnet as hn

VARIANTS = [(False, None), (False, 2), (False, 3), (True, None), (True, 2)]


def random_case(seed, n):
    """Even seeds are symmetric and planar. Odd ones are neither, and have idle pairs and flow to oneself."""
    rng = np.random.default_rng(seed)
    flow = rng.integers(1, 30, (n, n)).astype(float)
    if seed % 2:
        distance = rng.uniform(1, 10, (n, n))
        flow *= rng.random((n, n)) < 0.8
    else:
        places = rng.uniform(0, 10, (n, 2))
        distance = np.linalg.norm(places[:, None] - places, axis=2)
        flow = np.triu(flow, 1) + np.triu(flow, 1).T
    np.fill_diagonal(distance, 0)
    start = rng.uniform(15, 35)
    slopes = [rng.choice([1, 0.9]), rng.uniform(0.55, 0.8), rng.uniform(0.1, 0.4)]
    curve = hn.CostCurve.from_thresholds(slopes, [0, start, start * rng.uniform(1.5, 3)])
    return hn.Network(tuple(f"n{i}" for i in range(n)), flow, distance), curve
