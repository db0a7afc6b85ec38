"""Each number in a chapter's Markdown is held to the results.

A cell tagged ``quoted`` prints phrases of the text, one a line, with their numbers taken from the results.
Every such phrase must stand in the Markdown, and every result in the Markdown must be in such a phrase.
The stored outputs are read, so nothing is solved here.
"""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from hubnet.io.bundled import WORKBOOK

#: What looks like a result: a decimal, a percentage, three digits or more, or a count such as "7 of 10".
RESULT = re.compile(r"\d+ of (?:the )?\d+|(?<![\w.])(?:\d[\d,.]*%|\d[\d,]*\.\d+|\d[\d,]+\d)")
_PLACE = r"[\dA]\.\d+(?:\.\d+)?"
#: Equations, code, links' targets, headings, years, and the numbers of tables, sections and equations.
NO_RESULT = re.compile(
    r"\$\$.*?\$\$|\$.*?\$|`.*?`|\]\(.*?\)|\b(?:19|20)\d\d\b"
    rf"|(?:(?:[Tt]able|[Ff]igure|[Ss]ection|[Ee]quation|Definition)s? \(?|\((?=[34]\.\d+[,–)])){_PLACE}"
    rf"(?:\)?(?:–|, | and | to )\(?{_PLACE})*"
)
NOTEBOOKS = [
    path
    for folder in ("notebooks", "results/notebooks")
    for pattern in ("0*.ipynb", "appendix*.ipynb")
    for path in sorted((WORKBOOK / folder).glob(pattern))
]


def plain(text):
    return " ".join(text.replace("*", "").split())


def faults(cells):
    markdown = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    text = plain(re.sub(r"(?ms)^#+ References$.*?(?=^#|\Z)|^#+ [^\n]*", "", markdown))
    outputs = [x for cell in cells if "quoted" in cell.metadata.get("tags", ()) for x in cell.outputs]
    phrases = filter(None, map(plain, "".join(x.get("text", "") for x in outputs).splitlines()))
    found, held = [], [match.span() for match in NO_RESULT.finditer(text)]
    for phrase in phrases:
        whole = rf"(?<!\d)(?<!\d[.,]){re.escape(phrase)}(?![.,]?\d)"
        spans = [match.span() for match in re.finditer(whole, text)]
        held += spans
        if not spans:
            found.append(f"the results give {phrase!r}, but the text does not say so")
    for number in RESULT.finditer(text):
        if not any(start <= number.start() and number.end() <= end for start, end in held):
            found.append(f"nothing holds {number[0]!r} to the results")
    return found


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.relative_to(WORKBOOK).as_posix())
def test_the_text_quotes_the_results(path):
    assert faults(nbformat.read(path, as_version=4).cells) == []


@pytest.mark.parametrize(
    ("text", "printed", "count"),
    [
        ("It costs\n**624.08**, in 7 of 10 cases.", "costs 624.08\n7 of 10", 0),
        ("It costs 624.08.", "costs 624.09", 2),
        ("It costs 1,624.08.", "624.08", 2),
        ("It costs 624.08, which is 12% less for 1,200 people on 300 days.", "624.08", 3),
        ("Hubs win in 7 of the 10 draws.", "", 1),
        ("The hub is Dallas.", "hub is Denver", 1),
        ("Tables 4.4, 4.9 and 4.12, (3.1)–(3.9), CAB100 in 1970, $0.5$, `0.25`.", "", 0),
        ("Table 4.4 has 914.06 (3.5%).\n## References\n605–616", "", 2),
    ],
)
def test_a_wrong_or_unheld_number_is_found(text, printed, count):
    cell = new_code_cell(outputs=[new_output("stream", text=printed)], metadata={"tags": ["quoted"]})
    assert len(faults([new_markdown_cell(text), cell])) == count
