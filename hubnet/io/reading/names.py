"""What people call their columns, sheets and blocks."""

import re
from collections.abc import Sequence
from functools import lru_cache

_ENDS = "(node|city|airport|port|zone|station|id|code|name|label|iata)*"
ORIGIN = f"(origin|orig|from|source|src|start|departure|dep|tail){_ENDS}|nodei|node1|city1|i|o"
DESTINATION = f"(destination|dest|to|target|dst|sink|end|arrival|arr|head){_ENDS}|nodej|node2|city2|j|d"
_OF = "(node|city|airport|zone|station|stop|point|centroid)?"
LONGITUDE = f"{_OF}(longitude|long|lon|lng)(deg|degrees|dd)?"
LATITUDE = f"{_OF}(latitude|lat)(deg|degrees|dd)?"
X, Y = "(coord|pos)?x(coord|coordinate|pos)?s?|easting", "(coord|pos)?y(coord|coordinate|pos)?s?|northing"
NODE = "(node|zone|city)?(id|no|number|code|label|index)s?|nodes?|iata|i"
PLACE = "(node|city|place|airport|zone)?names?|city|cities|place|town"
TOTAL = "(grand)?totals?|sum"
_WHOLE = re.compile(r"[0-9]+(\.0+)?|[0-9](\.[0-9]+)?[eE]\+0[0-9]")

#: Words for each role, from the surest to the loosest.
ROLES = {
    "flow": (
        "flow|demand|passenger|pax|trip|traffic|volume|quant|quantity|qty|ton|tonne|shipment|w|wij|fij"
        "|teu|parcel|flujo|fluxo|flux|demanda|menge|akiş",
        "weight|od|f|count|amount",
    ),
    "distance": (
        "distance|dist|mile|mileage|km|kilomet(er|re)|length|dij|dist[aâ]ncia|distanz|entfernung|mesafe",
        "cost|c|cij|d|time",
    ),
    "coordinates": ("coord|coordinate|xy|position|location",),
}


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name.replace("İ", "I").replace("ı", "i"))
    return tuple(re.findall(r"[^\W_]+", spaced.lower()))


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(_words(str(name)))


def is_a(pattern: str, name: str) -> bool:
    """Whether the name, without any unit in brackets, is one of these."""
    return bool(re.fullmatch(pattern, key(name.partition("(")[0].partition("[")[0])))


def find(pattern: str, header: Sequence[str], given: object = None) -> list[int]:
    """Positions of the columns with the given name or, if none is given, with a usual one."""
    if given is not None:
        return [k for k, name in enumerate(header) if name and key(name) == key(given)]
    return [k for k, name in enumerate(header) if is_a(pattern, name)]


def end_axes(end: str, header: Sequence[str]) -> list[int]:
    """Columns such as ``origin_lon`` and ``origin_lat``, for the ``ORIGIN`` or ``DESTINATION`` of a pair."""
    found = [find(f"({end})({axis})|({axis})({end})", header) for axis in (LONGITUDE, LATITUDE)]
    return [columns[0] for columns in found] if all(len(columns) == 1 for columns in found) else []


def labels(cells: Sequence[str]) -> list[str]:
    """Labels as typed, except that node numbers which were saved as floats, such as 7.0, are whole again."""
    distinct = set(cells)
    if all(_WHOLE.fullmatch(x) and not x.endswith(".000") and float(x).is_integer() for x in distinct):
        spelt = {x: x if x.isdecimal() else str(int(float(x))) for x in distinct}
    else:
        spelt = {x: x.replace("\xa0", " ") for x in distinct}
    return [spelt[cell] for cell in cells]


def respell(own: Sequence[str], known: Sequence[str]) -> list[str]:
    """Spell a second list of the same nodes as the first, where only letter case or spacing differs."""

    def fold(label: str) -> str:
        return "".join(label.replace("İ", "I").replace("ı", "i").casefold().split())

    spelling = {fold(label): label for label in known}
    if len(spelling) < len(set(known)) or len(set(map(fold, own))) < len(set(own)):
        return list(own)
    return [spelling.get(fold(label), label) for label in own]


@lru_cache(maxsize=4096)
def role(name: str) -> tuple[str, int] | None:
    """What a name stands for and how surely, 0 being surest. A mixture like ``ton miles`` is nothing."""
    words = _words(re.sub("(?i)edge.?weight", "distance", name))
    if key(name) in ROLES:
        return key(name), 0
    if {"fixed", "fix", "setup", "opening"} & set(words):
        return None
    if len([word for word in words if word not in ("i", "j", "ij", "matrix", "param")]) > 1:
        words = tuple(word for word in words if len(word) > 1)
    found: dict[str, int] = {}
    for what, tiers in ROLES.items():
        for rank, pattern in enumerate(tiers, start=1):
            if any(re.fullmatch(f"({pattern})((?<=..)s)?(matrix|mat|value)?[0-9]*", word) for word in words):
                found.setdefault(what, rank)
    if found.get("flow") == 2 and found.get("distance") == 1:  # Such as "OD distances".
        del found["flow"]
    return found.popitem() if len(found) == 1 else None
