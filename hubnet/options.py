"""The options of ``load_network``, stated once for Python, YAML and the command line."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass, field, fields
from typing import Any


def _option(metavar: str, text: str, **more: Any) -> Any:
    return field(default=None, metadata={"metavar": metavar, "help": text, **more})


def _switch(text: str) -> Any:
    return field(default=False, metadata={"action": "store_true", "help": text})


@dataclass(frozen=True)
class NetworkOptions:
    """What a file may leave unsaid. Most files need none of this."""

    distances: Any = _option("FILE", "a second file, which holds the distances")  # noqa: RUF009
    nodes: Any = _option("FILE", "a node table, or a GIS file of points or zones")  # noqa: RUF009
    sheet: str | None = _option("NAME", "read only this sheet of the workbook, or file of the archive")
    origin: Any = _option(  # noqa: RUF009
        "NAME", "the column of origins, or two such as city,state; for a matrix, 'rows' or 'columns'"
    )
    destination: Any = _option("NAME", "the same for destinations")  # noqa: RUF009
    flow: str | int | None = _option("NAME", "the column, sheet or block of flows; 1 or 2 for a bare matrix")
    distance: str | int | None = _option("NAME", "the same for distances, or 'coordinates' to measure them")
    scale: float | None = _option("FACTOR", "multiply all distances by this", type=float)
    crs: str | None = _option("CODE", "the reference system of x and y, such as EPSG:32636")
    encoding: str | None = _option("NAME", "the text encoding, such as cp1254")
    decimal: str | None = _option("MARK", "the decimal mark: '.' or ','")
    mirror: bool = _switch("a flow given in one direction also travels in the other")
    sum_repeats: bool = _switch("add up the flows of a pair that is listed more than once")
    empty_as_zero: bool = _switch("an empty flow cell means no flow")
    zero_diagonal: bool = _switch("take the distance from a node to itself as 0, whatever the file says")
    coordinates: Any = _option(  # noqa: RUF009
        "X,Y", "the columns of longitude and latitude, or x and y; four for a pair's origin and destination"
    )
    count_rows: bool = _switch("each row is one trip")
    drop_self_flows: bool = _switch("leave out the flow from a node to itself")
    drop_unplaced: bool = _switch("leave out the nodes that have no place or no distances, and their flow")
    shortest_paths: bool = _switch("the distances are those of links; take the shortest path along them")
    one_way: bool = _switch("with shortest paths, a link runs only in the direction given")
    flow_back: str | int | None = _option("NAME", "the column of flows from the destination to the origin")
    withheld_as_zero: bool = _switch("a withheld count, such as d or <5, means no flow")
    node_id: Any = _option("NAME", "the node table's column of labels, or two such as city,state")  # noqa: RUF009
    layer: str | None = _option("NAME", "the layer to read, of a GIS file that has several")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if option.default is False and not isinstance(value, bool):
                raise ValueError(f"{option.name} must be true or false, not {value!r}")
        if self.scale is not None and not (isinstance(self.scale, int | float) and 0 < self.scale < math.inf):
            raise ValueError(f"scale must be a positive number, not {self.scale!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for name in ("flow", "flow_back"):
            if self.count_rows and getattr(self, name) is not None:
                raise ValueError(f"give {spell('count_rows')} or {spell(name, 'NAME')}, not both")
        if self.one_way and not self.shortest_paths:
            raise ValueError(f"{spell('one_way')} is for links; also give {spell('shortest_paths')}")
        if self.coordinates is not None and len(self.axes) not in (2, 4):
            raise ValueError(f"coordinates must name two columns, or four, not {self.coordinates!r}")

    @property
    def axes(self) -> list[str]:
        """The columns that ``coordinates`` names, in a list or between commas."""
        given = self.coordinates.split(",") if isinstance(self.coordinates, str) else self.coordinates
        return [str(name).strip() for name in given] if isinstance(given, list | tuple) else []


NAMES = tuple(option.name for option in fields(NetworkOptions))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def spell(name: str, value: str | None = None) -> str:
    """An option as a message shows it, for users of both the command line and Python."""
    if value is None:
        return f"{flag(name)} ({name}=True in Python)"
    return f"{flag(name)} {value} ({name}= in Python)"


def add_network_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the network")
    for option in fields(NetworkOptions):
        group.add_argument(flag(option.name), **option.metadata)


def network_options(args: Namespace) -> dict[str, Any]:
    """The options that were given, as keywords for ``load_network``."""
    values = {name: getattr(args, name) for name in NAMES}
    return {name: value for name, value in values.items() if value is not None and value is not False}
