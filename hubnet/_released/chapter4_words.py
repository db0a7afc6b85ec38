"""Chapter 4's results as the notebook shows them: tables, charts and sentences."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown, display
from matplotlib.axes import Axes

from hubnet.cost import CostCurve
from hubnet.design import PROOF_TOLERANCE, Design
from hubnet.network import Label, Network
from hubnet.study.chapter4 import beaten_rows, brief, hub_table, idle_links, to_map
from hubnet.study.chapter4_charts import plot_cities as plot_cities
from hubnet.study.tables import curve_table, hub_names, hub_row, threshold_table

Designs = Mapping[Any, Design]
#: The notebook's ``Workbook``, which the study does not import.
Book = Any
_LARGER = {
    25: ("table_4_07", "table_4_08", "table_4_09", "figure_4_05", "figure_4_06"),
    100: ("table_4_10", "table_4_11", "table_4_12", "figure_4_07", "figure_4_08"),
}


def title(network: Network, curve: int | str) -> str:
    return f"{network.name.upper()}, curve {curve}"


def write_curves(book: Book, dataset: str, ranges: str, pieces: str) -> None:
    book.table(ranges, threshold_table(dataset), show=False)
    book.table(pieces, curve_table(dataset), show=False)


def show_designs(
    book: Book, identifier: str, designs: Designs, remark: str = "", beside: Sequence[str] | None = None
) -> None:
    """A table with a row for each design, and a paragraph on them."""
    first, table = next(iter(designs.values())), hub_table(identifier, designs, book.config)
    kind = "A flat discount" if first.model == "flat" else "Hub networks"
    caption = f"{kind} on {first.network.name.upper()}{remark}"
    book.table(identifier, table, show=brief(table), beside=beside, caption=caption)
    if not remark:
        display(Markdown(_hub_choices(designs)))


def show_improvement(book: Book, identifier: str, designs: Designs) -> None:
    """The printed rows that these designs beat, if the problem is the printed one."""
    if book.config.as_printed:
        beaten = beaten_rows(identifier, designs)
        if len(beaten):
            book.table(f"{identifier}_improved", beaten, caption="Printed rows that are not optimal")
        display(Markdown(_improvement(beaten, len(designs))))


def show_maps(book: Book, identifiers: Sequence[str], designs: Designs) -> None:
    network = next(iter(designs.values())).network
    for identifier, curve in zip(identifiers, to_map(network, designs), strict=False):
        heading = f"{title(network, curve)}: {designs[curve].unit_cost:,.2f} per passenger"
        book.figure(identifier, designs[curve].plot(title=heading))


def show_larger(book: Book, size: int, designs: Designs) -> None:
    """All that the dissertation prints for CAB25 or CAB100 under its curves. A quick run has no maps."""
    ranges, pieces, table, *maps = _LARGER[size]
    write_curves(book, f"cab{size}", ranges, pieces)
    show_designs(book, table, designs)
    show_improvement(book, table, designs)
    show_maps(book, [] if book.config.quick else maps, designs)


def plot_bundling(groups: Mapping[str, Designs]) -> Axes:
    """Each design's cost against how much it uses its interhub links."""
    _, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    for label, designs in groups.items():
        first = next(iter(designs.values()))
        legs = [design.link_flows.sum() / first.network.total_flow for design in designs.values()]
        costs = [design.unit_cost for design in designs.values()]
        ax.plot(legs, costs, ".-" if first.model == "flat" else "s", label=label, markersize=5)
    ax.set(
        xlabel="Interhub legs per passenger", ylabel="Cost per passenger", title=first.network.name.upper()
    )
    ax.legend()
    return ax


