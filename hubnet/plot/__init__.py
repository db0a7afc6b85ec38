"""Maps and charts. A function that takes ``ax`` draws on it, or on a new figure, and returns the Axes."""

from hubnet.plot.charts import plot_curve, plot_trace
from hubnet.plot.demand import plot_network, plot_pairs, plot_pairs_by_origin
from hubnet.plot.interactive import InteractiveMap, explore
from hubnet.plot.maps import plot_design, plot_designs
from hubnet.plot.style import FAINT, INK, PALETTE, format_amount, piece_colours, save_figure, use_style

__all__ = [
    "FAINT",
    "INK",
    "PALETTE",
    "InteractiveMap",
    "explore",
    "format_amount",
    "piece_colours",
    "plot_curve",
    "plot_design",
    "plot_designs",
    "plot_network",
    "plot_pairs",
    "plot_pairs_by_origin",
    "plot_trace",
    "save_figure",
    "use_style",
]
