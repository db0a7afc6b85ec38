"""The files that a command writes: checked before its work, and written each on its own afterwards."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hubnet.io.writing.atomic import expanded
from hubnet.io.writing.export import DESIGN_SUFFIXES, FIGURE_SUFFIXES, check_rows, check_target

if TYPE_CHECKING:
    from hubnet.design import Design
    from hubnet.games import Comparison
    from hubnet.network import Network

PAGE_SUFFIXES = (".html", ".htm")
MAP_SUFFIXES = FIGURE_SUFFIXES + PAGE_SUFFIXES


def suffix(path: str) -> str:
    return Path(path).suffix.lower()


class Outputs:
    """A mistake in a name is refused at once. A file that fails for any other reason costs no other file."""

    def __init__(self, network: Network, inputs: Iterable[str | None]) -> None:
        self.network = network
        self.inputs = {expanded(path).resolve() for path in inputs if path}
        self.failures: dict[str, str] = {}

    def check(self, paths: Sequence[str], suffixes: Sequence[str]) -> None:
        for path in paths:
            check_target(path, suffixes, self.network)
            if expanded(path).resolve() in self.inputs:
                raise ValueError(f"cannot write {path}: it is also an input")
            if suffix(path) == ".xlsx":
                with self._attempt(path):
                    check_rows(path, "pairs", int((self.network.flow > 0).sum()))

    def check_design(self, files: Sequence[str], maps: Sequence[str]) -> None:
        """If no file could hold the design, stop; if some could not, say so before the solve."""
        self.check(files, DESIGN_SUFFIXES)
        self.check(maps, MAP_SUFFIXES)
        if set(files) <= set(self.failures):
            self.report()
        for failure in self.failures.values():
            logging.getLogger("hubnet").warning(f"Warning: {failure}; going on with the other files")

    def write(self, paths: Iterable[str], save: Callable[[str], object]) -> None:
        for path in paths:
            if path not in self.failures:
                with self._attempt(path):
                    save(path)

    def write_design(self, design: Design, files: Sequence[str], maps: Sequence[str]) -> None:
        """design.json goes first, since all the rest can be made from it."""
        self.write(sorted(files, key=lambda path: suffix(path) != ".json"), design.save)
        self.write(maps, lambda path: _save_map(design, path))

    def report(self) -> None:
        """Raise one error for all that failed."""
        if self.failures:
            raise ValueError("; ".join(self.failures.values()))

    @contextmanager
    def _attempt(self, path: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            reason = " ".join(str(getattr(error, "strerror", None) or error).split()) or type(error).__name__
            named = reason.startswith("cannot write")
            self.failures[path] = reason if named else f"cannot write {path}: {reason}"


def _save_map(design: Design, path: str) -> None:
    if suffix(path) in PAGE_SUFFIXES:
        design.explore().save(path)
    else:
        plot = _plotting()
        plot.save_figure(design.plot().figure, path)


def save_comparison_map(comparison: Comparison, path: str) -> None:
    first, second = comparison.first, comparison.second
    if suffix(path) in PAGE_SUFFIXES:
        first.explore(second, rule=comparison.rule).save(path)
    else:
        plot = _plotting()
        plot.save_figure(plot.plot_designs({"First": first, "Second": second}, changes=True), path)


def _plotting() -> Any:
    """``hubnet.plot``, which is slow to import, set to need no screen."""
    import matplotlib

    matplotlib.use("Agg")
    from hubnet import plot

    return plot
