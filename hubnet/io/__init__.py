"""Reading networks and curves; saving and opening designs. docs/data.md describes the files.

A network is read in steps: ``text`` decodes; ``sheets`` and ``statements`` make rows of ``cells``;
``layouts`` and ``bare`` find the ``parts`` in them; ``choose`` tells flows from distances; and ``networks``
puts them together.
"""

from hubnet.io.design_json import load_design
from hubnet.io.reading.curves import load_curve
from hubnet.io.reading.networks import load_network
from hubnet.io.reading.node_values import load_node_values
from hubnet.io.writing.export import save_design, save_table

__all__ = [
    "load_curve",
    "load_design",
    "load_network",
    "load_node_values",
    "save_design",
    "save_table",
]
