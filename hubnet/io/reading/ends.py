"""Which columns of a header hold the two ends of a pair, and which hold coordinates."""

import re
from collections.abc import Sequence
from functools import lru_cache

from hubnet.io.reading import names

#: What marks a column as the origin's, or as the destination's, before or after the rest of its name.
MARKS = (
    "origin|orig|from|source|src|start|departure|dep|pickup|pu|home|residence|o|s|h|a|i|1",
    "destination|dest|to|target|dst|end|arrival|arr|dropoff|do|workplace|work|d|e|t|w|b|j|2",
)
_PLACE = (
    ".*(zone|code|market|node|city|port|station|stop|location|name|taz|tract|county|state|region|area|soa"
    "|country|geo|place|town|terminal|depot|zip|fips|district|site|id).*"
)
_AXES = (("longitude|long|lon|lng", "latitude|lat"), ("easting|x", "northing|y"))


@lru_cache(maxsize=4096)
def _stems(name: str, marks: str) -> frozenset[str]:
    """What is left of a name without one of the marks at its start or end."""
    key = names.key(name.partition("(")[0])
    stems = [key.removeprefix(x) for x in marks.split("|")] + [key.removesuffix(x) for x in marks.split("|")]
    return frozenset(stems) - {key}


def _shared(origin: str, destination: str) -> frozenset[str]:
    return _stems(origin, MARKS[0]) & _stems(destination, MARKS[1])


def find_ends(
    header: Sequence[str], origin: str | None, destination: str | None, paired: bool
) -> tuple[int, int] | None:
    """The columns of origin and destination: as given, or by their usual names, and named alike if possible.

    With ``paired``, two columns such as ``zone1`` and ``zone2`` also serve, if no others could.
    """
    starts = _usual(header, "origin", names.ORIGIN, origin)
    stops = _usual(header, "destination", names.DESTINATION, destination)
    every = range(len(header))
    alike: list[tuple[int, int]] = []
    if starts and not destination:
        alike += [(starts[0], j) for j in (every if origin else stops)]
    if stops and not origin:
        alike += [(i, stops[0]) for i in (every if destination else starts)]
    found = [(i, j) for i, j in alike if i != j and _shared(header[i], header[j])]
    found += [(i, j) for i in starts[:1] for j in stops[:1] if i != j]
    if found or not paired or origin or destination or len(header) > 300:
        return found[0] if found else None
    marked = [[k for k in every if _stems(header[k], marks)] for marks in MARKS]
    found = [(i, j) for i in marked[0] for j in marked[1] if i != j and _name_places(header, i, j)]
    return found[0] if len(found) == 1 or (0, 1) in found[:1] else None


def _usual(header: Sequence[str], what: str, pattern: str, given: str | None) -> list[int]:
    found = names.find(pattern, header, given)
    return sorted(found, key=lambda k: (names.key(header[k]) != what, names.key(header[k]) in "od"))


def _name_places(header: Sequence[str], i: int, j: int) -> bool:
    for stem in _shared(header[i], header[j]):
        if any(names.key(name) in (stem + "3", stem + "c") for name in header):  # The labels of a matrix.
            return False
        if re.fullmatch(_PLACE, stem) and not re.search(
            "lat(itude)?$|lo?ng?(itude)?$(?<!tion)|time|date", stem
        ):
            return True
        if not stem and len(header[i]) > 3:
            return True
    return False


def is_corner(name: str) -> bool:
    """Whether a matrix's first cell says that its rows are origins, or what it holds."""
    both = f"({MARKS[0]})s?({MARKS[1]})s?"
    return names.is_a(f"({names.ORIGIN})s?|{both}|rowlabels", name) or names.is_whole(name)


def _axis_pairs(header: Sequence[str]) -> list[tuple[str, int, int]]:
    """Columns of x and y whose names are otherwise alike, with the rest of that name. Degrees come first."""
    return [
        (stem, i, j)
        for across, up in _AXES
        for i, x in enumerate(header)
        if _stems(x, across)
        for j, y in enumerate(header)
        for stem in sorted(_stems(x, across) & _stems(y, up))[:1]
    ]


def _given(header: Sequence[str], given: Sequence[str]) -> list[int]:
    found = [names.find("", header, name) for name in given]
    return [columns[0] for columns in found] if all(found) else []


def find_axes(
    header: Sequence[str], given: Sequence[str] = (), loose: bool = False
) -> tuple[str, str] | None:
    """A node table's columns of x and y. With ``loose``, any one pair such as ``POINT_X`` and ``POINT_Y``."""
    if len(given) == 2 and (found := _given(header, given)):
        return header[found[0]], header[found[1]]
    for patterns in ((names.LONGITUDE, names.LATITUDE), (names.X, names.Y)):
        x, y = (names.find(pattern, header) for pattern in patterns)
        if len(x) == len(y) == 1:
            return header[x[0]], header[y[0]]
    pairs = _axis_pairs(header) if loose else []
    return (header[pairs[0][1]], header[pairs[0][2]]) if len(pairs) == 1 else None


def end_axes(header: Sequence[str], given: Sequence[str]) -> list[int]:
    """A long table's columns of the origin's x and y and of the destination's, or none."""
    if len(given) == 4:
        return _given(header, given)
    pairs = _axis_pairs(header)
    for start, *origin in pairs:
        for stop, *destination in pairs:
            usual = names.is_a(names.ORIGIN, start) and names.is_a(names.DESTINATION, stop)
            alike = in_degrees(header[origin[0]]) == in_degrees(header[destination[0]])
            if start != stop and alike and (usual or _shared(start, stop)):
                return [*origin, *destination]
    return []


def in_degrees(name: str) -> bool:
    """Whether a column is named as a longitude or a latitude."""
    return names.is_a(f"{names.LONGITUDE}|{names.LATITUDE}", name) or bool(_stems(name, "|".join(_AXES[0])))


def is_latitude(name: str) -> bool:
    return bool(_stems(name, _AXES[0][1]))
