"""Which columns of a header hold the two ends of a pair, and which hold coordinates."""

import re
from collections.abc import Sequence
from functools import lru_cache

from hubnet.io.reading import names

ENDS = ("origin", "destination")
#: What marks a column as the origin's, or as the destination's, before or after the rest of its name.
MARKS = (
    "origin|orig|from|source|src|start|departure|dep|pickup|pu|home|residence|o|s|h|a|i|1",
    "destination|dest|to|target|dst|end|arrival|arr|dropoff|do|workplace|work|d|e|t|w|b|j|2",
)
_PLACE = (
    ".*(zone|code|market|node|city|port|station|stop|location|name|taz|tract|county|state|region|area|soa"
    "|country|geo|place|town|terminal|depot|zip|fips|district|site|id).*"
)
#: The columns of a long table's origin, and those of its destination. An end may have several.
Ends = tuple[tuple[int, ...], tuple[int, ...]]
_AXES = (("longitude|long|lon|lng", "latitude|lat"), ("easting|x", "northing|y"))


@lru_cache(maxsize=4096)
def _stems(name: str, marks: str) -> frozenset[str]:
    """What is left of a name without one of the marks at its start or end."""
    key = names.key(name.partition("(")[0])
    stems = [key.removeprefix(x) for x in marks.split("|")] + [key.removesuffix(x) for x in marks.split("|")]
    return frozenset(stems) - {key}


def _shared(origin: str, destination: str) -> frozenset[str]:
    return _stems(origin, MARKS[0]) & _stems(destination, MARKS[1])


def named_columns(header: Sequence[str], given: object) -> tuple[int, ...]:
    """The columns that an option names, in a list or between commas; none if one of them is missing."""
    if isinstance(given, list | tuple):
        parts = list(given)
    else:
        parts = [given] if given is None or names.find("", header, given) else str(given).split(",")
    columns: list[int] = []
    for part in parts:
        found = [] if part is None else names.find("", header, part)
        if not found:
            return ()
        columns.append(next((k for k in found if columns and k > columns[-1]), found[0]))
    return tuple(columns)


def given_ends(header: Sequence[str], origin: object, destination: object) -> Ends | None:
    """The columns that the options name. One end finds the other, by a name like its own or a usual one."""
    starts, stops = named_columns(header, origin), named_columns(header, destination)
    every = range(len(header))
    if starts and destination is None:
        alike = [next((j for j in every if j != i and _shared(header[i], header[j])), -1) for i in starts]
        stops = tuple(alike if min(alike) >= 0 else _usual(header, "destination", names.DESTINATION)[:1])
    if stops and origin is None:
        alike = [next((i for i in every if i != j and _shared(header[i], header[j])), -1) for j in stops]
        starts = tuple(alike if min(alike) >= 0 else _usual(header, "origin", names.ORIGIN)[:1])
    return (starts, stops) if starts and stops and starts != stops else None


def find_ends(header: Sequence[str], paired: bool) -> tuple[int, int] | None:
    """The columns of origin and destination, by their usual names, and named alike if possible.

    With ``paired``, two columns such as ``zone1`` and ``zone2`` also serve, if no others could.
    """
    starts, stops = _usual(header, "origin", names.ORIGIN), _usual(header, "destination", names.DESTINATION)
    if starts and stops:
        pairs = [(starts[0], j) for j in stops] + [(i, stops[0]) for i in starts]
        return next(((i, j) for i, j in pairs if _shared(header[i], header[j])), pairs[0])
    found = _place_pairs(header) if paired else []
    return found[0] if len(found) == 1 or (0, 1) in found[:1] else None


def end_pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    """All pairs of columns that are named as the origin's and the destination's, such as their states."""
    starts, stops = ([k for k, x in enumerate(header[:300]) if names.end_of(x) == end] for end in ENDS)
    worded = [(i, j) for i in starts for j in stops if _differ_by_end(header[i], header[j])]
    return sorted({*worded, *_place_pairs(header)})


def _differ_by_end(origin: str, destination: str) -> bool:
    return all(names.end_of(x) and " " not in x for x in names.difference(origin, destination))


def _place_pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    if len(header) > 300:
        return []
    starts, stops = ([k for k, name in enumerate(header) if _stems(name, marks)] for marks in MARKS)
    return [(i, j) for i in starts for j in stops if i != j and _name_places(header, i, j)]


def without_mark(name: str) -> str:
    """What is left of the name of an origin's column, such as ``state`` of ``origin_state``."""
    words = list(names.words(name))
    whole = [word for word in words if word in MARKS[0].split("|")]
    if whole:
        words.remove(whole[0])
        return "".join(words)
    stems = [stem for stem in _stems(name, MARKS[0]) if is_place(stem)]
    return min(stems, key=len, default=names.key(name))


def is_place(stem: str) -> bool:
    is_other = re.search("lat(itude)?$|lo?ng?(itude)?$(?<!tion)|time|date", stem)
    return bool(re.fullmatch(_PLACE, stem)) and not is_other


def _usual(header: Sequence[str], what: str, pattern: str) -> list[int]:
    found = names.find(pattern, header)
    return sorted(found, key=lambda k: (names.key(header[k]) != what, names.key(header[k]) in "od"))


def _name_places(header: Sequence[str], i: int, j: int) -> bool:
    for stem in _shared(header[i], header[j]):
        if any(names.key(name) in (stem + "3", stem + "c") for name in header):  # The labels of a matrix.
            return False
        if is_place(stem) or (not stem and len(header[i]) > 3):
            return True
    return False


def is_corner(name: str) -> bool:
    """Whether a matrix's first cell says that its rows are origins or destinations, or what it holds."""
    both = f"({MARKS[0]})s?({MARKS[1]})s?|(to|dest|destination)s?(from|orig|origin)s?"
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


def find_axes(
    header: Sequence[str], given: Sequence[str] = (), loose: bool = False
) -> tuple[str, str] | None:
    """A node table's columns of x and y. With ``loose``, any one pair such as ``POINT_X`` and ``POINT_Y``."""
    if len(given) == 2 and (found := named_columns(header, given)):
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
        return list(named_columns(header, given))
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
