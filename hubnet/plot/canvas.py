"""The drawing that all maps share: links, nodes and names, on the map and its inset, and a legend's keys."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from hubnet.display import xml_safe
from hubnet.plot.labels import MapLabel, MapLabels
from hubnet.plot.map_axes import MapAxes
from hubnet.plot.style import INK, PALETTE, PLAIN
from hubnet.plot.symbols import FULL, busiest_first, numbered_name
from hubnet.plot.viewport import Inset, Viewport, inside

#: Up to this many nodes all are named; in a larger network, this many of the busiest where there is room.
NAMED_NODES = 30
#: Up to this many nodes, names are followed by the labels that tables use.
NUMBERED_NODES = 15
#: Inches. A figure this wide is shown at about its own size in a notebook and on the site.
PAGE_WIDTH = 8.0
#: Marks and type shrink so far in a small panel.
SMALL_PANEL = 0.85
#: So many of the busiest nodes are named even in a crowd.
ALWAYS_NAMED = 8


class Canvas:
    """A map of a network in the making. Nodes are positions; widths and radii are in points.

    It names the ``named`` busiest nodes. If ``numbered``, every node shows its label, after its name if it
    has one. Marks and type shrink to ``scale``; by default a little, if the Axes are small.
    """

    def __init__(
        self,
        viewport: Viewport,
        ax: Axes | None,
        title: str | None,
        named: int | None = None,
        numbered: bool = False,
        scale: float | None = None,
    ) -> None:
        check_named(named)
        self.network, self._viewport, view = viewport.network, viewport, viewport.view
        self._named, self._numbered = NAMED_NODES if named is None else named, numbered
        if ax is None:
            width = map_width(viewport)
            _, ax = plt.subplots(figsize=(width, width * view.height / view.width + 1), layout="constrained")
        self.ax = ax
        panel = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        room = np.array(panel.size) / ax.figure.dpi
        self._inches = room[0]
        width = min(room[0], room[1] * view.width / view.height)
        self.scale = scale or float(np.clip(width / 5.5, SMALL_PANEL, 1))
        self.keys: list[Line2D] = []
        points_per_unit = 72 * width / view.width
        self._parts = [MapAxes(viewport, ax, view, points_per_unit)]
        if viewport.inset is not None:
            self._parts.append(self._inset_axes(viewport.inset, points_per_unit))
        ax.spines[:].set(visible=bool(viewport.land), color="#d5d8dc", linewidth=0.6)
        if title is not None:
            ax.set_title(xml_safe(str(title)), size=11 * self.scale, **PLAIN)

    def _inset_axes(self, inset: Inset, points_per_unit: float) -> MapAxes:
        """The inset's own axes, with a frame round the region that it shows and a line between the two."""
        ax = self.ax.inset_axes(inset.box.bounds, transform=self.ax.transData, zorder=9)
        outline: dict[str, Any] = {"color": PALETTE["grey"], "linewidth": 0.7}
        ax.spines[:].set(visible=True, **outline)
        region, box = inset.region, inset.box
        self.ax.add_patch(Rectangle(tuple(region.p0), *region.size, fill=False, zorder=4, **outline))
        start = np.clip(box.get_points().mean(axis=0), region.min, region.max)
        self.ax.plot(*np.transpose([start, np.clip(start, box.min, box.max)]), zorder=4, **outline)
        return MapAxes(self._viewport, ax, region, points_per_unit * box.width / region.width)

    def links(
        self,
        ends: np.ndarray,
        widths: ArrayLike,
        colours: Any,
        directed: bool = False,
        notes: Sequence[str] = (),
        **style: Any,
    ) -> None:
        """Draw a line for each ``(tail, head)`` row, later ones on top, with a note beside each if given.

        Directed links carry an arrowhead. One whose opposite is drawn in the same call keeps to its right, so
        that both show. Any other bows away from the nodes that it passes.
        """
        if not len(ends):
            return
        widths = np.broadcast_to(widths, len(ends)) * self.scale
        colours = np.broadcast_to(to_rgba_array(colours), (len(ends), 4))
        labels = [MapLabel(note, np.zeros(2), 0, 7.5 * self.scale, colour="#7a2e00") for note in notes]
        for part in self._parts:
            part.links(ends, widths, colours, directed, labels, **style)

    def nodes(self, nodes: ArrayLike, radii: ArrayLike, **style: Any) -> None:
        for part in self._parts:
            part.nodes(nodes, np.asarray(radii) * self.scale, **style)

    def hubs(self, hubs: Sequence[int], fills: Any = "white", is_full: ArrayLike = False) -> None:
        """Draw hubs as squares, edged in red where they are at their capacity, and add their keys."""
        if not len(hubs):
            return
        full = np.broadcast_to(is_full, len(hubs))
        edges = {"edgecolor": np.where(full, FULL, INK), "linewidth": 1.5 + full}
        self.nodes(hubs, 4.5 + full, marker="s", facecolor=fills, zorder=7, **edges)
        square = {"marker": "s", "linestyle": "", "markerfacecolor": "white"}
        self.key("Hub", color=INK, markeredgewidth=1.3, **square)
        if full.any():
            self.key("Hub at capacity", color=FULL, markeredgewidth=2, **square)

    def key(self, text: str, **style: Any) -> None:
        """Add an entry to the legend; ``style`` is that of a ``Line2D``."""
        line = Line2D([], [], label=xml_safe(text), solid_capstyle="butt", **style)
        line.set(linewidth=line.get_linewidth() * self.scale, markersize=line.get_markersize() * self.scale)
        self.keys.append(line)

    def name_nodes(self, bold: Sequence[int] = (), also: Sequence[int] = ()) -> None:
        """Name the ``bold`` nodes, the busiest and ``also`` these. What is in the inset is named there."""
        main, inset = self._parts[0], self._viewport.inset
        labels = [*main.notes, *self._node_labels(bold, also)]
        if inset is not None:
            part = self._parts[1]
            enlarged = [x for x in labels[len(main.notes) :] if inset.region.contains(*x.xy)]
            labels = [label for label in labels if not inset.region.contains(*label.xy)]
            part.ax.add_artist(MapLabels(part.ax, part.notes + enlarged, part.marks, part.strokes))
        covered = [] if inset is None else [inset.box, inset.region]
        self.ax.add_artist(MapLabels(self.ax, labels, main.marks, main.strokes, covered))

    def _node_labels(self, bold: Sequence[int], also: Sequence[int]) -> list[MapLabel]:
        network, xy, marks, numbered = self.network, self._viewport.xy, self._parts[0].marks, self._numbered
        in_view = inside(xy, self._viewport.view)
        busiest = [node for node in busiest_first(network) if in_view[node]]
        with_name = [*bold, *also, *busiest[: self._named]]
        needed = {*bold, *also, *busiest[:ALWAYS_NAMED]}
        labels = []
        for node in dict.fromkeys(with_name + busiest if numbered else with_name):
            if not in_view[node]:
                continue
            strong, text = node in bold, str(network.labels[node])
            if node in with_name:
                full = strong or numbered or network.size <= NUMBERED_NODES
                text = numbered_name(network, node) if full else network.place(text)
            radius = marks[(marks[:, :2] == xy[node]).all(axis=1), 2].max()
            size = (8.5 if strong else 7.5 if node in with_name else 6.5) * self.scale
            optional = len(busiest) > NAMED_NODES and not numbered and node not in needed
            labels.append(MapLabel(text, xy[node], radius, size, strong, optional))
        return labels

    def add_legend(self) -> Axes:
        """Put the keys under the map, and return the finished Axes."""
        if self.keys:
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
            _legend(self.ax, self.keys, _notes([self]), self._inches, 8.5 * self.scale, **place)
        return self.ax


