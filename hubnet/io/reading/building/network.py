"""The third step from start to end: flows, places and distances become a ``Network``."""

from dataclasses import replace
from typing import Any

import numpy as np

from hubnet.display import percent
from hubnet.extensions import listed
from hubnet.io.reading import geodesy, names
from hubnet.io.reading.building import flows
from hubnet.io.reading.building.distances import direct_distances, largest_part, shortest_paths
from hubnet.io.reading.building.places import Places
from hubnet.io.reading.building.totals import total_nodes, total_rows
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.messages import FILE, Advice, ReadError, advise, blame, counted, gathered, note, warn
from hubnet.io.reading.tables import Block, Roles
from hubnet.network import Network
from hubnet.options import NetworkOptions

#: The Australia Post files are in metres, and their published costs in kilometres.
AUSTRALIA_POST_UNIT = 1000
#: Flow within nodes draws a warning from this share on.
MUCH_WITHIN = 0.1


def build_network(roles: Roles, options: NetworkOptions) -> Network:
    """Read and check the numbers. What cannot be right is said, and so is every node that is left out."""
    with blame(roles.flow.sheet.source):
        flows.check_ends_are_filled(roles.flow, options)
        rows = total_rows(roles.flow)
    if rows is not None:  # A row without an origin is passed over.
        blocks = {role: getattr(roles, role) for role in ("flow", "flow_back", "distance")}
        for role, block in blocks.items():
            if block and block.table is roles.flow.table:
                blocks[role] = replace(block, origin=np.where(rows, -1, block.origin))
        roles = replace(roles, **blocks)
    return NetworkBuilder(roles, options).build()


