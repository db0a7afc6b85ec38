"""The saved results, as the tables between the markers of the manual's pages, and as a chart."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from hubnet.io.writing.atomic import write_text
from hubnet.plot import use_style

#: Every column, in order, with its heading and format. The page leaves out those with no heading.
COLUMNS = {
    "model": ("Model", "{}"),
    "case": ("Case", "{}"),
    "group": ("Case", "{}"),
    "method": ("Method", "{}"),
    "cases": ("Cases", "{:.0f}"),
    "proved": ("Proved", "{:.0f}"),
    "legs_a_trip": ("Legs a trip", "{:.2f}"),
    "correlation": ("r", "{:.2f}"),
    "hubs_found": ("Top ten", "{:.0f}"),
    "hub_order": ("Order", "{:.2f}"),
    "most_connections": ("Most connections", "{}"),
    "overlap": ("Overlap", "{:.2f}"),
    "links": ("Links", "{:,.0f}"),
    "links_flown": ("Flown", "{:.0%}"),
    "flow_covered": ("Covered", "{:.0%}"),
    "explained": ("R², by passenger", "{:.2f}"),
    "explained_by_pair": ("R², by pair", "{:.2f}"),
    "recovered": ("Cost recovered", "{:.1%}"),
    "players": ("Players", "{:,.0f}"),
    "time_limit": ("Limit, s", "{:g}"),
    "first_seconds": ("First run, s", "{:,.1f}"),
    "seconds": ("Seconds", "{:,.2f}"),
    "peak_mb": ("Peak MB", "{:,.0f}"),
    "cost": ("Cost", "{:,.2f}"),
    "bound": ("", ""),
    "gap": ("Gap", "{:.2%}"),
    "excess": ("Over best known", "{:z.3%}"),
    "status": ("Status", "{}"),
    "published": ("", ""),
    "variables": ("", ""),
    "total_flow": ("", ""),
    "machine": ("", ""),
    "hubnet": ("hubnet", "{}"),
    "HiGHS": ("MIP on HiGHS", "{}"),
    "Benders": ("Benders, as published", "{}"),
}
#: The parts whose rows show a gap at several times, and what the chart calls them.
CHARTED = {"hub_gaps": "Hubs", "p2p_bounds": "Point-to-point"}


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[sorted(rows.columns, key=list(COLUMNS).index)]


def _outcome(row: Any) -> str:
    memory = f", {row.peak_mb / 1000:.1f} GB" if row.peak_mb >= 1000 else ""
    if row.status == "optimal":
        return f"proved in {row.seconds:,.{2 if row.seconds < 10 else 0}f} s{memory}"
    state = "no design" if pd.isna(row.cost) else "no bound" if pd.isna(row.gap) else f"gap {row.gap:.1%}"
    return f"{state} at {row.seconds:.0f} s{memory}"


def _condensed(table: pd.DataFrame) -> pd.DataFrame:
    """Rivals go side by side; a group of rows shows its worst; a case that was timed often, its end."""
    if "model" in table:
        outcomes = table.assign(outcome=[_outcome(row) for row in table.itertuples()])
        return outcomes.pivot_table("outcome", ["model", "case"], "method", "first", sort=False).reset_index()
    if "group" not in table:
        return table.drop_duplicates([name for name in ("case", "method") if name in table], keep="last")
    summary = {name: (name, "max") for name in ("seconds", "peak_mb", "gap", "excess") if name in table}
    if "status" in table:
        summary["proved"] = ("status", lambda status: (status == "optimal").sum())
    keys = [name for name in ("group", "method") if name in table]
    return table.groupby(keys, sort=False).agg(cases=("case", "size"), **summary).reset_index()


def markdown(results: pd.DataFrame) -> str:
    table = in_order(_condensed(results))
    table = table[[name for name in table if COLUMNS[name][0]]]
    lines = [[COLUMNS[name][0] for name in table], ["---"] * table.shape[1]]
    lines += [[_cell(name, value) for name, value in row.items()] for row in table.to_dict("records")]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cell(name: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if name == "seconds" and value >= 100 else COLUMNS[name][1].format(value)


def chart(results: Path) -> Figure:
    use_style()
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for ax, (part, title) in zip(figure.subplots(1, 2, sharey=True), CHARTED.items(), strict=True):
        ax.set(title=title, xlabel="Seconds", xscale="log", yscale="log")
        for axis, label in ((ax.xaxis, lambda x, _: f"{x:g}"), (ax.yaxis, lambda y, _: f"{100 * y:g}%")):
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_locator=NullLocator())
            axis.set_major_formatter(FuncFormatter(label))
        if (results / f"{part}.csv").exists():
            for case, rows in pd.read_csv(results / f"{part}.csv").groupby("case", sort=False):
                end, unproved = rows.iloc[-1], rows[rows.status != "optimal"]
                if len(unproved):  # A gap of 0 has no place on the scale, so the legend tells of a proof.
                    name = f"{case} ({_outcome(end)})" if end.status == "optimal" else case
                    ax.plot(unproved.seconds, unproved.gap, "o-", markersize=4, label=name)
            ax.legend(fontsize=7)
    figure.axes[0].set_ylabel("Proved gap")
    return figure


def update(page: Path, results: Path) -> None:
    """Fill in each NAME.csv between its markers, unused link definitions that never show."""
    saved = {path.stem: pd.read_csv(path) for path in sorted(results.glob("*.csv"))}

    def fill(match: re.Match[str]) -> str:
        if match[1] == "machine":
            machines = sorted({name for table in saved.values() for name in table.machine.dropna()})
            text = f"Measured on {'; and on '.join(machines)}.\n"
        else:
            text = markdown(saved[match[1]]) if match[1] in saved else "Not measured.\n"
        return f"[start {match[1]}]: #\n\n{text}\n[end {match[1]}]: #"

    write_text(
        page, re.sub(r"\[start (\w+)\]: #\n.*?\[end \1\]: #", fill, page.read_text("utf-8"), flags=re.S)
    )
