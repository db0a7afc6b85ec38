"""Putting the chosen flows, distances and places together as a ``Network``."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hubnet.display import percent
from hubnet.extensions import listed
from hubnet.io.reading import geodesy, names
from hubnet.io.reading.labels import node_labels, typed
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.matrices import distance_matrix, entries, flow_matrix
from hubnet.io.reading.paths import largest_part, shortest_paths
from hubnet.io.reading.places import Places
from hubnet.io.reading.roles import Roles
from hubnet.io.reading.tables import Block, Contents, NodeTable
from hubnet.io.reading.text import Doubt, blame, log
from hubnet.network import Network
from hubnet.options import NetworkOptions, spell

#: The Australia Post files are in metres, and their published costs in kilometres.
AUSTRALIA_POST_UNIT = 1000
#: Flow within nodes draws a warning from this share on.
MUCH_WITHIN = 0.1
#: So many flows, none with a flow back, are no accident.
TRIANGLE = 6


@dataclass
class Sources:
    """What holds the flows, the distances and the nodes. One source may serve for all three."""

    name: str
    main: Contents
    second: Contents
    nodes: Contents


class Assembly:
    """One reading. ``notes`` gathers what was taken, and ``labels`` and ``flow`` what is known so far."""

    def __init__(self, sources: Sources, options: NetworkOptions) -> None:
        self.sources, self.options = sources, options
        self.notes: list[str] = []
        self.labels: list[str] = []
        self.flow = np.zeros((0, 0))

    def network(self) -> Network:
        table = self._node_table()
        flows, distances = self._blocks(bool(table and table.has_places))
        along = bool(distances and (self.options.shortest_paths or distances.links))
        labels = self._labels(flows, distances, table, along)
        self.labels, self.flow = labels, self._flow(flows, labels)
        places = None
        if table:
            with blame(table.sheet.source):
                places = Places(table, labels, self.options)
                if places.unplaced.any():
                    self._drop(~places.unplaced, "have no place", places.why_unplaced())
        distance = self._given(distances, flows, along, places) if distances else None
        position = {label: k for k, label in enumerate(labels)}
        keep = np.array([position[label] for label in self.labels], dtype=int)
        fields: dict[str, Any] = places.fields(keep) if places else {}
        if places:
            places.warn(keep, distance)
            if (spare := len(places.table.lines) - places.used) > 0:
                self.notes.append(f"{spare:,} more nodes in the node table left out")
        if distance is None:
            distance = self._measured(fields)
        elif fields.get("coordinates") is not None:
            self.notes.append("coordinates kept for maps")
        fields["names"] = fields.get("names") or self._names([flows, distances or flows])
        return self._finish(distance, fields)

    def _node_table(self) -> NodeTable | None:
        found = self.sources.nodes
        tables = [x for x in found.tables if x.has_places] or found.tables
        if self.options.nodes is not None and len(tables) != 1:
            raise ValueError(
                f"{found.source}: found {len(tables)} node tables; it needs one, with longitude and "
                "latitude, x and y, or id and name"
            )
        table = tables[0] if len(tables) == 1 else None
        axes = self.options.axes
        if axes and not (table and list(map(names.key, table.axes or ())) == list(map(names.key, axes[:2]))):
            raise ValueError(f"{found.source}: it has no table with the coordinates {', '.join(axes)}")
        return table

    def _blocks(self, measurable: bool) -> tuple[Block, Block | None]:
        """The flows, and the distances unless they are to be measured."""
        main, second, options = self.sources.main, self.sources.second, self.options
        measured = names.key(options.distance) == "coordinates"
        alone = second is main and not measured
        with blame(main.source):
            if measured and not measurable:
                raise ValueError(f"it has no coordinates to measure; give {spell('nodes', 'FILE')}")
            chosen = Roles(main, options, measurable).choose("flow", *["distance"] * alone)
        if not alone and not measured:
            with blame(second.source):
                chosen |= Roles(second, options).choose("distance")
        if options.shortest_paths and "distance" not in chosen:
            raise ValueError(
                f"{main.source}: shortest paths need the lengths of links; give {spell('distances', 'FILE')}"
            )
        for what, found in (("flow", main), ("distance", second)):
            if block := chosen.get(what):
                where = "" if found is main else f" in {found.source}"
                with blame(found.source):
                    commas = (
                        ", decimal commas" if block not in found.lists and block.sheet.mark == "," else ""
                    )
                factor = f", × {block.factor:g}" if block.factor != 1 else ""
                self.notes.append(f"{what} from {found.title(block)}{where} ({block.layout}{commas}{factor})")
        if (ends := chosen["flow"].ends) and tuple(map(names.key, ends)) != ("origin", "destination"):
            self.notes.append("from {!r} to {!r}".format(*ends))
        return chosen["flow"], chosen.get("distance")

    def _labels(
        self, flows: Block, distances: Block | None, table: NodeTable | None, along: bool
    ) -> list[str]:
        """The nodes of the flows, and those of a larger table of distances if nothing about them is amiss."""
        own, every = node_labels(flows, distances, table, along)
        if distances and len(every) > len(own):
            if not along and self._all_usable(distances, table, every):
                spare = sorted(set(every) - set(own))
                log.warning(
                    f"{distances.sheet.source}: node {listed(spare)} has distances but no flow; it was kept, "
                    f"and may become a hub, unless you give --busiest {len(own)} (network.busiest in Python)"
                )
                return every
            fate = "only carry paths" if along else "left out"
            self.notes.append(f"{len(every) - len(own):,} more nodes among the distances {fate}")
        return own

    def _all_usable(self, distances: Block, table: NodeTable | None, labels: list[str]) -> bool:
        with suppress(ValueError):
            check_size(len(labels))
            found = entries(distances, "distance", labels, self.options)
            if pd.Index(found.pairs(len(labels))).has_duplicates and not self.options.sum_repeats:
                return False
            missing = np.isnan(distance_matrix(distances, labels, self.options))
            np.fill_diagonal(missing, False)
            placed = not table or not Places(table, labels, self.options).unplaced.any()
            return placed and not (missing & missing.T).any()
        return False

    def _flow(self, block: Block, labels: list[str]) -> np.ndarray:
        source, options = block.sheet.source, self.options
        with blame(source):
            flow = flow_matrix(block, labels, options)
        if block.layout == "rectangular matrix":
            odd = sorted(set(block.origin.tolist()) ^ set(block.destination.tolist()))
            if 0 < len(odd) < block.size:
                nodes = listed((block.labels or [])[k] for k in odd)
                log.warning(f"{source}: node {nodes} has only a row or only a column; check the spelling")
        one_way = np.isnan(flow) & (flow.T > 0)
        if count := one_way.sum():
            fate = "mirrored" if options.mirror else f"with none back, unless you give {spell('mirror')}"
            note = f"{count:,} flows given in one direction, {fate}"
            self.notes.append(note)
            every = count == np.count_nonzero(flow > 0) - np.count_nonzero(flow.diagonal() > 0)
            mixed = (one_way.any(axis=0) & one_way.any(axis=1)).any()  # Not plants and their markets.
            if count >= TRIANGLE and every and mixed and not (options.mirror or options.count_rows):
                log.warning(f"{source}: all {note}")
        flow = np.nan_to_num(np.where(one_way & options.mirror, flow.T, flow), posinf=np.inf)
        if flow.diagonal().any() and options.drop_self_flows:
            self.notes.append(f"a flow of {np.trace(flow):,.10g} within nodes left out")
            np.fill_diagonal(flow, 0)
        elif flow.diagonal().any():
            self.notes.append(f"{np.count_nonzero(flow.diagonal()):,} nodes have flow to themselves")
        return flow

    def _drop(self, keep: np.ndarray, fault: str, example: str, other: str = "") -> None:
        """Leave out the other nodes, if that is allowed."""
        gone, left = (self.flow[pairs].sum() for pairs in (~np.outer(keep, keep), np.outer(keep, keep)))
        lost = gone / (gone + left or 1)
        nodes = listed(np.array(self.labels, dtype=object)[~keep])
        count = f"{np.count_nonzero(~keep):,} of {len(keep):,} nodes"
        text = f"{count}, with {percent(lost)} of the flow, {fault}: {nodes}"
        if lost >= 1 or not self.options.drop_unplaced:
            hint = f"; to leave them out, give {spell('drop_unplaced')}" if lost < 1 else ""
            raise Doubt(f"{example}; {text}{other}{hint}", *[{"drop_unplaced": True}] * bool(hint))
        log.warning(f"{self.sources.main.source}: {text}; they were left out")
        self.labels = [label for label, kept in zip(self.labels, keep, strict=True) if kept]
        self.flow = self.flow[np.ix_(keep, keep)]

    def _given(self, block: Block, flows: Block, along: bool, places: Places | None) -> np.ndarray | None:
        """A block's distances, or ``None`` if coordinates must stand in for links that do not connect."""
        source = block.sheet.source
        with blame(source):
            if along:
                distance = shortest_paths(block, self.labels, self.options)
                self.notes.append("shortest paths along those links")
            else:
                distance = self._mirrored(distance_matrix(block, self.labels, self.options))
            if (missing := np.isnan(distance)).any():
                if block.links and block.links.measured and not self.options.shortest_paths:
                    log.warning(
                        f"{source}: its links do not join all nodes, so distances were measured directly"
                    )
                    self.notes[:] = [x for x in self.notes if not x.startswith(("distance", "shortest"))]
                    return None
                keep = self._settle(missing, block, flows, along, bool(places and places.points is not None))
                distance = distance[np.ix_(keep, keep)]
        for i, j in np.argwhere((distance == 0) & ~np.eye(len(distance), dtype=bool))[:1]:
            log.warning(f"{source}: the distance from {self.labels[i]} to {self.labels[j]} is 0: a free link")
        return distance

    def _mirrored(self, distance: np.ndarray) -> np.ndarray:
        np.fill_diagonal(distance, 0)
        if count := (np.isnan(distance) & ~np.isnan(distance.T)).sum():
            self.notes.append(f"{count:,} distances given in one direction, mirrored")
        return np.where(np.isnan(distance), distance.T, distance)

    def _settle(
        self, missing: np.ndarray, block: Block, flows: Block, along: bool, placed: bool
    ) -> np.ndarray:
        """Name the pairs without a distance, or drop nodes until there is none. Returns those that stay."""
        labels, keep = self.labels, largest_part(missing, self.flow)
        measure = spell("distance", "coordinates") + ("" if placed else f" with {spell('nodes', 'FILE')}")
        if along:
            pairs = [f"{labels[i]} to {labels[j]}" for i, j in np.argwhere(missing)[:4]]
            example = f"no path leads from {', '.join(pairs)} ({missing.sum():,} pairs in all)"
            self._drop(keep, "are cut off from the rest", example, f"; add links, or give {measure}")
            return keep
        node = int(missing.sum(axis=1).argmax())  # Often a slip of the pen.
        label, other = labels[node], labels[int(missing[node].argmax())]
        seen = block if label in (block.labels or ()) else flows
        where = seen.first_row(label) + ("" if seen is block else f" of {seen.sheet.source}")
        example = (
            f"the distance between {label!r} (first seen in {where}) and {other!r} is missing in both "
            f"directions; check their spelling, add it, or give {measure}"
        )
        apart = ~np.eye(len(labels), dtype=bool)
        if (
            missing.any(axis=1) & (~missing & apart).any(axis=1) & ~keep
        ).any():  # It has only some distances.
            raise Doubt(
                f"{example}; if these are links, give {spell('shortest_paths')}",
                {"distance": "coordinates"}
                if placed and block.origin is flows.origin
                else {"shortest_paths": True},
            )
        self._drop(keep, "have no distances", example)
        return keep

    def _measured(self, fields: dict[str, Any]) -> np.ndarray:
        with blame(self.sources.nodes.source):
            distance, how = geodesy.measure(fields["coordinates"], fields["crs"])
        if fields["leg_weights"]:
            distance /= AUSTRALIA_POST_UNIT
            weights = ", ".join(f"{weight:g}" for weight in fields["leg_weights"])
            how += f" / {AUSTRALIA_POST_UNIT}: Australia Post layout, with leg weights {weights}"
        self.notes.append(f"distance from coordinates ({how})")
        return distance

    def _names(self, blocks: list[Block]) -> list[str] | None:
        """Names that a matrix gives beside its labels."""
        for block in blocks:
            named = dict(zip(block.labels or (), block.places or (), strict=False))
            if named.keys() >= set(self.labels):
                return [named[label] for label in self.labels]
        return None

    def _finish(self, distance: np.ndarray, fields: dict[str, Any]) -> Network:
        source, scale = self.sources.main.source, self.options.scale
        if scale:
            self.notes.append(f"distances × {scale:g}")
        with blame(source), np.errstate(over="ignore"):
            network = Network(
                typed(self.labels), self.flow, distance * (scale or 1), self.sources.name, **fields
            )
            if not np.isfinite(network.total_flow * network.distance.max()):
                raise ValueError("its flows and distances are too large to multiply")
        within = np.trace(network.flow) / network.total_flow
        if within >= MUCH_WITHIN and not network.leg_weights:
            log.warning(
                f"{source}: {percent(within)} of the flow stays within a node; it travels to a hub and back, "
                f"but is free in a point-to-point network; to leave it out, give {spell('drop_self_flows')}"
            )
        return network
