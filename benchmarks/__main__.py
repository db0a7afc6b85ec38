"""Run the named parts, or all, save each as it ends, and bring docs/benchmarks.md up to date."""

import argparse
import os
import platform
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks import general, hubs, p2p, page
from benchmarks.measure import Row, measure, warm_up
from hubnet.io import save_table

RESULTS = Path(__file__).parent / "results"
PAGE = Path(__file__).parents[1] / "docs/benchmarks.md"


def parts(outside: Path) -> dict[str, Callable[[], Iterator[Row]]]:
    return {
        "hub_proofs": hubs.hub_proofs,
        "hub_tabu": hubs.hub_tabu,
        "hub_tabu_large": hubs.hub_tabu_large,
        "australia_post": partial(hubs.australia_post, outside),
        "p2p_proofs": p2p.p2p_proofs,
        "p2p_long_proof": p2p.p2p_long_proof,
        **{f"p2p_{name}": partial(p2p.searches, name) for name in p2p.SEARCHES},
        "core": general.core,
        "growth": general.growth,
        "time_limits": general.time_limits,
        "command_line": general.command_line,
    }


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, {platform.system()}, Python {platform.python_version()}"


def main() -> None:
    known = list(parts(Path()))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--outside", type=Path, metavar="FOLDER", help="the files that australia_post needs")
    arguments = parser.parse_args()
    names, outside = arguments.names or known, arguments.outside
    for name in set(names) - set(known):
        parser.error(f"unknown part {name!r}; choose from {', '.join(known)}")
    if outside and not (outside / "optima/ap.csv").is_file():
        parser.error(f"{outside} has no optima/ap.csv")
    for kind in ("hubs", "p2p"):  # Compile here, so that no measurement's memory includes the compiler's.
        measure(warm_up, kind)
    for name in names:
        if name == "australia_post" and not outside:
            print(f"{name}: skipped; its data is not shipped, so pass --outside FOLDER", file=sys.stderr)
            continue
        rows = []
        for row in parts(outside)[name]():
            rows.append(row | {"machine": machine()})
            missed = "" if row.get("met", True) else ", target missed"
            print(
                f"{name}: {row['case']} {row.get('method', '')} {row['seconds']:,.2f} s{missed}",
                file=sys.stderr,
            )
        results = page.in_order(pd.DataFrame(rows))
        save_table(results, RESULTS / f"{name}.csv")
        page.update(PAGE, RESULTS)
        print(f"{name}\n\n{page.markdown(results)}", flush=True)


if __name__ == "__main__":
    main()
