"""Reading networks and curves; saving and opening designs. docs/data.md describes the files.

A network is read in steps: ``text`` decodes; ``sheets`` and ``statements`` make rows of ``cells``; ``layouts``
and ``bare`` find the ``parts`` in them; ``choose`` tells flows from distances; ``networks`` puts them together.
"""

from hubnet.io.curves import load_curve
from hubnet.io.design_json import load_design
from hubnet.io.export import DESIGN_SUFFIXES, TABLE_SUFFIXES, check_target, save_design, save_table
from hubnet.io.networks import load_network

__all__ = [
    "DESIGN_SUFFIXES",
    "TABLE_SUFFIXES",
    "check_target",
    "load_curve",
    "load_design",
    "load_network",
    "save_design",
    "save_table",
]
