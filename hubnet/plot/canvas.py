"""The drawing that all maps share: land, links, nodes, labels and a legend."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform
from numpy.typing import ArrayLike

from hubnet.network import Network
from hubnet.plot.geography import Seam, frame, locate, within
from hubnet.plot.labels import Label, Labels
from hubnet.plot.style import INK, PLAIN
from hubnet.plot.symbols import busiest_first, numbered_name

#: Up to this many nodes all are named; in a larger network, this many of the busiest where there is room.
NAMED_NODES = 30
#: Up to this many nodes, names are followed by the labels that tables use.
NUMBERED_NODES = 15
#: How far a directed link bows to its right, as a fraction of its length.
BOW = 0.06
#: Each direction of a short two-way link bows at least so many points, to make room for its arrowhead.
LEAST_BOW = 2.5
_STEPS = np.linspace(0, 1, 25)[:, None]
_ARROWHEAD = np.array([0.65, -0.55 + 0.48j, -0.3, -0.55 - 0.48j, 0.65])


class Canvas:
    """A map of a network in the making. Nodes are positions; widths and radii are in points.

    It is framed ``around`` some nodes or all, and names the ``named`` busiest. If ``numbered``, every node
    shows its label, after its name if it has one.
    """

    def __init__(
        self,
        network: Network,
        ax: Axes | None,
        title: str | None,
        around: Sequence[int] | None = None,
        named: int | None = None,
        numbered: bool = False,
    ) -> None:
        if named is not None and named < 0:
            raise ValueError(f"named is a number of nodes and cannot be {named}")
        self.network = network
        self._named, self._numbered = NAMED_NODES if named is None else named, numbered
        self.xy, land = locate(network)
        self._seam = Seam(network)
        view = frame(self.xy, self._seam) if around is None else frame(self.xy[list(around)])
        self._in_view = _inside(self.xy, view)
        if ax is None:
            width = min(8.0 if land or network.size > NUMBERED_NODES else 6.0, 6 * view.width / view.height)
            _, ax = plt.subplots(figsize=(width, width * view.height / view.width + 1), layout="constrained")
        self.ax = ax
        panel = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        room = np.array(panel.size) / ax.figure.dpi
        self._inches = room[0]
        width = min(room[0], room[1] * view.width / view.height)
        self._points_per_unit = 72 * width / view.width
        #: Marks and type shrink a little in a small panel.
        self.scale = float(np.clip(width / 5.5, 0.78, 1))
        self._labels: list[Label] = []
        self._lines = [np.empty((0, 3))]
        self._marks = [np.empty((0, 3))]
        self._keys: list[Line2D] = []
        ax.set(xlim=view.intervalx, ylim=view.intervaly, xticks=[], yticks=[], aspect="equal")
        ax.spines[:].set(visible=bool(land), color="#d5d8dc", linewidth=0.6)
        if title is not None:
            ax.set_title(title, size=11 * self.scale, **PLAIN)
        earth: dict[str, Any] = {"edgecolor": "#d3cfc5", "linewidth": 0.5, "zorder": 0.5}
        ax.add_collection(PathCollection(within(land, view), facecolor="#f2efe8", **earth), autolim=False)
        for side in self._seam.sides:
            ax.plot(*side.T, color=earth["edgecolor"], linewidth=0.8, zorder=0.5)

    def links(
        self,
        ends: np.ndarray,
        widths: ArrayLike,
        colours: Sequence[str] | str,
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
        two_way = directed & has_opposite(ends, ends)
        row, tail, head = self._seam.cut(self.xy, ends)
        width = np.broadcast_to(widths, len(ends))[row] * self.scale
        colours = colours if isinstance(colours, str) else [colours[k] for k in row]
        two_way = two_way[row]
        length = np.hypot(*(head - tail).T) * self._points_per_unit
        curves = self._bows(ends[row], tail, head, two_way, length) if directed else np.stack([tail, head], 1)
        heading = np.exp(1j * np.angle((head - tail) @ [1, 1j]))
        lane = -1j * heading * (width / 2 + 0.3) * two_way
        lines = LineCollection(
            list(curves),
            linewidths=width,
            colors=colours,
            capstyle="round",
            offsets=np.column_stack([lane.real, lane.imag]),
            offset_transform=Affine2D().scale(1 / 72) + self.ax.figure.dpi_scale_trans,
            **style,
        )
        self.ax.add_collection(lines, autolim=False)
        middles = self._middles(curves)
        if directed:
            size = np.clip(0.45 * length, 3 + 1.4 * width, 4.5 * self.scale + 1.7 * width)
            self._arrowheads(middles, np.outer(heading * size, _ARROWHEAD) + lane[:, None], colours, style)
        heavy = (width > 1.5) | ("alpha" not in style)
        for curve, line in zip(curves[heavy], width[heavy], strict=True):
            along = np.linspace(curve[:-1], curve[1:], 48 // (len(curve) - 1), endpoint=False).reshape(-1, 2)
            self._lines.append(np.column_stack([along, np.full(len(along), line / 2 + 0.5)]))
        for k in np.unique(row, return_index=True)[1][: len(notes)]:
            if self.ax.viewLim.contains(*middles[k]):
                radius = 2 + width[k] if directed else width[k] / 2
                self._labels.append(
                    Label(notes[row[k]], middles[k], radius, 8 * self.scale, colour="#7a2e00")
                )

    def _bows(
        self, ends: np.ndarray, tail: np.ndarray, head: np.ndarray, two_way: np.ndarray, length: np.ndarray
    ) -> np.ndarray:
        depth = np.where(two_way, np.clip(LEAST_BOW / np.maximum(length, 1e-9), BOW, 0.3), BOW)
        right = ((head - tail)[:, ::-1] * (1, -1) * depth[:, None])[:, None]
        straight, bow = tail[:, None] + _STEPS * (head - tail)[:, None], 4 * _STEPS * (1 - _STEPS)
        for k in np.flatnonzero(~two_way):
            others = np.delete(self.xy, ends[k], axis=0)
            room = [_clearance(straight[k] + side * bow * right[k], others) for side in (1, -1)]
            right[k] *= 1 if room[0] >= room[1] else -1
        return straight + bow * right

    def _middles(self, curves: np.ndarray) -> np.ndarray:
        """The middle of the part of each curve that is in view."""
        if curves.shape[1] == 2:
            return curves.mean(axis=1)
        seen = _inside(curves, self.ax.viewLim)
        middle = (seen.argmax(axis=1) + len(_STEPS) - 1 - seen[:, ::-1].argmax(axis=1)) // 2
        return curves[np.arange(len(curves)), middle]

    def _arrowheads(
        self, places: np.ndarray, shapes: np.ndarray, colours: Sequence[str] | str, style: dict[str, Any]
    ) -> None:
        heads = PathCollection(
            [Path(np.column_stack([shape.real, shape.imag]), closed=True) for shape in shapes],
            sizes=[1],
            offsets=places,
            offset_transform=self.ax.transData,
            transform=IdentityTransform(),
            facecolors=colours,
            edgecolors="white",
            linewidths=0.5,
            **{"zorder": 1 if "alpha" in style else 3, **style},  # Over the lines, unless they are faded.
        )
        self.ax.add_collection(heads, autolim=False)

    def nodes(self, nodes: ArrayLike, radii: ArrayLike, **style: Any) -> None:
        xy = self.xy[np.asarray(nodes, dtype=int)]
        radius = np.broadcast_to(radii, len(xy)) * self.scale
        style = {"facecolor": INK, "edgecolor": "white", "linewidth": 0.5, "zorder": 6, **style}
        self.ax.scatter(xy[:, 0], xy[:, 1], (2 * radius) ** 2, **style)
        self._marks.append(np.column_stack([xy, radius]))

    def key(self, text: str, **style: Any) -> None:
        """Add an entry to the legend; ``style`` is that of a ``Line2D``."""
        line = Line2D([], [], label=text, solid_capstyle="butt", **style)
        line.set(linewidth=line.get_linewidth() * self.scale, markersize=line.get_markersize() * self.scale)
        self._keys.append(line)

    def finish(self, bold: Sequence[int] = (), also: Sequence[int] = ()) -> Axes:
        """Name the ``bold`` nodes, the busiest and ``also`` these, and put the legend under the map."""
        network, marks, numbered = self.network, np.vstack(self._marks), self._numbered
        busiest = [node for node in busiest_first(network) if self._in_view[node]]
        with_name = [*bold, *also, *busiest[: self._named]]
        labels = []
        for node in dict.fromkeys(with_name + busiest if numbered else with_name):
            if not self._in_view[node]:
                continue
            strong, text = node in bold, str(network.labels[node])
            if node in with_name:
                full = strong or numbered or network.size <= NUMBERED_NODES
                text = numbered_name(network, node) if full else network.place(text)
            radius = marks[(marks[:, :2] == self.xy[node]).all(axis=1), 2].max()
            size = (8.5 if strong else 7.5 if node in with_name else 6.5) * self.scale
            optional = not (strong or numbered) and len(busiest) > NAMED_NODES
            labels.append(Label(text, self.xy[node], radius, size, strong, optional))
        self.ax.add_artist(Labels(self.ax, self._labels + labels, marks, np.vstack(self._lines)))
        if self._keys:
            self._legend()
        return self.ax

    def _legend(self) -> None:
        size = 8 * self.scale
        texts = [str(key.get_label()) for key in self._keys]
        widths = size * (0.55 * np.array([len(text) for text in texts]) + 4) / 72
        for rows in range(1, len(texts) + 1):  # The fewest rows that fit the map's width.
            columns = np.array_split(widths, math.ceil(len(texts) / rows))
            if sum(column.max() for column in columns) <= self._inches:
                break
        legend = self.ax.legend(
            self._keys,
            texts,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=len(columns),
            title="Positions are inferred from distances" if self.network.coordinates is None else None,
            title_fontsize=size,
            fontsize=size,
            frameon=False,
            columnspacing=1.4,
        )
        for text in legend.get_texts():
            text.set(**PLAIN)


def has_opposite(ends: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Which ``(tail, head)`` rows have their reverse ``among`` those."""
    pairs = set(map(tuple, among.tolist()))
    return np.array([(head, tail) in pairs for tail, head in ends.tolist()], dtype=bool)


def _inside(points: np.ndarray, view: Bbox) -> np.ndarray:
    return np.asarray(((view.min <= points) & (points <= view.max)).all(axis=-1))


def _clearance(curve: np.ndarray, nodes: np.ndarray) -> float:
    """How near the middle part of a curve comes to any of the nodes."""
    return float(np.linalg.norm(curve[3:-3, None] - nodes, axis=2).min(initial=np.inf))
