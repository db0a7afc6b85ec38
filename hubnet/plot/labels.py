"""Labels that keep clear of each other, of nodes and, where they can, of heavy links."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path

from hubnet.plot.style import INK, PLAIN

#: Gaps to try between a label and its mark, in points. All but the first two get a leader line.
GAPS = np.array([1.5, 4, 10, 17, 26, 38, 54])
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Label(NamedTuple):
    """``radius`` is that of the mark at ``xy``, in points. An optional label is left out where it is crowded."""

    text: str
    xy: np.ndarray
    radius: float
    size: float
    bold: bool = False
    optional: bool = False
    colour: str = INK


class Labels(Artist):
    """Places labels, in the order given, whenever the map is drawn: only then is its size on paper known.

    ``marks`` must stay uncovered and ``lines`` should; both have rows ``(x, y, radius in points)``.
    """

    zorder = 0

    def __init__(self, ax: Axes, labels: list[Label], marks: np.ndarray, lines: np.ndarray) -> None:
        super().__init__()
        self._ax, self._labels, self._marks, self._lines = ax, labels, marks, lines
        self._texts = [self._add_text(label) for label in labels]
        self._leaders = Line2D([], [], color=INK, linewidth=0.4, zorder=5)
        self._placed_for: list[float] = []
        self.set_in_layout(False)
        ax.add_artist(self._leaders)

    def _add_text(self, label: Label) -> Annotation:
        return self._ax.annotate(
            " ".join(label.text.split()),
            tuple(label.xy),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            size=label.size,
            weight="bold" if label.bold else "normal",
            color=label.colour,
            path_effects=[withStroke(linewidth=2, foreground="white", alpha=0.9)],
            zorder=8,
            in_layout=False,
            **PLAIN,
        )

    def draw(self, renderer: RendererBase) -> None:
        frame = (self._ax.bbox.size * 72 / self._ax.figure.dpi).round(3)
        view = [*frame, *self._ax.viewLim.extents]
        if view != self._placed_for:
            self._placed_for = view
            self._place(frame)

    def _place(self, frame: np.ndarray) -> None:
        """Give each label the cheapest of many spots around its mark. All lengths are in points."""
        corner, scale = self._ax.viewLim.p0, frame / self._ax.viewLim.size
        marks, lines = ((points[:, :2] - corner) * scale for points in (self._marks, self._lines))
        taken = np.column_stack([marks, self._marks[:, 2], self._marks[:, 2]])
        heavy = np.column_stack([lines, self._lines[:, 2], self._lines[:, 2]])
        leaders: list[np.ndarray] = []
        for label, text in zip(self._labels, self._texts, strict=True):
            anchor, half = (label.xy - corner) * scale, _half_size(text)
            gaps = np.repeat(GAPS[:3] if label.optional else GAPS, len(_DIRECTIONS))
            directions = np.resize(_DIRECTIONS, (len(gaps), 2))
            tips = anchor + directions * (label.radius + gaps[:, None])
            spots = tips + half * np.clip(2 * directions, -1, 1)
            clashes = _overlaps(spots, half, taken).sum(axis=1)
            clashes += ((spots < half) | (spots > frame - half)).any(axis=1)
            cost = 1000 * clashes + gaps + 2 * np.abs(directions.prod(axis=1)) - 0.3 * directions.sum(axis=1)
            near = heavy[(np.abs(heavy[:, :2] - anchor) < 2 * half + GAPS[-1]).all(axis=1)]
            cost += np.minimum(1.5 * _overlaps(spots, half, near) @ near[:, 2], 16)
            others = marks[np.hypot(*(marks - anchor).T) > label.radius]
            cost += 4 * _overlaps(spots, half + 5, np.pad(others, ((0, 0), (0, 2)))).sum(axis=1)
            for part in (0.4, 0.7):  # A leader should not cross a label.
                cost += 20 * _overlaps(anchor + part * (tips - anchor), 0 * half, taken[len(marks) :]).any(
                    axis=1
                )
            best = cost.argmin()
            text.xyann = tuple(spots[best] - anchor)
            text.set_visible(not (label.optional and clashes[best]))
            if text.get_visible():
                taken = np.vstack([taken, [*spots[best], *half]])
                if gaps[best] > GAPS[1]:
                    leaders += [anchor, tips[best], np.full(2, np.nan)]
                    along = np.linspace(anchor, tips[best], int(gaps[best]) // 3)
                    taken = np.vstack([taken, np.pad(along, ((0, 0), (0, 2)))])
        self._leaders.set_data(*(np.reshape(leaders, (-1, 2)) / scale + corner).T)


def _half_size(text: Annotation) -> np.ndarray:
    font = text.get_fontproperties()
    width, _, _ = text_to_path.get_text_width_height_descent(text.get_text(), font, ismath=False)
    return np.array([0.52 * width + 1, 0.6 * font.get_size_in_points()])


def _overlaps(centres: np.ndarray, half: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Whether a box at each centre meets each of ``boxes``, whose rows are a centre and a half size."""
    return (np.abs(centres[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=2)
