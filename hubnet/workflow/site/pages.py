"""The sources of the site's pages, gathered in one folder for Sphinx."""

import csv
from pathlib import Path

import nbformat

from hubnet.io.bundled import WORKBOOK
from hubnet.io.writing.atomic import write_text
from hubnet.workflow.layout import fingerprint
from hubnet.workflow.site.links import copy_in, page_of
from hubnet.workflow.site.notebooks import BookPage
from hubnet.workflow.site.rendering import render

#: The pages that the site makes itself.
OWN_PAGES = ("index", "report", "gallery", "api", "search")
#: The page of the manual whose place is taken by the report of this run.
REPORT_PAGE = "docs/report.md"


def stage(notebooks: list[Path], report: Path, root: Path, source: Path) -> dict[str, tuple[str, Path]]:
    """Fill ``source``. Returns, by page, the name in the workbook of the file behind it, and that file."""
    stems = [path.stem for path in notebooks]
    for name in (name for name in stems if [*OWN_PAGES, *stems].count(name) > 1):
        raise ValueError(f"two pages of the site would be named {name}.html; rename a notebook")
    verdicts = _verdicts(report)
    pages = [BookPage(path, root, verdicts) for path in notebooks]
    for page in pages:
        write_text(source / f"{page.path.stem}.ipynb", nbformat.writes(page.notebook))

    manual = _manual(root)
    if report.with_suffix(".md").is_file():
        manual[REPORT_PAGE] = report.with_suffix(".md")
    for name, file in manual.items():
        copy_in(file, source / name)
    for name in ("gallery.md", "api.rst"):
        write_text(source / name, render(name, pages=pages))
    contents = render("contents.md", notebooks=stems, manual=list(map(page_of, manual)))
    write_text(source / "index.md", (WORKBOOK / "README.md").read_text(encoding="utf-8") + contents)

    files = {"README.md": WORKBOOK / "README.md", **manual, **{f"notebooks/{x.name}": x for x in notebooks}}
    return {f"{page_of(name)}.html": (name, file) for name, file in files.items()}


def _verdicts(report: Path) -> dict[str, dict[str, str]]:
    """The report's rows by id. A ``name``, ``notebook``, ``basis``, ``meaning`` and ``note`` are optional."""
    with report.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file)
        for column in (column for column in ("id", "verdict") if column not in (rows.fieldnames or ())):
            raise ValueError(f"{report} has no column {column!r}; it needs id and verdict")
        return {row["id"]: row for row in rows}


def is_as_shipped(origin: tuple[str, Path], root: Path) -> bool:
    """Whether a page is hubnet's own in a user's workbook, where what it links to may be edited or gone."""
    name, file = origin
    shipped = WORKBOOK / name
    is_ours = name == REPORT_PAGE or (shipped.is_file() and fingerprint(shipped) == fingerprint(file))
    return root != WORKBOOK and is_ours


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
