"""The index that search.js reads: the text of every passage, so that a result has an excerpt and a place.

Sphinx's own search cannot find "4.4", leads only to a page, and shows no excerpts without a server.
"""

import json
import re
from html.parser import HTMLParser
from itertools import accumulate
from pathlib import Path

#: The elements that are passages, and the weight of a match in each.
WEIGHTS = {"h1": 6, "h2": 5, "h3": 5, "h4": 5, "dt": 4, "summary": 4, "tr": 3, "p": 2, "pre": 0}
CAPTION_WEIGHT = 7
#: A row of a notebook's table is a passage only if it has so many words, since most are numbers.
WORDS_IN_A_ROW = 8
#: These pages hold nothing of their own.
LEFT_OUT = ("search.html", "gallery.html", "report.html")


def write_index(site: Path) -> None:
    """Give each passage of each page an id, and list them all in search-index.js."""
    pages = []
    for file in sorted(site.rglob("*.html")):
        address = file.relative_to(site).as_posix()
        if address not in LEFT_OUT:
            page = _Passages(file.read_text(encoding="utf-8"))
            file.write_text(page.with_ids(), encoding="utf-8")
            pages.append({"address": address, "passages": page.passages})
    index = json.dumps(pages, ensure_ascii=False, separators=(",", ":"))
    (site / "search-index.js").write_text(f"const SEARCH_INDEX = {index};\n", encoding="utf-8")


class _Passages(HTMLParser):
    """Reads a page's article into ``passages``, each ``(id, weight, whether it is a heading, text)``."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.passages: list[tuple[str, int, bool, str]] = []
        self._html = html
        self._line_starts = [0, *accumulate(len(line) + 1 for line in html.split("\n"))]
        self._new_ids: list[tuple[int, str]] = []
        self._in_article = self._in_data = self._in_head = False
        self._tag: str | None = None  # Of the passage that is being read.
        self._result = ""  # The id of a table or figure whose caption comes next.
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        classes = (given.get("class") or "").split()
        self._in_article |= tag == "article"
        self._in_head |= tag == "thead"
        if tag == "table":
            self._in_data = "docutils" not in classes
        if {"hubnet-table", "figure-anchor"} & set(classes):
            self._result = given.get("id") or ""
        if self._tag and "verdict" in classes:
            self._text.append(" · ")
        if self._tag == "tr" and tag in ("td", "th") and "".join(self._text).strip():
            self._text.append(" · ")
        if self._in_article and not self._tag and not self._in_head and tag in WEIGHTS:
            result = self._result if tag == "summary" or "caption" in classes else ""
            self._id, self._weight = result or given.get("id"), CAPTION_WEIGHT if result else WEIGHTS[tag]
            line, column = self.getpos()
            self._place = self._line_starts[line - 1] + column + len(f"<{tag}")
            self._tag, self._result = tag, ""
            self._text: list[str] = []

    def handle_data(self, data: str) -> None:
        if self._tag:
            self._text.append(data)

    def handle_endtag(self, tag: str) -> None:
        self._in_article &= tag != "article"
        self._in_head &= tag != "thead"
        if tag != self._tag:
            return
        self._tag, text = None, " ".join("".join(self._text).split()).rstrip("¶")
        is_numbers = tag == "tr" and self._in_data and len(re.findall("[a-z]{3,}", text)) < WORDS_IN_A_ROW
        if is_numbers or text in ("", "Code", "CSV"):
            return
        if not self._id:
            self._id = f"passage-{len(self.passages)}"
            self._new_ids.append((self._place, self._id))
        self.passages.append((self._id, self._weight, tag.startswith("h"), text))

    def with_ids(self) -> str:
        parts, done = [], 0
        for place, name in self._new_ids:
            parts += [self._html[done:place], f' id="{name}"']
            done = place
        return "".join([*parts, self._html[done:]])
