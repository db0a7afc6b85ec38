"""What people call their columns, sheets and blocks."""

import re
from collections.abc import Sequence
from functools import lru_cache

from hubnet.io.reading.messages import warn

_ENDS = "(node|city|airport|port|zone|station|id|code|name|label|iata)*"
ORIGIN = f"(origin|orig|from|source|src|start|departure|dep|tail){_ENDS}|nodei|node1|city1|i|o"
DESTINATION = f"(destination|dest|to|target|dst|sink|end|arrival|arr|head){_ENDS}|nodej|node2|city2|j|d"
_OF = "(node|city|airport|zone|station|stop|point|centroid)?"
LONGITUDE = f"{_OF}(longitude|long|lon|lng)(deg|degrees|dd)?"
LATITUDE = f"{_OF}(latitude|lat)(deg|degrees|dd)?"
X, Y = "(coord|pos)?x(coord|coordinate|pos)?s?|easting", "(coord|pos)?y(coord|coordinate|pos)?s?|northing"
NODE = "(node|zone|city)?(id|no|number|code|label|index)s?|nodes?|iata|i"
PLACE = "(node|city|place|airport|zone|station|stop|port|market)?names?|city|cities|place|town|market"
NODE_VALUE = ".*(cost|capacity|population|demand).*"
#: Words that say which of the two ends a name is about, though they do not show a column to be an end.
LEAVING = (
    "(orig|d[eé]part|board|load|pick|send|shipper|supplier|exporter).*|from|source|src|start|dep|home|residence"
    "|entry|enter|(tap)?on|tapin|pu|o|i|von|abgang|abfahrt|einstieg|quelle|desde"
)
ARRIVING = (
    "(dest|arriv|alight|unload|drop|receiv|consignee|customer|importer).*|to(from)?|target|dst|end|arr|exit"
    "|work(place)?|(tap)?off|tapout|do|d|j|nach|ankunft|ausstieg|ziel|hasta|vers"
)
#: Names for the way back; and the words by which alone the names of the way there and back may differ.
BACK = re.compile(
    r"\bback(ward|haul|flow)?s?\b|return|\brev(erse|ersed)?\b|counterflow|inbound|incoming|received|retour|vuelta"
    r"|rück|gegenricht|(other|opposite) (way|direction)|\b(2|b|j|dest\w*) (to )?(\w+ )?(1|a|i|orig\w*)$"
    r"|\bfrom (\w+ )?(2|b|dest\w*)$|\bto (\w+ )?(1|a|orig\w*)$"
)
OPPOSITES = (
    "12 21", "ab ba", "ij ji", "od do", "to from", "out in", "fwd bwd", "up down", "export import",
    "exports imports", "eastbound westbound", "northbound southbound", "eb wb", "nb sb",
)  # fmt: skip
DIRECTION = (
    "(is)?((two|both|[12])ways?|(un|uni|bi)?direct(ed|ional)|bothdirections|directions?|dir)"
    "|.*oneway.*|einbahn.*|sensunique|sentido.*"
)
YES = ("yes", "y", "true", "t", "1", "open", "ja", "oui", "si", "sí", "sim", "evet")
NO = ("no", "n", "false", "f", "0", "closed", "nein", "nee", "non", "não", "hayir")
TOTAL = "(grand)?totals?|sum"
_WHOLE = re.compile(r"[0-9]+(\.0+)?|[0-9](\.[0-9]+)?[eE]\+0[0-9]")

#: Words for each role, from the surest to the loosest.
ROLES = {
    "flow": (
        "flow|demand|passenger|pax|trip|traffic|volume|quant|quantity|qty|ton|tonne|shipment|w|wij|fij"
        "|teu|parcel|flujo|fluxo|flux|demanda|menge|akiş",
        "weight|od|f|count|amount|ffe|feu|container|commuter",
    ),
    "distance": (
        "distance|dist|mile|mileage|km|kilomet(er|re)|length|dij|dist[aâ]ncia|distanz|entfernung|mesafe",
        "cost|c|cij|d|time",
    ),
    "coordinates": ("coord|coordinate|xy|position|location",),
}
_FORM = "matrix|mat|data|table|values?|section|param|ij|i|j|od|of|the|in|between|nodes|cities|original|[0-9]+"
#: Words that leave a name's meaning whole, unlike the "car" of "car passengers" or the "total" of a cost.
FILLERS = {
    "flow": "total|tot|all|sum|num|number|no|nb|n|annual|(year|month|week|dai)ly|per|year|yr|month|week|day"
    "|avg|average|mean|sample|est|estimated|observed|forecast|t|kg|units|thousands?|millions?"
    "|shipped|carried|moved",
    "distance": "road|rail|air|sea|drive|driving|travel|network|route|link|great|circle|gc|geodesic|haversine"
    "|euclidean|straight|line|shortest|path|nonstop|market|nautical|statute|avg|average|mean|m|mi|nm|kms"
    "|met(er|re)s",
    "cost": "unit|per|transport|transportation|usd|eur|gbp|h|hours|min|mins|minutes|s|seconds",
}
_ID = "ids?|fid|uuid|key|seq|code|index|idx"
_DURATION = "duration|time|seconds|secs?|minutes|mins|hours|date|timestamp"
#: Columns that describe a row, unless their name also says flow or distance.
_OTHER = "year|month|quarter|week|day|hour|period|fare|price|revenue|age|rank|group|class|type|carrier|mode"


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name such as ``TotalTrips`` or ``road_km``, in lower case."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])|(?=Per[A-Z])", " ", name.replace("İ", "I").replace("ı", "i"))
    return tuple(re.findall(r"[^\W_]+", spaced.lower()))


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return "".join(words(str(name)))


