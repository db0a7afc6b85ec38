"""The site of the committed notebooks and one awkward one, built once, and read in a browser."""

import io
import re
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
from hubnet.study.chapters import files_of
from hubnet.study.verdicts import index
from hubnet.workflow.site import build_site
from tests.browser import console_errors, wait_for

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


def shows(**data):
    return new_output("display_data", {kind.replace("_", "/"): value for kind, value in data.items()})


def awkward_notebook():
    network = hn.load_network("six-node")
    network = replace(network, names=(LABEL, *network.names[1:]))
    design = hn.replay_hubs(network, hn.load_curve("six-node:1"), [2, 3, 4], [5, 1, 5])
    outputs = [
        shows(text_html="<table><tr><td>İzmir</td></tr></table>", text_plain="Table 4.4. Hubs"),
        shows(image_png=b64encode((FIGURES / "figure_3_01.png").read_bytes()).decode()),
        shows(text_markdown="*Our version of Figure 3.1.*"),
        shows(text_markdown=f"Said of {LABEL}"),
        shows(text_html=design.explore()._repr_html_()),
        new_output("stream", name="stderr", text="halfway"),
    ]
    injected = new_code_cell("scratch_folder = 1", metadata={"tags": ["injected-parameters"]})
    return new_notebook(cells=[new_markdown_cell(PROSE), new_code_cell("a = 1", outputs=outputs), injected])


def write_results(root, **changes):
    """Stand-ins for the tables and the report. Returns the report's path."""
    shutil.copytree(FIGURES, root / "figures", dirs_exist_ok=True)
    (root / "results/tables").mkdir(parents=True, exist_ok=True)
    rows = pd.DataFrame({"id": index().index, "verdict": "matches", "largest_difference": 0.000123456})
    rows = rows.assign(file=[files_of(name)[0] for name in rows.id], note=f"Noted {LABEL}", basis="solved")
    for file in rows.file[rows.id.str.startswith("table")]:
        (root / file).write_text(f"city\n{LABEL}\n")
    rows.assign(**changes).to_csv(root / "results/report.csv", index=False)
    return root / "results/report.csv"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("workbook")
    report = write_results(root)
    shutil.copy(FIGURES / "figure_3_01.png", root / "figures/a map.png")
    nbformat.write(awkward_notebook(), root / "awkward.ipynb")
    with redirect_stderr(io.StringIO()) as said:
        build_site(
            [root / "awkward.ipynb", *sorted(WORKBOOK.glob("notebooks/*.ipynb"))], report, root / "site"
        )
    assert "broken link" not in said.getvalue()
    return root / "site"


def read(site, page):
    return (site / f"{page}.html").read_text(encoding="utf-8")


def test_the_first_releases_addresses_still_lead_somewhere(site):
    pages = ["index", "01_introduction", "07_conclusion", "appendix_data", "own_data", "report"]
    files = ["docs/models.md", "data/README.md", "figures/figure_5_02.png", "results/tables/table_4_04.csv"]
    assert all((site / name).is_file() for name in [*(f"{page}.html" for page in pages), *files])
    assert all(f'<tr id="{name}">' in read(site, "report") for name in index().index)


def test_the_manual_the_gallery_and_the_api_are_whole(site):
    for page in WORKBOOK.glob("docs/*.md"):
        assert f'href="docs/{page.stem}.html"' in read(site, "index")
    assert read(site, "gallery").count("<figure>") == 30
    assert 'href="awkward.html#figure_3_01"' in read(site, "gallery")
    for name in hn.__all__:
        assert f'id="hubnet.{name}"' in read(site, "api")


def test_every_table_has_its_verdict_beside_it(site):
    assert re.search(r"İzmir</td></tr></table></div>\s*<p[^>]*><a[^>]*>matches</a>", read(site, "awkward"))
    pages = "".join(page.read_text(encoding="utf-8") for page in site.glob("*.html"))
    judged = re.findall(r'<div class="judged" id="(\w+)"', pages)
    assert sorted(judged) == sorted(name for name in index().index if name.startswith("table"))


def test_progress_injected_parameters_and_scripts_stay_out(site):
    for unwanted in ("scratch_folder", "halfway", 'href="javascript:', 'src="https:'):
        assert unwanted not in read(site, "awkward")


