"""Keeps the module paths of the first release importable, for the workbooks that people have edited."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import InspectLoader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_RELEASED = Path(__file__).with_name("_released")


def _into(old: str, new: str, names: str) -> dict[str, str]:
    return {old + name: new + name for name in names.split()}


#: Where the contents of each old module are now, within ``hubnet``.
MOVED = {
    **_into("", "solving.", "compiled milp running"),
    **_into("io.", "io.reading.", "cells curves layouts names networks text"),
    "io.places": "io.reading.places io.reading.geodesy io.reading.formats.gis",
    "io.bare": "io.reading.headerless",
    "io.choose": "io.reading.roles",
    "io.parts": "io.reading.tables io.reading.limits io.reading.cells",
    "io.sheets": "io.reading.sources io.reading.cells",
    "io.statements": "io.reading.formats.statements",
    **_into("io.", "io.writing.", "atomic export gis"),
    "io.schema": "io.design_schema",
    **_into("study.", "workflow.", "notebooks own_data plan site sources tasks workbook"),
    "study.cases": "workflow.store",
    "study.chapters": "workflow.plan",
    "study.config": "workflow.config study.parameters",
    "study.reproduce": "workflow.reproduce workflow.layout",
    "study.markup": "workflow.site",
}


def homes(module: str) -> list[str]:
    """The modules that now hold names which ``module`` once had."""
    package, _, old = module.partition(".")
    if package != "hubnet":
        return []
    found = [f"hubnet.{new}" for new in MOVED.get(old, "").split()]
    folder, _, name = old.partition(".")
    if folder == "study" and (_RELEASED / f"{name}.py").is_file():
        found.insert(0, f"hubnet._released.{name}")
    return found


def _lookup(module: str) -> Callable[[str], Any]:
    def __getattr__(name: str) -> Any:
        if name == "__all__":  # For ``import *``.
            own = [sys.modules[module], *map(import_module, homes(module))]
            return [x for home in own for x in vars(home) if not x.startswith("_")]
        for home in () if name.startswith("__") else map(import_module, homes(module)):
            if hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return __getattr__


class _Remaining(SourceFileLoader):
    """Loads a module that is still there, but has lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = _lookup(self.name)


class _Gone(InspectLoader):
    """Stands in for a module that has no file any more."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _lookup(module.__name__)

    def get_source(self, fullname: str) -> str:
        """What ``python -m`` runs."""
        return f"import runpy; runpy.run_module({homes(fullname)[-1]!r}, run_name='__main__')"


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not homes(fullname):
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(fullname, _Gone(), origin=__file__)
        spec.loader = _Remaining(fullname, spec.origin)
        return spec


def forward() -> None:
    sys.meta_path.insert(0, _Finder())
