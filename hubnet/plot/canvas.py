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
from hubnet.plot.geography import locate
from hubnet.plot.labels import Label, Labels
from hubnet.plot.style import INK, PLAIN

#: Up to this many nodes all are named; in a larger network, this many of the busiest where there is room.
NAMED_NODES = 30
#: Up to this many nodes, names are followed by the labels that tables use.
NUMBERED_NODES = 15
#: How far a directed link bows to its right, as a fraction of its length.
BOW = 0.06
_STEPS = np.linspace(0, 1, 25)[:, None]
_ARROWHEAD = np.array([0.65, -0.55 + 0.48j, -0.3, -0.55 - 0.48j, 0.65])


class Canvas:
    """A map of a network in the making. Nodes are positions; widths and radii are in points."""

    def __init__(self, network: Network, ax: Axes | None, title: str | None) -> None:
        self.network = network
        self.xy, land = locate(network)
        view = _view(self.xy)
        if ax is None:
            width = min(8.0 if land or network.size > NUMBERED_NODES else 6.0, 6 * view.width / view.height)
            _, ax = plt.subplots(figsize=(width, width * view.height / view.width + 1), layout="constrained")
        self.ax = ax
        panel = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        room = np.array(panel.size) / ax.figure.dpi
        self._inches = room[0]
        #: Marks and type shrink a little in a small panel.
        self.scale = float(np.clip(min(room[0], room[1] * view.width / view.height) / 5.5, 0.78, 1))
        self._labels: list[Label] = []
        self._lines = [np.empty((0, 3))]
        self._marks = [np.empty((0, 3))]
        self._keys: list[Line2D] = []
        ax.set(xlim=view.intervalx, ylim=view.intervaly, xticks=[], yticks=[], aspect="equal")
        ax.spines[:].set(visible=bool(land), color="#d5d8dc", linewidth=0.6)
        if title is not None:
            ax.set_title(title, size=11 * self.scale, **PLAIN)
        seen = [
            path for path in land if view.overlaps(Bbox([np.min(path.vertices, 0), np.max(path.vertices, 0)]))
        ]
        outlines = PathCollection(seen, facecolor="#f2efe8", edgecolor="#d3cfc5", linewidth=0.5, zorder=0.5)
        ax.add_collection(outlines, autolim=False)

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

        Directed links carry an arrowhead. Two-way links keep to their right, so that both directions show,
        and a one-way link bows away from the nodes that it passes.
        """
        if not len(ends):
            return
        width = np.broadcast_to(widths, len(ends)) * self.scale
        tail, head = self.xy[ends.T][:, :, None]
        right = (head - tail)[..., ::-1] * (1, -1)
        pairs = set(map(tuple, ends.tolist()))
        two_way = np.array([directed and (j, i) in pairs for i, j in ends.tolist()])
        steps = _STEPS if directed else _STEPS[[0, -1]]
        straight, bow = tail + steps * (head - tail), 4 * BOW * steps * (1 - steps)
        for k in np.flatnonzero(directed & ~two_way):
            others = np.delete(self.xy, ends[k], axis=0)
            room = [_clearance(straight[k] + side * bow * right[k], others) for side in (1, -1)]
            right[k] *= 1 if room[0] >= room[1] else -1
        curves = straight + bow * right
        heading = np.exp(1j * np.angle((head - tail)[:, 0] @ [1, 1j]))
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
        middles = (tail + head)[:, 0] / 2 + BOW * directed * right[:, 0]
        if directed:
            length = np.hypot(*right[:, 0].T) * 72 * self._inches / self.ax.viewLim.width
            size = np.clip(0.5 * length, 2.8 + 1.4 * width, 4.5 * self.scale + 1.7 * width)
            size[two_way & (length < 2.5 * size)] = 0  # They would only make a blot.
            self._arrowheads(middles, np.outer(heading * size, _ARROWHEAD) + lane[:, None], colours, style)
        heavy = (width > 1.5) | ("alpha" not in style)
        for curve, line in zip(curves[heavy], width[heavy], strict=True):
            along = np.linspace(curve[:-1], curve[1:], 48 // (len(curve) - 1), endpoint=False).reshape(-1, 2)
            self._lines.append(np.column_stack([along, np.full(len(along), line / 2 + 0.5)]))
        for note, middle, line in zip(notes, middles, width, strict=False):
            radius = 2 + line if directed else line / 2
            self._labels.append(Label(note, middle, radius, 8 * self.scale, colour="#7a2e00"))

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
            linewidths=0.4,
            **style,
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

    def finish(self, bold: Sequence[int] = (), named: int | None = None) -> Axes:
        """Name the ``bold`` nodes and the ``named`` busiest, and put the legend under the map."""
        network, marks = self.network, np.vstack(self._marks)
        busiest = np.argsort(-(network.flow + network.flow.T).sum(axis=0), kind="stable")
        others = [node for node in busiest[: NAMED_NODES if named is None else named] if node not in bold]
        labels = []
        for node in [*bold, *others]:
            label, strong = network.labels[node], node in bold
            text = network.place(label)
            if text != str(label) and (strong or network.size <= NUMBERED_NODES):
                text += f" ({label})"
            radius = marks[(marks[:, :2] == self.xy[node]).all(axis=1), 2].max()
            size = (8.5 if strong else 7.5) * self.scale
            optional = not strong and network.size > NAMED_NODES
            labels.append(Label(text, self.xy[node], radius, size, strong, optional))
        self.ax.add_artist(Labels(self.ax, self._labels + labels, marks, np.vstack(self._lines)))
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


def _clearance(curve: np.ndarray, nodes: np.ndarray) -> float:
    """How near the middle part of a curve comes to any of the nodes."""
    return float(np.linalg.norm(curve[3:-3, None] - nodes, axis=2).min(initial=np.inf))


def _view(xy: np.ndarray) -> Bbox:
    """The nodes' bounds with room for labels, and never a thin strip."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    longest = (high - low).max() or 1.0
    half = np.maximum((high - low) / 2 + longest * np.array([0.11, 0.07]), longest * np.array([0.5, 0.25]))
    return Bbox([(low + high) / 2 - half, (low + high) / 2 + half])
