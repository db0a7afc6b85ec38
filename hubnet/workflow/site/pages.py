"""The sources of the site's pages, gathered in one folder for Sphinx."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import jinja2
import nbformat
import pandas as pd
from nbformat.v4 import new_markdown_cell, new_output

from hubnet.io.bundled import WORKBOOK
from hubnet.io.writing.atomic import write_text
from hubnet.study.chapters import NOTEBOOKS, chapter_of
from hubnet.study.report import read_report, tally
from hubnet.study.verdicts import BASES, VERDICTS, index
from hubnet.workflow.layout import fingerprint
from hubnet.workflow.notebooks import METADATA
from hubnet.workflow.site.links import copy_in, find, page_of

#: The pages that the site makes itself, and those that Sphinx does.
OWN_PAGES = ("index", "report", "gallery", "api", "search", "genindex")
#: How ``Workbook`` captions one of the dissertation's tables or figures.
CAPTION = re.compile(r"(?:\*Our version of )?((?:Table|Figure) \w+\.\d+)\.")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("hubnet.workflow.site"), autoescape=True, undefined=jinja2.StrictUndefined
)

Row = dict[str, Any]


def stage(notebooks: list[Path], report: Path, root: Path, source: Path) -> dict[str, tuple[str, Path]]:
    """Fill ``source``. Returns, by page, the name in the workbook of the file behind it, and that file."""
    names = [*OWN_PAGES, *(path.stem for path in notebooks)]
    for name in (name for name in names if names.count(name) > 1):
        raise ValueError(f"two pages of the site would be named {name}.html; rename a notebook")
    table = read_report(report)
    rows = table.assign(shows=table.id.map(index().shows).fillna(""), page="").to_dict("records")
    for file in (row["file"] for row in rows if row["file"] and not find(row["file"], root)):
        raise FileNotFoundError(f"{report} lists {file}, which is not a file in {root}")
    for path in notebooks:
        write_text(source / f"{path.stem}.ipynb", nbformat.writes(_with_verdicts(path, rows, root)))

    manual = _manual(root)
    for name, file in manual.items():
        copy_in(file, source / name)
    values = {"rows": rows, "verdicts": tally(table), "bases": BASES}
    for name in ("report.md", "gallery.md", "api.rst"):
        write_text(source / name, _render(name, **values))
    contents = _render("contents.md", notebooks=names[len(OWN_PAGES) :], manual=list(map(page_of, manual)))
    write_text(source / "index.md", (WORKBOOK / "README.md").read_text(encoding="utf-8") + contents)

    files = {"README.md": WORKBOOK / "README.md", **manual, **{f"notebooks/{x.name}": x for x in notebooks}}
    return {f"{page_of(name)}.html": (name, file) for name, file in files.items()}


def is_as_shipped(origin: tuple[str, Path], root: Path) -> bool:
    """Whether a page is hubnet's own in a user's workbook, where what it links to may be edited or gone."""
    name, file = origin
    shipped = WORKBOOK / name
    return root != WORKBOOK and shipped.is_file() and fingerprint(shipped) == fingerprint(file)


def _manual(root: Path) -> dict[str, Path]:
    """The workbook's pages, else hubnet's, in the order in which the README names them."""
    pages = {
        file.relative_to(folder).as_posix(): file
        for folder in (WORKBOOK, root)
        for pattern in ("docs/*.md", "data/README.md")
        for file in sorted(folder.glob(pattern))
    }
    readme = (WORKBOOK / "README.md").read_text(encoding="utf-8")
    return dict(sorted(pages.items(), key=lambda page: (page[0] not in readme, readme.rfind(page[0]))))


def _with_verdicts(path: Path, rows: list[Row], root: Path) -> nbformat.NotebookNode:
    """A notebook with a verdict under each table. Sets ``page`` in the rows of what it shows."""
    try:
        cells = nbformat.read(path, as_version=4).cells
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a notebook") from None
    cells = [cell for cell in cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        cell.outputs = list(_annotated(cell.outputs, rows, path.stem))
    if not any(cell.cell_type == "markdown" and re.search("^#+ ", cell.source, re.M) for cell in cells):
        cells.insert(0, new_markdown_cell(f"# {path.stem}"))

    unshown = [row for row in rows if not row["page"] and _is_table_of(row, path.stem)]
    for row in unshown:
        table = pd.read_csv(root / row["file"], dtype=str, keep_default_na=False)
        row.update(page=path.stem, table=table.to_html(index=False, border=0))
    if unshown:
        cells.append(new_markdown_cell(_render("other_tables.md", rows=unshown)))
    return nbformat.v4.new_notebook(cells=cells, metadata=METADATA)


def _is_table_of(row: Row, page: str) -> bool:
    printed = row["id"] in index().index and row["file"].endswith(".csv")
    return printed and NOTEBOOKS[chapter_of(row["id"])] == page


def _annotated(outputs: list[Any], rows: list[Row], page: str) -> Iterator[Any]:
    for output, following in pairwise([*outputs, new_output("display_data")]):
        data = output.get("data", {})
        if "application/vnd.jupyter.widget-view+json" in data:
            continue  # A widget needs a running kernel.
        is_figure = "image/png" in data
        caption = following.get("data", {}).get("text/markdown") if is_figure else data.get("text/plain")
        named = CAPTION.match(caption or "")
        row = next((row for row in rows if named and row["name"] == named[1] and not row["page"]), None)
        if row and is_figure:
            row["page"] = page
            yield new_output("display_data", {"text/html": f'<span id="{row["id"]}"></span>'})
        elif row and "text/html" in data:
            row["page"] = page
            data["text/html"] = _render("table.html", row=row | {"table": data["text/html"]})
        yield output


def _render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values, meanings=VERDICTS)
