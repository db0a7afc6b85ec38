"""Hub networks: proofs beside plain enumeration, and the tabu search beside known optima."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import combinations, product
from math import comb
from pathlib import Path

import numpy as np
import pandas as pd

import hubnet as hn
from benchmarks.measure import SEEDS, Row, load, measure, over_seeds, solve
from hubnet.hub.routing import HubProblem

#: Case, p and the seconds allowed for its proof.
PROOFS = [
    ("cab20:11", 3, None),
    *((f"cab100:{curve}", 3, 1) for curve in range(1, 12)),
    *((f"cab25:{curve}", 5, 10) for curve in range(1, 5)),
    ("cab100:7", 4, 300),
    ("cab100:9", 4, 300),
]
#: How many curves each data set has in Tables 4.4, 4.9 and 4.12.
TABLES = {"cab20": 15, "cab25": 4, "cab100": 11}
#: Enumeration is timed for ``SAMPLE`` seconds, and finished only if it would end within ``PATIENCE``.
SAMPLE, PATIENCE = 0.5, 15


def enumerate_designs(case: str, p: int) -> Row:
    """Cost every set of hubs with every choice of pieces, in NumPy."""
    network, curve = load(case)
    assert curve is not None
    problem, links = HubProblem(network, curve), np.triu_indices(p, 1)
    slopes, fixed_costs = np.array(curve.slopes), np.array(curve.fixed_costs)
    count = comb(network.size, p) * len(curve) ** comb(p, 2)
    best, done, start = np.inf, 0, time.perf_counter()
    for hubs in combinations(range(network.size), p):
        for choice in product(range(len(curve)), repeat=comb(p, 2)):
            pieces = np.zeros((p, p), dtype=int)
            pieces[links] = pieces.T[links] = choice
            fixed = (fixed_costs[pieces] * network.distance[np.ix_(hubs, hubs)]).sum()
            best = min(best, fixed + (network.flow * problem.pair_costs(hubs, slopes[pieces])).sum())
            done, seconds = done + 1, time.perf_counter() - start
            if seconds > SAMPLE and seconds * count / done > PATIENCE:
                return {"seconds": seconds * count / done, "status": "extrapolated"}
    return {"seconds": seconds, "cost": best / network.total_flow, "status": "optimal"}


def hub_proofs() -> Iterator[Row]:
    for case, p, allowed in PROOFS:
        row = measure(solve, "hubs", case, p=p, method="exact", time_limit=allowed and 2 * max(allowed, 30))
        if allowed:
            met = row["status"] == "optimal" and row["seconds"] <= allowed
            row |= {"target": f"proved in {allowed} s", "met": met}
        plain = measure(enumerate_designs, case, p)
        yield {
            "case": f"{case}, p = {p}",
            "method": "exact",
            "speedup": plain["seconds"] / row["seconds"],
        } | row
        yield {"case": f"{case}, p = {p}", "method": "enumeration"} | plain


def _reaches(optimum: float, run: Row) -> bool:
    return run["cost"] <= optimum * (1 + 1e-9)


def hub_tabu() -> Iterator[Row]:
    for name, curves in TABLES.items():
        for case in (f"{name}:{curve}" for curve in range(1, curves + 1)):
            optimum = measure(solve, "hubs", case, p=3, method="exact")["bound"]
            runs = (measure(solve, "hubs", case, p=3, method="tabu", seed=seed) for seed in SEEDS)
            row = over_seeds(runs, partial(_reaches, optimum))
            met = row["good_seeds"] == len(SEEDS)
            yield {"case": case, "group": name, "target": "the optimum on every seed", "met": met} | row


def hub_tabu_large() -> Iterator[Row]:
    runs = (measure(solve, "hubs", "synthetic:200", p=8, method="tabu", seed=seed) for seed in SEEDS)
    row = over_seeds(runs, lambda run: run["seconds"] <= 60)
    met = row["good_seeds"] == len(SEEDS) and row["spread"] <= 0.005
    yield {"case": "synthetic:200, p = 8", "target": "60 s; seeds within 0.5%", "met": met} | row


def australia_post(outside: Path) -> Iterator[Row]:
    for known in pd.read_csv(outside / "optima/ap.csv").itertuples():
        path = outside / f"ap/ap{known.n}.txt"
        row = measure(solve, "hubs", str(path), p=known.p, method="tabu")
        flow = hn.load_network(path).total_flow  # The published costs are totals, to the cent.
        row |= {"cost": row["cost"] * flow, "bound": row["bound"] * flow, "published": known.objective}
        proved = known.status == "optimal"
        close = (
            abs(row["cost"] - known.objective) <= 0.015 if proved else row["cost"] <= known.objective * 1.001
        )
        yield row | {
            "case": f"ap{known.n}, p = {known.p}",
            "group": f"ap{known.n}",
            "excess": row["cost"] / known.objective - 1,
            "target": ("the optimum" if proved else "within 0.1% of the best known") + " in 30 s",
            "met": close and row["seconds"] <= 30,
        }
