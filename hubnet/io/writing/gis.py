"""A design's nodes, links and routes as GeoJSON or a GeoPackage."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.io.design_json import plain_columns
from hubnet.io.reading.places import DEGREES
from hubnet.io.reading.text import log
from hubnet.network import Label


def path_text(path: list[Label]) -> str:
    return " > ".join(map(str, path))


def _layers(design: Design) -> dict[str, Any]:
    import geopandas
    from shapely import LineString, points

    network = design.network
    places = np.asarray(network.coordinates)

    def line(stops: list[Label]) -> LineString:
        return LineString(places[[network.index(stop) for stop in stops * (1 + (len(stops) == 1))]])

    links, routes = design.links, design.routes
    nodes = {
        "node": network.label(np.arange(network.size)),
        "name": list(map(network.place, network.labels)),
        "hub": [label in design.hubs for label in network.labels],
    }
    layers = {
        "links": (links, [line([i, j]) for i, j in zip(links["from"], links["to"], strict=True)]),
        "routes": (routes.assign(path=routes["path"].map(path_text)), list(map(line, routes["path"]))),
        "nodes": (pd.DataFrame(nodes), points(places)),
    }
    return {
        name: geopandas.GeoDataFrame(table, geometry=shapes, crs=network.crs)
        for name, (table, shapes) in layers.items()
    }


def to_geojson(design: Design) -> str:
    """Links and routes in one collection of lines; the property ``kind`` tells them apart."""
    if design.network.crs is None:
        log.warning(
            f"{design.network.name} lies on a plain plane, but a GIS takes GeoJSON for degrees; prefer .gpkg"
        )
    layers, features = _layers(design), []
    for kind in ("link", "route"):
        layer = layers[f"{kind}s"].to_crs(DEGREES) if design.network.crs else layers[f"{kind}s"]
        columns = plain_columns(layer.drop(columns="geometry"))
        for shape, *values in zip(layer.geometry, *columns.values(), strict=True):
            properties = {"kind": kind, **dict(zip(columns, values, strict=True))}
            feature = {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
            features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def write_geopackage(design: Design, path: Path) -> None:
    import pyogrio

    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "1980-01-01T00:00:00.000Z"})  # For repeatable bytes.
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            for name, layer in _layers(design).items():
                layer.to_file(path, layer=name, driver="GPKG", engine="pyogrio")
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
