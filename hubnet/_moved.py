"""Keeps the module paths of earlier releases importable, for the workbooks that people have edited."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import InspectLoader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_RELEASED = Path(__file__).with_name("_released")
#: The notebooks that come with hubnet: inside the package in a wheel, beside it in a checkout.
_BUNDLED = Path(__file__).with_name("_workbook") / "notebooks"
_BUNDLED = _BUNDLED if _BUNDLED.is_dir() else Path(__file__).parents[1] / "notebooks"


def _into(old: str, new: str, names: str) -> dict[str, str]:
    return {old + name: new + name for name in names.split()}


_FORMATS = "delimited frames gis omx sndlib statements tntp visum workbooks"
#: Where the contents of each old module are now, within ``hubnet``.
MOVED = {
    **_into("", "solving.", "compiled milp running"),
    **_into("hub.", "hub.multiple.", "ascent bound kernels listing moves reduction relaxation"),
    "hub.exact": "hub.multiple.tree hub.multiple.listing",
    "hub.loading": "hub.restricted.splitting hub.problem",
    "hub.routing": "hub.problem hub.multiple.sites",
    **_into("p2p.", "p2p.bound.", "blocks prices relaxation working_set"),
    **_into("p2p.", "p2p.search.", "annealing coarse moves"),
    **_into("p2p.", "p2p.proof.", "chords schedule"),
    "p2p.exact": "p2p.proof.tree",
    "p2p.kernels": "p2p.search.costing",
    "p2p.mip": "p2p.model",
    **_into("io.", "io.reading.", "cells curves names networks text"),
    **_into("io.reading.", "io.reading.parsing.", "archives formats headerless layouts long_tables sources"),
    **_into("io.reading.formats.", "io.reading.parsing.formats.", _FORMATS),
    "io.reading.assembly": "io.reading.building.network",
    "io.reading.ends": "io.reading.headers",
    "io.reading.labels": "io.reading.choosing.choose",
    "io.reading.matrices": "io.reading.building.flows io.reading.building.entries",
    "io.reading.paths": "io.reading.building.distances",
    "io.reading.places": "io.reading.building.places",
    "io.reading.rectangles": "io.reading.parsing.matrices",
    "io.reading.roles": "io.reading.choosing.blocks",
    "io.reading.formats.parquet": "io.reading.parsing.formats.frames",
    "io.bare": "io.reading.parsing.headerless",
    "io.choose": "io.reading.choosing.blocks",
    "io.layouts": "io.reading.parsing.layouts",
    "io.parts": "io.reading.tables io.reading.limits io.reading.cells",
    "io.places": "io.reading.building.places io.reading.geodesy",
    "io.sheets": "io.reading.parsing.sources io.reading.cells",
    "io.statements": "io.reading.parsing.formats.statements",
    **_into("io.", "io.writing.", "atomic export gis"),
    "io.schema": "io.design_schema",
    **_into("study.", "workflow.", "own_data plan site sources tasks workbook"),
    "study.cases": "workflow.cases workflow.store",
    "study.chapters": "workflow.plan",
    "study.config": "workflow.settings workflow.own_data workflow.folders",
    "study.markup": "workflow.site",
    "study.notebooks": "workflow.notebooks workflow.execution",
    "study.parameters": "workflow.settings",
    "study.reproduce": "workflow.reproduce workflow.layout",
    "study.templating": "workflow.site.rendering",
    "workflow.config": "workflow.settings workflow.own_data workflow.folders",
}
#: The packages among the modules that are gone.
_GONE_PACKAGES = ("hubnet.study", "hubnet.study.findings", "hubnet.io.reading.formats")


def homes(module: str) -> list[str]:
    """The modules that now hold names which ``module`` once had, in the order in which they are asked."""
    package, _, old = module.partition(".")
    if package != "hubnet":
        return []
    folder, _, name = old.partition(".")
    found = []
    if folder in ("study", "workflow") and name and _has(_RELEASED, name):
        found.append(f"hubnet._released.{name}")
    if folder == "study" and _has(_BUNDLED, old):
        found.append(old)
    return found + [f"hubnet.{new}" for new in MOVED.get(old, "").split()]


def _has(folder: Path, module: str) -> bool:
    path = folder.joinpath(*module.split("."))
    return path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()


def _lookup(module: str) -> Callable[[str], Any]:
    def __getattr__(name: str) -> Any:
        if name == "__all__":  # For ``import *``.
            own = [sys.modules[module], *map(import_module, homes(module))]
            return [x for home in own for x in vars(home) if not x.startswith("_")]
        # A package's old submodule must be imported by its old path, which may have more names.
        is_plain_name = not name.startswith("__") and not homes(f"{module}.{name}")
        for home in map(import_module, homes(module)) if is_plain_name else ():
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
        if module.__name__ == "hubnet.study":  # This puts the workbook's study on the path.
            import_module("hubnet.workflow.hooks").find_study()
        vars(module)["__getattr__"] = _lookup(module.__name__)

    def get_source(self, fullname: str) -> str:
        """What ``python -m`` runs."""
        return f"import runpy; runpy.run_module({homes(fullname)[0]!r}, run_name='__main__')"


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not homes(fullname):
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(fullname, _Gone(), origin=__file__, is_package=fullname in _GONE_PACKAGES)
        spec.loader = _Remaining(fullname, spec.origin)
        return spec


def forward() -> None:
    sys.meta_path.insert(0, _Finder())
