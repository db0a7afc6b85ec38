"""Chapter 2's results in sentences and charts."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.plot import plot_curve
from hubnet.study.tables import legs_a_trip


def plot_link_cost(curve: CostCurve, alpha: float) -> Axes:
    ax = plot_curve(curve)
    ax.axline((0, 0), slope=alpha, color="black", linewidth=1.2, label=f"Flat discount: {alpha:.3g} × flow")
    ax.legend(loc="upper left", fontsize=8, frameon=True, framealpha=1, edgecolor="none")
    return ax


def plot_models(designs: Mapping[str, Design]) -> Figure:
    """A map of each design, two to a row."""
    rows = (len(designs) + 1) // 2
    figure, axes = plt.subplots(rows, 2, figsize=(13, 4.6 * rows))
    for ax, (name, design) in zip(axes.flat, designs.items(), strict=False):
        design.plot(ax, title=f"{name}: {design.unit_cost:,.2f} a passenger", named=0)
    return figure


def _change(before: Design, after: Design) -> str:
    part = after.total_cost / before.total_cost - 1
    return "the same" if abs(part) < 1e-9 else f"{abs(part):.2%} {'more' if part > 0 else 'less'}"


def allocation(single: Design, multiple: Design) -> str:
    paths, size = multiple.paths, multiple.network.size
    uses = np.zeros((size, size), dtype=bool)
    uses[paths[:, 0], paths[:, 1]] = uses[paths[:, 3], paths[:, 2]] = True
    several = ((uses.sum(axis=1) > 1) & ~multiple.terminals).sum()
    return (
        f"**Multiple allocation lets a trip choose.** {several} of the {size - len(multiple.hubs)} cities "
        f"that are no hubs use more than one, and the network costs {_change(single, multiple)}."
    )


def line_of_models(flat: Design, repriced: Design, flowloc: Design, fdmap: Design, fdptp: Design) -> str:
    links, curve = flat.links.dropna(subset="piece"), fdmap.curve
    earned = (np.array(curve.slopes)[curve.piece(links.flow) - 1] <= flat.curve.slopes[0]).sum()
    on_two = (np.bincount(fdmap.legs.route, fdmap.legs.piece > 0) >= 2).sum()
    return (
        f"**A flat discount need not be earned.** It promises {flat.unit_cost:,.2f}, and {earned} of its "
        f"{len(links)} directed interhub links carry enough to reach the slope that it assumes. Paid for on "
        f"the curve, the same routes cost {_change(flat, repriced)}.\n\n"
        "**FLOWLOC designs for the real prices.** Against those routes, its network costs "
        f"{_change(repriced, flowloc)}.\n\n"
        f"**FDMAP lets a trip that starts or ends at a hub use two interhub links.** Here {on_two:,} of the "
        f"{len(fdmap.flows):,} pairs do, and against FLOWLOC the network costs {_change(flowloc, fdmap)}.\n\n"
        "**FDPTP gives up hubs altogether.** Any link may earn a discount and a route may have any number of "
        f"legs. Against FDMAP the envelope model costs {_change(fdmap, fdptp)}, and the average trip has "
        f"{legs_a_trip(fdptp):.1f} legs where FDMAP's has {legs_a_trip(fdmap):.1f}."
    )
