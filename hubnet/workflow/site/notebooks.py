"""An executed notebook as the site shows it: with folds, anchors for figures and verdicts on tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell, new_output

from hubnet.workflow.notebooks import METADATA
from hubnet.workflow.site.rendering import render
from hubnet.workflow.tables import heading

#: What a fold says if its cell does not start with a comment.
PLAIN_LABELS = {"hide-cell": "Code and results", "hide-input": "Code", "hide-output": "Results"}


@dataclass
class BookPage:
    """The notebook at ``path``, in the workbook at ``root``. ``verdicts`` are the report's rows, by id.

    Attributes:
        figures: The ``id``, ``caption`` and ``file`` of each figure that it shows and wrote.
    """

    path: Path
    root: Path
    verdicts: dict[str, dict[str, str]]
    figures: list[dict[str, str]] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        try:
            cells = nbformat.read(self.path, as_version=4).cells
        except (ValueError, AttributeError, nbformat.ValidationError):
            raise ValueError(f"{self.path} is not a notebook") from None
        cells = [cell for cell in cells if "injected-parameters" not in cell.metadata.get("tags", [])]
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            cell.outputs = [shown for output in cell.outputs for shown in self._shown(output)]
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        first = re.search("^#+ (.*)", prose, re.MULTILINE)
        self.title = first[1] if first else self.path.stem
        if not first:
            cells.insert(0, new_markdown_cell(f"# {self.title}"))
        self.notebook = nbformat.v4.new_notebook(cells=list(_folded(cells)), metadata=METADATA)

    def _shown(self, output: Any) -> Iterator[Any]:
        """``Workbook`` marks each table and figure in its output's metadata."""
        data, mark = output.get("data", {}), output.get("metadata", {}).get("hubnet", {})
        if "application/vnd.jupyter.widget-view+json" in data:
            return  # A widget needs a running kernel.
        if mark.get("kind") == "figure":
            caption, file = mark["caption"] or heading(mark["id"]).capitalize(), f"figures/{mark['id']}.png"
            if (self.root / file).is_file():
                self.figures.append({"id": mark["id"], "caption": caption, "file": file})
            anchor = f'<span class="figure-anchor" id="{escape(mark["id"])}"></span>'
            yield new_output("display_data", {"text/html": anchor})
        elif mark.get("kind") == "table":
            data["text/html"] = self._judged(mark["id"], data["text/html"])
        yield output

    def _judged(self, identifier: str, table: str) -> str:
        """The table with its verdict after the caption, and the report's note and its file below."""
        row, file = self.verdicts.get(identifier), f"results/tables/{identifier}.csv"
        if row and row.get("notebook", self.path.stem) != self.path.stem:
            return table  # A copy of another notebook's table. The verdict and the file are the original's.
        if row:
            badge = f' <span class="verdict {escape(row["verdict"])}">{escape(row["verdict"])}</span>'
            table = re.sub("</summary>|</p>", lambda end: badge + end[0], table, count=1)
        inside, _, end = table.rpartition("</")
        below = render("judgement.html", row=row, file=file if (self.root / file).is_file() else "")
        return f"{inside}{below}</{end}"


def _folded(cells: list[Any]) -> Iterator[Any]:
    """The cells, with each one tagged ``hide-cell`` inside a fold.

    A fold is labelled by its cell's first line: a comment in code. Code with no such comment joins a fold
    just above it. The labels of folded inputs and outputs go in the cell's metadata, for ``FoldCode``.
    """
    is_open = False
    for cell in cells:
        tags, first_line = cell.metadata.get("tags", []), cell.source.strip().partition("\n")[0]
        is_code = cell.cell_type == "code"
        label = first_line.strip("#*: ") if first_line.startswith("#") or not is_code else ""
        cell.metadata = {
            "tags": [tag for tag in tags if tag not in PLAIN_LABELS],
            "folds": {tag: label or plain for tag, plain in PLAIN_LABELS.items() if tag in tags},
        }
        is_hidden = "hide-cell" in tags
        if is_open and (label or not is_hidden):
            yield _raw("</details>")
        if is_hidden and (label or not is_open):
            yield _raw(
                f'<details class="fold"><summary>{escape(cell.metadata["folds"]["hide-cell"])}</summary>'
            )
        if is_hidden and not is_code:
            cell.source = cell.source.strip().partition("\n")[2]
        is_open = is_hidden
        yield cell
    if is_open:
        yield _raw("</details>")


def _raw(html: str) -> Any:
    return new_markdown_cell(f"```{{raw}} html\n{html}\n```")
