"""Where nodes go on the page, and the land under them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyproj
import shapely
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall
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
        projection = _world_projection(centre[0])
        land = _cut_opposite(land, centre[0])
    else:
        projection = pyproj.Proj(proj="laea", lon_0=centre[0], lat_0=centre[1], ellps="WGS84")
        antipode = shapely.Point(centre[0] % 360 - 180, -centre[1])
        land = land[~shapely.dwithin(land, antipode, 5)]  # Land there would be turned inside out.

    def project(points: np.ndarray) -> np.ndarray:
        return np.column_stack(projection(*points.T))

    rings = shapely.get_exterior_ring(shapely.segmentize(land, 1))
    return project(places), [Path(project(shapely.get_coordinates(ring)), closed=True) for ring in rings]


def on_ring(network: Network) -> Network:
    """The network with its nodes evenly round a circle, in the order of their bearings from the middle."""
    xy = locate(network)[0]
    bearings = np.angle((xy - xy.mean(axis=0)) @ [1, 1j])
    even = np.exp(2j * np.pi * np.argsort(np.argsort(bearings, kind="stable")) / network.size)
    ring = even * np.exp(1j * np.angle((np.exp(1j * bearings) / even).sum()))  # Turned to match the map.
    return replace(network, coordinates=np.column_stack([ring.real, ring.imag]), crs=None)


class Seam:
    """The meridian at both sides of a map of the world. A link crosses it if that is the shorter way.

    Attributes:
        sides: The right and the left side as lines on the page; none if no two nodes are joined across them.
    """

    def __init__(self, network: Network) -> None:
        self._east, self._north = np.zeros((2, network.size))
        if network.coordinates is not None and network.crs is not None:
            places = _degrees(network.coordinates, network.crs)
            (longitude, _), reach = _centre(places)
            if reach > REGIONAL_REACH:
                self._east, self._north = (places[:, 0] - longitude + 180) % 360 - 180, places[:, 1]
        self.sides = np.empty((0, 2, 2))
        if np.ptp(self._east) > 180:
            right = self._right_side(np.linspace(-90, 90, 61))
            self.sides = np.array([right, right * (-1, 1)])

    @staticmethod
    def _right_side(latitudes: np.ndarray) -> np.ndarray:
        return np.column_stack(_world_projection(0)(np.full(len(latitudes), 180.0), latitudes))

    def cut(self, xy: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The strokes of these ``(tail, head)`` rows, in order: each one's row, start and end on the page.

        A link is one stroke, or two if it leaves the map at one side and comes back at the other.
        """
        east, north = self._east[ends.T], self._north[ends.T]
        crosses = np.abs(east[1] - east[0]) > 180
        row = np.repeat(np.arange(len(ends)), 1 + crosses)
        start, end = xy[ends[row].T]
        if crosses.any():
            before, after = 180 - np.abs(east[:, crosses])
            exits = self._right_side(
                (north[0, crosses] * after + north[1, crosses] * before) / (before + after)
            )
            exits[:, 0] *= np.sign(east[0, crosses])
            first = np.flatnonzero(np.diff(row) == 0)
            end[first], start[first + 1] = exits, exits * (-1, 1)
        return row, start, end


def frame(xy: np.ndarray, seam: Seam | None = None) -> Bbox:
    """The points' bounds with room for labels, never a thin strip, and out to a seam that links may cross."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    longest = (high - low).max() or 1.0
    half = np.maximum((high - low) / 2 + longest * np.array([0.11, 0.07]), longest * np.array([0.5, 0.25]))
    view = Bbox([(low + high) / 2 - half, (low + high) / 2 + half])
    if seam is not None and len(seam.sides):
        view.intervalx = 1.02 * seam.sides[..., 0].max() * np.array([-1, 1])
    return view


def within(land: list[Path], view: Bbox) -> list[Path]:
    """The outlines that may show in the view."""
    return [
        path for path in land if view.overlaps(Bbox([np.min(path.vertices, 0), np.max(path.vertices, 0)]))
    ]


def _world_projection(longitude: float) -> pyproj.Proj:
    return pyproj.Proj(proj="eqearth", lon_0=longitude, ellps="WGS84")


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
    # Shortest paths, since a huge length that stands for "no such link" would decide the whole layout.
    distance = floyd_warshall(csgraph_from_dense(distance, null_value=np.inf))
    squares = ((distance + distance.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    if len(values) < 3 or values[-2] - max(values[-3], 0) <= 1e-6 * values[-1]:
        angles = np.linspace(0, 2 * np.pi, len(values), endpoint=False)
        return np.column_stack([-np.cos(angles), np.sin(angles)])
    points = vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]])
    return points * np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])  # Eigenvectors have no sign.
