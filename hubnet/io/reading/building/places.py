"""From a node table to the names, coordinates and other values of a network's nodes."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import EMPTY, is_number
from hubnet.io.reading.geodesy import DEGREES, great_circle, standard
from hubnet.io.reading.messages import ReadError, advise, counted, note
from hubnet.io.reading.tables import NodeTable
from hubnet.options import NetworkOptions, spell

#: Two rows put a node at one place if they differ by less than this share of the network's extent.
JITTER = 0.01


class Places:
    """What a node table says of these nodes. Rows for other nodes are not looked at.

    Attributes:
        nodes: The node of each row, or -1.
        rows: The first row of each node, or -1.
        points, crs: Coordinates, NaN for a node that has none; ``None`` if the table has none.
    """

    def __init__(self, table: NodeTable, labels: list[str], options: NetworkOptions) -> None:
        self.table, self.labels, self.options = table, labels, options
        self.nodes = nodes = pd.Index(labels).get_indexer(table.labels)
        used = np.flatnonzero(nodes >= 0)
        self.rows = np.full(len(labels), -1)
        self.rows[nodes[used][::-1]] = used[::-1]
        again = used[self.rows[nodes[used]] != used]
        self.points: np.ndarray | None = None
        self.crs: str | None = None
        if self.table.has_places:
            self.points = self._merge(self._read(used), used, nodes[used])
            self._warn_of_two_ids(again)
        else:
            self._refuse_repeats(again, nodes[again])

    def _warn_of_two_ids(self, again: np.ndarray) -> None:
        """Rows of one name that lie close together are merged, though their ids may say that they differ."""
        for name, ids in self.table.columns.items():
            rows = again if names.is_id(name) and name != self.table.id_column else again[:0]
            for row in [k for k in rows if ids[k] != ids[self.rows[self.nodes[k]]]][:1]:
                self.table.sheet.warn(
                    f"{self.table.labels[row]!r} has two values of {name!r}, "
                    f"{ids[self.rows[self.nodes[row]]]} and {ids[row]}; it was taken as one node"
                )

    def _read(self, rows: np.ndarray) -> np.ndarray:
        """Checked coordinates of these rows. Empty cells give NaN."""
        table = self.table
        x, y = table.axes or ("x", "y")
        if table.points is not None:
            points = table.points[rows]
            cells = [[f"{value:g}" for value in axis] for axis in points.T]
        else:
            cells = [[table.columns[name][k] for k in rows] for name in (x, y)]
            points = np.column_stack([table.sheet.numbers(axis) for axis in cells])
        points, self.crs = standard(points, self.options.crs or table.crs)
        limits = (360, 90) if self.crs == DEGREES else (1e100, 1e100)
        for k, axis in np.argwhere(~(np.abs(points) <= limits)):
            if cells[axis][k] in EMPTY:
                continue
            need, advice = "a number", []
            if self.crs == DEGREES and np.isfinite(points[k, axis]):
                need = f"degrees within ±{limits[axis]}"
                if (np.abs(points) > (90, 180)).any():
                    need += f", unless {spell('crs', 'CODE')} names a projection"
                else:
                    need += ": latitude and longitude look swapped; exchange their names"
                    advice = [advise("or give", coordinates=f"{y},{x}")]
            line = table.lines[rows[k]]
            raise ReadError(table.sheet.complaint(line, (x, y)[axis], cells[axis][k], need), *advice)
        if self.crs and self.options.drop_unplaced:
            points[~points.any(axis=1) & (self.crs == DEGREES)] = np.nan
        return np.where(np.isnan(points).any(axis=1, keepdims=True), np.nan, points)

    def _merge(self, points: np.ndarray, rows: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """One place for each node: the median of its rows, which must be close unless they are trips."""
        groups = pd.DataFrame(points).groupby(nodes)
        merged = groups.median().reindex(range(len(self.labels))).to_numpy()
        extent = np.nan_to_num(np.fmax.reduce(points) - np.fmin.reduce(points)).max()
        astray = np.abs(points - groups.transform("first").to_numpy()).max(axis=1) > JITTER * extent
        if not self.options.count_rows or self.options.nodes is not None:
            self._refuse_repeats(rows[astray], nodes[astray])
        elif astray.any():
            self.table.sheet.warn(
                f"its trips put {len(set(nodes[astray])):,} nodes, such as "
                f"{self.labels[nodes[astray][0]]}, at several places; each was taken to be at the median"
            )
        return merged

    def _refuse_repeats(self, rows: np.ndarray, nodes: np.ndarray) -> None:
        for row, node in zip(rows[:1], nodes[:1], strict=True):
            at, first = self.table.sheet.at(self.table.lines[row]), self.table.lines[self.rows[node]]
            raise ValueError(f"{at}: node {self.labels[node]} is repeated, or placed twice (see row {first})")

    @property
    def unplaced(self) -> np.ndarray:
        return self.rows < 0 if self.points is None else np.isnan(self.points[:, 0])

    def why_unplaced(self) -> str:
        """What the first nodes without a place lack."""
        table, first = self.table, self.rows[self.unplaced][0]
        if first < 0:
            return f"node {self.labels[int(self.unplaced.argmax())]} is not in its column {table.id_column}"
        empty = [name for name in table.axes or () if not is_number(table.columns[name][first])]
        return f"{table.sheet.at(table.lines[first])}: {(empty or ['a point or polygon'])[0]} is missing"

    def fields(self, labels: list[str]) -> dict[str, Any]:
        """The fields of ``Network`` for these nodes, which all have a place."""
        table, keep = self.table, pd.Index(self.labels).get_indexer(labels)
        others = {
            name: [column[k] for k in self.rows[keep]]
            for name, column in table.columns.items()
            if name not in (table.axes or ())
        }
        shown = (x for name, x in others.items() if names.is_a(names.PLACE, name) and any(x) and x != labels)
        values = {}
        for name, cells in others.items():
            filled = [cell for cell in cells if cell not in EMPTY]
            if name and name != self.table.id_column and 2 * sum(map(is_number, filled)) >= len(filled) > 0:
                with suppress(ValueError):  # The decimal mark is in doubt, and the column may never be used.
                    values[name] = table.sheet.numbers(cells).tolist()
        return {
            "names": [x or label for x, label in zip(next(shown, []), labels, strict=False)] or None,
            "coordinates": None if self.points is None else self.points[keep],
            "crs": self.crs,
            "leg_weights": table.leg_weights,
            "node_values": values,
        }

    def check(self, labels: list[str], distance: np.ndarray | None, in_own_file: bool) -> None:
        """Say which nodes are left out, and hint at coordinates that look wrong.

        ``distance`` is ``None`` if it is measured between them. A node table that is not in the network's own
        file is often a gazetteer, of which few nodes are needed.
        """
        warn, keep = self.table.sheet.warn, pd.Index(self.labels).get_indexer(labels)
        if spare := list(dict.fromkeys(self.table.labels[k] for k in np.flatnonzero(self.nodes < 0))):
            note(f"{counted(len(spare), 'more node')} in the node table left out")
            if in_own_file and distance is None and any(spare):
                warn(
                    f"node {listed(filter(None, spare))} is listed but has no flow, so it was left "
                    "out and cannot be a hub; to keep it, give it a flow of 0"
                )
        if self.points is None:
            return
        points = self.points[keep]
        degrees = self.crs == DEGREES or _look_like_degrees(points[points.any(axis=1)])
        if degrees and self.crs is None:
            effect = "measured" if distance is None else "drawn"
            warn(
                f"its x and y look like degrees, but are {effect} as a plane",
                advise("if they are longitude and latitude, give", crs=DEGREES),
            )
        for k in keep[~points.any(axis=1) & degrees][:1]:
            warn(
                f"node {self.labels[k]} is at 0,0, which often stands for an unknown place",
                advise("to leave it out, give", drop_unplaced=True),
            )
        if self.crs == DEGREES and np.abs(points[:, 0]).max() <= 90:
            named = self.options.axes[:1] and headers.is_latitude(self.options.axes[0])
            if named or (distance is not None and _fit_better_swapped(points[:50], distance[:50, :50])):
                why = f"{self.options.axes[0]} is the longitude" if named else "the distances fit better so"
                warn(f"latitude and longitude may be swapped, since {why}")


def _look_like_degrees(points: np.ndarray) -> bool:
    """Within range, with fractions, and far from the origin, near which a made-up plane would start."""
    if len(points) < 2 or (np.abs(points) > (180, 90)).any() or not (points % 1).any():
        return False
    return bool((np.abs(points).min(axis=0) > np.ptp(points, axis=0).max() / 2).any())


def _fit_better_swapped(points: np.ndarray, distance: np.ndarray) -> bool:
    lengths = [great_circle(x[:, None], x) for x in (points, points[:, ::-1])]
    apart = (distance > 0) & (lengths[0] > 0) & (lengths[1] > 0)
    if apart.sum() < 12:
        return False
    stated, swapped = (np.log(x[apart] / distance[apart]).std() for x in lengths)
    return bool(stated > 0.02 and swapped < stated / 2)
