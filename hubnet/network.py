"""The demand and the geography: who travels where, and how far apart the places are."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hubnet.clustering import nearest_centres
from hubnet.display import amount, html_table, percent

Label = int | str
COLUMNS = ("origin", "destination", "flow", "distance")
#: Fields that ``to_dict`` leaves out unless they are set.
OPTIONAL = ("node_values", "members", "moved")

log = logging.getLogger("hubnet")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Flows and distances between labelled nodes. Neither matrix need be symmetric or metric.

    Attributes:
        labels: The user's name for each node, in the order of the matrices.
        flow: ``flow[i, j]`` travels from node ``i`` to node ``j``. The diagonal may be positive.
        distance: Length of the link from ``i`` to ``j``. The diagonal is zero.
        name: What to call the network in summaries.
        names: Place names for maps, where they differ from the labels.
        coordinates: One ``(x, y)`` row a node, for maps; longitude comes first.
        crs: The coordinates' reference system, such as ``"EPSG:4326"``; ``None`` for a plain plane.
        leg_weights: Collection, transfer and distribution weights that came with the data. They are the
            flat-discount model's defaults.
        node_values: The node table's other numeric columns by name, with ``None`` where a node has no value.
            An option such as ``hub_cost`` may name one.
        members: After ``clustered``, the original labels that each node stands for.
        moved: After ``clustered``, the mean distance by which an end of a trip was moved.
    """

    labels: tuple[Label, ...]
    flow: np.ndarray
    distance: np.ndarray
    name: str = "network"
    names: tuple[str, ...] | None = None
    coordinates: np.ndarray | None = None
    crs: str | None = None
    leg_weights: tuple[float, float, float] | None = None
    node_values: Mapping[str, Sequence[float | None]] | None = None
    members: tuple[tuple[Label, ...], ...] | None = None
    moved: float | None = None

    def __post_init__(self) -> None:
        labels = tuple(int(x) if isinstance(x, int | np.integer) else str(x) for x in self.labels)
        object.__setattr__(self, "labels", labels)
        for field in ("flow", "distance", "coordinates"):
            if getattr(self, field) is not None:
                array = np.array(getattr(self, field), dtype=float, order="C")
                array.setflags(write=False)
                object.__setattr__(self, field, array)
        for field in ("names", "leg_weights"):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, tuple(getattr(self, field)))
        if self.members is not None:
            object.__setattr__(self, "members", tuple(map(tuple, self.members)))
        columns = {str(name): tuple(map(_finite, x)) for name, x in (self.node_values or {}).items()}
        object.__setattr__(self, "node_values", columns or None)
        self._check_labels()
        self._check_matrix("flow", self.flow)
        self._check_matrix("distance", self.distance)
        self._check_totals()
        self._check_places()

    def _check_labels(self) -> None:
        if self.size < 2:
            raise ValueError(f"a network needs at least 2 nodes, not {self.size}")
        label, count = Counter(map(str, self.labels)).most_common(1)[0]
        if count > 1:
            raise ValueError(f"node {label} is listed {count} times")

    def _check_matrix(self, what: str, matrix: np.ndarray) -> None:
        if matrix.shape != (self.size, self.size):
            raise ValueError(
                f"{what} must be a {self.size} × {self.size} matrix, not of shape {matrix.shape}"
            )
        for i, j in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
            problem = "missing" if np.isnan(matrix[i, j]) else f"{matrix[i, j]:g}"
            raise ValueError(
                f"the {what} from {self.labels[i]} to {self.labels[j]} is {problem}; "
                "it must be a finite number that is not negative"
            )

    def _check_totals(self) -> None:
        for i in np.flatnonzero(self.distance.diagonal())[:1]:
            raise ValueError(
                f"the distance from {self.labels[i]} to itself is {self.distance[i, i]:g}, not 0"
            )
        if not (self.flow > np.diag(self.flow.diagonal())).any():
            raise ValueError("no flow travels between two different nodes")

    def _check_places(self) -> None:
        columns = {f"values of {name}": x for name, x in (self.node_values or {}).items()}
        for what, given in {"names": self.names, "lists of members": self.members, **columns}.items():
            if given is not None and len(given) != self.size:
                raise ValueError(f"{len(given)} {what} were given for {self.size} nodes")
        places = self.coordinates
        if places is not None and (places.shape != (self.size, 2) or not np.isfinite(places).all()):
            raise ValueError(f"coordinates must be {self.size} rows of two finite numbers")
        weights = self.leg_weights
        if weights is not None and (len(weights) != 3 or not all(0 <= w < np.inf for w in weights)):
            raise ValueError(f"leg weights must be three numbers that are not negative, not {weights}")

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str = "network") -> Network:
        """Build a network from a table with ``origin``, ``destination``, ``flow`` and ``distance``.

        A pair without a row has no flow, and takes the distance of the opposite direction.
        """
        for column in COLUMNS:
            if column not in frame.columns:
                raise ValueError(f"the table has no column {column!r}; it needs {', '.join(COLUMNS)}")
        for column in COLUMNS:
            for row in frame.index[frame[column].isna()][:1]:
                raise ValueError(f"row {row}: {column} is missing")
        for row in frame[frame.duplicated(["origin", "destination"])].head(1).itertuples():
            raise ValueError(f"row {row.Index}: the pair {row.origin} to {row.destination} is repeated")
        codes, labels = pd.factorize(frame[["origin", "destination"]].to_numpy(dtype=object).ravel())
        origin, destination = codes.reshape(-1, 2).T
        flow = np.zeros((len(labels), len(labels)))
        distance = np.where(np.eye(len(labels)), 0.0, np.nan)
        flow[origin, destination] = _numbers(frame["flow"])
        distance[destination, origin] = _numbers(frame["distance"])
        distance[origin, destination] = _numbers(frame["distance"])
        return cls(tuple(labels), flow, distance, name)

    def to_frame(self) -> pd.DataFrame:
        """The table that ``from_frame`` reads, with a row for every ordered pair."""
        origin, destination = np.indices(self.flow.shape).reshape(2, -1)
        values = (self.label(origin), self.label(destination), self.flow.ravel(), self.distance.ravel())
        return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON; ``Network(**values)`` restores them."""
        values = {field: getattr(self, field) for field in self.__dataclass_fields__}
        values = {key: x for key, x in values.items() if x is not None or key not in OPTIONAL}
        return {key: x.tolist() if isinstance(x, np.ndarray) else x for key, x in values.items()}

    @property
    def size(self) -> int:
        return len(self.labels)

    @cached_property
    def total_flow(self) -> float:
        return float(self.flow.sum())

    @cached_property
    def symmetric(self) -> bool:
        """Whether both flows and distances are the same in both directions."""
        return np.array_equal(self.flow, self.flow.T) and np.array_equal(self.distance, self.distance.T)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(label): position for position, label in enumerate(self.labels)}

    def index(self, label: Label) -> int:
        """Position of a node in the matrices. ``4`` and ``"4"`` name the same node."""
        if str(label) not in self._positions:
            some = ", ".join(map(str, self.labels[:8])) + (", …" if self.size > 8 else "")
            raise ValueError(f"unknown node {label!r}; {self.name} has {some}")
        return self._positions[str(label)]

    def label(self, positions: np.ndarray) -> np.ndarray:
        """Labels of the nodes at these positions."""
        whole = all(isinstance(x, int) and abs(x) < 2**63 for x in self.labels)
        return np.array(self.labels, dtype=np.int64 if whole else object)[positions]

    def place(self, label: Label) -> str:
        """The name to show for a node."""
        return str((self.names or self.labels)[self.index(label)])

    def subset(self, labels: Iterable[Label], name: str | None = None) -> Network:
        """The network among these nodes alone."""
        keep = [self.index(label) for label in labels]
        return self._among(keep, name=name or f"{len(keep)} nodes of {self.name}")

    def _among(self, keep: list[int], **changes: Any) -> Network:
        fields: dict[str, Any] = {
            "labels": tuple(self.labels[i] for i in keep),
            "flow": self.flow[np.ix_(keep, keep)],
            "distance": self.distance[np.ix_(keep, keep)],
            "names": self.names and tuple(self.names[i] for i in keep),
            "coordinates": None if self.coordinates is None else self.coordinates[keep],
            "node_values": {name: [x[i] for i in keep] for name, x in (self.node_values or {}).items()},
            "members": self.members and tuple(self.members[i] for i in keep),
            "moved": None,
        }
        return replace(self, **fields | changes)

    def busiest(self, n: int) -> Network:
        """The network among the ``n`` nodes that send and receive the most, in their present order."""
        if _count("busiest", n) >= self.size:
            return self
        keep = np.sort(np.argsort(-self._traffic, kind="stable")[:n])
        smaller = self.subset([self.labels[i] for i in keep], f"{n} busiest of {self.name}")
        share = smaller.total_flow / self.total_flow
        log.info(f"Kept the {n:,} busiest of {self.size:,} nodes, with {share:.1%} of the flow")
        return smaller

    def clustered(self, n: int) -> Network:
        """Merge near nodes into ``n``, as Kim (2004), section 7.2, suggests. The total flow is kept.

        A cluster has the label, place, distances and values of its centre, which is one of its members. Flow
        between members becomes flow from the centre to itself. See ``members`` and ``moved``.
        """
        n = min(_count("clustered", n), self.size)
        centre = nearest_centres((self.distance + self.distance.T) / 2, self._traffic, n)
        centres, cluster = np.unique(centre, return_inverse=True)
        flow = np.zeros((n, n))
        np.add.at(flow, np.ix_(cluster, cluster), self.flow)
        nodes = np.arange(self.size)
        out, back = self.distance[nodes, centre], self.distance[centre, nodes]
        moved = float(self.flow.sum(axis=1) @ out + self.flow.sum(axis=0) @ back) / (2 * self.total_flow)
        members = self.members or [(label,) for label in self.labels]
        merged = self._among(
            centres.tolist(),
            flow=flow,
            name=f"{n} clusters of {self.name}",
            members=tuple(tuple(x for i in nodes[cluster == k] for x in members[i]) for k in range(n)),
            moved=moved,
        )
        log.warning(
            f"Merged {self.size:,} nodes into {n:,}: an end of a trip moved {moved:,.6g} on average and "
            f"{max(out.max(), back.max()):,.6g} at most, beside a mean trip of {self._mean_trip:,.6g}; "
            f"{np.trace(flow) / self.total_flow:.1%} of the flow now stays within a node"
        )
        return merged

    @property
    def _mean_trip(self) -> float:
        return float((self.flow * self.distance).sum()) / self.total_flow

    @property
    def _traffic(self) -> np.ndarray:
        return self.flow.sum(axis=0) + self.flow.sum(axis=1)

    def __repr__(self) -> str:
        return f"Network({self.name}: {self.size} nodes, total flow {self.total_flow:,.10g})"

    def _repr_html_(self) -> str:
        busiest = np.argsort(-self._traffic, kind="stable")[:5]
        between = np.count_nonzero(self.flow) - np.count_nonzero(self.flow.diagonal())
        rows = {
            "Nodes": f"{self.size:,}",
            "Total flow": f"{self.total_flow:,.10g}",
            "Pairs with flow": f"{between:,} of {self.size * (self.size - 1):,}",
            "Flow within a node": self.flow.diagonal().any()
            and percent(np.trace(self.flow) / self.total_flow),
            "Mean trip": amount(self._mean_trip),
            "Symmetric": "yes" if self.symmetric else "no",
            "Busiest nodes": "; ".join(self.place(self.labels[k]) for k in busiest),
            "Coordinates": "none" if self.coordinates is None else self.crs or "on a plane",
            "Node values": ", ".join(self.node_values or ()),
            "Ends of trips moved": self.moved and f"{amount(self.moved)} on average",
        }
        return html_table(self.name, {name: value for name, value in rows.items() if value})


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def _count(method: str, n: int) -> int:
    if not isinstance(n, int | np.integer) or n < 2:
        raise ValueError(f"{method} needs a whole number of nodes, 2 or more, not {n!r}")
    return int(n)


def _numbers(column: pd.Series) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    for position in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise ValueError(
            f"row {column.index[position]}: {column.name} is {column.iloc[position]}; "
            "it must be a finite number that is not negative"
        )
    return values
