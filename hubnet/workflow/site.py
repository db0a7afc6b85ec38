"""A static site of the executed notebooks and the report, to be read without a server or a network."""

import html
import os
import re
import shutil
import tempfile
from base64 import b64encode
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

import nbformat
import nh3
import pandas as pd
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from hubnet.study.report import read_report, tally
from hubnet.study.templating import render
from hubnet.workflow.markup import markdown_to_html

_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class _Page(NamedTuple):
    file: str
    title: str
    body: Markup


def build_site(notebooks: list[Path], report: Path, folder: Path) -> None:
    """Write index.html, a page for each notebook and report.html, in place of any site in ``folder``.

    The report's ``file`` column is relative to the workbook's root, ``report.parent.parent``, and a
    notebook's links are relative to the root's notebooks/ folder. Files linked to are copied into the site.
    """
    folder = folder.resolve()
    _check_replaceable(folder)
    names = ["index", *(path.stem for path in notebooks), "report"]
    for name in (name for name in names if names.count(name) > 1):
        raise ValueError(f"two pages of the site would be named {name}.html; rename a notebook")
    links = _Links(report.absolute().parent.parent.resolve(), {path.name for path in notebooks})
    rows = _read_report(report, links)
    verdicts = tally(rows)
    pages = [_notebook_page(path, links) for path in notebooks]
    table = _render("report.html", rows=rows.to_dict("records"), verdicts=verdicts)
    pages.append(_Page("report.html", "Reproduction report", table))
    pages.insert(0, _Page("index.html", "Home", _render("index.html", pages=pages, verdicts=verdicts)))

    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".partial-") as scratch:
        site = Path(scratch, "new")
        site.mkdir()
        for file in links.files:
            (site / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(links.root / file, site / file)
        colours = Markup(HtmlFormatter(style="xcode", nobackground=True).get_style_defs(".code"))
        for number, page in enumerate(pages):
            text = _render("page.html", pages=pages, number=number, code_colours=colours)
            (site / page.file).write_text(text, encoding="utf-8", newline="\n")
        if folder.exists():
            folder.rename(Path(scratch, "old"))
        site.rename(folder)


class _Links:
    """Turns the workbook's addresses into the site's, and collects the files to copy."""

    def __init__(self, root: Path, notebooks: set[str]) -> None:
        self.root = root
        self.files: set[Path] = set()
        self._notebooks = notebooks

    def to_file(self, path: Path) -> str | None:
        """The address of a file's copy; ``None`` if the file is missing or outside the workbook."""
        path = Path(os.path.normpath(self.root / path))
        if not (path.is_relative_to(self.root) and path.is_file()):
            return None
        self.files.add(path.relative_to(self.root))
        return quote(path.relative_to(self.root).as_posix())

    def from_notebook(self, url: str) -> str | None:
        parts = urlsplit(url)
        if parts.scheme or parts.netloc or not parts.path:
            return url
        path = Path(unquote(parts.path))
        if path.name in self._notebooks:
            return f"{quote(path.stem)}.html#{parts.fragment}".removesuffix("#")
        return self.to_file("notebooks" / path)


def _check_replaceable(folder: Path) -> None:
    is_site = (folder / "index.html").is_file() and (folder / "report.html").is_file()
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir()) and not is_site):
        raise ValueError(f"cannot put the site in {folder}: something other than a site is there")


def _render(template: str, **values: Any) -> Markup:
    return Markup(render(template, **values))


def _read_report(report: Path, links: _Links) -> pd.DataFrame:
    rows = read_report(report)
    addresses = [links.to_file(Path(file)) for file in rows.file]
    for file, address in zip(rows.file, addresses, strict=True):
        if file and address is None:
            raise FileNotFoundError(f"{report} lists {file}, which is not a file in {links.root}")
    return rows.assign(address=[address or "" for address in addresses])


def _notebook_page(path: Path, links: _Links) -> _Page:
    try:
        cells = nbformat.read(path, as_version=4).cells
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a notebook") from None
    parts = []
    for cell in cells:
        if cell.cell_type == "markdown":
            parts.append(markdown_to_html(cell.source, links.from_notebook))
        elif cell.cell_type == "code" and "injected-parameters" not in cell.metadata.get("tags", []):
            if cell.source.strip():
                parts.append(highlight(cell.source, PythonLexer(), HtmlFormatter(cssclass="code")))
            parts += [_output(output, links) for output in cell.outputs]
    body = Markup(
        "\n".join(parts).replace("<table", '<div class="wide"><table').replace("</table>", "</table></div>")
    )
    heading = re.search(r"<h[1-6] [^>]*>(.*?)</h[1-6]>", body, re.DOTALL)
    return _Page(f"{path.stem}.html", Markup(heading[1]).striptags() if heading else path.stem, body)


def _output(output: nbformat.NotebookNode, links: _Links) -> str:
    """A cell's output in its richest form that needs no script. Progress on standard error is left out."""
    data = output.get("data", {})
    if output.get("name") == "stderr" or "application/vnd.jupyter.widget-view+json" in data:
        return ""
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if kind in data:
            content = (
                b64encode(data[kind].encode()).decode() if "svg" in kind else "".join(data[kind].split())
            )
            return (
                f'<img src="data:{kind};base64,{html.escape(content)}" alt="Figure drawn by the code above">'
            )
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return markdown_to_html(data[kind], links.from_notebook)
    if "text/html" in data:
        return f'<div class="output">{nh3.clean(data["text/html"], tags=nh3.ALLOWED_TAGS - {"img"})}</div>'
    text = output.get("text") or data.get("text/plain") or "\n".join(output.get("traceback", []))
    return f'<pre class="output">{html.escape(_TERMINAL_CODES.sub("", text))}</pre>' if text else ""
