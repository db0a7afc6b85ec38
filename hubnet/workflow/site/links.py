"""The links of a built site: copying in the files that they lead to, and finding those that are broken."""

import posixpath
import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.sources import PACKAGE


def page_of(file: str) -> str | None:
    """The name of the page that a file of the workbook would become. Other files keep their paths."""
    stem, suffix = posixpath.splitext(file)
    if suffix == ".ipynb":
        return stem.removeprefix("notebooks/")
    return ("index" if stem == "README" else stem) if suffix == ".md" else None


def find(file: str, root: Path) -> Path | None:
    """The workbook's file; failing that, the one that comes with hubnet, such as the licence or a module."""
    if file.startswith(("..", "/")):
        return None
    folders = [root, PACKAGE.parent if file.startswith("hubnet/") else WORKBOOK]
    return next((folder / file for folder in folders if (folder / file).is_file()), None)


def copy_in(file: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, target)


def complete(site: Path, root: Path) -> list[tuple[str, str]]:
    """Copy into the site each file that a page links to. Returns the page and address of each broken link."""
    pages = {file.relative_to(site).as_posix(): _Page(file) for file in sorted(site.rglob("*.html"))}
    broken = []
    for name, page in pages.items():
        for address in page.addresses:
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                continue
            path = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(parts.path)))
            target = path if parts.path else name
            if target in pages:
                if parts.fragment and unquote(parts.fragment) not in pages[target].ids:
                    broken.append((name, f"{target}#{parts.fragment}"))
            elif target.startswith(("..", "/")) or not (site / target).is_file():
                if file := find(target, root):
                    copy_in(file, site / target)
                else:
                    broken.append((name, target))
    return broken


class _Page(HTMLParser):
    def __init__(self, file: Path) -> None:
        super().__init__()
        self.ids: set[str] = set()
        self.addresses: dict[str, None] = {}
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.ids.add(value)
            elif value and name in ("href", "src"):
                self.addresses[value] = None
