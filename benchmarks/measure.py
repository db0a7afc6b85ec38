"""One measurement in one fresh process, and the row that reports it."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import hubnet as hn
from study.synthetic import synthetic_curve, synthetic_network

Row = dict[str, Any]


def measure(task: Callable[..., Row], *arguments: Any, **options: Any) -> Row:
    """Run a task in a process of its own, and add that process's peak memory to its row."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "hubnet.hub", "hubnet.io"])
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(_with_memory, task, *arguments, **options).result()


def _with_memory(task: Callable[..., Row], *arguments: Any, **options: Any) -> Row:
    row = task(*arguments, **options)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return row | {"peak_mb": peak / 1e6 * (1 if sys.platform == "darwin" else 1024)}


def load(case: str) -> tuple[hn.Network, hn.CostCurve | None]:
    """``cab25:3`` is a bundled network and curve, ``synthetic:200`` a seeded one; anything else is a file."""
    name, _, number = case.rpartition(":")
    if name == "synthetic":
        return synthetic_network(int(number)), synthetic_curve()
    return (
        (hn.load_network(name), hn.load_curve(case)) if number.isdecimal() else (hn.load_network(case), None)
    )


def warm_up(kind: str, **options: Any) -> Row:
    """Start a small solve that needs every kernel, which compiles them or loads them from the cache."""
    model = {name: options[name] for name in options.keys() & {"printed", "max_legs", "allocation"}}
    if kind == "hubs":
        hn.design_hubs(*load("cab25:3"), 8, method="tabu", iterations=0, time_limit=0.01, **model)
    else:
        hn.design_p2p(*load("six-node:1"), method="search", iterations=1, **model)
        hn.design_p2p(*load("six-node:1"))
        hn.design_p2p(*load("cab20:11"), time_limit=0.01)
    return {}


def compile_all() -> Row:
    hn.design_p2p(load("six-node:1")[0], hn.CostCurve.from_fixed_charge(10), iterations=1)
    return warm_up("hubs") | warm_up("hubs", allocation="single") | warm_up("p2p")


def solve(kind: str, case: str, **options: Any) -> Row:
    """Time one call of ``design_hubs`` or ``design_p2p``. Costs are per unit of flow."""
    warm_up(kind, **options)
    return timed_solve(kind, *load(case), **options)


def timed_solve(kind: str, network: hn.Network, curve: hn.CostCurve | None, **options: Any) -> Row:
    """``solve``, for data in hand and kernels that are loaded."""
    start = time.perf_counter()
    design = getattr(hn, f"design_{kind}")(network, curve, **options)
    return {
        "seconds": time.perf_counter() - start,
        "cost": design.unit_cost,
        "bound": None if design.lower_bound is None else design.lower_bound / network.total_flow,
        "gap": design.gap,
        "status": design.status,
    }
