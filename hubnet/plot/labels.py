"""Labels that keep clear of each other, of nodes and, where they can, of links."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from hubnet.display import xml_safe
from hubnet.plot.style import INK, PLAIN

#: Gaps to try between a label and its mark, in points. Past ``TOUCHING``, a leader line joins the two.
GAPS = np.array([1, 3, 9, 14, 20, 28, 38, 52])
TOUCHING = 3
#: Costs are in points of gap. Labels settle in rounds in which a clash costs more and more, so that early
#: on they can push each other aside. An optional label is left out rather than pay ``OMISSION``.
CLASH_COSTS = np.geomspace(2, 500, 10)
OMISSION = 70
#: The cost of covering one square point of line, and the most that the lines under a label can cost.
INK_COST, MOST_INK_COST = 1.1, 60
#: A label with no leader line seems to name any mark that is within so many points of it.
NEAR = 6
#: A mark with a smaller radius is one of hundreds, and a label may cover it if it must.
SPECK = 1.5

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(GAPS), 1))
_GAPS = np.repeat(GAPS, len(_ANGLES))


class MapLabel(NamedTuple):
    """``radius`` is that of the mark at ``xy``, in points. An optional label is left out of a crowd."""

    text: str
    xy: np.ndarray
    radius: float
    size: float
    bold: bool = False
    optional: bool = False
    colour: str = INK


class MapLabels(Artist):
    """Places labels whenever the map is drawn: only then is its size on paper known.

    The ``marks`` and the ``covered`` boxes must stay clear, and the ``strokes`` should; see ``MapAxes``.
    """

    zorder = 0

    def __init__(
        self,
        ax: Axes,
        labels: list[MapLabel],
        marks: np.ndarray,
        strokes: np.ndarray,
        covered: Sequence[Bbox] = (),
    ) -> None:
        super().__init__()
        self._ax, self._labels, self._marks, self._strokes = ax, labels, marks, strokes
        corners = np.reshape([box.get_points() for box in covered], (-1, 2, 2))
        self._covered = np.column_stack([corners.mean(axis=1), np.ptp(corners, axis=1) / 2])
        self._texts = [self._add_text(label) for label in labels]
        self._leaders = Line2D([], [], color=INK, linewidth=0.4, zorder=5)
        self._placed_for: list[float] = []
        self.set_in_layout(False)
        ax.add_artist(self._leaders)

    def _add_text(self, label: MapLabel) -> Annotation:
        return self._ax.annotate(
            xml_safe(" ".join(label.text.split())),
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
        frame = (np.array(self._ax.bbox.size) * 72 / self._ax.figure.dpi).round(3)
        view = [*frame, *self._ax.viewLim.extents]
        if view != self._placed_for:
            self._placed_for = view
            self._place(frame)

    def _place(self, frame: np.ndarray) -> None:
        corner, scale = self._ax.viewLim.p0, frame / self._ax.viewLim.size
        marks = np.column_stack([(self._marks[:, :2] - corner) * scale, self._marks[:, [2, 2]]])
        covered = (self._covered - [*corner, 0, 0]) * np.tile(scale, 2)
        ends = (self._strokes[:, :4].reshape(-1, 2, 2) - corner) * scale
        ink = _Ink(ends, self._strokes[:, 4], frame)
        options = [
            _spots(label, (label.xy - corner) * scale, _half_size(text), frame, marks, covered, ink)
            for label, text in zip(self._labels, self._texts, strict=True)
        ]
        leaders: list[np.ndarray] = []
        for text, option, spot in zip(self._texts, options, _choose(options), strict=True):
            text.set_visible(spot is not None)
            if spot is not None:
                text.xyann = tuple(option.boxes[spot, :2] - option.anchor)
                if _GAPS[spot] > TOUCHING:
                    leaders += [option.anchor, option.tips[spot], np.full(2, np.nan)]
        self._leaders.set_data(*(np.reshape(leaders, (-1, 2)) / scale + corner).T)


class _Ink:
    """How much line lies in any box of the map, from a summed-area table with a cell for each point."""

    def __init__(self, ends: np.ndarray, ink: np.ndarray, frame: np.ndarray) -> None:
        self._size = np.ceil(frame).astype(int) + 1
        meets = ((ends.max(axis=1) >= 0) & (ends.min(axis=1) <= frame)).all(axis=1)
        start, run, ink = ends[meets, 0], ends[meets, 1] - ends[meets, 0], ink[meets]
        length = np.hypot(*run.T)
        counts = np.clip(length / 2, 1, 2000).astype(int)  # Each stroke becomes dots, two points apart.
        stroke = np.repeat(np.arange(len(counts)), counts)
        step = np.arange(len(stroke)) - (np.cumsum(counts) - counts)[stroke] + 0.5
        dots = start[stroke] + run[stroke] * (step / counts[stroke])[:, None]
        seen = ((dots >= 0) & (dots < frame)).all(axis=1)
        x, y = dots[seen].astype(int).T + 1
        cells = np.bincount(x * self._size[1] + y, (ink * length / counts)[stroke[seen]], self._size.prod())
        self._sums = cells.reshape(self._size).cumsum(axis=0).cumsum(axis=1)

    def under(self, boxes: np.ndarray) -> np.ndarray:
        (west, south), (east, north) = (
            np.clip(boxes[:, :2] + side * (boxes[:, 2:] + 1.5), 0, self._size - 1).round().astype(int).T
            for side in (-1, 1)
        )
        sums = self._sums
        return sums[east, north] - sums[west, north] - sums[east, south] + sums[west, south]


class _Spots(NamedTuple):
    """The spots open to one label, in points. A box is a row of its centre and half its size."""

    anchor: np.ndarray
    tips: np.ndarray
    boxes: np.ndarray
    costs: np.ndarray
    limit: float


def _spots(
    label: MapLabel,
    anchor: np.ndarray,
    half: np.ndarray,
    frame: np.ndarray,
    marks: np.ndarray,
    covered: np.ndarray,
    ink: _Ink,
) -> _Spots:
    """Spots around the mark, and what each costs whatever the other labels do."""
    tips = anchor + _DIRECTIONS * (label.radius + _GAPS[:, None])
    centres = tips + half * np.clip(2 * _DIRECTIONS, -1, 1)
    boxes = np.column_stack([centres, np.broadcast_to(half, centres.shape)])
    apart = np.hypot(*(marks[:, :2] - anchor).T)
    others = marks[(apart > 1e-6) & (apart < 2 * half.sum() + label.radius + GAPS[-1] + marks[:, 2] + NEAR)]
    specks, others = others[others[:, 2] < SPECK], others[others[:, 2] >= SPECK]
    outside = ((centres < half) | (centres > frame - half)).any(axis=1)
    is_near = _overlaps(boxes + np.array([0, 0, NEAR, NEAR]), others).any(axis=1)
    costs = _GAPS + 3 * np.abs(_DIRECTIONS.prod(axis=1)) - 0.3 * _DIRECTIONS.sum(axis=1)
    costs += 1e6 * outside + 300 * _overlaps(boxes, np.vstack([others, covered])).sum(axis=1)
    costs += 10 * _overlaps(boxes, specks).sum(axis=1)
    costs += is_near * np.where(_GAPS > TOUCHING, 14, 30)
    costs += np.minimum(INK_COST * ink.under(boxes), MOST_INK_COST)
    costs += 12 * _crosses(anchor, tips, others).sum(axis=1)
    return _Spots(anchor, tips, boxes, costs, OMISSION if label.optional else np.inf)


def _choose(options: list[_Spots]) -> list[int | None]:
    """Move each label in turn to its cheapest spot given the others; ``None`` leaves it out."""
    chosen: list[int | None] = [None] * len(options)
    anchors = np.array([option.anchor for option in options])
    boxes, tips = np.full((len(options), 4), np.nan), np.full((len(options), 2), np.nan)
    for clash_cost in CLASH_COSTS:
        before, is_clear = list(chosen), True
        for k in reversed(range(len(options))):  # The least important give way first.
            option = options[k]
            boxes[k] = tips[k] = np.nan
            clashes = _overlaps(option.boxes, boxes).sum(axis=1)
            crossings = _crosses(option.anchor, option.tips, boxes).sum(axis=1)
            crossings += _crosses(anchors, tips, option.boxes).sum(axis=0)
            costs = option.costs + clash_cost * clashes + min(clash_cost, 40) * crossings
            best = int(costs.argmin())
            chosen[k] = best if costs[best] < option.limit else None
            if chosen[k] is not None:
                boxes[k], tips[k] = option.boxes[best], option.tips[best]
                is_clear &= not (clashes[best] or crossings[best])
        if is_clear and chosen == before:  # Dearer clashes would change nothing.
            break
    return chosen


def _half_size(text: Annotation) -> np.ndarray:
    font = text.get_fontproperties()
    width, _, _ = text_to_path.get_text_width_height_descent(text.get_text(), font, ismath=False)
    return np.array([0.52 * width + 1, 0.6 * font.get_size_in_points()])


def _overlaps(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """Whether each of these boxes meets each of those."""
    x, y, width, height = these.T[:, :, None]
    return (np.abs(x - those[:, 0]) < width + those[:, 2]) & (np.abs(y - those[:, 1]) < height + those[:, 3])


def _crosses(starts: np.ndarray, ends: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Whether each line segment meets each box: their bounds overlap and the box straddles the line."""
    middle, half = (starts + ends) / 2, (ends - starts) / 2
    x, y, dx, dy = np.column_stack([middle, half]).T[:, :, None]
    aside = np.abs((boxes[:, 0] - x) * dy - (boxes[:, 1] - y) * dx)
    straddles = aside < boxes[:, 2] * np.abs(dy) + boxes[:, 3] * np.abs(dx)
    return straddles & _overlaps(np.column_stack([middle, np.abs(half)]), boxes)