class NetworkBuilder:
    """``labels`` and ``flow`` shrink as nodes are left out."""

    def __init__(self, roles: Roles, options: NetworkOptions) -> None:
        self.roles, self.options = roles, options
        self.along = bool(roles.distance and (options.shortest_paths or roles.distance.links))
        self.labels = self._nodes()
        source = roles.flow.sheet.source
        with blame(source):
            self.flow = flows.flow_matrix(roles.flow, roles.flow_back, self.labels, options)
        with np.errstate(all="ignore"):
            totals = total_nodes(np.nan_to_num(self.flow), self.labels, source)
        if totals:
            self._keep(~np.isin(range(len(self.labels)), list(totals)))
        else:
            flows.warn_of_odd_nodes(roles.flow)
        self.flow = flows.completed(self.flow, roles, options)

    def build(self) -> Network:
        roles, places = self.roles, None
        if roles.nodes:
            with blame(roles.nodes.sheet.source):
                places = Places(roles.nodes, self.labels, self.options)
                if places.unplaced.any():
                    self._drop(~places.unplaced, "have no place", places.why_unplaced())
        distance = self._given(roles.distance) if roles.distance else None
        fields: dict[str, Any] = places.fields(self.labels) if places else {}
        if places:
            places.check(self.labels, distance, in_own_file=self.options.nodes is None)
        if distance is None:
            distance = self._measured(fields)
        elif fields.get("coordinates") is not None:
            note("coordinates kept for maps")
        fields["names"] = fields.get("names") or self._names()
        return self._finish(distance, fields)

    def _nodes(self) -> list[str]:
        """The nodes of the flows, and those of a larger table of distances if nothing about them is amiss."""
        own, every, block = self.roles.labels, self.roles.all_labels, self.roles.distance
        if block and len(every) > len(own):
            if not self.along and self._are_usable(block, every):
                block.sheet.warn(
                    f"node {listed(sorted(set(every) - set(own)))} has distances but no flow; it was kept, "
                    f"and may become a hub, unless you give --busiest {len(own)} (network.busiest in Python)"
                )
                return every
            fate = "used only for paths" if self.along else "left out"
            note(f"{counted(len(every) - len(own), 'more node')} among the distances {fate}")
        return own

    def _are_usable(self, block: Block, labels: list[str]) -> bool:
        try:
            with gathered():  # What is amiss is said when the nodes are settled.
                check_size(len(labels))
                complete = not np.isnan(direct_distances(block, self.roles, labels, self.options)).any()
                nodes = self.roles.nodes
                placed = not nodes or not Places(nodes, labels, self.options).unplaced.any()
        except ValueError:
            return False
        return complete and placed and (self.options.sum_repeats or not block.has_repeats)

    def _keep(self, keep: np.ndarray) -> None:
        self.labels = [label for label, kept in zip(self.labels, keep, strict=True) if kept]
        self.flow = self.flow[np.ix_(keep, keep)]

    def _drop(self, keep: np.ndarray, fault: str, example: str, *advice: Advice, topic: str = "") -> None:
        """Leave out the other nodes, if that is allowed, or if the flows only list them."""
        gone = np.array(self.labels, dtype=object)[~keep]
        left = self.flow[np.ix_(keep, keep)]
        lost = self.flow[~np.outer(keep, keep)].sum() / (self.flow.sum() or 1)
        nodes = f"{len(gone):,} of {len(keep):,} nodes"
        text = f"{nodes}, with {percent(lost)} of the flow, {fault}: {listed(gone)}"
        if left.sum() <= np.trace(left):
            raise ReadError(f"{example}; {text}", *advice, topic=topic)
        if not self.options.drop_unplaced and not set(gone) <= self.roles.flow.idle:
            drop = advise("to leave them out, give", drop_unplaced=True)
            raise ReadError(f"{example}; {text}", *advice, drop, topic=topic)
        warn(f"{self.roles.source}: {text}; they were left out")
        self._keep(keep)

    def _given(self, block: Block) -> np.ndarray | None:
        """A block's distances, or ``None`` if coordinates must stand in for links that do not connect."""
        source, find = block.sheet.source, shortest_paths if self.along else direct_distances
        with blame(source):
            distance = find(block, self.roles, self.labels, self.options)
            if (missing := np.isnan(distance)).any():
                if block.links and block.links.measured and not self.options.shortest_paths:
                    warn(f"{source}: its links do not join all nodes, so distances were measured directly")
                    return None
                keep = self._settle(missing, block)
                distance = distance[np.ix_(keep, keep)]
        if self.along:
            note("shortest paths along those links")
        if pair := self._free_link(distance):
            warn(f"{source}: the distance from {pair[0]} to {pair[1]} is 0: a free link")
        return distance

    def _free_link(self, distance: np.ndarray) -> list[str]:
        """The first two nodes that are no distance apart, if any are."""
        pairs = np.argwhere((distance == 0) & ~np.eye(len(distance), dtype=bool))
        return [self.labels[k] for k in pairs[:1].ravel()]

    def _settle(self, missing: np.ndarray, block: Block) -> np.ndarray:
        """Name the pairs without a distance, or drop nodes until there is none. Returns those that stay."""
        labels, keep, topic = self.labels, largest_part(missing, self.flow), "missing distances"
        placed = self.roles.nodes and self.roles.nodes.has_places
        needs = {} if placed else {"nodes": FILE}
        measure = advise("to measure all distances, give", distance="coordinates", **needs)
        advice = [] if self.options.shortest_paths else [measure]
        if self.along:
            pairs = ", ".join(f"{labels[i]} to {labels[j]}" for i, j in np.argwhere(missing)[:4])
            example = f"no path leads from {pairs} ({missing.sum():,} pairs in all)"
            self._drop(keep, "are cut off from the rest", example, *advice, topic=topic)
            return keep
        node = int(missing.sum(axis=1).argmax())  # Often a slip of the pen.
        label, other = labels[node], labels[int(missing[node].argmax())]
        seen = block if label in (block.labels or ()) else self.roles.flow
        where = seen.first_row(label) + ("" if seen is block else f" of {seen.sheet.source}")
        example = (
            f"the distance between {label!r} (first seen in {where}) and {other!r} is missing in both "
            "directions; check their spelling, or add it"
        )
        has_some = (~missing & ~np.eye(len(labels), dtype=bool)).any(axis=1)
        if (has_some & ~keep).any():
            along = advise("if these are links, give", shortest_paths=True)
            raise ReadError(example, *advice, along, topic=topic)
        self._drop(keep, "have no distances", example, *advice, topic=topic)
        return keep

    def _measured(self, fields: dict[str, Any]) -> np.ndarray:
        source = self.roles.nodes.sheet.source if self.roles.nodes else self.roles.source
        with blame(source):
            distance, how = geodesy.measure(fields["coordinates"], fields["crs"])
        if fields["leg_weights"]:
            distance /= AUSTRALIA_POST_UNIT
            weights = ", ".join(f"{weight:g}" for weight in fields["leg_weights"])
            how += f" / {AUSTRALIA_POST_UNIT}: Australia Post layout, with leg weights {weights}"
        note(f"distance from coordinates ({how})")
        if pair := self._free_link(distance):
            more = (np.count_nonzero(distance == 0) - len(distance)) // 2 - 1
            others = f" (as is that of {counted(more, 'other pair')})" if more else ""
            warn(f"{source}: {pair[0]} and {pair[1]} are at one place, so their distance is 0{others}")
        return distance

    def _names(self) -> list[str] | None:
        """Names that a matrix gives beside its labels."""
        for block in filter(None, (self.roles.flow, self.roles.distance)):
            named = dict(zip(block.labels or (), block.places or (), strict=False))
            if named.keys() >= set(self.labels):
                return [named[label] for label in self.labels]
        return None

    def _finish(self, distance: np.ndarray, fields: dict[str, Any]) -> Network:
        source, scale = self.roles.source, self.options.scale
        if scale:
            note(f"distances × {scale:g}")
        is_numbered = all(map(names.is_integer, self.labels))
        labels = tuple(map(int, self.labels)) if is_numbered else tuple(self.labels)
        with blame(source), np.errstate(over="ignore"):
            network = Network(labels, self.flow, distance * (scale or 1), self.roles.name, **fields)
            if not np.isfinite(network.total_flow * network.distance.max()):
                raise ValueError("its flows and distances are too large to multiply")
        within = np.trace(network.flow) / network.total_flow
        if within >= MUCH_WITHIN and not network.leg_weights:
            warn(
                f"{source}: {percent(within)} of the flow stays within a node; it travels to a hub and back, "
                "but is free in a point-to-point network",
                Advice("to leave it out, give", {"drop_self_flows": True}, safe=True),
            )
        return network
