"""Node tables and GIS layers: names, coordinates and the distances between them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import Sheet
from hubnet.io.reading.tables import Block, NodeTable
from hubnet.io.reading.text import existing
from hubnet.options import spell

LAYERS = (".geojson", ".gpkg", ".shp", ".kml", ".gml", ".fgb", ".gpx", ".tab", ".gdb", ".sqlite", ".zip")
EARTH_RADIUS_KM = 6371.0088
DEGREES = "EPSG:4326"


def is_layer(path: str | Path) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix != ".json":
        return suffix in LAYERS
    with existing(path).open("rb") as file:
        return b'"Feature' in file.read(2000)


def read_layer(path: str | Path) -> pd.DataFrame:
    """The only layer of a GIS file, or else its only layer of points."""
    import geopandas

    path = path if Path(path).is_dir() else existing(path)
    try:
        layers = geopandas.list_layers(path)
        if len(layers) > 1:
            layers = layers[layers.geometry_type.str.startswith("Point", na=False)]
        frames = [geopandas.read_file(path, layer=name) for name in layers.name]
    except RuntimeError as error:
        raise ValueError(f"it cannot be opened as a GIS file ({str(error).partition(';')[0]})") from None
    frames = [frame for frame in frames if len(frame)]
    if len(frames) != 1:
        raise ValueError(f"it has {len(frames)} layers of points; exactly one is needed")
    return frames[0].set_axis(range(1, len(frames[0]) + 1))


def layer_nodes(layer: Any, sheet: Sheet, blocks: list[Block]) -> NodeTable:
    """The points of a GeoDataFrame or, if it is a table of pairs, the ends of its lines."""
    import shapely

    geometry, crs = layer.geometry, layer.crs
    if crs and crs.is_geographic:
        geometry, crs = geometry.to_crs(DEGREES), DEGREES
    shapes = [shape.geoms[0] if len(getattr(shape, "geoms", ())) == 1 else shape for shape in geometry]
    kind = "LineString" if blocks else "Point"
    for line, shape in zip(layer.index, shapes, strict=True):
        if shape is None or shape.is_empty or shape.geom_type != kind:
            found = "missing" if shape is None or shape.is_empty else f"a {shape.geom_type}"
            raise ValueError(f"row {line}: the geometry is {found}; it must be a {kind}")
    crs = str(crs) if crs else None
    if len(shapes) != (len(blocks[0].pairs) if blocks else len(sheet.rows) - 1):
        raise ValueError(
            "every feature needs an attribute that names its node, or its origin and destination"
        )
    if not blocks:
        table = NodeTable.from_rows(sheet, sheet.rows[0].cells, sheet.rows[1:])
        return NodeTable(sheet, table.lines, table.columns, points=shapely.get_coordinates(shapes), crs=crs)
    block = blocks[0]
    nodes = np.concatenate(np.divmod(block.pairs, block.size))
    ends = np.concatenate([shapely.get_coordinates(shapely.get_point(shapes, k)) for k in (0, -1)])
    first = np.unique(nodes, return_index=True)[1]
    labels, lines = block.labels or [], [*block.lines, *block.lines]
    for k in np.flatnonzero(
        np.abs(ends - ends[first][nodes]).max(axis=1) > 0.01 * np.ptp(ends, axis=0).max()
    )[:1]:
        raise ValueError(
            f"row {lines[k]}: this line puts node {labels[nodes[k]]} elsewhere than an earlier one"
        )
    return NodeTable(sheet, [lines[k] for k in first], {"node": labels}, points=ends[first], crs=crs)


def _candidates(table: NodeTable) -> list[str]:
    """The columns that may identify nodes, the likeliest first."""
    others = [name for name in table.columns if name not in (table.axes or ())]
    return sorted(
        others, key=lambda name: (not names.is_a(names.NODE, name), not names.is_a(names.PLACE, name))
    )


def own_labels(table: NodeTable, size: int) -> list[str] | None:
    """Labels for the rows of a bare matrix, which the table must list in the same order."""
    if len(table.lines) != size:
        raise ValueError(f"it lists {len(table.lines)} nodes, and the matrix has {size}")
    for name in _candidates(table):
        column = table.columns[name]
        usual = names.is_a(f"{names.NODE}|{names.PLACE}", name) or np.isnan(table.sheet.numbers(column)).all()
        if usual and all(column) and len(set(column)) == size:
            return names.labels(column)
    return None


def locate(table: NodeTable, labels: list[str]) -> list[int]:
    """The table's row for each label."""
    wanted, candidates = set(labels), _candidates(table)
    columns = {name: names.respell(names.labels(table.columns[name]), labels) for name in candidates}
    best = max(candidates, key=lambda name: len(wanted & set(columns[name])), default=None)
    if best is None or not wanted & set(columns[best]):
        for start in (0, 1):
            if wanted == set(map(str, range(start, start + len(table.lines)))):
                return [int(label) - start for label in labels]
        raise ValueError(f"none of its columns holds the network's nodes, such as {labels[0]}")
    rows: dict[str, int] = {}
    for k, label in enumerate(columns[best]):
        if label in wanted and rows.setdefault(label, k) != k:
            raise ValueError(f"{table.sheet.at(table.lines[k])}: node {label} is repeated, or placed twice")
    for label in labels:
        if label not in rows:
            raise ValueError(f"node {label} is not in its column {best}")
    return [rows[label] for label in labels]


def place_names(table: NodeTable, rows: list[int], labels: list[str]) -> list[str] | None:
    for name, column in table.columns.items():
        if names.is_a(names.PLACE, name) and any(column) and [column[k] for k in rows] != labels:
            return [column[k] or label for k, label in zip(rows, labels, strict=True)]
    return None


def coordinates(table: NodeTable, rows: list[int], crs: str | None) -> tuple[np.ndarray | None, str | None]:
    """Checked coordinates of these rows, and their reference system."""
    crs = _reference_system(crs) if crs else table.crs
    if table.points is not None:
        points = table.points[rows]
    elif table.axes:
        points = np.column_stack(
            [table.sheet.numbers([table.columns[x][k] for k in rows]) for x in table.axes]
        )
    else:
        return None, None
    limits = (360, 90) if crs == DEGREES else (1e100, 1e100)
    for k, axis in np.argwhere(~(np.abs(points) <= limits))[:1]:
        name = (table.axes or "xy")[axis]
        cell = table.columns[name][rows[k]] if table.axes else f"{points[k, axis]:g}"
        need = "a number"
        if crs == DEGREES and np.isfinite(points[k, axis]):
            need = f"degrees within ±{limits[axis]}, unless {spell('crs', 'CODE')} names a projection"
        raise ValueError(table.sheet.complaint(table.lines[rows[k]], name, cell, need))
    return points, crs


def _reference_system(code: str) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(code)
    except CRSError:
        raise ValueError(f"unknown crs {code!r}; give a code such as EPSG:4326") from None
    return DEGREES if crs.is_geographic else crs.to_string()


def measure(points: np.ndarray, crs: str | None) -> np.ndarray:
    """Great-circle kilometres between longitudes and latitudes; otherwise straight lines in their unit."""
    if crs != DEGREES:
        return np.hypot(*(axis[:, None] - axis for axis in points.T))
    longitude, latitude = np.radians(points.T)
    across, up = (np.sin(np.abs(angle[:, None] - angle) / 2) ** 2 for angle in (longitude, latitude))
    haversine = up + np.outer(np.cos(latitude), np.cos(latitude)) * across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
