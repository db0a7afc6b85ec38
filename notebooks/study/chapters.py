"""The module behind each chapter.

A chapter's module has its target's name. Its ``CHECKS`` hold a ``Check`` for each of its printed tables.
"""

from importlib import import_module
from importlib.util import find_spec

from study.verdicts import Check, index

#: The notebook of each target.
NOTEBOOKS = {
    "chapter1": "01_introduction",
    "chapter2": "02_models",
    "chapter3": "03_methodology",
    "chapter4": "04_hub_networks",
    "chapter5": "05_point_to_point",
    "chapter6": "06_cost_allocation",
    "chapter7": "07_conclusion",
    "chapter8": "08_terminals",
    "chapter9": "09_vehicles",
    "appendix": "appendix_data",
    "own_data": "own_data",
    "controls": "controls",
}


def chapter_of(identifier: str) -> str:
    number = index().chapter[identifier]
    return "appendix" if number == "A" else f"chapter{number}"


def files_of(identifier: str) -> list[str]:
    """Where a table or figure goes, within a run's folder."""
    if identifier.startswith("figure"):
        return [f"figures/{identifier}.{suffix}" for suffix in ("png", "pdf")]
    return [f"results/tables/{identifier}.{suffix}" for suffix in ("csv", "tex")]


def check_for(identifier: str) -> Check:
    module = f"study.{chapter_of(identifier)}"
    checks = getattr(import_module(module), "CHECKS", {}) if find_spec(module) else {}
    return checks.get(identifier, Check())
