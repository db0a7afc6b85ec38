"""Finding, in a solved design, the three kinds of route that the dissertation only sketches.

Each function returns rows of ``Design.routes``, or none if the design has no example. Of several examples the
first three take one with few legs, and long ones, as that is the easiest to read on a map.
"""

from collections.abc import Iterable
from itertools import pairwise

import pandas as pd

from hubnet.design import Design
from hubnet.network import Label


def asymmetric_pair(design: Design) -> pd.DataFrame:
    """The routes out and back of two nodes whose way back is not the way out reversed."""
    routes = design.routes
    paths = [tuple(path) for path in routes.path]
    reverses = pd.Series([path[::-1] in paths for path in paths])
    ends = pd.factorize(pd.Series([frozenset((path[0], path[-1])) for path in paths]))[0]
    pairs = (pair for _, pair in routes[~reverses].groupby(ends[~reverses]))
    return _clearest(design, (pair for pair in pairs if len(pair) == pair.origin.nunique() == 2))


def split_pair(design: Design) -> pd.DataFrame:
    """The routes of one pair whose flow takes more than one."""
    pairs = design.routes.groupby(["origin", "destination"], sort=False)
    return _clearest(design, (pair for _, pair in pairs if len(pair) > 1))


def mixed_route(design: Design) -> pd.DataFrame:
    """A route with one leg on piece 1 and another on a discounted piece."""
    pieces = pd.Series(design.legs.piece).groupby(design.legs.route)
    mixed, routes = (pieces.min() == 1) & (pieces.max() > 1), design.routes
    return _clearest(design, (routes.loc[[route]] for route in mixed.index[mixed]))


def circling_routes(design: Design) -> pd.DataFrame:
    """Every route that comes back to a node. Only the printed model has any, to fill links to a threshold."""
    routes = design.routes
    return routes[[len(set(path)) < len(path) for path in routes.path]]


def itinerary(design: Design, path: Iterable[Label]) -> str:
    """``Dallas → Chicago → Boston``."""
    return " → ".join(map(design.network.place, path))


def _clearest(design: Design, examples: Iterable[pd.DataFrame]) -> pd.DataFrame:
    network = design.network

    def clutter(example: pd.DataFrame) -> tuple[int, float]:
        legs = [leg for path in example.path for leg in pairwise(map(network.index, path))]
        return len(legs), -min(network.distance[leg] for leg in legs)

    return min(examples, key=clutter, default=design.routes.head(0))
