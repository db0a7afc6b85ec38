"""From a node table to the names, coordinates and other values of a network's nodes."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.reading import ends, names
from hubnet.io.reading.cells import EMPTY, is_number
from hubnet.io.reading.geodesy import DEGREES, great_circle, standard
from hubnet.io.reading.tables import NodeTable
from hubnet.io.reading.text import Doubt, log
from hubnet.options import NetworkOptions, spell

#: Two rows put a node at one place if they differ by less than this share of the network's extent.
JITTER = 0.01


def _candidates(table: NodeTable) -> list[str]:
    """The columns that may identify nodes, the likeliest first."""
    others = [name for name in table.columns if name not in (table.axes or ())]
    return sorted(
        others, key=lambda name: (not names.is_a(names.NODE, name), not names.is_a(names.PLACE, name))
    )


def own_labels(table: NodeTable, size: int) -> list[str] | None:
    """Labels for the rows of a bare matrix, which the table must list in the same order."""
    if len(table.lines) != size:
        raise ValueError(f"it lists {len(table.lines)} nodes, and the matrix has {size}")
    for name in _candidates(table):
        column = table.columns[name]
        usual = names.is_a(f"{names.NODE}|{names.PLACE}", name) or np.isnan(table.sheet.numbers(column)).all()
        if usual and all(column) and len(set(column)) == size:
            return names.labels(column)
    return None


class Places:
    """What a node table says of these nodes. Rows for other nodes are not looked at.

    Attributes:
        key: The column that holds the labels; ``None`` if the nodes are the rows' numbers.
        used: How many rows are of these nodes.
        rows: The first row of each node, or -1.
        points, crs: Coordinates, NaN for a node that has none; ``None`` if the table has none.
    """

    def __init__(self, table: NodeTable, labels: list[str], options: NetworkOptions) -> None:
        self.table, self.labels, self.options = table, labels, options
        self.key, nodes = self._nodes()
        used = np.flatnonzero(nodes >= 0)
        self.used = len(used)
        self.rows = np.full(len(labels), -1)
        self.rows[nodes[used][::-1]] = used[::-1]
        self.points: np.ndarray | None = None
        self.crs: str | None = None
        if table.has_places:
            self.points = self._merge(self._read(used), used, nodes[used])
        else:
            again = used[self.rows[nodes[used]] != used]
            self._refuse_repeats(again, nodes[again])

    def _nodes(self) -> tuple[str | None, np.ndarray]:
        """The column of labels, and the node of each row, or -1."""
        table, wanted = self.table, set(self.labels)
        columns = {name: names.labels(table.columns[name]) for name in _candidates(table)}
        found = {name: len(wanted & set(names.respell(x, self.labels))) for name, x in columns.items()}
        if any(found.values()):
            best = max(found, key=found.__getitem__)
            own = list(dict.fromkeys(columns[best]))
            spelt = dict(zip(own, names.match(own, self.labels, table.sheet.source), strict=True))
            return best, pd.Index(self.labels).get_indexer([spelt[x] for x in columns[best]])
        for start in (0, 1):
            numbers = list(map(str, range(start, start + len(table.lines))))
            if wanted == set(numbers):
                if table.columns.keys() - set(table.axes or ()):
                    log.warning(
                        f"{table.sheet.source}: no column has the nodes' numbers; rows were taken in order"
                    )
                return None, pd.Index(self.labels).get_indexer(numbers)
        raise ValueError(f"none of its columns holds the network's nodes, such as {self.labels[0]}")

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
                need = f"degrees within ±{limits[axis]}, unless {spell('crs', 'CODE')} names a projection"
                if not (np.abs(points) > (90, 180)).any():
                    need = "degrees within ±90: latitude and longitude look swapped"
                    if table.axes and list(table.columns) != ["node", x, y]:
                        need += f"; exchange their names, or give {spell('coordinates', f'{y},{x}')}"
                        advice = [{"coordinates": f"{y},{x}"}]
            raise Doubt(
                table.sheet.complaint(table.lines[rows[k]], (x, y)[axis], cells[axis][k], need), *advice
            )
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
            log.warning(
                f"{self.table.sheet.source}: its trips put {len(set(nodes[astray])):,} nodes, such as "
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
            return f"node {self.labels[int(self.unplaced.argmax())]} is not in its column {self.key}"
        empty = [name for name in table.axes or () if not is_number(table.columns[name][first])]
        return f"{table.sheet.at(table.lines[first])}: {(empty or ['a point or polygon'])[0]} is missing"

    def fields(self, keep: np.ndarray) -> dict[str, Any]:
        """The fields of ``Network`` for the nodes at these positions, which all have a place."""
        table, labels = self.table, [self.labels[k] for k in keep]
        others = {
            name: [column[k] for k in self.rows[keep]]
            for name, column in table.columns.items()
            if name not in (table.axes or ())
        }
        shown = (x for name, x in others.items() if names.is_a(names.PLACE, name) and any(x) and x != labels)
        values = {}
        for name, cells in others.items():
            filled = [cell for cell in cells if cell not in EMPTY]
            if name and name != self.key and 2 * sum(map(is_number, filled)) >= len(filled) > 0:
                with suppress(ValueError):  # The decimal mark is in doubt, and the column may never be used.
                    values[name] = table.sheet.numbers(cells).tolist()
        return {
            "names": [x or label for x, label in zip(next(shown, []), labels, strict=False)] or None,
            "coordinates": None if self.points is None else self.points[keep],
            "crs": self.crs,
            "leg_weights": table.leg_weights,
            "node_values": values,
        }

    def warn(self, keep: np.ndarray, distance: np.ndarray | None) -> None:
        """Hint at coordinates that look wrong. ``distance`` is ``None`` if it is measured between them."""
        if self.points is None:
            return
        points, source = self.points[keep], self.table.sheet.source
        degrees = self.crs == DEGREES or _look_like_degrees(points[points.any(axis=1)])
        if degrees and self.crs is None:
            effect = "measured" if distance is None else "drawn"
            log.warning(
                f"{source}: its x and y look like degrees, but are {effect} as a plane; if they are "
                f"longitude and latitude, give {spell('crs', DEGREES)}"
            )
        for k in keep[~points.any(axis=1) & degrees][:1]:
            log.warning(
                f"{source}: node {self.labels[k]} is at 0,0, which often stands for an unknown place; "
                f"correct it, or leave it out with {spell('drop_unplaced')}"
            )
        if self.crs == DEGREES and np.abs(points[:, 0]).max() <= 90:
            named = self.options.axes[:1] and ends.is_latitude(self.options.axes[0])
            if named or (distance is not None and _fit_better_swapped(points[:50], distance[:50, :50])):
                reason = (
                    f"{self.options.axes[0]} is the longitude" if named else "the distances fit better so"
                )
                log.warning(f"{source}: latitude and longitude may be swapped, since {reason}")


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
