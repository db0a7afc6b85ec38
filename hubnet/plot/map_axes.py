"""One Axes of a map, with its land, lines, arrowheads and dots. A map with an inset has two."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform
from numpy.typing import ArrayLike

from hubnet.plot.geography import within
from hubnet.plot.labels import MapLabel
from hubnet.plot.style import BORDER, INK, LAND
from hubnet.plot.viewport import Viewport, inside

#: How far a directed link bows to its right, as a fraction of its length.
BOW = 0.06
#: Each direction of a two-way link bows at least so many points, to make room for its arrowhead.
LEAST_BOW = 2.5
#: A two-way link shorter than so many points is two straight lanes, since arrowheads would hide it.
LEAST_ARROW_LENGTH = 24
_STEPS = np.linspace(0, 1, 25)[:, None]
#: The corners of an arrowhead: how far each lies along the link, and to its right.
_ARROWHEAD = np.array([(0.65, 0), (-0.55, -0.48), (-0.3, 0), (-0.55, 0.48), (0.65, 0)])


class MapAxes:
    """Draws the ``view`` on ``ax``, and keeps what labels must avoid. Widths and radii are in points.

    Attributes:
        marks: Rows of ``(x, y, radius)``.
        strokes: Rows of ``(x, y, x, y, ink)``: straight bits of line. Ink is width times darkness.
        notes: Labels of links.
    """

    def __init__(self, viewport: Viewport, ax: Axes, view: Bbox, points_per_unit: float) -> None:
        self.ax, self.view = ax, view
        self._xy, self._seam, self._points_per_unit = viewport.xy, viewport.seam, points_per_unit
        self.marks, self.strokes = np.empty((0, 3)), np.empty((0, 5))
        self.notes: list[MapLabel] = []
        ax.set(xlim=view.intervalx, ylim=view.intervaly, xticks=[], yticks=[], aspect="equal")
        land = PathCollection(
            within(viewport.land, view), facecolor=LAND, edgecolor=BORDER, linewidth=0.5, zorder=0.5
        )
        ax.add_collection(land, autolim=False)
        for side in self._seam.sides:
            ax.plot(*side.T, color=BORDER, linewidth=0.8, zorder=0.5)

    def links(
        self,
        ends: np.ndarray,
        widths: np.ndarray,
        colours: np.ndarray,
        directed: bool,
        notes: Sequence[MapLabel],
        **style: Any,
    ) -> None:
        """Draw a line for each ``(tail, head)`` row; see ``Canvas.links``. ``colours`` has RGBA rows."""
        row, tail, head = self._seam.cut(self._xy, ends)
        width, colours = widths[row], colours[row]
        two_way = has_opposite(ends, ends)[row] if directed else np.zeros(len(row), dtype=bool)
        span = np.hypot(*(head - tail).T)
        along = (head - tail) / np.maximum(span, 1e-300)[:, None]
        right = along[:, ::-1] * (1, -1)
        length = span * self._points_per_unit
        has_arrow = ~two_way | (length >= LEAST_ARROW_LENGTH)
        curves = np.stack([tail, head], axis=1)
        if directed:
            depth = np.where(two_way, np.maximum(LEAST_BOW / np.maximum(length, 1), BOW), BOW) * has_arrow
            curves = self._bows(ends[row], tail, head, right * (span * depth)[:, None], two_way)
        lanes = right * ((width / 2 + 0.3) * two_way)[:, None]
        lines = LineCollection(
            list(curves),
            linewidths=width,
            colors=colours,
            capstyle="round",
            offsets=lanes,
            offset_transform=Affine2D().scale(1 / 72) + self.ax.figure.dpi_scale_trans,
            **style,
        )
        self.ax.add_collection(lines, autolim=False)
        middles = self._middles(curves)
        if directed:
            size = np.clip(0.45 * length, 3 + 1.4 * width, 4.2 + 1.7 * width)[:, None, None]
            shapes = _ARROWHEAD @ np.stack([along, right], axis=1) * size + lanes[:, None]
            self._arrowheads(middles[has_arrow], shapes[has_arrow], colours[has_arrow], style)
        darkness = (1 - colours[:, :3].min(axis=1)) * colours[:, 3] * style.get("alpha", 1)
        self._keep_strokes(curves, (width + 2.5 * two_way) * darkness)
        for k in np.unique(row, return_index=True)[1][: len(notes)]:
            if self.view.contains(*middles[k]):
                radius = 2 + width[k] if directed else width[k] / 2
                self.notes.append(notes[row[k]]._replace(xy=middles[k], radius=radius))

    def _bows(
        self, ends: np.ndarray, tail: np.ndarray, head: np.ndarray, bulge: np.ndarray, two_way: np.ndarray
    ) -> np.ndarray:
        """Curves that bulge to the right; a one-way link goes left if that keeps it further from nodes."""
        straight = tail[:, None] + _STEPS * (head - tail)[:, None]
        bow = 4 * _STEPS * (1 - _STEPS) * bulge[:, None]
        for k in np.flatnonzero(~two_way):
            others = np.delete(self._xy, ends[k], axis=0)
            if _clearance(straight[k] - bow[k], others) > _clearance(straight[k] + bow[k], others):
                bow[k] *= -1
        return straight + bow

    def _middles(self, curves: np.ndarray) -> np.ndarray:
        """The middle of each straight line, or of the part of each curve that is in view."""
        if curves.shape[1] == 2:
            return curves.mean(axis=1)
        seen = inside(curves, self.view)
        middle = (seen.argmax(axis=1) + len(_STEPS) - 1 - seen[:, ::-1].argmax(axis=1)) // 2
        return curves[np.arange(len(curves)), middle]

    def _arrowheads(
        self, places: np.ndarray, shapes: np.ndarray, colours: np.ndarray, style: dict[str, Any]
    ) -> None:
        heads = PathCollection(
            [Path(shape, closed=True) for shape in shapes],
            sizes=[1],
            offsets=places,
            offset_transform=self.ax.transData,
            transform=IdentityTransform(),
            facecolors=colours,
            edgecolors="white",
            linewidths=0.5,
            alpha=style.get("alpha"),
            zorder=1 if "alpha" in style else 3,  # Over the lines, unless they are faded.
        )
        self.ax.add_collection(heads, autolim=False)

    def _keep_strokes(self, curves: np.ndarray, ink: np.ndarray) -> None:
        pieces = np.concatenate([curves[:, :-1], curves[:, 1:]], axis=2).reshape(-1, 4)
        strokes = np.column_stack([pieces, np.repeat(ink, curves.shape[1] - 1)])
        self.strokes = np.vstack([self.strokes, strokes])

    def nodes(self, nodes: ArrayLike, radii: ArrayLike, **style: Any) -> None:
        xy = self._xy[np.asarray(nodes, dtype=int)]
        radius = np.broadcast_to(radii, len(xy))
        style = {"facecolor": INK, "edgecolor": "white", "linewidth": 0.5, "zorder": 6, **style}
        self.ax.scatter(xy[:, 0], xy[:, 1], (2 * radius) ** 2, **style)
        self.marks = np.vstack([self.marks, np.column_stack([xy, radius])])


def has_opposite(ends: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Which ``(tail, head)`` rows have their reverse ``among`` those."""
    pairs = set(map(tuple, among.tolist()))
    return np.array([(head, tail) in pairs for tail, head in ends.tolist()], dtype=bool)


def _clearance(curve: np.ndarray, nodes: np.ndarray) -> float:
    """How near the middle part of a curve comes to any of the nodes."""
    return float(np.linalg.norm(curve[3:-3, None] - nodes, axis=2).min(initial=np.inf))
