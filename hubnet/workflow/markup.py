"""Markdown with LaTeX equations, turned into HTML that needs no script: equations become MathML."""

import html
import re
from collections.abc import Callable
from xml.etree.ElementTree import tostring

import mistune
from latex2mathml.converter import convert_to_element

# Equations are set aside before Markdown is read, or their stars and underscores would turn into emphasis.
# As in Pandoc, an inline equation hugs its dollar signs, so that "$5 or $6" stays text.
_EQUATION = re.compile(
    r"""(?P<ticks>`+).+?(?P=ticks) | \\[\\$]
    | \$\$(?P<display>.+?)\$\$
    | (?P<bare>\\begin\{(?P<environment>[a-z]+\*?)\}.+?\\end\{(?P=environment)\})
    | \$(?P<inline>(?!\s)(?:\\.|(?!\n\n)[^$\\`])+?)(?<!\s)\$(?!\d)""",
    re.DOTALL | re.VERBOSE,
)
_SET_ASIDE = re.compile("\ue000([0-9]+)\ue001")
_TAG = re.compile(r"\\tag\{([^{}]*)\}")
#: LaTeX that the converter misreads, and what to give it instead.
_RESPELLINGS = (
    (r"\\(begin|end)\{equation\*?\}", ""),
    (r"\\(begin|end)\{(aligned|align|gathered|gather)\*?\}", r"\\\1{align*}"),
    (r"\\\\\[[-0-9.]+[a-z]{2}\]", r"\\\\"),
    (r"\\[bB]igg?[lr]?\s*(?=\\)", ""),
)


class _Renderer(mistune.HTMLRenderer):
    def __init__(self, resolve: Callable[[str], str | None]) -> None:
        super().__init__(escape=True)
        self._resolve = resolve

    def heading(self, text: str, level: int, **attrs: object) -> str:
        name = re.sub(r"<[^>]*>", "", _SET_ASIDE.sub("", text)).strip().replace(" ", "-")  # As in Jupyter.
        return f'<h{level} id="{name}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        target = self._resolve(url)
        return text if target is None else super().link(text, target)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        target = self._resolve(url)
        if target is None or "//" in target:  # A picture from elsewhere is only linked to.
            return self.link(text, url)
        return super().image(_SET_ASIDE.sub("", text), target)


def markdown_to_html(text: str, resolve: Callable[[str], str | None]) -> str:
    """HTML in ``text`` is shown as typed. ``resolve`` gives each link's address, or ``None`` to unlink it."""
    equations: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        latex = match["display"] or match["bare"] or match["inline"]
        if latex is None:
            return match[0]
        equations.append(_equation(latex, block=not match["inline"]))
        return f"\ue000{len(equations) - 1}\ue001"

    convert = mistune.create_markdown(renderer=_Renderer(resolve), plugins=["table", "strikethrough"])
    page = str(convert(_EQUATION.sub(set_aside, text.replace("\ue000", ""))))
    return _SET_ASIDE.sub(lambda match: equations[int(match[1])], page)


def _equation(latex: str, block: bool) -> str:
    source = latex
    for pattern, replacement in _RESPELLINGS:
        source = re.sub(pattern, replacement, source)
    source = _TAG.sub(r"&& \\text{(\1)}" if "{align*}" in source else r"\\qquad\\text{(\1)}", source)
    try:
        root = convert_to_element(source, display="block" if block else "inline")
    except Exception:  # The converter's errors share no base class.
        return f'<code class="bad-equation">{html.escape(latex)}</code>'
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)  # It leaves entities in the text.
        if block and element.tag == "msub" and element[0].text in ("min", "max"):
            element.tag = "munder"
        for attribute in ("href", "style", "xmlns"):
            element.attrib.pop(attribute, None)
    mathml = tostring(root, encoding="unicode", short_empty_elements=False)
    return f'<span class="equation">{mathml}</span>' if block else mathml
