"""Reading networks and curves; saving and opening designs. docs/data.md describes the files.

A network is read in steps. ``sources`` opens a file with one of the ``formats``, which yield ``tables``, or
sheets of ``cells`` in which ``layouts`` finds them. ``roles`` tells flows from distances, and ``assembly``
puts them together with the nodes' ``places``.
"""

from hubnet.io.design_json import load_design
from hubnet.io.inspection import inspect_network
from hubnet.io.problems import load_extensions, load_problem
from hubnet.io.reading.curves import load_curve
from hubnet.io.reading.links import load_links, load_routes
from hubnet.io.reading.networks import load_network
from hubnet.io.reading.node_values import load_node_values
from hubnet.io.writing.export import save_design, save_table

__all__ = [
    "inspect_network",
    "load_curve",
    "load_design",
    "load_extensions",
    "load_links",
    "load_network",
    "load_node_values",
    "load_problem",
    "load_routes",
    "save_design",
    "save_table",
]
