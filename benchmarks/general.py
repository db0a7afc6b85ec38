"""Sharing costs, growth with size, time limits, and the command line."""

import subprocess
import sys
import time
from collections.abc import Iterator

import hubnet as hn
from benchmarks.measure import Row, load, measure, solve, warm_up
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.search import BATCH, Search
from hubnet.solving.running import Run

#: Case, and the seconds allowed for the core check and for stable shares.
GAMES = [("cab25:3", 1, 60), ("cab100:9", 5, 300)]
SIZES = (25, 50, 100, 175, 250)
#: Kind, sizes and options. The iterations are few and fixed, so that only the size changes.
GROWTH: list[tuple[str, tuple[int, ...], Row]] = [
    ("hubs", (*SIZES, 500, 1000), {"method": "tabu", "p": 8, "iterations": 10}),
    ("hubs", SIZES, {"method": "exact", "p": 3}),
]
#: Solves that would all take far longer than ``LIMIT`` seconds.
LIMIT = 4
LIMITED: list[tuple[str, str, Row]] = [
    ("hubs", "cab100:9", {"method": "exact", "p": 5}),
    ("hubs", "synthetic:1000", {"method": "tabu", "p": 8}),
    ("hubs", "cab25:3", {"method": "mip", "solver": "highs"}),
    ("hubs", "cab25:3", {"method": "mip", "solver": "cbc"}),
    ("p2p", "cab100:9", {"method": "search"}),
    ("p2p", "cab25:3", {"method": "search", "printed": True}),
    ("p2p", "cab25:3", {"method": "exact", "max_legs": 3}),
    ("p2p", "cab15:4", {"method": "mip", "solver": "highs"}),
    ("p2p", "cab15:4", {"method": "mip", "solver": "cbc"}),
]
COMMANDS = {"--help": 0.5, "hub cab25 --hubs 3 --cost cab25:3": 3}


def share(case: str, task: str) -> Row:
    """Time ``check_core`` on proportional shares, or the stable shares, of the best three-hub design."""
    for name in ("six-node:1", case):  # The first only warms up.
        design = hn.design_hubs(*load(name), p=3, method="exact")
        shares = hn.allocate(design)
        start = time.perf_counter()
        hn.check_core(design, shares) if task == "core check" else hn.allocate(design, "core")
    return {"seconds": time.perf_counter() - start, "players": len(shares)}


def _timed(row: Row, allowed: float) -> Row:
    return row | {"target": f"{allowed:g} s", "met": row["seconds"] <= allowed}


def _method(kind: str, options: Row) -> str:
    words = [kind, *(f"{name} = {value}" for name, value in options.items() if name != "method")]
    return ", ".join([f"{words[0]} {options['method']}", *words[1:]])


def core() -> Iterator[Row]:
    for case, *limits in GAMES:
        for task, allowed in zip(("core check", "stable shares"), limits, strict=True):
            yield {"case": case, "method": task} | _timed(measure(share, case, task), allowed)


def first_batch(case: str) -> Row:
    """Time the start of a point-to-point search: four rounds of annealing and the bound's first stage."""
    warm_up("p2p")
    network, curve = load(case)
    with Run() as run:
        search = Search(P2PProblem(network, curve), run, 0)
        search.batch(range(BATCH), 0)
    return {"seconds": run.seconds, "cost": search.best.unit_cost}


def growth() -> Iterator[Row]:
    def row(size: int, method: str, measured: Row) -> Row:
        measured |= {"case": f"synthetic:{size}", "method": method, "n4_mb": size**4 / 1e6}
        if size >= 175:  # Below this, such an array could hide in the interpreter's own memory.
            measured |= {"target": "under n⁴ bytes", "met": measured["peak_mb"] < measured["n4_mb"]}
        return measured

    for kind, sizes, options in GROWTH:
        for size in sizes:
            yield row(size, _method(kind, options), measure(solve, kind, f"synthetic:{size}", **options))
    for size in SIZES:
        yield row(size, "p2p search, 4 rounds and 30 bound steps", measure(first_batch, f"synthetic:{size}"))


def time_limits() -> Iterator[Row]:
    for kind, case, options in LIMITED:
        row = _timed(measure(solve, kind, case, time_limit=LIMIT, **options), LIMIT + max(2, LIMIT / 10))
        yield {"case": case, "method": _method(kind, options), "time_limit": LIMIT} | row


def command_line() -> Iterator[Row]:
    for command, allowed in COMMANDS.items():
        seconds = []
        for _ in range(6):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "hubnet", *command.split()], check=True, capture_output=True
            )
            seconds.append(time.perf_counter() - start)
        yield _timed({"case": f"hubnet {command}", "seconds": max(seconds[1:])}, allowed)