def tokens(name: str) -> list[str]:
    """Finer than words: ``OriginST2`` has three."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def difference(first: str, second: str) -> list[str]:
    """What each of two names has that the other lacks."""
    one, other = tokens(first), tokens(second)
    return [" ".join(x for x in own if x not in rest) for own, rest in ((one, other), (other, one))]


def end_of(name: str) -> str:
    """The end that a name speaks of first: ``origin``, ``destination``, or nothing."""
    for word in tokens(name):
        if re.fullmatch(f"{LEAVING}|{ARRIVING}", word):
            return "origin" if re.fullmatch(LEAVING, word) else "destination"
    return ""


def runs_back(name: str, there: str) -> bool:
    """Whether a name is that of the way back, as ``b_to_a`` is for ``a_to_b`` and ``return`` for ``pax``."""
    own, other = tokens(name), tokens(there)
    is_turned = own != other and sorted(own) == sorted(other)
    says_back = is_turned or BACK.search(" ".join(own)) or " ".join(difference(there, name)) in OPPOSITES
    return bool(says_back) and not BACK.search(" ".join(other))


def is_direction(name: str, cells: Sequence[str]) -> bool:
    """Whether a column says, by its name or its cells, which way its rows run."""
    return is_a(DIRECTION, name) or "oneway" in map(key, set(cells))


def is_switch(name: str, cells: Sequence[str]) -> bool:
    """Whether a column of links or routes may turn some round or close them, as any of yes and no may."""
    values = set(map(fold, set(cells)))
    return is_direction(name, cells) or (len(values) > 1 and values <= {*YES, *NO, ""} and not role(name))


def is_a(pattern: str, name: str) -> bool:
    """Whether the name, without any unit in brackets, is one of these."""
    return bool(re.fullmatch(pattern, key(name.partition("(")[0].partition("[")[0])))


def find(pattern: str, header: Sequence[str], given: object = None) -> list[int]:
    """Positions of the columns with the given name or, if none is given, with a usual one."""
    if given is not None:
        return [k for k, name in enumerate(header) if name and key(name) == key(given)]
    return [k for k, name in enumerate(header) if is_a(pattern, name)]


def labels(cells: Sequence[str]) -> list[str]:
    """Labels as typed, except that node numbers which were saved as floats, such as 7.0, are whole again."""
    distinct = set(cells)
    if all(_WHOLE.fullmatch(x) and not x.endswith(".000") and float(x).is_integer() for x in distinct):
        spelt = {x: x if x.isdecimal() else str(int(float(x))) for x in distinct}
    else:
        spelt = {x: x.replace("\xa0", " ") for x in distinct}
    return [spelt[cell] for cell in cells]


def has_fractions(cells: Sequence[str]) -> bool:
    return not all(map(str.isdecimal, labels([cell.lstrip("-") for cell in cells])))


def is_total(name: str) -> bool:
    return is_a(TOTAL + "|all", name)


def says_total(name: str) -> bool:
    """Whether a name may be that of a total, as ``All modes`` is. Only the numbers can show that."""
    totals = (
        "(grand |sub ?)?(totals?|totale|totaal|sum|summe|suma|(ins)?gesamt|toplam|ensemble|overall|all|both)"
    )
    return bool(re.fullmatch(f"{totals}( .*)?|.* total", " ".join(words(name))))


def is_integer(label: str) -> bool:
    return bool(re.fullmatch("0|-?[1-9][0-9]{0,14}", label))


def counts_rows(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    """Whether cells are 0, 1, 2 and so on, or 1, 2, 3."""
    return any(labels(cells) == [str(start + k) for k in range(len(cells))] for start in starts)


def joined(*parts: str) -> str:
    """The label of a node that several columns name, such as ``Fairview, North``."""
    return ", ".join(filter(None, parts)) if parts[0] else ""


def respell(own: Sequence[str], known: Sequence[str]) -> list[str]:
    """Spell a second list of nodes as the first, where only letter case, spacing or leading zeros differ."""
    spelt = list(own)
    for plain in (fold, plain_number):
        spelling = {plain(label): label for label in known}
        if len(spelling) == len(set(known)) and len(set(map(plain, spelt))) == len(set(spelt)):
            spelt = [spelling.get(plain(label), label) for label in spelt]
    return spelt


def match(own: Sequence[str], known: Sequence[str], source: str) -> list[str]:
    """``respell``, with a warning if it takes 1001 for 01001."""
    spelt = respell(own, known)
    for was, now in zip(own, spelt, strict=True):
        if was != now and was.isdecimal():
            warn(f"{source}: its node {was} was taken to be {now}; leading zeros were ignored")
            break
    return spelt


def plain_number(label: str) -> str:
    """A whole number without its leading zeros, or the .0 of a float; any other label as it is."""
    whole = re.fullmatch(r"0*([0-9]+)([.,]0{1,2})?", label)
    return whole[1] if whole else label


def fold(label: str) -> str:
    """A label without its letter case and spaces."""
    return "".join(label.replace("İ", "I").replace("ı", "i").casefold().split())


@lru_cache(maxsize=4096)
def role(name: str) -> tuple[str, int] | None:
    """What a name stands for and how surely, 0 being surest. A mixture like ``ton miles`` is nothing."""
    parts = words(re.sub("(?i)edge.?weight", "distance", name))
    if key(name) in ROLES:
        return key(name), 0
    if {"fixed", "fix", "setup", "opening"} & set(parts):
        return None
    if len([word for word in parts if word not in ("i", "j", "ij", "matrix", "param")]) > 1:
        parts = tuple(word for word in parts if len(word) > 1)
    found: dict[str, int] = {}
    for what, tiers in ROLES.items():
        for rank, pattern in enumerate(tiers, start=1):
            if any(_says(pattern, word) for word in parts):
                found.setdefault(what, rank)
    if found.get("flow") == 2 and found.get("distance") == 1:  # Such as "OD distances".
        del found["flow"]
    return found.popitem() if len(found) == 1 else None


def _says(pattern: str, word: str) -> bool:
    return bool(re.fullmatch(f"({pattern})((?<=..)s)?(matrix|mat|value)?[0-9]*", word))


def is_whole(name: str) -> bool:
    """Whether all of a name says its role, as ``total_trips`` does, and ``car_passenger`` does not."""
    what, rank = role(name) or ("", 0)
    if what not in FILLERS or key(name) == "trip":  # Which may be its number.
        return False
    fillers = FILLERS["cost" if (what, rank) == ("distance", 2) else what]
    parts = words(re.sub("(?i)edge.?weight", "distance", name))
    return all(_says("|".join(ROLES[what]), x) or re.fullmatch(f"{_FORM}|{fillers}", x) for x in parts)


def is_id(name: str) -> bool:
    """Whether a column is named as one of ids, such as ``zone_code``."""
    return bool(
        re.fullmatch(".*(id|code|fips|geoid)|(.* )?(no|nr|number|zone|taz|node)", " ".join(words(name)))
    )


def is_row_id(what: str, name: str) -> bool:
    """Whether a name is that of an id, or of a duration in place of a flow."""
    if is_whole(name) and key(name) not in ("tripno", "tripnum", "tripnumber"):
        return False
    never = f"{_ID}|.*(trip|ride|bike|row|user)(id|no|nr|num|number)"
    never += f"|.*duration|{_DURATION}" if what == "flow" else ""
    return any(re.fullmatch(never, word) for word in (*words(name), key(name))) or name.endswith(("ID", "Id"))


def describes_rows(name: str) -> bool:
    """Whether a name is that of a year, a fare, a carrier or the like."""
    bare = words(name)[:1] == ("trip",) or not role(name)
    return bare and any(re.fullmatch(f"{_OTHER}|unnamed|lat|lon|latitude|longitude", x) for x in words(name))


def cannot_be(what: str, name: str) -> bool:
    """Whether a name rules out that its column holds the flow, or the distance."""
    return is_row_id(what, name) or (not is_whole(name) and describes_rows(name))
