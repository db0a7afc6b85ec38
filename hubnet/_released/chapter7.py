"""What only the released notebooks 7 call: the sweep over curves, and the larger networks."""

from collections.abc import Mapping
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet._released.chapter4 import experiments
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Network
from hubnet.study import chapter5
from hubnet.study.chapter4 import PROVED_HUBS
from hubnet.study.chapter5 import MAX_LEGS
from hubnet.study.chapter6_samples import DIRECT, HUB, OPEN, winners
from hubnet.study.parameters import Parameters
from hubnet.study.synthetic import synthetic_curve, synthetic_network
from hubnet.workflow.cases import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENVELOPE, THREE_LEGS = "envelope", "envelope, three legs"
PRINTED, PRINTED_LEGS = "printed", "printed, three legs"
P2P_OPTIONS: dict[str, dict[str, Any]] = {
    ENVELOPE: {},
    THREE_LEGS: {"max_legs": MAX_LEGS},
    PRINTED: {"printed": True},
    PRINTED_LEGS: {"printed": True, "max_legs": MAX_LEGS},
}
QUICK_ROUNDS = 2

Point = tuple[float, float, str]  # discount, stretch, model


def sweep_curve(discount: float, stretch: float) -> CostCurve:
    """Five pieces whose slopes fall evenly from 1 to ``1 - discount``."""
    thresholds = stretch * np.array(hn.load_curve("cab10:3").thresholds)
    return CostCurve.from_thresholds(np.linspace(1, 1 - discount, 5).round(6).tolist(), thresholds.tolist())


def _hub_case(network: Network, curve: CostCurve, p: int, config: Parameters) -> Case:
    return Case.hub(network, curve, p=p, method="exact" if p <= PROVED_HUBS else "tabu", seed=config.seed)


def sweep_cases(config: Parameters) -> dict[Point, Case]:
    """CAB10 under each curve of the sweep, as a hub network and in each point-to-point model."""
    network, cases = hn.load_network("cab10"), {}
    discounts, stretches, rounds = config.discounts, config.stretches, config.sweep_rounds
    if config.quick:
        discounts, stretches, rounds = discounts[-1:], stretches[::2], QUICK_ROUNDS
    search = {"method": "search", "seed": config.seed, "iterations": rounds}
    for discount, stretch in product(discounts, stretches):
        curve = sweep_curve(discount, stretch)
        cases[discount, stretch, HUB] = _hub_case(network, curve, config.p, config)
        for model, options in P2P_OPTIONS.items():
            cases[discount, stretch, model] = Case.p2p(network, curve, **options, **search)
    return cases


def links_in_use(design: Design) -> int:
    return len(set(zip(design.legs.tail, design.legs.head, strict=True)))


def sweep_table(designs: Mapping[Point, Design]) -> pd.DataFrame:
    """One row a design. ``saving`` is over the hub network, and ``most_saving`` is what the bound allows."""
    rows = []
    for (discount, stretch, model), design in designs.items():
        hubs = designs[discount, stretch, HUB].total_cost
        rows.append(
            {
                "discount": discount,
                "first_threshold": design.curve.thresholds[1],
                "model": model,
                "cost": design.unit_cost,
                "gap": design.gap,
                "links": links_in_use(design),
                "saving": 1 - design.total_cost / hubs,
                "most_saving": 1 - (design.lower_bound or 0) / hubs,
            }
        )
    return pd.DataFrame(rows)


def sweep_words(table: pd.DataFrame) -> str:
    """A line for each point-to-point model: how often it wins, and by how much."""
    curves, lines = (table.model == HUB).sum(), []
    for model, rows in table[table.model != HUB].groupby("model", sort=False):
        won = winners(rows)
        parts = [f"point-to-point is cheaper under {(won == DIRECT).sum()} of {curves} curves"]
        for number, words in (
            ((won == HUB).sum(), "hubs are proved cheaper under {}"),
            ((won == OPEN).sum(), "the search leaves {} open"),
            (curves - len(rows), "it finds no design under {}"),
        ):
            parts += [words.format(number)] if number else []
        lines.append(
            f"- **{str(model).capitalize()}:** {'; '.join(parts)}. The saving runs from "
            f"{rows.saving.min():.1%} to {rows.saving.max():.1%}."
        )
    return "\n".join(lines)


