"""The interactive map: one page that holds BokehJS, the designs, and the scripts in ``page/``."""

import base64
import html
import json
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from hubnet.design import Design
from hubnet.io.writing.atomic import write_text
from hubnet.io.writing.export import check_target
from hubnet.network import Label
from hubnet.plot.scene import scene

_PAGE = Path(__file__).with_name("page")


@dataclass(frozen=True, repr=False)
class InteractiveMap:
    """A web page that needs no server or network. Jupyter shows it in a frame ``height`` pixels high."""

    html: str
    title: str
    height: int

    def save(self, path: str | Path) -> None:
        """Write the page to an .html file, whole or not at all."""
        check_target(path, (".html", ".htm"))
        write_text(path, self.html)

    def _repr_html_(self) -> str:
        return (
            f'<div><iframe title="{html.escape(self.title)}" sandbox="allow-scripts" '
            f'style="width: 100%; height: {self.height}px; border: 1px solid #8886" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
            "<p><small>An interactive map. If it does not show, trust this notebook or run the cell."
            "</small></p></div>"
        )

    def __repr__(self) -> str:
        return f"InteractiveMap({self.title})"


def explore(
    design: Design,
    other: Design | None = None,
    *,
    names: Sequence[str] | None = None,
    rule: str = "proportional",
    origin: Label | None = None,
    title: str | None = None,
    height: int = 720,
) -> InteractiveMap:
    """Make a map to pan, zoom and hover over, with the routes and bills of any origin or destination.

    Args:
        other: A second design of the same network, to switch to and to compare bills with. A third view
            shows the links that it opens and closes.
        names: What to call each design; by default, its kind.
        rule: How bills are shared; see ``allocate``.
        origin: The node that is picked at the start.
        title: The page's heading; by default, the network's name.
        height: Height in pixels in a notebook. A saved page fills its window.
    """
    designs = [design] if other is None else [design, other]
    for each in (each for each in designs if not isinstance(each, Design)):
        raise ValueError(f"explore takes one or two designs, not {type(each).__name__}; see load_design")
    if names is None:
        names = ["Hub network" if each.is_hub_network else "Point-to-point network" for each in designs]
        if len(set(names)) < len(names):
            names = [f"{name} {number}" for number, name in enumerate(names, start=1)]
    if isinstance(names, str) or len(names) != len(designs):
        raise ValueError(
            f"names must be a list with one name for each of {len(designs)} designs, not {names!r}"
        )
    if not isinstance(height, int | np.integer) or height < 1:
        raise ValueError(f"height must be a whole number of pixels, not {height!r}")
    picked = None if origin is None else design.network.index(origin)
    title = str(design.network.name if title is None else title)
    data = scene(designs, list(map(str, names)), rule) | {"origin": picked, "figure": _figure()}
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_PAGE), autoescape=True)
    page = templates.get_template("page.html").render(
        title=title, library=_library(), data=_pack(json.dumps(data, separators=(",", ":"), allow_nan=False))
    )
    return InteractiveMap(page, title, int(height))


def _pack(text: str) -> str:
    """Compress text for ``unpack`` in page.html. Nothing that a user wrote is then markup."""
    return base64.b64encode(zlib.compress(text.encode())).decode()


@cache
def _library() -> str:
    from bokeh.resources import Resources  # Bokeh is slow to import, and still maps do without it.

    return _pack("\n".join(Resources("inline", components=["bokeh"], log_level="warn").js_raw))


@cache
def _figure() -> dict[str, Any]:
    """An empty Bokeh figure that fills its box. Each layer has a named source, which drawing.js fills."""
    from bokeh import models
    from bokeh.embed import json_item
    from bokeh.plotting import figure
    from bokeh.themes import Theme

    plot: Any = figure(
        name="map", sizing_mode="stretch_both", tools="pan", toolbar_location=None, min_border=0
    )
    plot.update(
        x_range=models.Range1d(), y_range=models.Range1d(), outline_line_color=None, lod_threshold=None
    )
    plot.update(left=[], below=[], center=[])  # No axes and no grid.
    plot.update(background_fill_color=None, border_fill_color=None)  # The page is light or dark.
    plot.toolbar.active_scroll = models.WheelZoomTool(maintain_focus=False, speed=1 / 400)
    plot.add_tools(plot.toolbar.active_scroll)

    def layer(name: str, glyph: str, columns: str, **style: Any) -> None:
        source = models.ColumnDataSource({column: [] for column in columns.split()}, name=name)
        getattr(plot, glyph)(**{column: column for column in columns.split()}, source=source, **style)

    line = "xs ys line_color line_width line_alpha"
    layer("land", "patches", "xs ys fill_color line_color", line_width=0.7)
    layer("seam", "multi_line", "xs ys line_color")
    layer("bands", "multi_line", line, line_cap="round")
    layer("dotted", "multi_line", line, line_dash="dotted")
    layer("links", "multi_line", line, line_cap="round")
    layer("dashed", "multi_line", line, line_dash=[9, 5])
    layer("transfers", "scatter", "x y size fill_color", fill_alpha=0.55, line_color=None)
    # An overlay is redrawn alone, so hovering costs the same on any map.
    layer("focus", "multi_line", "xs ys line_color", line_width=3, level="overlay")
    layer("arrows", "scatter", "x y size angle fill_color line_color", marker="triangle")
    layer("nodes", "scatter", "x y size marker fill_color line_color line_width")
    names = "x y text x_offset y_offset text_font_style text_color background_fill_color"
    layer("labels", "text", names, text_font_size="12px", text_baseline="middle", background_fill_alpha=0.65)
    # Bokeh numbers its models by how many it has made, which would make no two pages alike.
    ids: dict[str, str] = {}
    text = json.dumps(json_item(plot, theme=Theme(json={})))
    return json.loads(re.sub(r'(?<=id": ")[^"]+', lambda old: ids.setdefault(old[0], f"m{len(ids)}"), text))