def test_no_page_has_an_error_or_an_equation_left_unset(site, browser):
    for page in sorted([*site.glob("*.html"), *site.glob("docs/*.html")]):
        browser.get(page.as_uri())
        wait_for(browser, lambda: not browser.find_elements("css selector", ".math:not(:has(mjx-container))"))
        assert not browser.find_elements("css selector", "[data-mjx-error], .problematic"), page.name
        assert console_errors(browser) == [], page.name


def test_search_finds_the_nucleolus(site, browser):
    browser.get((site / "index.html").as_uri())
    browser.find_element("name", "q").send_keys("nucleolus\n")
    wait_for(browser, lambda: browser.find_element("css selector", "ul.search a[href^='docs/sharing.html']"))
    assert console_errors(browser) == []


@pytest.mark.parametrize(
    ("page", "texts"),
    [
        ("awkward", [f"Awkward {LABEL}", f"{LABEL} costs $5 or $6", f"Said of {LABEL}", f"Noted {LABEL}"]),
        ("report", [f"Noted {LABEL}", "0.000123"]),
    ],
)
def test_labels_stay_text(site, browser, page, texts):
    browser.get((site / f"{page}.html").as_uri())
    shown = browser.find_element("tag name", "article").text
    assert [text for text in texts if text not in shown] == []
    assert not browser.find_elements("xpath", "//b[.='x']")


def test_code_folds_and_the_map_is_drawn(site, browser):
    browser.get((site / "awkward.html").as_uri())
    assert len(browser.find_elements("css selector", ".math")) == 2
    code = browser.find_element("css selector", "details.code")
    assert "a = 1" in code.text
    browser.execute_script("arguments[0].click()", code.find_element("tag name", "summary"))
    assert "a = 1" not in code.text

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

    def build(notebooks=(), folder="site", index="", mine="", **changes):
        def write_pages(_, site):
            site.mkdir()
            for name, text in {"index": index, "report": '<p id="top">', "mine": mine}.items():
                (site / f"{name}.html").write_text(text)

        monkeypatch.setattr("hubnet.workflow.site._run_sphinx", write_pages)
        build_site(list(notebooks), write_results(tmp_path / "root", **changes), tmp_path / folder)

    return build


@pytest.mark.parametrize("address", ["gone.html", "report.html#bottom", "#top", "gone.csv", "../private.txt"])
def test_a_broken_link_fails_the_build_and_leaves_the_old_site(build, tmp_path, address):
    (tmp_path / "private.txt").touch()
    build(mine=(good := '<a href="report.html#top"><img src="figures/figure_3_01.png">'))
    with pytest.raises(ValueError, match=f"mine.html has a broken link to .*{address}"):
        build(mine=f'<a href="{address}">')
    assert (tmp_path / "site/mine.html").read_text() == good
    assert (tmp_path / "site/figures/figure_3_01.png").is_file()
    assert not list(tmp_path.glob(".partial-*"))


def test_a_user_is_only_warned_when_our_page_links_to_what_they_removed(build, tmp_path, capsys, monkeypatch):
    build(index='<a href="08_terminals.html">')
    assert "index.html has a broken link to 08_terminals.html" in capsys.readouterr().err
    shutil.copy(WORKBOOK / "README.md", tmp_path / "root")
    monkeypatch.setattr("hubnet.workflow.site.pages.WORKBOOK", (tmp_path / "root").resolve())
    with pytest.raises(ValueError, match="broken link"):
        build(index='<a href="08_terminals.html">')


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"file": "figures/gone.png"}, FileNotFoundError, "figures/gone.png"),
        ({"file": "../private.txt"}, FileNotFoundError, "private.txt"),
        ({"verdict": "fine"}, ValueError, "unknown verdict 'fine'"),
        ({"folder": "root/figures"}, ValueError, "something other than a site"),
        ({"notebooks": [Path("index.ipynb")]}, ValueError, "two pages"),
        ({"notebooks": [WORKBOOK / "config.yaml"]}, ValueError, "not a notebook"),
    ],
)
def test_bad_input_is_named(build, tmp_path, arguments, error, message):
    (tmp_path / "private.txt").touch()
    with pytest.raises(error, match=message):
        build(**arguments)
