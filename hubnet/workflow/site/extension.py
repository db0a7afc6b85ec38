"""What the site adds to Sphinx: links written for the workbook's folders, code that folds, and equations."""

import posixpath
from html import escape
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from hubnet.workflow.site.links import page_of


class Readdress(SphinxTransform):
    """Point links and pictures at their places in the site, and give headings the ids that links use."""

    default_priority = 500

    def apply(self, **_: Any) -> None:
        for link in list(self.document.findall(nodes.reference)):
            if "refuri" in link:
                link["refuri"] = self._address(link["refuri"])
        for image in list(self.document.findall(nodes.image)):
            url, text = image["uri"], image.get("alt", "")
            if "jupyter_execute" in url:
                image["alt"] = text or "Figure drawn by the code above"
            elif urlsplit(url).netloc:  # A picture from elsewhere is only linked to.
                image.replace_self(nodes.reference("", text or url, refuri=url))
            else:
                image.replace_self(_html(f'<img src="{escape(self._address(url))}" alt="{escape(text)}">'))
        for section in self.document.findall(nodes.section):
            if "slug" in section:  # As a repository's viewer names a heading, and as Jupyter does.
                names = [section["slug"], section[0].astext().replace(" ", "-")]
                section["ids"] = list(dict.fromkeys(filter(None, [*section["ids"], *names])))

    def _address(self, url: str) -> str:
        parts, page = urlsplit(url), self.env.docname
        if parts.scheme or parts.netloc or not parts.path:
            return url
        here = posixpath.dirname(page)
        written_in = "notebooks" if str(self.env.doc2path(page)).endswith(".ipynb") else here
        target = posixpath.normpath(posixpath.join(written_in, unquote(parts.path)))
        if page_of(target) in self.env.found_docs:
            target = f"{page_of(target)}.html"
        return parts._replace(path=quote("../" * page.count("/") + target)).geturl()


class FoldCode(SphinxTransform):
    """A click folds a cell's code away. Code and results start in sight, unless a tag hides them."""

    default_priority = 500

    def apply(self, **_: Any) -> None:
        for part in list(self.document.findall(nodes.container)):
            labels = part.parent.get("cell_metadata", {}).get("folds", {})
            if part.get("nb_element") == "cell_code_source":
                # A reader who opens a folded cell has come for its results, if it has any.
                is_aside = "hide-cell" in labels and len(part.parent) > 1
                if "hide-input" in labels:
                    _fold(part, 'class="code labelled"', labels["hide-input"])
                else:
                    _fold(part, 'class="code"' if is_aside else 'class="code" open', "Code")
            elif part.get("nb_element") == "cell_code_output" and "hide-output" in labels:
                _fold(part, 'class="fold"', labels["hide-output"])


def _fold(part: nodes.Element, attributes: str, label: str) -> None:
    part.insert(0, _html(f"<details {attributes}><summary>{escape(label)}</summary>"))
    part.append(_html("</details>"))


class KeepEquations(SphinxTransform):
    """Give MathJax a displayed equation as Jupyter does. Sphinx's own wrapping would forbid a ``\\tag``."""

    default_priority = 500

    def apply(self, **_: Any) -> None:
        for equation in list(self.document.findall(nodes.math_block)):
            if not (equation.get("nowrap") or equation.get("no-wrap")):
                equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
                equation["nowrap"] = equation["no-wrap"] = True


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def setup(app: Sphinx) -> None:
    for transform in (Readdress, FoldCode, KeepEquations):
        app.add_transform(transform)
    # The site has its own index, in search.py.
    app.connect("builder-inited", lambda app: setattr(app.builder, "search", False))
