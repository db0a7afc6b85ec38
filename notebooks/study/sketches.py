"""Our own drawings of the ideas that the dissertation shows as sketches. They hold no results."""

from itertools import combinations, pairwise

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.cost import CostCurve
from hubnet.plot.style import FAINT, INK, PALETTE, format_amount, piece_colours

Point = tuple[float, float]
_DOTS = (0, (1, 2))


def sketch_framework() -> Figure:
    """Figure 3.2: how the design models and the cost-sharing models fit together."""
    figure, (ax,) = _panels(1, (7.5, 5), (-5.2, 5.2), (-0.7, 6.6))
    _box(ax, (0, 5.9), 9.8, "Inputs", "flows, distances and a concave cost curve", "grey")
    _box(ax, (0, 0), 9.8, "Comparison", "which network costs less, and which one each pair prefers", "grey")
    columns = {
        (-2.6, "blue"): [
            ("Hub network (FDMAP)", "choose the hubs, and a piece\nfor each link between two hubs"),
            ("Hub network game", "share the fixed cost of interhub links\nso that no coalition would leave"),
        ],
        (2.6, "orange"): [
            (
                "Point-to-point network (FDPTP)",
                "choose a piece for any directed link,\nwith or without a hop limit",
            ),
            ("Point-to-point game", "share each link's fixed cost\namong the pairs that use it"),
        ],
    }
    for (x, colour), (design, game) in columns.items():
        _box(ax, (x, 4.05), 4.6, *design, colour)
        _box(ax, (x, 1.85), 4.6, *game, colour)
        for top, bottom in ((5.4, 4.7), (3.4, 2.5), (1.2, 0.5)):
            _arrow(ax, (x, top), (x, bottom), INK, shrink=1)
        ax.text(x + 0.15, 2.95, "links, pieces and routes", va="center", size=8, style="italic")
        ax.text(x + 0.15, 0.85, "a bill for each pair", va="center", size=8, style="italic")
    return figure


def sketch_link_types(curve: CostCurve) -> Figure:
    """Figure 4.2: the sizes in which an interhub link can be built, one for each piece of ``curve``."""
    count = len(curve)
    figure, (ax,) = _panels(1, (7.5, 0.6 * count + 0.6), (-1, 11.5), (-count - 0.5, 0.3))
    ax.text(2, -0.1, "Flows bundled from hub to hub", ha="center", size=9, weight="bold")
    for x, heading in ((6.3, "Piece"), (8.1, "Fixed cost"), (9.3, "Slope"), (11.4, "From flow")):
        ax.text(x, -0.1, heading, ha="right", size=9, weight="bold")
    for q, colour in enumerate(piece_colours(count)):
        y = -q - 1.0
        for hub, side in ((0.4, -1), (3.6, 1)):
            for rise in np.linspace(-0.33, 0.33, min(q + 2, 6)):
                _line(ax, (hub, y), (hub + 0.9 * side, y + rise), FAINT, 0.8)
                ax.plot(hub + 0.9 * side, y + rise, "o", color=INK, markersize=2.5)
            _node(ax, (hub, y), hub=True)
        _line(ax, (0.4, y), (3.6, y), colour, 1 + 8 * q / max(1, count - 1))
        numbers = (q + 1, curve.fixed_costs[q], curve.slopes[q], curve.breakpoints[q])
        for x, number in zip((6.3, 8.1, 9.3, 11.4), numbers, strict=True):
            ax.text(x, y, format_amount(number), ha="right", va="center", size=9)
    return figure


def sketch_link_users() -> Figure:
    """Figure 6.1: the users whose bundled flows pay for one interhub link."""
    figure, (ax,) = _panels(1, (7.5, 3), (-6.2, 6.2), (-2.3, 2.3))
    origins = {"Denver": (-5, 1.5), "Phoenix": (-5.4, 0), "Houston": (-4.6, -1.5)}
    destinations = {"Baltimore": (5, 1.3), "Miami": (4.8, -1.3)}
    dallas, atlanta = (-2.5, 0.0), (2.5, 0.0)
    for (name, place), colour in zip(origins.items(), ("orange", "green", "purple"), strict=True):
        _arrow(ax, place, dallas, PALETTE[colour], width=2, shrink=13)
        _node(ax, place, name, above=place[1] >= 0)
    for name, place in destinations.items():
        _arrow(ax, atlanta, place, PALETTE["grey"], width=2, shrink=13)
        _node(ax, place, name, above=place[1] >= 0)
    for y, colour in zip((0.15, 0.05, -0.05, -0.15), ("orange", "green", "blue", "purple"), strict=True):
        _line(ax, (dallas[0], y), (atlanta[0], y), PALETTE[colour], 4)
    for name, place in (("Dallas", dallas), ("Atlanta", atlanta)):
        ax.plot(*place, "s", color=INK, markerfacecolor="white", markersize=19, markeredgewidth=1.5)
        ax.text(place[0] * 0.93, 0.45, name, ha="center", size=9, weight="bold")
    ax.text(0, 1.2, "One fixed cost, and one\ndiscount for every user", ha="center", size=9)
    _arrow(ax, (-1, 0.5), (1, 0.5), INK, shrink=0)
    caption = "Three cities' flows join Dallas's own (blue).\nWhat part of the fixed cost should each pay?"
    ax.text(0, -0.7, caption, ha="center", va="top", size=9)
    return figure


