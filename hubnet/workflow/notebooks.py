"""Reading notebooks: their cells, tags and parameters."""

import ast
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from hubnet.workflow.sources import digest

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


@dataclass(frozen=True)
class Cell:
    """``number`` counts all of a notebook's cells, from 1."""

    number: int
    kind: str
    tags: tuple[str, ...]
    source: str

    @cached_property
    def python(self) -> str:
        """The source, with any of IPython's magics written as the calls that they stand for."""
        if _parses(self.source):
            return self.source
        from IPython.core.inputtransformer2 import TransformerManager

        return TransformerManager().transform_cell(self.source)


class Notebook:
    """A notebook's source. Its outputs play no part, so committing them reruns nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
            self.cells = [
                Cell(number, x["cell_type"], tuple(x["metadata"].get("tags", ())), "".join(x["source"]))
                for number, x in enumerate(cells, 1)
            ]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(f"{path} is not a notebook") from None

    @property
    def fingerprint(self) -> str:
        """Changes with the kind, the tags or the source of any cell."""
        return digest(json.dumps([cell.kind, cell.tags, cell.source]) for cell in self.cells)

    def tagged(self, *tags: str) -> list[Cell]:
        """The cells of code that have any of these tags."""
        return [cell for cell in self.cells if cell.kind == "code" and set(tags) & set(cell.tags)]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """What the parameters cell sets, but for ``folder``. One that is no literal stands as ``...``."""
        values: dict[str, Any] = {}
        for cell in self.tagged("parameters"):
            if not _parses(cell.python):
                raise ValueError(f"{self.path.name}, cell {cell.number}: the parameters are not valid Python")
            for line in ast.parse(cell.python).body:
                if isinstance(line, ast.Assign | ast.AnnAssign):
                    values |= _assigned(line)
        values.pop("folder", None)
        return values

    @property
    def keys(self) -> list[str]:
        """The parameters that it takes."""
        return list(self.defaults)


def code_of(cells: list[Cell]) -> str:
    """The cells' Python as one module. A cell that cannot be read is left for the kernel to report."""
    return "\n".join(cell.python for cell in cells if cell.kind == "code" and _parses(cell.python))


def borrowed_by(cells: list[Cell]) -> list[str]:
    """The stems of the notebooks whose experiments these cells take with ``Workbook.experiments``."""
    return list(dict.fromkeys(re.findall(r"""\.experiments\(\s*["']([^"']+)["']""", code_of(cells))))


def shown_in(path: Path) -> list[str]:
    """The identifiers of the tables and figures in an executed notebook; none if it cannot be read."""
    with suppress(ValueError, KeyError):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        marks = (output.get("metadata", {}) for cell in cells for output in cell.get("outputs", ()))
        return [mark["hubnet"]["id"] for mark in marks if "hubnet" in mark]
    return []


def notice(overrides: Mapping[str, Any]) -> str:
    """The Markdown that tells a reader that a run is not the one that the text was written for."""
    changes = (key if isinstance(x, dict) else f"{key} = {x!r}" for key, x in overrides.items())
    listed = ", ".join(f"`{change.replace('`', '')}`" for change in changes)
    return (
        f"> **This run sets {listed}.** The text describes the defaults, so a number that it quotes may "
        "differ from the tables and figures here."
    )


def _assigned(line: ast.Assign | ast.AnnAssign) -> dict[str, Any]:
    targets = line.targets if isinstance(line, ast.Assign) else [line.target]
    names = [x.id for target in targets for x in ast.walk(target) if isinstance(x, ast.Name)]
    value: Any = ...
    if line.value and all(isinstance(target, ast.Name) for target in targets):
        with suppress(ValueError, TypeError):
            value = json.loads(json.dumps(ast.literal_eval(line.value)))  # As a config would hold it.
    return dict.fromkeys(names, value)


@cache
def _parses(code: str) -> bool:
    try:
        ast.parse(code)
    except SyntaxError:
        return False
    return True
