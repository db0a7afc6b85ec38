"""Where nodes go on the page, and the land under them."""

from functools import cache

import numpy as np
import pyproj
import shapely
from matplotlib.path import Path
from shapely.affinity import translate

from hubnet.io.bundled import DATA
from hubnet.network import Network

#: Degrees from a map's centre beyond which it becomes a map of the world.
REGIONAL_REACH = 60
#: Degrees that a coastal city may stand outside a simplified outline.
COAST_SLACK = 0.3


def locate(network: Network) -> tuple[np.ndarray, list[Path]]:
    """Each node's ``(x, y)`` and, for nodes on the Earth, outlines in the same equal-area projection."""
    if network.coordinates is None:
        return _from_distances(network.distance), []
    if network.crs is None:
        return network.coordinates, []
    places = _degrees(network.coordinates, network.crs)
    centre, reach = _centre(places)
    in_states = shapely.dwithin(_outlines("us_states")[:, None], shapely.points(places), COAST_SLACK)
    land = _outlines("us_states" if in_states.any(axis=0).all() else "countries")
    if reach > REGIONAL_REACH:
        projection = pyproj.Proj(proj="eqearth", lon_0=centre[0], ellps="WGS84")
        land = _cut_opposite(land, centre[0])
    else:
        projection = pyproj.Proj(proj="laea", lon_0=centre[0], lat_0=centre[1], ellps="WGS84")
        antipode = shapely.Point(centre[0] % 360 - 180, -centre[1])
        land = land[~shapely.dwithin(land, antipode, 5)]  # Land there would be turned inside out.

    def project(points: np.ndarray) -> np.ndarray:
        return np.column_stack(projection(*points.T))

    rings = shapely.get_exterior_ring(shapely.segmentize(land, 1))
    return project(places), [Path(project(shapely.get_coordinates(ring)), closed=True) for ring in rings]


@cache
def _outlines(name: str) -> np.ndarray:
    """Single polygons, the largest first, so that an enclave is drawn over what surrounds it."""
    regions = shapely.from_geojson((DATA / f"geo/{name}.geojson").read_bytes())
    polygons = shapely.get_parts(shapely.get_parts(regions))
    return polygons[np.argsort(-shapely.area(polygons), kind="stable")]


def _degrees(coordinates: np.ndarray, crs: str) -> np.ndarray:
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"cannot place the coordinate system {crs!r} on the Earth") from None
    places = np.column_stack(transformer.transform(*coordinates.T))
    for x, y in coordinates[~(np.abs(places) <= (360, 90)).all(axis=1)][:1]:
        raise ValueError(f"({x:g}, {y:g}) is not a place in {crs}; longitude comes first")
    return places


def _centre(places: np.ndarray) -> tuple[tuple[float, float], float]:
    """The middle of the places, even across the date line, and the angle to the furthest of them."""
    longitudes = np.sort(places[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    longitude = (longitudes[gaps.argmax()] + gaps.max() / 2) % 360 - 180
    latitude = (places[:, 1].min() + places[:, 1].max()) / 2
    middle = np.tile([longitude, latitude], (len(places), 1))
    *_, radians = pyproj.Geod(a=1, b=1).inv(*middle.T, *places.T)
    return (float(longitude), float(latitude)), float(np.degrees(radians.max()))


def _cut_opposite(land: np.ndarray, longitude: float) -> np.ndarray:
    """Split the polygons along the meridian at the edge of a world map."""
    world = shapely.box(longitude - 179.99, -90, longitude + 179.99, 90)
    copies = [translate(polygon, turn) for polygon in land for turn in (-360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(shapely.make_valid(copies), world))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def _from_distances(distance: np.ndarray) -> np.ndarray:
    """Classical multidimensional scaling, or a circle where the distances single out no plane."""
    squares = ((distance + distance.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    if len(values) < 3 or values[-2] - max(values[-3], 0) <= 1e-6 * values[-1]:
        angles = np.linspace(0, 2 * np.pi, len(values), endpoint=False)
        return np.column_stack([-np.cos(angles), np.sin(angles)])
    points = vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]])
    return points * np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])  # Eigenvectors have no sign.