def sketch_rival_routes() -> Figure:
    """Figure 6.2: routes that compete for one pair's flow in a network of three hubs."""
    places = {"A": (-2.0, 0.6), "B": (2.0, 0.6), "1": (-0.9, -0.8), "2": (0.0, 1.4), "3": (0.9, -0.8)}
    routes = {"Through hub 2 alone": "A2B", "Over link 1–2": "A12B", "Over link 1–3": "A13B"}
    figure, axes = _panels(3, (7.5, 2.4), (-2.4, 2.4), (-1.6, 2.2))
    for ax, (title, route) in zip(axes, routes.items(), strict=True):
        ax.set_title(title, size=10)
        for first, second in combinations("123", 2):
            _line(ax, places[first], places[second], FAINT, 0.8)
        for tail, head in pairwise(route):
            colour, width = (PALETTE["blue"], 2.5) if (tail + head).isdigit() else (PALETTE["grey"], 1.2)
            _arrow(ax, places[tail], places[head], colour, width)
        for name, place in places.items():
            _node(ax, place, name, hub=name.isdigit(), above=place[1] > 0)
    return figure


def sketch_hub_connections() -> Figure:
    """Figure 6.3: the four ways in which open links can connect three hubs."""
    places = {1: (-1.0, 0.0), 2: (0.0, 1.6), 3: (1.0, 0.0)}
    links = list(combinations(places, 2))
    figure, axes = _panels(4, (7.5, 2.3), (-1.5, 1.5), (-0.6, 2.2))
    for ax, closed in zip(axes, [None, *links], strict=True):
        ax.set_title("All open" if closed is None else f"{closed[0]}–{closed[1]} closed", size=10)
        for first, second in links:
            if (first, second) == closed:
                _line(ax, places[first], places[second], INK, 1.2, _DOTS)
            else:
                _line(ax, places[first], places[second], PALETTE["blue"], 3.5)
        for hub, place in places.items():
            _node(ax, place, str(hub), hub=True, above=hub == 2)
    return figure


def _panels(count: int, inches: Point, x: Point, y: Point) -> tuple[Figure, list[Axes]]:
    figure, axes = plt.subplots(1, count, figsize=inches, layout="constrained", squeeze=False)
    for ax in axes[0]:
        ax.set(xlim=x, ylim=y)
        ax.set_axis_off()
    return figure, list(axes[0])


def _box(ax: Axes, centre: Point, width: float, heading: str, text: str, colour: str) -> None:
    (x, y), height = centre, 1 + 0.3 * text.count("\n")
    edge = PALETTE[colour]
    ax.bar(x, height, width, y - height / 2, facecolor=(edge, 0.1), edgecolor=edge)
    ax.text(x, y + height / 2 - 0.15, heading, ha="center", va="top", size=10, weight="bold")
    ax.text(x, y - height / 2 + 0.13, text, ha="center", va="bottom", size=9)


def _line(ax: Axes, start: Point, end: Point, colour: str, width: float, style: str | tuple = "-") -> None:
    ax.plot(*zip(start, end, strict=True), color=colour, linewidth=width, linestyle=style, zorder=1)


def _arrow(ax: Axes, start: Point, end: Point, colour: str, width: float = 1, shrink: float = 7) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": width, "shrinkA": shrink, "shrinkB": shrink}
    ax.annotate("", end, start, arrowprops=style, size=11)


def _node(ax: Axes, place: Point, name: str = "", hub: bool = False, above: bool = True) -> None:
    marker, face, size = ("s", "white", 11) if hub else ("o", INK, 5)
    ax.plot(*place, marker, color=INK, markerfacecolor=face, markersize=size, markeredgewidth=1.5)
    offset = (0, size / 2 + 8 if above else -size / 2 - 9)
    ax.annotate(name, place, offset, textcoords="offset points", ha="center", va="center", size=9)
