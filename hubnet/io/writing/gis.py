"""A design's nodes, links and routes as GeoJSON or a GeoPackage."""

import json
import math
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet._version import __version__
from hubnet.design import Design
from hubnet.io.design_json import plain_columns
from hubnet.io.reading.geodesy import DEGREES
from hubnet.io.reading.messages import log
from hubnet.network import Label


def path_text(path: list[Label]) -> str:
    return " > ".join(map(str, path))


def has_node_facts(design: Design) -> bool:
    """Whether there is more to say of the nodes than the hubs and routes already do."""
    return bool(design.extensions.given or design.network.members)


def node_table(design: Design) -> pd.DataFrame:
    """``Design.nodes`` with names, prices and the members of clusters. ``hub`` says whether a node is one."""
    network, more = design.network, design.extensions
    nodes = design.nodes.rename(columns={"hub": "allocated_to"})
    nodes.insert(1, "name", list(map(network.place, network.labels)))
    nodes.insert(2, "hub", np.isin(np.arange(network.size), design.hub_nodes))
    members = network.members and [", ".join(map(str, cluster)) for cluster in network.members]
    columns = {"hub_cost": more.hub_cost, "transfer_cost": more.transfer_cost, "members": members}
    return nodes.assign(**{name: column for name, column in columns.items() if column is not None})


def _cut_at_antimeridian(stops: list[list[float]]) -> list[list[list[float]]]:
    """A line in degrees as parts in which each leg goes the short way round (RFC 7946, section 3.1.9)."""
    parts = [stops[:1]]
    for (x, y), (next_x, next_y) in pairwise(stops):
        if abs(next_x - x) > 180:
            edge = math.copysign(180, x)
            crossing = y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_x, next_y])
    return [part for part in parts if part.count(part[0]) < len(part)] or [stops[:1] * 2]


def _layers(design: Design, crs: str | None) -> dict[str, Any]:
    import geopandas
    from shapely import LineString, MultiLineString, get_coordinates, points

    network = design.network
    nodes = geopandas.GeoSeries(points(network.coordinates), crs=network.crs)
    nodes = nodes.to_crs(crs) if crs else nodes
    places = get_coordinates(nodes)
    in_degrees = nodes.crs is not None and nodes.crs.axis_info[0].unit_name.lower().startswith("degree")
    if in_degrees:
        beyond = np.abs(places[:, 0]) > 180
        places[beyond, 0] = (places[beyond, 0] + 180) % 360 - 180

    def line(labels: list[Label]) -> Any:
        stops = places[[network.index(stop) for stop in labels * (1 + (len(labels) == 1))]].tolist()
        parts = _cut_at_antimeridian(stops) if in_degrees else [stops]
        return LineString(parts[0]) if len(parts) == 1 else MultiLineString(parts)

    links, routes = design.links, design.routes
    layers = {
        "links": (links, [line([i, j]) for i, j in zip(links["from"], links["to"], strict=True)]),
        "routes": (routes.assign(path=routes["path"].map(path_text)), list(map(line, routes["path"]))),
        "nodes": (node_table(design), points(places)),
    }
    return {
        name: geopandas.GeoDataFrame(table, geometry=shapes, crs=crs)
        for name, (table, shapes) in layers.items()
    }


def to_geojson(design: Design) -> str:
    """Links, routes and any facts on nodes in one collection; the property ``kind`` tells them apart."""
    if design.network.crs is None:
        log.warning(
            f"{design.network.name} lies on a plain plane, but a GIS takes GeoJSON for degrees; prefer .gpkg"
        )
    layers, features = _layers(design, design.network.crs and DEGREES), []
    for kind in ("link", "route", "node")[: 2 + has_node_facts(design)]:
        layer = layers[f"{kind}s"]
        columns = plain_columns(layer.drop(columns="geometry"))
        for shape, *values in zip(layer.geometry, *columns.values(), strict=True):
            properties = {"kind": kind, **dict(zip(columns, values, strict=True))}
            feature = {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
            features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    head = f'"type": "FeatureCollection", "hubnet_version": "{__version__}"'
    return "{" + head + ', "features": [\n' + ",\n".join(features) + "\n]}\n"


def write_geopackage(design: Design, path: Path) -> None:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "1980-01-01T00:00:00.000Z"})  # For repeatable bytes.
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            warnings.filterwarnings("ignore", category=RuntimeWarning, module="pyogrio")  # The error says it.
            for name, layer in _layers(design, design.network.crs).items():
                cut = bool((layer.geom_type == "MultiLineString").any())
                layer.to_file(
                    path,
                    layer=name,
                    driver="GPKG",
                    engine="pyogrio",
                    promote_to_multi=cut,
                    dataset_metadata={"hubnet_version": __version__},
                )
                if pyogrio.read_info(path, layer=name)["features"] != len(layer):
                    raise OSError("the GeoPackage came out incomplete; the disk may be full")
    except (DataLayerError, DataSourceError) as error:
        cause = str(error).rpartition("failed: ")[2]  # GDAL puts a whole SQL statement before it.
        raise OSError(f"the disk may be full; GDAL says: {cause:.200}") from error
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
