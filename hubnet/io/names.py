"""What people call their columns, sheets and blocks."""

import re
from collections.abc import Sequence
from functools import lru_cache

_ENDS = "(node|city|airport|zone|station|id|code|name|label|iata)*"
ORIGIN = f"(origin|orig|from|source|src|start|departure|dep|tail){_ENDS}|nodei|node1|city1|i|o"
DESTINATION = f"(destination|dest|to|target|dst|sink|end|arrival|arr|head){_ENDS}|nodej|node2|city2|j|d"
LONGITUDE, LATITUDE = "(longitude|long|lon|lng)(deg|degrees|dd)?", "(latitude|lat)(deg|degrees|dd)?"
X, Y = "(coord|pos)?x(coord|coordinate|pos)?s?|easting", "(coord|pos)?y(coord|coordinate|pos)?s?|northing"
NODE = "(node|zone|city)?(id|no|number|code|label|index)s?|nodes?|iata|i"
PLACE = "(node|city|place|airport|zone)?names?|city|cities|place|town"
TOTAL = "(grand)?totals?|sum"

#: Words for each role, from the surest to the loosest.
ROLES = {
    "flow": (
        "flow|demand|passenger|pax|trip|traffic|volume|quant|quantity|qty|ton|tonne|shipment|w|wij|fij",
        "weight|od|f|count|amount",
    ),
    "distance": ("distance|dist|mile|mileage|km|kilomet(er|re)|length|dij", "cost|c|cij|d|time"),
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
            if any(re.fullmatch(f"({pattern})((?<=..)s)?(matrix|mat)?[0-9]*", word) for word in words):
                found.setdefault(what, rank)
    if found.get("flow") == 2 and found.get("distance") == 1:  # Such as "OD distances".
        del found["flow"]
    return found.popitem() if len(found) == 1 else None
