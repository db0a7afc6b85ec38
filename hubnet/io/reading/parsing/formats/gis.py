"""GIS files and GeoDataFrames: points and zones as nodes, and lines as pairs."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import Sheet
from hubnet.io.reading.tables import Block, NodeTable
from hubnet.io.reading.text import first_text, marked, read_bytes, read_text

UNNAMED = "every feature needs an attribute that names its node, or its origin and destination"
#: The tables in which QGIS keeps its settings.
SETTINGS = ("layer_styles", "qgis_projects")
#: Files that hold no data, but would have GDAL open other files or web services.
POINTERS = re.compile(r"<OGR\w+DataSource|WFS_Capabilities|gdal_streamed_alg")


def read_layers(path: Path, chosen: str | None, places: bool) -> dict[str, pd.DataFrame]:
    """The layers of any file that GDAL reads, but for empty ones. If it does not read the file, none.

    A ``chosen`` layer displaces the others of its kind: those of points and zones, or those of pairs. With
    ``places``, layers of pairs are read only if there are no others.
    """
    import pyogrio
    from shapely.errors import ShapelyError

    source: Path | bytes = path
    if path.is_file() and POINTERS.search(first_text(path)):
        return {}
    if path.suffix.lower().endswith("json") and (marked(read_bytes(path, 200)) or "utf-8") != "utf-8":
        source = read_text(path).encode()  # GDAL reads only UTF-8.
    try:
        with warnings.catch_warnings(action="ignore"):  # About heights and measures that are dropped.
            every, geometries = pyogrio.list_layers(source).T.tolist()
            kinds = {x: _is_of_pairs(y) for x, y in zip(every, geometries, strict=True) if x not in SETTINGS}
            named = [x for x in kinds if chosen is not None and names.key(x) == names.key(chosen)]
            wanted = [x for x in kinds if x in named or not named or kinds[x] != kinds[named[0]]]
            wanted = [x for x in wanted if x in named or not (places and kinds[x])] or wanted
            layers = {name: _read_layer(source, every.index(name)) for name in wanted}
    except (RuntimeError, ShapelyError) as error:
        if not _is_meant_as_gis(path):
            return {}
        raise ValueError(f"it cannot be opened as a GIS file ({str(error).partition(';')[0]})") from None
    if not any(map(len, layers.values())):
        raise ValueError("it has no features")
    return {name: layer for name, layer in layers.items() if len(layer)}


def _is_of_pairs(geometry: str | None) -> bool:
    return geometry is None or "Line" in geometry


def _is_meant_as_gis(path: Path) -> bool:
    """Whether a file that GDAL cannot open is a damaged GIS file, and nothing for our other readers."""
    import pyogrio

    start = first_text(path) if path.is_file() else "\0"
    with suppress(ValueError):
        if "\0" in start and pyogrio.detect_write_driver(str(path)):
            return True
    return bool(re.search(r'"Feature|<(kml|gpx)\b|opengis.net/gml', start[:2000]))


def _read_layer(source: Path | bytes, number: int) -> pd.DataFrame:
    """GDAL keeps a feature's id apart from its attributes. It becomes one, unless GDAL made it up."""
    import pyogrio

    layer = pyogrio.read_dataframe(source, layer=number, fid_as_index=True)
    facts, ids = pyogrio.read_info(source, layer=number), list(map(str, layer.index))
    column = facts["fid_column"] or "id"
    is_named = facts["fid_column"].lower() not in ("", "fid", "ogc_fid", "objectid")
    is_own = is_named or not names.counts_rows(ids, (0,) if "JSON" in facts["driver"] else (0, 1))
    is_new = column not in layer or layer[column].astype(str).tolist() != ids
    if is_own and is_new and "Line" not in (facts["geometry_type"] or ""):
        layer["feature_id" if column in layer else column] = layer.index
    return layer.set_axis(range(1, len(layer) + 1))


def has_places(layer: Any) -> bool:
    """Whether a layer has points or polygons, and no lines."""
    kinds = set(layer.geom_type.dropna())
    return bool(kinds) and not any("Line" in kind for kind in kinds)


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
    zones = bool(shapely.get_dimensions(shapes[usable]).any())
    return replace(table, axes=None, points=points, crs=_crs(layer), zones=zones)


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
