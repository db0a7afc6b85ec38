import re
from urllib.parse import unquote

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from hubnet.workflow.markup import markdown_to_html
from hubnet.workflow.site import build_site

SCRIPT = "<script>alert(1)</script>"
ROW = {
    "id": "table_4_04",
    "verdict": "matches",
    "file": "results/tables/table_4_04.csv",
    "largest_difference": 0.000123456,
    "note": SCRIPT,
}


def shows(**data):
    return new_output("display_data", {kind.replace("_", "/"): value for kind, value in data.items()})


@pytest.fixture
def build(tmp_path):
    """Build a site of two notebooks, the first with these cells, and return the text of its pages."""
    root = tmp_path / "workbook"
    for file in (root / ROW["file"], root / "figures/a map.png", tmp_path / "private.txt"):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(file.name)

    def build(*cells, row=ROW, folder=tmp_path / "site"):
        notebooks = [root / "01_tour.ipynb", root / "04_hubs.ipynb"]
        nbformat.write(new_notebook(cells=list(cells)), notebooks[0])
        nbformat.write(new_notebook(cells=[new_markdown_cell("# Hubs & *spokes*\n## The map")]), notebooks[1])
        pd.DataFrame([row]).to_csv(root / "results/report.csv", index=False)
        build_site(notebooks, root / "results/report.csv", folder)
        return {page.stem: page.read_text(encoding="utf-8") for page in folder.glob("*.html")}

    return build


def convert(text):
    return markdown_to_html(text, lambda url: url)


def test_every_page_links_to_every_other_and_no_link_is_broken(build, tmp_path):
    pages = build(new_markdown_cell("[Hubs](04_hubs.ipynb#The-map) ![map](../figures/a%20map.png)"))
    assert set(pages) == {"index", "01_tour", "04_hubs", "report"}
    for text in pages.values():
        addresses = {unquote(url) for url in re.findall(r'(?:href|src)="(?!data:)([^"#]*)', text)}
        assert {f"{name}.html" for name in pages} <= addresses
        assert all((tmp_path / "site" / address).is_file() for address in addresses)
    assert 'href="04_hubs.html#The-map"' in pages["01_tour"]
    assert 'id="The-map"' in pages["04_hubs"]
    assert 'src="figures/a%20map.png"' in pages["01_tour"]
    assert "<title>Hubs &amp; spokes · hubnet</title>" in pages["04_hubs"]
    assert "<title>01_tour · hubnet</title>" in pages["01_tour"]


def test_report_page_links_to_a_copy_of_each_file(build, tmp_path):
    report = build()["report"]
    assert f'<a href="{ROW["file"]}">Table 4.4</a>' in report
    assert ">0.000123<" in report
    assert (tmp_path / "site" / ROW["file"]).read_text() == "table_4_04.csv"


def test_files_outside_the_workbook_and_pictures_from_elsewhere_stay_out(build, tmp_path):
    text = "[one](../../private.txt) [two](gone.csv) ![three](https://example.org/a.png)"
    page = build(new_markdown_cell(text))["01_tour"]
    assert '<p>one two <a href="https://example.org/a.png">three</a></p>' in page
    assert not list((tmp_path / "site").rglob("private.txt"))


def test_outputs_show_but_not_injected_parameters_or_progress(build):
    outputs = [
        shows(image_png="QUJD\n", text_plain="a figure"),
        shows(text_html=pd.DataFrame({"city": ["İzmir"]}).to_html(), text_plain="a table"),
        shows(text_markdown="**bold**"),
        new_output("stream", name="stdout", text="\x1b[31mprinted"),
        new_output("stream", name="stderr", text="halfway"),
    ]
    injected = new_code_cell("scratch_folder = 1", metadata={"tags": ["injected-parameters"]})
    page = build(new_code_cell("design_hubs", outputs=outputs), injected)["01_tour"]
    for wanted in ("design_hubs", 'base64,QUJD"', "<td>İzmir</td>", "<strong>bold</strong>", ">printed<"):
        assert wanted in page
    for unwanted in ("scratch_folder", "halfway", "a figure", "a table"):
        assert unwanted not in page


def test_text_never_becomes_markup(build):
    outputs = [shows(**{kind: SCRIPT}) for kind in ("text_html", "text_markdown", "text_plain")]
    markdown = new_markdown_cell(f"# {SCRIPT}\n$\\text{{{SCRIPT}}}$ [link](javascript:alert(1))")
    pages = build(markdown, new_code_cell(SCRIPT, outputs=outputs))
    for text in pages.values():
        assert "<script" not in text
        assert "javascript:" not in text
        assert "&lt;script&gt;" in text


def test_inline_equations_survive_markdown():
    page = convert("$a_i * b_j * c < d$ and\n\n| x |\n|---|\n| $|S|$ |")
    assert page.count("<math") == 2
    assert "<em>" not in page
    assert "<mo>&lt;</mo>" in page
    assert re.search(r"<td><math.*</math></td>", page)


@pytest.mark.parametrize("text", ["$5 or $6", r"\$a\$", "`$a$`", "$6 and `$a$`", "```\n$$a$$\n```"])
def test_dollars_that_are_not_equations(text):
    assert "<math" not in convert(text)
    assert "$" in convert(text)


@pytest.mark.parametrize("form", ["$$\n\\begin{aligned}%s\\end{aligned}\n$$", "\\begin{align}%s\\end{align}"])
def test_aligned_equations(form):
    page = convert(form % "a &= b\n+ c \\tag{3.1} \\\\[4pt]\nd &\\le \\min_k \\Big\\{ e \\Big\\}")
    assert page.count("<mtr>") == 2
    assert "<munder>" in page
    assert re.sub(r"<[^>]*>|\s", "", page) == "a=b+c(3.1)d≤mink{e}"


def test_a_broken_equation_shows_its_source():
    assert '<code class="bad-equation">a^1^2&lt;</code>' in convert("$a^1^2<$")


def test_rebuilding_replaces_the_site_and_repeats(build, tmp_path):
    first = build()
    (tmp_path / "site/stale.html").touch()
    assert build() == first
    assert not list(tmp_path.glob(".partial-*"))


@pytest.mark.parametrize(
    ("row", "error", "message"),
    [
        (ROW | {"file": "figures/gone.png"}, FileNotFoundError, "figures/gone.png"),
        (ROW | {"file": "../private.txt"}, FileNotFoundError, "private.txt"),
        (ROW | {"verdict": "fine"}, ValueError, "unknown verdict 'fine'"),
        ({"id": "table_4_04"}, ValueError, "no column 'verdict'"),
    ],
)
def test_a_bad_report_leaves_the_old_site(build, tmp_path, row, error, message):
    before = build()["report"]
    with pytest.raises(error, match=message):
        build(row=row)
    assert (tmp_path / "site/report.html").read_text(encoding="utf-8") == before


def test_other_folders_are_never_replaced(build, tmp_path):
    with pytest.raises(ValueError, match="something other than a site"):
        build(folder=tmp_path / "workbook/figures")
    assert (tmp_path / "workbook/figures/a map.png").exists()


@pytest.mark.parametrize(("name", "message"), [("x", "not a notebook"), ("index", "two pages")])
def test_bad_notebooks_are_named(build, tmp_path, name, message):
    build()
    (tmp_path / f"{name}.ipynb").write_text("words")
    with pytest.raises(ValueError, match=message):
        build_site([tmp_path / f"{name}.ipynb"], tmp_path / "workbook/results/report.csv", tmp_path / "site")
