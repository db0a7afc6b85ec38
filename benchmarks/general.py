"""Each solver beside a MIP; sharing costs; time limits; the first solve; and the command line."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import hubnet as hn
from benchmarks import rivals
from benchmarks.measure import Row, load, measure, solve
from benchmarks.single import beside_benders

RIVAL_SECONDS = 60
GAMES = ("cab25:3", "cab100:9")
#: Solves that would all take far longer than ``LIMIT`` seconds.
LIMIT = 3
LIMITED: list[tuple[str, str, Row]] = [
    ("hubs", "cab100:9", {"method": "exact", "p": 5}),
    ("hubs", "synthetic:1000", {"method": "tabu", "p": 8}),
    ("hubs", "cab25:3", {"method": "mip", "solver": "highs"}),
    ("hubs", "cab25:3", {"method": "mip", "solver": "cbc"}),
    ("p2p", "cab100:9", {"method": "search"}),
    ("p2p", "cab25:3", {"method": "search", "printed": True}),
    ("p2p", "cab15:4", {"method": "mip", "solver": "highs"}),
]
FIRST_SOLVES = (
    "hub cab10 --hubs 3 --cost cab10:3",
    "hub cab25 --hubs 6 --cost cab25:3",
    "p2p cab10 --cost cab10:3",
)
README_SOLVES = """
import hubnet as hn
network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
hn.design_hubs(network, curve, p=3, transfer_cost=50)
hn.design_p2p(network, curve, transfer_cost=50)
"""


def beside_mips(outside: Path) -> Iterator[Row]:
    """Each model's exact method, and the MIP that an expert would give to HiGHS, on the same cases.

    On the largest, the rival is a published time.
    """

    def both(model: str, kind: str, case: str, options: Row, rival: Row) -> Iterator[Row]:
        name = Path(case).stem + "".join(f", p = {options['p']}" for key in options if key == "p")
        about = {"case": name, "model": model, "time_limit": RIVAL_SECONDS}
        yield (
            about
            | {"method": "hubnet"}
            | measure(solve, kind, case, method="exact", time_limit=RIVAL_SECONDS, **options)
        )
        yield about | {"method": "HiGHS"} | rival

    for size, p in ((25, 4), (50, 10)):
        case = str(outside / f"ap/ap{size}.txt")
        rival = measure(rivals.flat_paths, load(case)[0], p, RIVAL_SECONDS)
        yield from both("Flat discount", "hubs", case, {"p": p}, rival)
    for case, p in (("cab10:3", 3), ("cab15:4", 5)):
        yield from both(
            "FDMAP", "hubs", case, {"p": p}, measure(rivals.fdmap_legs, *load(case), p, RIVAL_SECONDS)
        )
    case = str(outside / "ap/ap25.txt")
    rival = measure(rivals.single_three_index, load(case)[0], 4, RIVAL_SECONDS)
    yield from both("Single allocation", "hubs", case, {"p": 4, "allocation": "single"}, rival)
    rival = measure(solve, "p2p", "cab10:3", method="mip", time_limit=RIVAL_SECONDS)
    yield from both("Point-to-point", "p2p", "cab10:3", {}, rival)
    yield from beside_benders(outside)


def share(case: str, task: str) -> Row:
    """Time ``check_core`` on proportional shares, or the stable shares, of the best three-hub design."""
    for name in ("six-node:1", case):  # The first only warms up.
        design = hn.design_hubs(*load(name), p=3, method="exact")
        shares = hn.allocate(design)
        start = time.perf_counter()
        hn.check_core(design, shares) if task == "core check" else hn.allocate(design, "core")
    return {"seconds": time.perf_counter() - start, "players": len(shares)}


def core() -> Iterator[Row]:
    for case in GAMES:
        for task in ("core check", "stable shares"):
            yield {"case": case, "method": task} | measure(share, case, task)


def time_limits() -> Iterator[Row]:
    for kind, case, options in LIMITED:
        method = ", ".join([kind, *(f"{name} = {value}" for name, value in options.items())])
        row = measure(solve, kind, case, time_limit=LIMIT, **options)
        yield {"case": case, "method": method, "time_limit": LIMIT} | row


def _seconds(arguments: list[str], cache: str) -> float:
    start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    return time.perf_counter() - start


def command_line() -> Iterator[Row]:
    """Whole processes: the first with no compiled kernels, and the next."""
    commands = {f"hubnet {command}": ["-m", "hubnet", *command.split()] for command in FIRST_SOLVES}
    for name, arguments in ({"The README's two solves": ["-c", README_SOLVES]} | commands).items():
        with TemporaryDirectory() as cache:
            first = _seconds(arguments, cache)
            yield {"case": name, "first_seconds": first, "seconds": _seconds(arguments, cache)}
