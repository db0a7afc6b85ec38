"""Single allocation and capacities: the search beside published values, and proofs beside a MIP."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from benchmarks.measure import Row, load, measure
from benchmarks.rivals import single_three_index

#: Seconds that the three-index MIP gets for each case, and that a proof gets at 100 nodes and beyond.
RIVAL_SECONDS, PROOF_SECONDS, LARGE_SECONDS = 60, 120, 280
CAB25: list[dict[str, Any]] = [
    {"link_capacity": 600_000},
    {"link_capacity": 300_000},
    {"hub_capacity": 3_000_000},
    {"allocation": "single"},
    {"allocation": "single", "link_capacity": 700_000},
    {"allocation": "single", "p": 5},
    {"allocation": "single", "p": 8},
    {"allocation": "single", "link_capacity": 700_000, "p": 5},
]


def compile_rules() -> Row:
    for allocation in ("single", "multiple"):
        hn.design_hubs(*load("six-node:1"), allocation=allocation, link_capacity=1000, iterations=0)
    hn.design_hubs(*load("six-node:1"), 4, allocation="single", iterations=0)
    return {}


def timed(case: str, **options: Any) -> Row:
    """Time one call of ``design_hubs``. Costs are per unit of flow. A ``Path`` holds one number a node."""
    network, curve = load(case)
    for name, value in options.items():
        if isinstance(value, Path):
            options[name] = dict(zip(network.labels, np.loadtxt(value), strict=True))
    return _timed(network, curve, **options)


def timed_large(path: Path) -> Row:
    """A file of Zetina, Contreras and Jayaswal: n, coordinates, flows, four constants, and the hub costs."""
    numbers = np.array(path.read_text().split(), dtype=float)
    n = int(numbers[0])
    xy, flow = numbers[1 : 1 + 2 * n].reshape(n, 2), numbers[1 + 2 * n :][: n * n].reshape(n, n)
    network = hn.Network(tuple(range(1, n + 1)), flow, np.hypot(*(xy[:, None] - xy).T) * 5 / 1000)
    options = {"alpha": 0.2, "hub_cost": dict(zip(network.labels, numbers[-n:], strict=True))}
    row = _timed(network, None, allocation="single", method="exact", time_limit=LARGE_SECONDS, **options)
    return row | {key: row[key] * network.total_flow for key in ("cost", "bound")}


def _timed(network: hn.Network, curve: hn.CostCurve | None, **options: Any) -> Row:
    compile_rules()
    start = time.perf_counter()
    design = hn.design_hubs(network, curve, **options)
    seconds, bound = time.perf_counter() - start, (design.lower_bound or 0) / network.total_flow
    return {
        "seconds": seconds,
        "cost": design.unit_cost,
        "bound": bound,
        "gap": design.gap,
        "status": design.status,
    }


def _published(outside: Path) -> Iterator[tuple[int, str, float, dict[str, Any]]]:
    """Each published case's size, name and total cost, and its arguments."""
    for known in pd.read_csv(outside / "optima/ap_single.csv").itertuples():
        yield known.n, f"p = {known.p}", known.objective, {"p": known.p}
    for known in pd.read_csv(outside / "optima/ap_single_hub_costs.csv").itertuples():
        named = {"hub_cost": known.fixed_cost_file, "hub_capacity": known.capacity_file}
        files = {name: outside / "ap" / file for name, file in named.items() if isinstance(file, str)}
        yield known.n, ", ".join(file.stem for file in files.values()), known.objective, files


def _beside(row: Row, path: Path, name: str, published: float) -> Row:
    """The row in total costs, as they are published."""
    flow = hn.load_network(path).total_flow
    totals = {key: row[key] and row[key] * flow for key in ("cost", "bound")}
    excess = totals["cost"] and totals["cost"] / published - 1
    return {"case": f"{path.stem}, {name}"} | row | totals | {"published": published, "excess": excess}


def single_search(outside: Path) -> Iterator[Row]:
    """The tabu search with default settings, on every published case."""
    measure(compile_rules)
    for n, name, published, options in _published(outside):
        path = outside / f"ap/ap{n}.txt"
        row = measure(timed, str(path), allocation="single", method="tabu", **options)
        kind = "p hubs" if "p" in options else "capacities" if "hub_capacity" in options else "hub costs"
        yield _beside(row, path, name, published) | {"group": f"{path.stem}, {kind}"}


def single_proofs(outside: Path) -> Iterator[Row]:
    """Proofs with p hubs up to 100 nodes, and up to 50 the three-index MIP on HiGHS."""
    measure(compile_rules)
    for n, name, published, options in _published(outside):
        path = outside / f"ap/ap{n}.txt"
        if n <= 100 and "p" in options:
            row = measure(
                timed, str(path), allocation="single", method="exact", time_limit=PROOF_SECONDS, **options
            )
            yield _beside(row, path, name, published) | {"group": path.stem, "method": "exact"}
        if n <= 50 and "p" in options:
            row = measure(single_three_index, hn.load_network(path), options["p"], RIVAL_SECONDS)
            yield _beside(row, path, name, published) | {"group": path.stem, "method": "three-index MIP"}


def beside_benders(outside: Path) -> Iterator[Row]:
    """Three large cases with hub costs, and the times that Zetina, Contreras and Jayaswal publish."""
    measure(compile_rules)
    for known in pd.read_csv(outside / "hub_large/optima.csv").itertuples():
        row = measure(timed_large, outside / "hub_large" / known.file)
        about = {"model": "Single allocation", "case": f"{known.n} nodes", "published": known.optimum}
        row |= {"excess": row["cost"] / known.optimum - 1, "time_limit": LARGE_SECONDS}
        yield about | {"method": "hubnet"} | row
        yield about | {
            "method": "Benders",
            "seconds": known.cplex_seconds,
            "status": "optimal",
            "machine": None,
        }


def capacity_proofs() -> Iterator[Row]:
    """CAB25 with curve 3. Each of these capacities binds."""
    measure(compile_rules)
    for options in CAB25:
        request = {"p": 3} | options
        row = measure(timed, "cab25:3", method="exact", time_limit=60, **request)
        yield {"case": ", ".join(["cab25:3", *(f"{name} = {x}" for name, x in request.items())])} | row
