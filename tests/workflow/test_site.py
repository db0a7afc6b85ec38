"""The site of the committed notebooks and one awkward one, built once, and read in a browser."""

import io
import shutil
from base64 import b64encode
from contextlib import redirect_stderr
from dataclasses import replace
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import hubnet as hn
from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.site import build_site
from hubnet.workflow.tables import as_html
from tests.browser import brightness, console_errors, screen, wait_for

FIGURES = Path(__file__).parents[2] / "figures"
LABEL = "<b>x</b>"
PROSE = rf"""# Awkward {LABEL}

## The map

{LABEL} costs $5 or $6, and $a_i * b_j * c < d$. [Back](#the-map), [as in Jupyter](awkward.ipynb#The-map),
[the manual](../docs/configuration.md#parameters), [a script](javascript:alert(1)),
![a map](../figures/a%20map.png) ![from elsewhere](https://example.org/a.png)

$$
\begin{{aligned}} a &= b \\[4pt] d &\le \min_k \Big\{{ e \Big\}} \end{{aligned}} \tag{{3.1}}
$$
"""
REPORT = """# Report

| Item | Verdict | Note |
|---|---|---|
| [Table 9.5](../notebooks/awkward.ipynb#table_9_05) | erratum | {note} |

""".replace("{note}", "This note is far too long for one line of a table on a phone. " * 2)


def shows(mark=None, **data):
    forms = {kind.replace("_", "/"): value for kind, value in data.items()}
    return new_output("display_data", forms, metadata={"hubnet": mark} if mark else {})


def table(identifier, caption, folded=False, columns=2):
    cells = pd.DataFrame([["İzmir", *["1,000,000"] * (columns - 1)]], columns=list(map(str, range(columns))))
    mark = {"id": identifier, "kind": "table", "caption": caption}
    return shows(mark, text_html=as_html(identifier, caption, cells, folded))


def tagged(cell, *tags):
    cell.metadata.tags = list(tags)
    return cell


def map_notebook():
    """A page of its own, since a map is slow to load. It has no title."""
    network = hn.load_network("six-node")
    network = replace(network, names=(LABEL, *network.names[1:]))
    design = hn.replay_hubs(network, hn.load_curve("six-node:1"), [2, 3, 4], [5, 1, 5])
    shown = [shows(text_html=design.explore()._repr_html_())]
    return new_notebook(cells=[new_code_cell("design.explore()", outputs=shown)])


def awkward_notebook():
    picture = b64encode((FIGURES / "figure_3_01.png").read_bytes()).decode()
    outputs = [
        table("table_9_04", "Table 9.4. Wide", columns=12),
        table("table_9_45", "Table 9.45. Narrow"),
        shows({"id": "figure_9_01", "kind": "figure", "caption": "Figure 9.1. A curve"}, image_png=picture),
        shows(text_html='<p class="caption"><i>Figure 9.1. A curve</i></p>'),
        shows(text_markdown=f"Said of {LABEL}"),
        new_output("stream", name="stderr", text="halfway"),
    ]
    printed = [new_output("stream", name="stdout", text="forty-two")]
    cells = [
        new_markdown_cell(PROSE),
        new_code_cell("a = 1", outputs=outputs),
        tagged(new_code_cell("scratch_folder = 1"), "injected-parameters"),
        tagged(new_code_cell(f"# Solution for {LABEL}\nanswer = 42", outputs=printed), "hide-input"),
        tagged(new_code_cell("log()", outputs=[shows(text_plain="a long log")]), "hide-output"),
        tagged(new_markdown_cell("**Comparison with print**\n\nThe zyzzyva agrees."), "hide-cell"),
        tagged(new_code_cell("b = 2", outputs=[table("table_9_05", "Table 9.5. Deep", True)]), "hide-cell"),
        new_markdown_cell("\n\n".join(["The end."] * 40)),
    ]
    return new_notebook(cells=cells)


