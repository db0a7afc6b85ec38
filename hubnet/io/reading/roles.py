"""``Roles``: what the second step hands to the third."""

from dataclasses import dataclass

import numpy as np

from hubnet.io.reading.tables import Block, NodeTable


@dataclass(frozen=True)
class NodeRows:
    """A node table, and the node of each of its rows. ``column`` is ``None`` if the rows are numbered."""

    table: NodeTable
    column: str | None
    labels: list[str]


@dataclass(frozen=True)
class Roles:
    """The tables in use. Every block has labels, spelt alike in all, and runs from origin to destination.

    Attributes:
        name, source: What to call the network, and its file.
        labels: The nodes of the flows, in their order.
        all_labels: The same, with any nodes that only the distances have.
        flow_back: Another column of the flows' table, which holds the flow from destination to origin.
        may_mirror: Whether the table has no such column, in use or not.
        distance: ``None`` if distances are to be measured between coordinates.
        one_way: For each row of the distances, 1 if its link runs only as given, -1 if only the other way,
            and 0 if both ways; ``None`` if no column says so.
    """

    name: str
    source: str
    labels: list[str]
    all_labels: list[str]
    flow: Block
    flow_back: Block | None
    may_mirror: bool
    distance: Block | None
    one_way: np.ndarray | None
    nodes: NodeRows | None