def _hub_choices(designs: Designs) -> str:
    """The hubs, the idle links and the proofs."""
    choices = Counter(hub_names(design.network, design.hubs) for design in designs.values())
    ((usual, times),) = choices.most_common(1)
    idle = sum(idle_links(design) > 0 for design in designs.values())
    proved = sum(design.status == "optimal" for design in designs.values())
    text = f"The hubs are {usual} in {times} of {len(designs)} designs"
    text += f"; {len(choices)} different sets appear in all." if len(choices) > 1 else "."
    if idle:
        text += f" In {idle} of them, some link between hubs is *closed*: it carries nothing."
    text += f" {proved} of {len(designs)} are proved optimal."
    if uncounted := {
        label: flow
        for label, design in designs.items()
        if (flow := design.link_flows.sum() - hub_row(design)["interhub_flow"]) > 0.5
    }:
        text += (
            " As in print, interhub flow leaves out the trips between two hubs whose link has no discount: "
            + ", ".join(f"{flow:,.0f} under curve {label}" for label, flow in uncounted.items())
            + ". They cost just what a spoke does."
        )
    return text


def flat_against_curves(free: Designs, held: Collection[Label]) -> str:
    moved = sum(set(design.hubs) != set(held) for design in free.values())
    idle = sum(idle_links(design) > 0 for design in free.values())
    return (
        f"The flat model picks other hubs at {moved or 'none'} of {len(free)} values of $\\alpha$, and "
        f"leaves a link idle at {idle or 'none'}. It grants a thin link the same discount as a busy one, so "
        "it has no reason to gather traffic. The two models' costs are no ranking of designs: only one of "
        "them pays for the links that it builds."
    )


def _improvement(beaten: pd.DataFrame, rows: int) -> str:
    if beaten.empty:
        return "No printed row is beaten."
    saving = 1 - beaten.our_cost / beaten.printed_cost
    odd = ((beaten.replayed_cost - beaten.printed_cost).abs() > 0.005).sum()
    return f"We improve on {len(beaten)} of {rows} rows, by up to {saving.max():.2%}. " + (
        f"The replay misses the printed cost in {odd}; see *The row that does not replay*, below."
        if odd
        else "Each printed design replays to its printed cost."
    )


def curve_3(rows: pd.DataFrame, curve: CostCurve) -> str:
    """Why the printed row of Table 4.9 costs more than its own replay, and that more than the optimum."""
    theirs, replayed, resized = (row for _, row in rows.iterrows())
    each_way = theirs.flow_23 / 2
    return (
        "The row loses money twice.\n\n"
        "- **Its routes are not the cheapest for its own pieces.** The replay has the printed fixed cost "
        "and the printed flow between Chicago and Los Angeles (`flow 23`), but "
        f"{replayed.flow_12 - theirs.flow_12:,.0f} more passengers on the discounted link between New York "
        f"and Chicago (`flow 12`). That saves {theirs.total_cost - replayed.total_cost:.2f}. The routes are "
        "not printed, so we cannot tell who went another way, or why.\n"
        f"- **Its piece does not fit its own flow.** Chicago–Los Angeles carries {each_way:,.0f} each way, "
        f"and piece {curve.piece(each_way)} is the cheapest from "
        f"{curve.breakpoints[curve.piece(each_way) - 1]:,.0f}. Building it saves "
        f"{replayed.total_cost - resized.total_cost:.2f} more."
    )


def search_against_proof(searched: Designs, best: Designs, seed: int) -> str:
    proved = [label for label, design in best.items() if design.status == "optimal"]
    found = sum(searched[x].total_cost <= best[x].total_cost * (1 + PROOF_TOLERANCE) for x in proved)
    steps = max(design.trace.step[design.trace.best.idxmin()] for design in searched.values())
    outcome = f"With seed {seed} that is the proved optimum under {found} of {len(proved)} curves."
    return (
        f"The search reaches its best design by step {steps} under every curve. "
        f"{outcome if proved else 'No optimum is proved at this size.'} The peaks are restarts from "
        "cities that have seldom been hubs. The dashed line is a lower bound: no design costs less."
    )
