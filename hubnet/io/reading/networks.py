"""``load_network``: from the blocks of one to three sources to a ``Network``, and a line on what was read."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.bundled import NETWORKS, bundled_network
from hubnet.io.reading import names, places
from hubnet.io.reading.layouts import Scanner
from hubnet.io.reading.roles import choose, title
from hubnet.io.reading.sheets import frame_sheet, read_sheets, side_by_side
from hubnet.io.reading.tables import Block, Contents, NodeTable, check_size
from hubnet.io.reading.text import blame, log
from hubnet.network import Label, Network
from hubnet.options import NAMES, NetworkOptions, spell

#: The Australia Post files are in metres, and their published costs in kilometres.
AUSTRALIA_POST_UNIT = 1000


def load_network(source: str | PathLike | pd.DataFrame, **options: Any) -> Network:
    """Read a network from a bundled name, a file, a DataFrame or a GeoDataFrame.

    The layout is recognised from the content, and one line on what was read goes to the ``hubnet`` logger.
    Where the content leaves a doubt, the ``ValueError`` names the option that settles it.

    Args:
        source: ``six-node``, ``cab10``, ``cab15``, ``cab20``, ``cab25``, ``cab100``, a path or a table.
        **options: The fields of ``hubnet.options.NetworkOptions``, such as ``distances=`` for a second file,
            ``nodes=`` for coordinates and ``flow=`` to name a column or sheet. See docs/data.md.
    """
    for name in options.keys() - NAMES:
        raise ValueError(f"unknown option {name!r} for reading a network; choose from {', '.join(NAMES)}")
    settings = NetworkOptions(**options)
    if isinstance(source, str) and source.lower() in NETWORKS:
        for name, value in options.items():
            if value is not None and value is not False and name not in ("encoding", "decimal"):
                raise ValueError(f"the option {name} is for files, and {source} is a bundled network")
        return bundled_network(source.lower())
    if isinstance(source, str | PathLike) and not Path(source).expanduser().exists():
        raise FileNotFoundError(f"{source} is neither a file nor a bundled network ({', '.join(NETWORKS)})")
    return _Reading(source, settings).network()


def _open(source: Any, what: str, options: NetworkOptions) -> Contents:
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise ValueError(f"the {what} must be a path or a DataFrame, not {type(source).__name__}")
    found = Contents(f"the {what} table" if isinstance(source, pd.DataFrame) else str(source))
    with blame(found.source):
        if not isinstance(source, pd.DataFrame) and places.is_layer(Path(source)):
            source = places.read_layer(Path(source))
        shapes = getattr(source, "active_geometry_name", None)
        if isinstance(source, pd.DataFrame):
            table = source.drop(columns=shapes) if shapes else source
            table = table if table.shape[1] else table.assign(node=source.index)
            sheets = [frame_sheet(table, found.source, options.decimal)]
        else:
            sheets = read_sheets(source, options.encoding, options.decimal)
        if what == "network" and options.sheet is not None:
            listed = ", ".join(sheet.name for sheet in sheets) or "none"
            sheets = [sheet for sheet in sheets if names.key(sheet.name) == names.key(options.sheet)]
            if not sheets:
                raise ValueError(f"it has no sheet {options.sheet!r}; its sheets are: {listed}")
        for end in ("origin", "destination") if what == "network" else ():
            given = getattr(options, end)
            if given and not any(names.find("", row.cells, given) for x in sheets for row in x.rows):
                raise ValueError(f"it has no column named {given!r} for the {end}")
        for sheet in (part for whole in sheets for part in side_by_side(whole)):
            if not (shapes and what == "nodes"):
                Scanner(
                    sheet, options, found, "coordinates" if what == "nodes" and len(sheets) == 1 else ""
                ).scan()
            if what == "distances" and not found.blocks:  # A second file may use the usual column names.
                Scanner(sheet, NetworkOptions(), found).scan()
        if shapes:
            found.tables = [places.layer_nodes(source, sheets[0], found.blocks)]
    return found


class _Reading:
    """One call of ``load_network``. ``notes`` gathers what was taken or assumed, for the log."""

    def __init__(self, source: Any, options: NetworkOptions) -> None:
        self.options = options
        self.name = Path(source).stem if isinstance(source, str | PathLike) else "network"
        self.main = _open(source, "network", options)
        self.second = (
            self.main if options.distances is None else _open(options.distances, "distances", options)
        )
        self.table = self._node_table()
        self.notes: list[str] = []

    def _node_table(self) -> NodeTable | None:
        given = self.options.nodes is not None
        found = _open(self.options.nodes, "nodes", self.options) if given else self.main
        tables = [x for x in found.tables if x.axes or x.points is not None] or found.tables
        if given and len(tables) != 1:
            raise ValueError(
                f"{found.source}: found {len(tables)} node tables; it needs one, with longitude and "
                "latitude, x and y, or id and name"
            )
        return tables[0] if len(tables) == 1 else None

    def _blocks(self) -> tuple[Block, Block | None]:
        """The flows, and the distances unless they are to be measured."""
        measurable = bool(self.table and (self.table.axes or self.table.points is not None))
        measured = names.key(self.options.distance) == "coordinates"
        alone = self.second is self.main and not measured
        with blame(self.main.source):
            if measured and not measurable:
                raise ValueError(f"it has no coordinates to measure; give {spell('nodes', 'FILE')}")
            chosen = choose(self.main, self.options, ("flow", "distance") if alone else ("flow",), measurable)
        if not alone and not measured:
            with blame(self.second.source):
                chosen |= choose(self.second, self.options, ("distance",))
        for what, found in (("flow", self.main), ("distance", self.second)):
            if block := chosen.get(what):
                where = "" if found is self.main else f" in {found.source}"
                with blame(found.source):
                    commas = ", decimal commas" if block.sheet.mark == "," else ""
                self.notes.append(f"{what} from {title(block, found)}{where} ({block.layout}{commas})")
        return chosen["flow"], chosen.get("distance")

    def _labels(self, blocks: list[Block]) -> list[str]:
        """Every node, in order. A bare matrix takes its labels from whatever else states an order."""
        labelled = [block for block in blocks if block.labels]
        for block in labelled[1:]:
            block.labels = names.respell(block.labels or [], labelled[0].labels or [])
        labels = list(dict.fromkeys(label for block in labelled for label in block.labels or ()))
        ordered = any(block.layout == "matrix" for block in labelled)
        if not ordered and all(map(_is_integer, labels)):
            labels.sort(key=int)
        for block in blocks:
            if block.labels is None:
                numbered = [[str(k + start) for k in range(block.size)] for start in (1, 0)]
                if self.table and not ordered:
                    with blame(self.table.sheet.source):
                        own = places.own_labels(self.table, block.size)
                    numbered = [own, *numbered] if own else numbered
                orders = [labels] if ordered else [x for x in numbered if set(labels) <= set(x)]
                if not orders or len(orders[0]) != block.size or block.size < max(x.size for x in blocks):
                    raise ValueError(
                        f"{block.sheet.source}: the {block.size} × {block.size} matrix at "
                        f"{block.sheet.at(block.lines[0])} has no labels and cannot be matched to the "
                        f"{max(x.size for x in blocks)} nodes of the other; label it, or list its nodes in "
                        f"order with {spell('nodes', 'FILE')}"
                    )
                labels = block.labels = orders[0]
        with blame(self.main.source):
            check_size(len(labels))
        return labels

    def _flow(self, block: Block, labels: list[str]) -> np.ndarray:
        with blame(block.sheet.source):
            flow = _spread(block, block.read("flow", self.options), labels)
        one_way = np.isnan(flow) & (flow.T > 0)
        if one_way.any():
            fate = "mirrored" if self.options.mirror else f"with none back, unless you give {spell('mirror')}"
            self.notes.append(f"{one_way.sum():,} flows given in one direction, {fate}")
        flow = np.nan_to_num(np.where(one_way & self.options.mirror, flow.T, flow))
        if flow.diagonal().any():
            self.notes.append(f"{np.count_nonzero(flow.diagonal()):,} nodes have flow to themselves")
        if len(labels) > block.size:
            self.notes.append(f"{len(labels) - block.size:,} nodes have distances but no flow")
        return flow

    def _distance(self, block: Block, flows: Block, labels: list[str]) -> np.ndarray:
        with blame(block.sheet.source):
            distance = _spread(block, block.read("distance", self.options), labels)
            np.fill_diagonal(distance, 0)
            one_way = np.isnan(distance)
            distance = np.where(one_way, distance.T, distance)
            if np.isnan(distance).any():
                raise ValueError(self._no_distance(np.isnan(distance), labels, [block, flows]))
        if one_way.any():
            self.notes.append(f"{one_way.sum():,} distances given in one direction, mirrored")
        for i, j in np.argwhere((distance == 0) & ~np.eye(len(labels), dtype=bool))[:1]:
            log.warning(
                f"{block.sheet.source}: the distance from {labels[i]} to {labels[j]} is 0: a free link"
            )
        return distance

    def _no_distance(self, missing: np.ndarray, labels: list[str], blocks: list[Block]) -> str:
        """Point at the node that lacks the most distances, since it is often a slip of the pen."""
        node = int(missing.sum(axis=1).argmax())
        label, other = labels[node], labels[int(missing[node].argmax())]
        block = next(x for x in blocks if label in (x.labels or ()))
        where = block.first_row(label) + ("" if block is blocks[0] else f" of {block.sheet.source}")
        nodes = "" if self.table else f" with {spell('nodes', 'FILE')}"
        return (
            f"the distance between {label!r} (first seen in {where}) and {other!r} is missing in both "
            f"directions; check their spelling, add it, or give {spell('distance', 'coordinates')}{nodes}"
        )

    def _places(self, blocks: list[Block], labels: list[str]) -> dict[str, Any]:
        """The fields of ``Network`` that come from a node table or a matrix's second column of labels."""
        fields: dict[str, Any] = {
            "names": next((x.places for x in blocks if x.labels == labels and x.places), None)
        }
        if table := self.table:
            with blame(table.sheet.source):
                rows = places.locate(table, labels)
                fields["coordinates"], fields["crs"] = places.coordinates(table, rows, self.options.crs)
            fields["names"] = places.place_names(table, rows, labels) or fields["names"]
            fields["leg_weights"] = table.leg_weights
            if len(table.lines) > len(labels):
                self.notes.append(f"{len(table.lines) - len(labels):,} more nodes in the node table left out")
        return fields

    def network(self) -> Network:
        flows, distances = self._blocks()
        blocks = [flows, distances] if distances else [flows]
        labels = self._labels(blocks)
        fields = self._places(blocks, labels)
        if distances:
            distance = self._distance(distances, flows, labels)
            if fields.get("coordinates") is not None:
                self.notes.append("coordinates kept for maps")
        else:
            distance = places.measure(fields["coordinates"], fields["crs"])
            how = "great-circle km" if fields["crs"] == places.DEGREES else "straight lines"
            if fields["leg_weights"]:
                distance /= AUSTRALIA_POST_UNIT
                weights = ", ".join(f"{weight:g}" for weight in fields["leg_weights"])
                how += f" / {AUSTRALIA_POST_UNIT}: Australia Post layout, with leg weights {weights}"
            self.notes.append(f"distance from coordinates ({how})")
        flow = self._flow(flows, labels)
        if self.options.scale:
            self.notes.append(f"distances × {self.options.scale:g}")
        whole = all(map(_is_integer, labels))
        typed: list[Label] = [int(x) if whole else str(x) for x in labels]
        with blame(self.main.source), np.errstate(over="ignore"):
            network = Network(tuple(typed), flow, distance * (self.options.scale or 1), self.name, **fields)
            if not np.isfinite(network.total_flow * network.distance.max()):
                raise ValueError("its flows and distances are too large to multiply")
        log.info(
            f"Read {self.main.source}: {network.size:,} nodes, total flow {network.total_flow:,.10g}; "
            + "; ".join(self.notes)
        )
        return network


def _is_integer(label: str) -> bool:
    return bool(re.fullmatch("0|-?[1-9][0-9]{0,14}", label))


def _spread(block: Block, matrix: np.ndarray, labels: list[str]) -> np.ndarray:
    """The block's matrix in the order of ``labels``, with NaN for the nodes that it lacks."""
    position = {label: k for k, label in enumerate(labels)}
    own = [position[label] for label in block.labels or ()]
    spread = np.full((len(labels), len(labels)), np.nan)
    spread[np.ix_(own, own)] = matrix
    return spread
