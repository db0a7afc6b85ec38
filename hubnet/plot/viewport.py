"""What part of the plane a map shows, and where an inset enlarges its most crowded region."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.transforms import Bbox
from scipy.spatial.distance import cdist

from hubnet.network import Network
from hubnet.plot.geography import Seam, frame, locate

# Lengths are fractions of the longer side of the box that holds the nodes.
#: A link shorter than this cannot be read on the map.
SHORT_LINK = 0.06
#: A crowd that is found automatically is at most this long, so that the inset enlarges it about threefold.
LARGEST_CROWD = 0.1
#: The side of an inset, and the room that it leaves between itself and the network.
INSET_SIDE, INSET_GAP = 0.36, 0.05


class Inset(NamedTuple):
    """The ``region`` around some ``nodes`` is drawn again, larger, in the ``box``. Both are in map units."""

    nodes: np.ndarray
    region: Bbox
    box: Bbox


class Viewport:
    """A network's places and land, and the ``view`` of them: ``around`` some nodes, or all."""

    def __init__(self, network: Network, around: Sequence[int] | None = None) -> None:
        self.network = network
        self.xy, self.land = locate(network)
        self.seam = Seam(network)
        self.view = frame(self.xy, self.seam) if around is None else frame(self.xy[list(around)])
        self.inset: Inset | None = None

    def find_crowd(self, links: np.ndarray) -> np.ndarray:
        """The nodes of the small region where most of these ``(tail, head)`` rows are too short to read.

        There are none unless that region joins two pairs of nodes by such links, and a quarter of all those
        pairs: one inset does nothing for a map that is crowded everywhere.
        """
        apart = cdist(self.xy, self.xy) / (np.ptp(self.xy, axis=0).max() or 1)
        lengths = apart[links[:, 0], links[:, 1]]
        short = np.unique(np.sort(links[(lengths > 0) & (lengths < SHORT_LINK)], axis=1), axis=0)
        crowd, most = np.empty(0, dtype=int), (0, 0)
        for start in np.unique(short):
            nodes = [start]
            for node in np.argsort(apart[start], kind="stable"):
                if node != start and apart[node, nodes].max() <= LARGEST_CROWD:
                    nodes.append(node)
            score = int(np.isin(short, nodes).all(axis=1).sum()), len(nodes)
            if score > most and score[0] >= 2:
                crowd, most = np.sort(nodes), score
        return crowd if 4 * most[0] >= len(short) else crowd[:0]

    def add_inset(self, nodes: np.ndarray) -> None:
        """Enlarge these nodes in a corner on their side of the map, which is widened to make room."""
        points, view = self.xy[nodes], self.view
        shown = self.xy[inside(self.xy, view)]
        longest = np.ptp(shown, axis=0).max() or 1.0
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        half = 0.85 * max(np.ptp(points, axis=0).max(), 0.01 * longest)
        side, edge = INSET_SIDE * longest, 0.012 * longest
        network = shapely.multipoints(shown).convex_hull.buffer(INSET_GAP * longest)
        if len(self.seam.sides):  # Links run out to both sides of the map.
            network = shapely.box(*view.extents)
        is_right = middle[0] >= view.intervalx.mean()
        boxes = []
        for bottom in (view.y0 + edge, view.y1 - edge - side):
            taken = network.intersection(shapely.box(view.x0 - side, bottom, view.x1 + side, bottom + side))
            west, _, east, _ = taken.bounds if not taken.is_empty else (view.x1, 0, view.x0, 0)
            left = max(east, view.x1 - edge - side) if is_right else min(west - side, view.x0 + edge)
            boxes.append(Bbox.from_bounds(left, bottom, side, side))
        box = min(boxes, key=lambda box: Bbox.union([view, box]).width)
        region = Bbox([middle - half, middle + half])
        self.inset = Inset(np.flatnonzero(inside(self.xy, region)), region, box)
        self.view = Bbox.union([view, box.padded(edge)])


def inside(points: np.ndarray, box: Bbox) -> np.ndarray:
    """Which points lie in the box."""
    return np.asarray(((box.min <= points) & (points <= box.max)).all(axis=-1))
