"""GIS files and GeoDataFrames: points and zones as nodes, and lines as pairs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.reading.cells import Sheet
from hubnet.io.reading.tables import Block, NodeTable
from hubnet.io.reading.text import first_text, marked, read_bytes, read_text

SUFFIXES = (".geojson", ".gpkg", ".shp", ".kml", ".gml", ".fgb", ".gpx", ".tab", ".gdb", ".sqlite")
UNNAMED = "every feature needs an attribute that names its node, or its origin and destination"


def is_layer(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".tab":  # MapInfo, or text with tabs.
        return first_text(path).lstrip().lower().startswith("!table")
    return '"Feature' in first_text(path)[:2000] if suffix == ".json" else suffix in SUFFIXES


def read_layer(path: Path) -> pd.DataFrame:
    """The only layer of a GIS file; or else its only layer of points or, failing any, of polygons."""
    import geopandas
    from shapely.errors import ShapelyError

    source: Path | bytes = path
    if path.suffix.lower().endswith("json") and (marked(read_bytes(path, 200)) or "utf-8") != "utf-8":
        source = read_text(path).encode()  # GDAL reads only UTF-8.
    try:
        layers = geopandas.list_layers(source)
        if len(layers) > 1:
            points, zones = (layers.geometry_type.str.contains(x, na=False) for x in ("Point", "Polygon"))
            layers = layers[points if points.any() else zones]
        frames = [geopandas.read_file(source, layer=k) for k in layers.index.tolist()]
    except (RuntimeError, ShapelyError) as error:
        raise ValueError(f"it cannot be opened as a GIS file ({str(error).partition(';')[0]})") from None
    frames = [frame for frame in frames if len(frame)]
    if len(frames) != 1:
        raise ValueError(f"it has {len(frames)} layers of points or zones; exactly one is needed")
    return frames[0].set_axis(range(1, len(frames[0]) + 1))


def attribute_tables(path: Path) -> dict[str, pd.DataFrame]:
    """Each layer by its name, without its geometry."""
    import pyogrio

    try:
        layers = {
            x: pyogrio.read_dataframe(path, x, read_geometry=False) for x, _ in pyogrio.list_layers(path)
        }
    except RuntimeError as error:
        raise ValueError(f"it cannot be opened as a GIS file ({str(error).partition(';')[0]})") from None
    return {name: x.set_axis(range(1, len(x) + 1)) for name, x in layers.items()}


def feature_nodes(layer: Any, sheet: Sheet) -> NodeTable:
    """A node at each point, and at the centroid of each polygon. Any other feature has no place."""
    import shapely

    if len(layer) != len(sheet.rows) - 1:
        raise ValueError(UNNAMED)
    shapes = layer.geometry.to_numpy().copy()
    usable = (shapely.get_dimensions(shapes) % 2 == 0) & ~shapely.is_empty(shapes)
    if not usable.any():
        raise ValueError("it has no points or polygons; every node needs one")
    west, _, east, _ = shapely.bounds(shapes).T
    cut = (east - west > 180) & bool(layer.crs and layer.crs.is_geographic)  # By the antimeridian.
    shapes[cut] = shapely.transform(shapes[cut], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    points = np.full((len(shapes), 2), np.nan)
    points[usable] = shapely.get_coordinates(shapely.centroid(shapes[usable]))
    points[cut, 0] = (points[cut, 0] + 180) % 360 - 180
    table = NodeTable.from_rows(sheet, sheet.rows[0].cells, sheet.rows[1:])
    return NodeTable(sheet, table.lines, table.columns, points=points, crs=_crs(layer))


def line_ends(layer: Any, block: Block) -> NodeTable:
    """The nodes of a table of pairs, at the ends of its lines."""
    import shapely

    shapes = [x.geoms[0] if len(getattr(x, "geoms", ())) == 1 else x for x in layer.geometry]
    for line, shape in zip(layer.index, shapes, strict=True):
        if shape is None or shape.is_empty or shape.geom_type != "LineString":
            found = "missing" if shape is None or shape.is_empty else f"a {shape.geom_type}"
            raise ValueError(f"row {line}: the geometry is {found}; it must be a LineString")
    nodes = np.concatenate([block.origin, block.destination])
    if len(shapes) != len(block.lines) or nodes.min() < 0:
        raise ValueError(UNNAMED)
    ends = np.concatenate([shapely.get_coordinates(shapely.get_point(shapes, k)) for k in (0, -1)])
    first = np.unique(nodes, return_index=True)[1]
    labels, lines = block.labels or [], np.tile(block.lines, 2)
    astray = np.abs(ends - ends[first][nodes]).max(axis=1) > 0.01 * np.ptp(ends, axis=0).max()
    for k in np.flatnonzero(astray)[:1]:
        raise ValueError(
            f"row {lines[k]}: this line puts node {labels[nodes[k]]} elsewhere than an earlier one"
        )
    columns = {"node": labels}
    return NodeTable(block.sheet, lines[first].tolist(), columns, points=ends[first], crs=_crs(layer))


def _crs(layer: Any) -> str | None:
    return str(layer.crs) if layer.crs else None
