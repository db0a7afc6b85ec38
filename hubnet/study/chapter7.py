"""Chapter 7: both kinds of network as the curve varies, and networks larger than the dissertation's."""

from collections.abc import Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Network
from hubnet.study import chapter4, chapter5
from hubnet.study.cases import Case, Job
from hubnet.study.chapter4 import PROVED_HUBS, experiments
from hubnet.study.chapter6_samples import CURVE, MAX_LEGS, sample_jobs
from hubnet.study.parameters import Parameters
from hubnet.study.synthetic import synthetic_curve, synthetic_network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The sweep's deepest discounts, and the factors by which it stretches the thresholds of CAB10's curve 3.
DISCOUNTS, STRETCHES = (0.2, 0.4, 0.6, 0.8), (0.25, 0.5, 1, 2, 4)
HUB = "hub"
ENVELOPE, THREE_LEGS, PRINTED = "envelope", "envelope, three legs", "printed"
P2P_OPTIONS: dict[str, dict[str, Any]] = {
    ENVELOPE: {},
    THREE_LEGS: {"max_legs": MAX_LEGS},
    PRINTED: {"printed": True},
}
#: Every point-to-point search of the sweep gets the same effort, so that their gaps can be compared.
ROUNDS, QUICK_ROUNDS = 12, 2

Point = tuple[float, float, str]  # discount, stretch, model


def sweep_curve(discount: float, stretch: float) -> CostCurve:
    """Five pieces whose slopes fall evenly from 1 to ``1 - discount``."""
    thresholds = stretch * np.array(hn.load_curve(CURVE).thresholds)
    return CostCurve.from_thresholds(np.linspace(1, 1 - discount, 5).round(6).tolist(), thresholds.tolist())


def _hub_case(network: Network, curve: CostCurve, p: int, config: Parameters) -> Case:
    return Case.hub(network, curve, p=p, method="exact" if p <= PROVED_HUBS else "tabu", seed=config.seed)


def sweep_cases(config: Parameters) -> dict[Point, Case]:
    """CAB10 under each curve of the sweep, as a hub network and in each point-to-point model."""
    network, cases = hn.load_network("cab10"), {}
    search = {"method": "search", "seed": config.seed, "iterations": QUICK_ROUNDS if config.quick else ROUNDS}
    grid = product(DISCOUNTS[-1:], STRETCHES[::2]) if config.quick else product(DISCOUNTS, STRETCHES)
    for discount, stretch in grid:
        curve = sweep_curve(discount, stretch)
        cases[discount, stretch, HUB] = _hub_case(network, curve, min(config.p, network.size), config)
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


def plot_sweep(table: pd.DataFrame) -> "Figure":
    """What point-to-point saves over hubs: a panel a model, a line a discount, a band up to the bound."""
    import matplotlib.pyplot as plt

    from hubnet.plot import PALETTE

    styles = zip(DISCOUNTS, ("grey", "orange", "green", "blue"), "^sDo", strict=True)
    figure, axes = plt.subplots(1, len(P2P_OPTIONS), figsize=(11, 4.4), sharey=True, layout="constrained")
    for (discount, colour, marker), (ax, model) in product(styles, zip(axes, P2P_OPTIONS, strict=True)):
        line = table[(table.discount == discount) & (table.model == model)]
        if len(line):
            x, shade = line.first_threshold, PALETTE[colour]
            ax.plot(x, line.saving, marker=marker, markersize=4, color=shade, label=f"{discount:.0%}")
            ax.fill_between(x, line.saving, line.most_saving, color=shade, alpha=0.15, linewidth=0)
    for ax, model in zip(axes, P2P_OPTIONS, strict=True):
        ticks = table.first_threshold.unique()
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=model.capitalize(), xscale="log", xlabel="Flow that earns the first discount")
        ax.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
        ax.minorticks_off()
    axes[0].set_ylabel("Saving of point-to-point over hubs")
    axes[0].yaxis.set_major_formatter("{x:.0%}")
    axes[0].legend(title="Deepest discount", reverse=True, loc="lower left")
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
    return config.only(("seed", "samples", "quick"))


def hub_cases(config: Parameters, **options: Any) -> dict[tuple[str, int | str], Case]:
    """Chapter 4's problems, by data set and curve. A quick run leaves out CAB100."""
    return {
        (experiment.dataset, label): case
        for experiment in experiments(study_config(config))[: 2 if config.quick else None]
        for label, case in experiment.curve_cases(**options).items()
    }


def jobs(config: Parameters) -> list[Job]:
    found = []
    for name, case in larger_cases(config).items():
        if case.network.size > 25:
            found.append(Job(name, [case], minutes=40, memory_mb=2000))
        elif case.kind == "p2p":
            found.append(chapter5.job(case))
    if not config.quick:
        found += [Job("sweep", list(sweep_cases(config).values())), *chapter4.jobs(study_config(config))]
    return found + sample_jobs(study_config(config))
