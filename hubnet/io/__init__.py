"""Reading networks and curves; saving and opening designs. docs/data.md describes the files.

A network is read in steps: ``text`` decodes; ``sheets`` and ``statements`` make rows of ``cells``;
``layouts`` and ``bare`` find the ``parts`` in them; ``choose`` tells flows from distances; and ``networks``
puts them together.
"""

from hubnet.io.curves import load_curve
from hubnet.io.design_json import load_design
from hubnet.io.export import save_design, save_table
from hubnet.io.networks import load_network

__all__ = [
    "load_curve",
    "load_design",
    "load_network",
    "save_design",
    "save_table",
]