def plot_sweep(table: pd.DataFrame) -> "Figure":
    """What point-to-point saves over hubs: a panel a model, a line a discount, a band up to the bound."""
    import matplotlib.pyplot as plt

    from hubnet.plot import PALETTE

    models, ticks = table.model[table.model != HUB].unique(), table.first_threshold.unique()
    shape = (2, 2) if len(models) == 4 else (1, len(models))
    figure, _ = plt.subplots(*shape, figsize=(9, 6.6), sharex=True, sharey=True, layout="constrained")
    styles = cycle(zip(("blue", "green", "orange", "grey", "red", "sky"), "oDs^vP", strict=True))
    discounts = list(zip(sorted(table.discount.unique(), reverse=True), styles, strict=False))
    for ax, model in zip(figure.axes, models, strict=True):
        for discount, (colour, marker) in discounts:
            line = table[(table.discount == discount) & (table.model == model)].sort_values("first_threshold")
            x, shade = line.first_threshold, PALETTE[colour]
            ax.plot(x, line.saving, marker=marker, markersize=4, color=shade, label=f"{discount:.0%}")
            ax.fill_between(x, line.saving, line.most_saving, color=shade, alpha=0.15, linewidth=0)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=model.capitalize(), xscale="log")
        ax.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
        ax.minorticks_off()
        ax.yaxis.set_major_formatter("{x:.0%}")
    figure.supxlabel("Flow that earns the first discount", size=10)
    figure.supylabel("Saving of point-to-point over hubs", size=10)
    figure.axes[0].legend(title="Deepest discount", loc="lower left")
    return figure


def larger_cases(config: Parameters) -> dict[str, Case]:
    """Problems past the dissertation's three hubs and fifteen point-to-point nodes."""
    problems = [("cab25", 3, 4), ("cab25", 3, 5)]  # data set, curve and p
    problems += [("cab100", 9, 4), ("cab100", 9, 8)] * (not config.quick) + [("cab100", 7, 4)] * config.large
    cases = {}
    for name, number, p in problems:
        network, curve = hn.load_network(name), hn.load_curve(f"{name}:{number}")
        cases[f"{name.upper()}, curve {number}, {p} hubs"] = _hub_case(network, curve, p, config)
    for (name, number), legs in product({} if config.quick else chapter5.LARGER.items(), (None, MAX_LEGS)):
        label = f"{name.upper()}, curve {number}, point-to-point" + (f", {legs} legs" if legs else "")
        cases[label] = chapter5.case(f"{name}:{number}", config, max_legs=legs)
    if config.large:
        cases["200 synthetic towns, 8 hubs"] = _hub_case(synthetic_network(200), synthetic_curve(), 8, config)
        network, curve = hn.load_network("cab100"), hn.load_curve("cab100:9")
        cases["CAB100, curve 9, point-to-point"] = Case.p2p(network, curve, method="search", seed=config.seed)
    return cases


def larger_table(designs: Mapping[str, Design]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "problem": name,
            "method": design.method,
            "cost": design.unit_cost,
            "lower_bound": (design.lower_bound or 0) / design.network.total_flow,
            "status": "optimal" if design.status == "optimal" else f"gap {design.gap:.1%}",
            "hubs": ", ".join(map(design.network.place, design.hubs)),
        }
        for name, design in designs.items()
    )


def study_config(config: Parameters) -> Parameters:
    """The dissertation's findings are about three hubs, so ``p`` changes only the sweep."""
    return config.only(config.overrides.keys() - {"p"})


def hub_cases(config: Parameters, **options: Any) -> dict[tuple[str, int | str], Case]:
    """Chapter 4's problems, by data set and curve. A quick run leaves out CAB100."""
    return {
        (experiment.dataset, label): case
        for experiment in experiments(study_config(config))[: 2 if config.quick else None]
        for label, case in experiment.curve_cases(**options).items()
    }
