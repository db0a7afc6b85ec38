"""Hub networks with multiple allocation: proofs, gaps against time, and the search beside known optima."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import hubnet as hn
from benchmarks.measure import Row, load, measure, solve, warm_up

PROOFS: list[tuple[str, dict[str, Any]]] = [
    *((f"cab100:{curve}", {"p": 3}) for curve in range(1, 12)),
    ("cab100:7", {"p": 4}),
    ("cab100:9", {"p": 4}),
    ("cab100:9", {"p": 5}),
    *((f"cab25:{curve}", {"p": 5}) for curve in range(1, 5)),
    ("cab25:3", {"p": 8}),
    ("cab25:3", {"hub_cost": 50_000_000}),
    ("cab25:3", {"hub_cost": 200_000_000}),
]
PROOF_SECONDS = 300
#: Case, p, and the time limits of separate solves with default settings.
GAPS = [("cab100:9", 8, (5, 12, 60, 180)), ("synthetic:200", 8, (30, 120))]
#: How many curves each data set has in Tables 4.4, 4.9 and 4.12.
TABLES = {"cab20": 15, "cab25": 4, "cab100": 11}
SEEDS = range(10)


def hub_proofs() -> Iterator[Row]:
    for case, options in PROOFS:
        given = "".join(f", {name} = {value:,}" for name, value in options.items())
        row = measure(solve, "hubs", case, method="exact", time_limit=PROOF_SECONDS, **options)
        yield {"case": case + given, "group": case.partition(":")[0] + given} | row


def hub_gaps() -> Iterator[Row]:
    for case, p, limits in GAPS:
        for limit in limits:
            yield {"case": f"{case}, p = {p}", "time_limit": limit} | measure(
                solve, "hubs", case, p=p, time_limit=limit
            )


def searched(case: str) -> Row:
    """The slowest and the dearest of the seeds' searches, beside the proved optimum."""
    warm_up("hubs")
    optimum, runs = hn.design_hubs(*load(case), method="exact").total_cost, []
    for seed in SEEDS:
        start = time.perf_counter()
        cost = hn.design_hubs(*load(case), method="tabu", seed=seed).total_cost
        runs.append((time.perf_counter() - start, cost / optimum - 1))
    seconds, excess = map(max, zip(*runs, strict=True))
    return {"seconds": seconds, "excess": excess}


def hub_tabu() -> Iterator[Row]:
    for name, curves in TABLES.items():
        for case in (f"{name}:{curve}" for curve in range(1, curves + 1)):
            yield {"case": case, "group": name} | measure(searched, case)


def australia_post(outside: Path) -> Iterator[Row]:
    for known in pd.read_csv(outside / "optima/ap.csv").sort_values(["n", "p"]).itertuples():
        path, limit = outside / f"ap/ap{known.n}.txt", 60 if known.n <= 100 else 120
        row = measure(solve, "hubs", str(path), p=known.p, time_limit=limit)
        flow = hn.load_network(path).total_flow  # The published costs are totals, to the cent.
        row |= {"cost": row["cost"] * flow, "bound": row["bound"] * flow, "published": known.objective}
        names = {"case": f"ap{known.n}, p = {known.p}", "group": f"ap{known.n}", "time_limit": limit}
        yield names | row | {"excess": row["cost"] / known.objective - 1}
