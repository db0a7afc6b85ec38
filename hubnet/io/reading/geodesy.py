"""Reference systems, and distances between coordinates."""

from typing import Any

import numpy as np

from hubnet.io.reading.messages import warn

EARTH_RADIUS_KM = 6371.0088
DEGREES = "EPSG:4326"
#: A projection that stretches some distance by more than this share is not measured as a plane.
DISTORTION = 0.02


def _system(code: Any) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(code)
    except CRSError:
        raise ValueError(f"unknown crs {code!r}; give a code such as EPSG:4326") from None


def _to_degrees(points: np.ndarray, system: Any) -> np.ndarray:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return np.column_stack(
            Transformer.from_crs(system, DEGREES, always_xy=True).transform(*points.T.tolist())
        )
    except ProjError:
        raise ValueError(f"the crs {system.name} cannot be converted to longitude and latitude") from None


def standard(points: np.ndarray, crs: str | None) -> tuple[np.ndarray, str | None]:
    """The points in EPSG:4326 if their system is geographic, and otherwise as they are."""
    if crs in (None, DEGREES):
        return points, crs
    system = _system(crs)
    if not system.is_geographic:
        return points, system.to_string()
    converted = _to_degrees(points, system)
    return np.where(np.isfinite(converted), converted, points), DEGREES


def great_circle(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Kilometres between points, whose last axis holds longitude and latitude."""
    first, second = np.radians(first), np.radians(second)
    across, up = (np.sin(np.abs(first[..., k] - second[..., k]) / 2) ** 2 for k in (0, 1))
    haversine = up + np.cos(first[..., 1]) * np.cos(second[..., 1]) * across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def measure(points: np.ndarray, crs: str | None) -> tuple[np.ndarray, str]:
    """The distances between all points, and in words how they were measured."""
    if crs == DEGREES:
        return great_circle(points[:, None], points), "great-circle km"
    plane = np.hypot(*(axis[:, None] - axis for axis in points.T))
    if crs is None or not (system := _system(crs)).is_projected:
        return plane, "straight lines"
    degrees, axis = _to_degrees(points, system), system.axis_info[0]
    if not np.isfinite(degrees).all():
        raise ValueError(f"its coordinates lie outside the area of {crs}")
    globe = great_circle(degrees[:, None], degrees) * (1000 / axis.unit_conversion_factor)
    stretch = np.abs(plane[globe > 0] / globe[globe > 0] - 1).max(initial=0)
    if stretch <= DISTORTION:
        return plane, "straight lines"
    warn(
        f"{crs} distorts distances here by up to {stretch:.0%}, so they were measured on the globe, "
        f"in its own unit ({axis.unit_name})"
    )
    return globe, f"great circles, by the {axis.unit_name}"