def write_results(root):
    """Stand-ins for the tables, a figure and the report. Returns the report's path."""
    for folder in ("figures", "results/tables"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    for name in ("figure_9_01", "a map"):
        shutil.copy(FIGURES / "figure_3_01.png", root / f"figures/{name}.png")
    shutil.copy(FIGURES / "figure_5_02.png", root / "figures")  # The README's, which a wheel leaves to a run.
    (root / "results/tables/table_9_04.csv").write_text("city\n")
    rows = pd.DataFrame({"id": ["table_9_04", "table_9_05"], "verdict": ["matches", "erratum"]})
    rows.assign(note=f"Noted {LABEL}").to_csv(root / "results/report.csv", index=False)
    (root / "results/report.md").write_text(REPORT, encoding="utf-8")
    return root / "results/report.csv"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("workbook")
    report = write_results(root)
    with (root / "results/report.md").open(
        "a", encoding="utf-8"
    ) as page:  # Its links must lead somewhere too.
        page.write((WORKBOOK / "docs/report.md").read_text(encoding="utf-8").replace("# ", "## ", 1))
    nbformat.write(awkward_notebook(), root / "awkward.ipynb")
    nbformat.write(map_notebook(), root / "map.ipynb")
    notebooks = [root / "awkward.ipynb", root / "map.ipynb", *sorted(WORKBOOK.glob("notebooks/*.ipynb"))]
    with redirect_stderr(io.StringIO()) as said:
        build_site(notebooks, report, root / "site")
    (root / "warnings.txt").write_text(said.getvalue(), encoding="utf-8")
    return root / "site"


@pytest.fixture
def visit(site, browser):
    """Open a page. Returns the function that finds an element by a CSS selector."""

    def visit(page):
        browser.get("about:blank")
        browser.get(f"{site.as_uri()}/{page}")
        return lambda selector: wait_for(browser, lambda: browser.find_element("css selector", selector))

    return visit


def read(site, page):
    return (site / f"{page}.html").read_text(encoding="utf-8")


def is_in_sight(browser, element):
    script = """const box = arguments[0].getBoundingClientRect();
        return arguments[0].checkVisibility() && box.top >= 0 && box.top < innerHeight / 2"""
    return browser.execute_script(script, element)


def click(browser, element):
    browser.execute_script("arguments[0].click()", element)


def test_no_link_is_broken(site):
    assert (site.parent / "warnings.txt").read_text(encoding="utf-8") == ""


def test_the_first_releases_addresses_still_lead_somewhere(site):
    pages = ["index", "01_introduction", "07_conclusion", "appendix_data", "own_data", "report"]
    files = ["docs/models.md", "data/README.md", "figures/figure_9_01.png", "results/tables/table_9_04.csv"]
    assert all((site / name).is_file() for name in [*(f"{page}.html" for page in pages), *files])


def test_the_manual_the_gallery_and_the_api_are_whole(site):
    for page in ["awkward", *(f"docs/{file.stem}" for file in WORKBOOK.glob("docs/*.md"))]:
        assert f'href="{page}.html"' in read(site, "index")
    assert 'href="awkward.html#figure_9_01">Figure 9.1. A curve' in read(site, "gallery")
    for name in hn.__all__:
        assert f'id="hubnet.{name}"' in read(site, "api")


def test_mathjax_comes_with_its_licence(site):
    assert 'href="_static/MathJax-LICENSE.txt"' in read(site, "index")
    assert "Apache License" in (site / "_static/MathJax-LICENSE.txt").read_text(encoding="utf-8")


def test_no_two_pages_have_one_name(visit, browser):
    visit("index.html")
    names = [x.get_attribute("textContent") for x in browser.find_elements("css selector", ".sidebar-tree a")]
    assert len(names) == len(set(names)) > 20


def test_the_one_report_leads_to_a_folded_table_and_its_verdict(visit, browser):
    find = visit("report.html")
    click(browser, find("article a[href$='#table_9_05']"))
    deep = find("#table_9_05 td")
    wait_for(browser, lambda: is_in_sight(browser, deep))
    assert find("#table_9_05 summary").text == "Table 9.5. Deep erratum"
    assert find("#table_9_05 .judgement").text == f"Noted {LABEL} Report"


def test_progress_injected_parameters_and_scripts_stay_out(site):
    for unwanted in ("scratch_folder", "halfway", 'href="javascript:', 'src="https:'):
        assert unwanted not in read(site, "awkward")


def test_no_page_has_an_error_or_an_equation_left_unset(site, browser):
    for page in sorted({*site.glob("*.html"), *site.glob("docs/*.html")} - {site / "report.html"}):
        browser.get(page.as_uri())
        wait_for(browser, lambda: not browser.find_elements("css selector", ".math:not(:has(mjx-container))"))
        assert not browser.find_elements("css selector", "[data-mjx-error], .problematic"), page.name
        assert console_errors(browser) == [], page.name


@pytest.mark.parametrize(
    ("query", "page", "start"),
    [
        ("9.4", "awkward", "Table 9.4. Wide"),
        ("table 9.5", "awkward", "Table 9.5. Deep"),
        ("Figure 9.1", "awkward", "Figure 9.1. A curve"),
        ("zyzzyva", "awkward", "The zyzzyva agrees."),
        ("nucleolus", "", ""),
        ("--time-limit", "", ""),
        ("flat discount", "", ""),
    ],
)
def test_search_shows_excerpts_and_opens_at_the_match(visit, browser, query, page, start):
    find = visit("index.html")
    find("input[name=q]").send_keys(f"{query}\n")
    link, excerpt = find("#search-results a"), find("#search-results p")
    assert f"{page}.html?" in link.get_attribute("href")
    assert excerpt.text.startswith(start)
    assert find("#search-results mark").text.lower().replace("_", "-") == query.lower().lstrip("-")
    assert "Table 9.45" not in find("#search-results").text
    click(browser, link)
    wait_for(browser, lambda: "find=" in browser.current_url)
    wait_for(browser, lambda: is_in_sight(browser, find(":target" if "Figure" in query else "article mark")))
    assert console_errors(browser) == []


def test_search_takes_any_text(visit):
    assert "No results for “(<b>[*”" in visit("search.html?q=(%3Cb%3E[*")("#search-count").text
    assert LABEL in visit("search.html?q=costs+%245")("#search-results").text


def test_labels_stay_text(visit, browser):
    shown = visit("awkward.html")("article").text
    texts = [f"Awkward {LABEL}", f"{LABEL} costs $5 or $6", f"Said of {LABEL}", f"Noted {LABEL}"]
    assert [text for text in texts if text not in shown] == []
    assert not browser.find_elements("xpath", "//b[.='x']")


def test_tagged_cells_are_folded_under_labels_that_say_what_is_inside(visit, browser):
    article = visit("awkward.html")("article")
    folds = browser.find_elements("css selector", "article :is(.fold, .labelled) > summary")
    assert [fold.text for fold in folds] == [f"Solution for {LABEL}", "Results", "Comparison with print"]
    assert "forty-two" in article.text
    for fold, texts in zip(folds, [["answer = 42"], ["a long log"], ["zyzzyva", "Table 9.5"]], strict=True):
        assert not any(text in article.text for text in texts)
        click(browser, fold)
        assert all(text in article.text for text in texts)


def test_on_a_phone_verdicts_can_be_read_and_a_wide_table_says_that_it_scrolls(visit, browser):
    with screen(browser, 390, 844):
        note = visit("docs/report.html")("article td:last-child").rect
        assert 300 < note["width"] <= 390 - note["x"]
        find = visit("awkward.html")
        wait_for(browser, find("#table_9_04 .scroll-hint").is_displayed)
        assert not find("#table_9_45 .scroll-hint").is_displayed()
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(("system", "chosen"), [("dark", "auto"), ("light", "dark"), ("dark", "light")])
def test_the_map_and_the_code_control_follow_dark_mode(visit, browser, system, chosen):
    is_dark = chosen != "light"
    with screen(browser, dark=system == "dark"):
        find = visit("map.html")
        browser.execute_script("document.body.dataset.theme = arguments[0]", chosen)
        ink = brightness(find("details.code > summary").value_of_css_property("color"))
        paper = brightness(find(".cell_input").value_of_css_property("background-color"))
        assert (ink - paper if is_dark else paper - ink) > 0.45
        browser.execute_script("arguments[0].scrollIntoView({behavior: 'instant'})", find("iframe"))
        browser.switch_to.frame(find("iframe"))
        wait_for(browser, lambda: (brightness(find("body").value_of_css_property("color")) > 0.5) == is_dark)
        browser.switch_to.default_content()


def test_code_folds_and_the_map_is_drawn(site, browser):
    browser.get((site / "awkward.html").as_uri())
    assert len(browser.find_elements("css selector", ".math")) == 2
    code = browser.find_element("css selector", "details.code")
    assert "a = 1" in code.text
    browser.execute_script("arguments[0].click()", code.find_element("tag name", "summary"))
    assert "a = 1" not in code.text

    browser.get((site / "map.html").as_uri())
    frame = browser.find_element("tag name", "iframe")
    browser.execute_script("arguments[0].scrollIntoView()", frame)
    browser.switch_to.frame(frame)
    body = wait_for(browser, lambda: browser.find_element("css selector", "body[aria-busy=false]"))
    assert any(LABEL in x.get_attribute("textContent") for x in body.find_elements("tag name", "option"))
    browser.switch_to.default_content()
    assert console_errors(browser) == []


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Build a site of the given pages. They stand in for Sphinx, which takes seconds."""

    def build(notebooks=(), folder="site", index="", mine="", report=None):
        def write_pages(_, site):
            (site / "docs").mkdir(parents=True)
            for name, text in {"index": index, "docs/report": '<p id="top">', "mine": mine}.items():
                (site / f"{name}.html").write_text(text)

        monkeypatch.setattr("hubnet.workflow.site._run_sphinx", write_pages)
        path = write_results(tmp_path / "root")
        if report is not None:
            path.write_text(report)
        build_site(list(notebooks), path, tmp_path / folder)

    return build


@pytest.mark.parametrize(
    "address", ["gone.html", "docs/report.html#end", "#top", "gone.csv", "../private.txt"]
)
def test_a_broken_link_fails_the_build_and_leaves_the_old_site(build, tmp_path, address):
    (tmp_path / "private.txt").touch()
    build(mine=(good := '<a href="docs/report.html#top"><img src="figures/figure_9_01.png">'))
    with pytest.raises(ValueError, match=f"mine.html has a broken link to .*{address}"):
        build(mine=f'<a href="{address}">')
    assert (tmp_path / "site/mine.html").read_text() == good
    assert (tmp_path / "site/figures/figure_9_01.png").is_file()
    assert not list(tmp_path.glob(".partial-*"))


def test_a_user_is_only_warned_when_our_page_links_to_what_they_removed(build, tmp_path, capsys, monkeypatch):
    build(index='<a href="08_terminals.html">')
    assert "index.html has a broken link to 08_terminals.html" in capsys.readouterr().err
    shutil.copy(WORKBOOK / "README.md", tmp_path / "root")
    monkeypatch.setattr("hubnet.workflow.site.pages.WORKBOOK", (tmp_path / "root").resolve())
    with pytest.raises(ValueError, match="broken link"):
        build(index='<a href="08_terminals.html">')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"report": "id,note"}, "no column 'verdict'"),
        ({"folder": "root/figures"}, "something other than a site"),
        ({"notebooks": [Path("index.ipynb")]}, "two pages"),
        ({"notebooks": [WORKBOOK / "config.yaml"]}, "not a notebook"),
    ],
)
def test_bad_input_is_named(build, arguments, message):
    with pytest.raises(ValueError, match=message):
        build(**arguments)
