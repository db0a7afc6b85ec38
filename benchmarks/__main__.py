"""Run the named parts, or all, save each as it ends, and bring the manual's tables up to date."""

import argparse
import os
import platform
import re
import sys
from collections.abc import Callable, Iterator
from inspect import signature
from pathlib import Path

import pandas as pd

from benchmarks import flown, general, hubs, p2p, page, reading, single, vehicles
from benchmarks.measure import Row, compile_all, measure
from hubnet.io import save_table
from hubnet.plot import save_figure

RESULTS = Path(__file__).parent / "results"
PAGES = [Path(__file__).parents[1] / "docs" / name for name in ("benchmarks.md", "flown.md")]


PARTS: dict[str, Callable[..., Iterator[Row]]] = {
    part.__name__: part
    for part in (
        general.beside_mips,
        hubs.hub_proofs,
        hubs.hub_gaps,
        hubs.hub_tabu,
        hubs.australia_post,
        single.single_search,
        single.single_proofs,
        single.capacity_proofs,
        p2p.p2p_proofs,
        p2p.p2p_terminals,
        p2p.p2p_bounds,
        vehicles.vehicles_sizes,
        vehicles.vehicles_variants,
        vehicles.vehicles_whole,
        flown.flown,
        flown.fares,
        general.core,
        reading.trip_list,
        general.time_limits,
        general.command_line,
    )
}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}"


def main() -> None:
    known = list(PARTS)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument(
        "--outside", type=Path, metavar="FOLDER", help="the Australia Post and US airline files"
    )
    arguments = parser.parse_args()
    names, outside = arguments.names or known, arguments.outside
    for name in set(names) - set(known):
        parser.error(f"unknown part {name!r}; choose from {', '.join(known)}")
    if outside and not (outside / "optima/ap.csv").is_file():
        parser.error(f"{outside} has no optima/ap.csv")
    measure(compile_all)  # Apart, so that no measurement's memory includes the compiler's.
    for name in names:
        needs_data = "outside" in signature(PARTS[name]).parameters
        if needs_data and not outside:
            print(f"{name}: skipped; its data is not shipped, so pass --outside FOLDER", file=sys.stderr)
            continue
        rows = []
        for row in PARTS[name](*[outside] * needs_data):
            rows.append({"machine": machine()} | row)
            print(f"{name}: {row['case']} {row.get('method', '')} {row['seconds']:,.2f} s", file=sys.stderr)
        results = page.in_order(pd.DataFrame(rows))
        save_table(results, RESULTS / f"{name}.csv")
        for path in PAGES:
            page.update(path, RESULTS)
        save_figure(page.chart(RESULTS), PAGES[0].with_name("gaps.png"))
        print(f"{name}\n\n{page.markdown(results)}", flush=True)


if __name__ == "__main__":
    main()
