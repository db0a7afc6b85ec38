"""One look for every figure, and saving figures so that the same inputs give the same bytes."""

import sys
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from PIL import Image

from hubnet.io.writing.atomic import atomic
from hubnet.io.writing.export import FIGURE_SUFFIXES, check_target

#: Okabe and Ito's colours, which people with colour blindness can tell apart, and a grey.
PALETTE = {
    "blue": "#0072b2",
    "orange": "#e69f00",
    "green": "#009e73",
    "purple": "#cc79a7",
    "red": "#d55e00",
    "sky": "#56b4e9",
    "grey": "#6f747c",
}
INK = "#1c2026"
FAINT = "#aab0b8"
LAND, BORDER = "#f2efe8", "#d9d5cc"
#: Text options that show a user's dollar signs and backslashes as typed.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

_UNDATED: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def piece_colours(count: int) -> list[str]:
    """A colour for each of a curve's pieces. Piece 1 is grey."""
    if count <= 5:
        return [PALETTE[name] for name in ("grey", "orange", "green", "purple", "blue")][:count]
    return [PALETTE["grey"], *map(to_hex, mpl.colormaps["plasma"](np.linspace(0.85, 0, count - 1)))]


def format_amount(value: float) -> str:
    """A flow or cost for a label: whole if it is large, else to three figures."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def format_cost(value: float) -> str:
    """A cost per unit of flow: to two decimals, or to four figures if it is small."""
    return f"{value:,.2f}" if abs(value) >= 10 else f"{value:.4g}"


def use_style() -> None:
    """Give all later charts hubnet's colours and type. In Jupyter, also show figures as compact PNGs."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        plt.close(plt.figure())  # The first figure starts the inline backend, which sets its own formatter.
        shell.display_formatter.formatters["image/png"].for_type(Figure, lambda figure: _png(figure, 110))
    plt.style.use(
        {
            "axes.axisbelow": True,
            "axes.edgecolor": PALETTE["grey"],
            "axes.grid": True,
            "axes.prop_cycle": plt.cycler(color=list(PALETTE.values())),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 11,
            "figure.constrained_layout.use": True,
            "figure.figsize": (7, 4),
            "font.size": 9,
            "grid.color": "#e8eaed",
            "legend.frameon": False,
        }
    )


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write a .png, .pdf or .svg file, whole or not at all, with no date or random name inside.

    The figure keeps its layout from then on, so that saving it again gives the same bytes.
    """
    suffix = check_target(path, FIGURE_SUFFIXES)
    with atomic(path) as scratch, mpl.rc_context({"svg.hashsalt": "hubnet", "pdf.fonttype": 42}):
        if suffix == ".png":
            scratch.write_bytes(_png(figure, 200))
        else:
            _settle(figure)
            figure.savefig(scratch, bbox_inches="tight", metadata=_UNDATED[suffix])


def _settle(figure: Figure) -> None:
    """Lay the figure out and leave it so: a layout engine moves things a little on every drawing."""
    if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine):
        figure.draw_without_rendering()
        figure.set_layout_engine("none")


def _png(figure: Figure, dpi: int) -> bytes:
    """The figure in 256 colours, which takes about a third of the space of full colour."""
    full, small = BytesIO(), BytesIO()
    _settle(figure)
    unpacked = {"compress_level": 0}
    figure.savefig(full, format="png", dpi=dpi, bbox_inches="tight", facecolor="white", pil_kwargs=unpacked)
    exact = Image.open(full).convert("RGB")
    counted: Any = exact.getcolors(1 << 16) or exact.getcolors(1 << 24)  # Room for all is slow.
    colours = np.array([colour for _, colour in sorted(counted, reverse=True)], dtype=np.uint8)
    swatch = Image.fromarray(colours[None]).quantize(
        256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    )
    entries = np.asarray(swatch)[0]
    # Each entry of the palette becomes the commonest colour that it stands for, so flat areas stay true.
    used, commonest = np.unique(entries, return_index=True)
    palette = np.zeros((256, 3), dtype=np.uint8)
    palette[used] = colours[commonest]
    entry_of = np.zeros((256, 256, 256), dtype=np.uint8)
    entry_of[tuple(colours.T)] = entries
    image = Image.fromarray(entry_of[tuple(np.moveaxis(np.asarray(exact), 2, 0))])
    image.putpalette(palette.tobytes())
    image.save(small, format="png", optimize=True, dpi=(dpi, dpi))
    return small.getvalue()