def check_named(named: int | None) -> None:
    if named is not None and named < 0:
        raise ValueError(f"named is a number of nodes and cannot be {named}")


def map_width(viewport: Viewport) -> float:
    """The inches that a map takes by itself."""
    is_detailed = viewport.land or viewport.network.size > NUMBERED_NODES
    return min(PAGE_WIDTH if is_detailed else 6.0, 6 * viewport.view.width / viewport.view.height)


def panels(
    viewports: Sequence[Viewport], columns: int, title: str | None, heading: float, wide_last: bool = False
) -> list[Axes]:
    """Axes of one size for these maps in a new figure, each with ``heading`` inches above it for a title.

    If ``wide_last``, the last map has a row to itself.
    """
    count = len(viewports) - wide_last
    width = max(map(map_width, viewports)) if columns == 1 else (PAGE_WIDTH + 1) / columns
    shapes = [each.view.height / each.view.width for each in viewports]
    heights = [width * max(shapes[first : first + columns]) for first in range(0, count, columns)]
    if wide_last:
        heights.append(min(heights[0] * columns, 6))
    size = width * columns, sum(heights) + heading * len(heights) + 0.3 * bool(title) + 0.7
    figure = plt.figure(figsize=size, layout="constrained")
    if title:
        figure.suptitle(xml_safe(str(title)), size=12, **PLAIN)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    cells = [grid[divmod(k, columns)] for k in range(count)] + [grid[-1, :]] * wide_last
    return [figure.add_subplot(cell) for cell in cells]


def shared_legend(canvases: Sequence[Canvas], *notes: str) -> Figure:
    """Put the panels' keys, each once, in one legend under them all. Returns the finished figure."""
    figure = canvases[0].ax.get_figure(root=True)
    assert figure is not None
    keys = {(key.get_label(), key.get_color()): key for canvas in canvases for key in canvas.keys}
    # Marks come first and then lines, with the pieces in order whichever panel had them first.
    ordered = sorted(keys.values(), key=_rank)
    _legend(
        figure, ordered, [*notes, *_notes(canvases)], figure.get_figwidth(), 9, loc="outside lower center"
    )
    return figure


def _rank(key: Line2D) -> tuple[int, int]:
    word, _, rest = str(key.get_label()).partition(" ")
    if word == "Piece":
        return 2, int(rest.replace(",", " ").split()[0])
    return (3 if word == "Flow" else 0 if key.get_linestyle() == "None" else 1), 0


def _notes(canvases: Sequence[Canvas]) -> list[str]:
    is_inferred = any(canvas.network.coordinates is None for canvas in canvases)
    return ["Positions are inferred from distances."] if is_inferred else []


def _legend(
    owner: Axes | Figure, keys: list[Line2D], notes: list[str], inches: float, size: float, **place: Any
) -> None:
    texts = [str(key.get_label()) for key in keys]
    widths = size * (0.55 * np.array([len(text) for text in texts]) + 4) / 72
    for rows in range(1, len(texts) + 1):  # The fewest rows that fit the width.
        columns = np.array_split(widths, math.ceil(len(texts) / rows))
        if sum(column.max() for column in columns) <= inches:
            break
    legend = owner.legend(
        keys,
        texts,
        ncols=len(columns),
        title=" ".join(notes) or None,
        title_fontsize=size,
        fontsize=size,
        frameon=False,
        columnspacing=1.4,
        **place,
    )
    for text in legend.get_texts():
        text.set(**PLAIN)
