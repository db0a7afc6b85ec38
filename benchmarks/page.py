"""The saved results, as the tables between the markers of docs/benchmarks.md."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from hubnet.io.writing.atomic import write_text

#: Every column, in order, with its heading and format.
COLUMNS = {
    "case": ("Case", "{}"),
    "group": ("Network", "{}"),
    "cases": ("Cases", "{:.0f}"),
    "method": ("Method", "{}"),
    "players": ("Players", "{:,.0f}"),
    "time_limit": ("Limit, s", "{:g}"),
    "seconds": ("Seconds", "{:,.2f}"),
    "speedup": ("Times faster", "{:,.1f}"),
    "peak_mb": ("Peak MB", "{:,.0f}"),
    "n4_mb": ("n⁴ bytes, MB", "{:,.1f}"),
    "cost": ("Cost", "{:,.4f}"),
    "published": ("Published", "{:,.2f}"),
    "excess": ("Over published", "{:z.4%}"),
    "bound": ("Bound", "{:,.4f}"),
    "gap": ("Gap", "{:.2%}"),
    "status": ("Status", "{}"),
    "spread": ("Spread", "{:.3%}"),
    "seeds": ("Seeds", "{:.0f}"),
    "good_seeds": ("Good seeds", "{:.0f}"),
    "target": ("Target", "{}"),
    "met": ("Met", "{}"),
    "machine": ("Machine", "{}"),
}
#: How a long table is condensed: each group of rows shows its worst.
WORST = {
    "seconds": "max",
    "peak_mb": "max",
    "excess": "max",
    "spread": "max",
    "good_seeds": "min",
    "met": "all",
}


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[sorted(rows.columns, key=list(COLUMNS).index)]


def markdown(results: pd.DataFrame) -> str:
    """One part's table, and under it the machine that it was measured on."""
    table = results.drop(columns="machine")
    if "group" in table:
        worst = {name: (name, how) for name, how in WORST.items() if name in table}
        table = (
            table.groupby(["group", "target"], sort=False).agg(cases=("case", "size"), **worst).reset_index()
        )
    table = in_order(table)
    lines = [[COLUMNS[name][0] for name in table], ["---"] * table.shape[1]]
    lines += [[_cell(name, value) for name, value in row.items()] for row in table.to_dict("records")]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\nMeasured on {results.machine[0]}.\n"


def _cell(name: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if name == "met":
        return "yes" if value else "**no**"
    return (
        f"{value:,.0f}" if name in ("seconds", "speedup") and value >= 100 else COLUMNS[name][1].format(value)
    )


def update(page: Path, results: Path) -> None:
    """Fill each ``<!-- NAME -->`` … ``<!-- end -->`` from NAME.csv."""

    def fill(match: re.Match[str]) -> str:
        path = results / f"{match[1]}.csv"
        table = markdown(pd.read_csv(path)) if path.exists() else "Not measured.\n"
        return f"<!-- {match[1]} -->\n{table}<!-- end -->"

    write_text(page, re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", fill, page.read_text("utf-8"), flags=re.S))
