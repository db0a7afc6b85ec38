"""What a reader sees on a still map."""

from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex


def shown(ax):
    ax.figure.draw_without_rendering()
    return [text for text in ax.texts if text.get_visible()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def marks(ax, zorder):
    return [dots for dots in ax.collections if isinstance(dots, PathCollection) and dots.zorder == zorder]


def line_sets(ax):
    return [lines for lines in ax.collections if isinstance(lines, LineCollection)]


def lines_in(ax, colour):
    """The sets of lines that have this colour."""
    return [lines for lines in line_sets(ax) if to_hex(lines.get_colors()[0]) == colour]
