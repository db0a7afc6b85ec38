"""What a notebook writes and shows."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from hubnet.workflow import Workbook
from hubnet.workflow.context import RunContext
from hubnet.workflow.tables import readable
from study.verdicts import printed
from tests.workflow.workbooks import write_notebook


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """Work in an empty folder, and collect what is displayed: the HTML of a table, or a note's Markdown."""
    pages = []

    def display(data, **_):
        pages.append(data["text/html"] if isinstance(data, dict) else getattr(data, "data", data))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hubnet.workflow.workbook.display", display)
    with plt.rc_context():
        yield pages


def test_printed_numbers_stand_beside_ours_only_for_the_printed_problem(tmp_path, shown):
    ours = printed("table_4_09").astype(float).replace({"total_cost": {1049.09: 1000}})[::-1]
    Workbook().table("table_4_09", ours, headings={"total_cost": "cost a trip"})
    Workbook(p=4).table("table_4_09", ours[:1])
    default, notice, other = shown
    assert "<td>1,000.00</td>\n      <td>1,049.09</td>" in default
    assert "<th>printed cost a trip</th>" in default
    assert "`p = 4`.** The text describes the defaults" in notice
    assert "printed" not in other
    assert len(pd.read_csv(tmp_path / "results/tables/table_4_09.csv")) == 4
    assert len(pd.read_csv(tmp_path / "runs/p-4/results/tables/table_4_09.csv")) == 1
    with pytest.raises(ValueError, match="p would overwrite the reproduction"):
        Workbook(".", p=4)


def test_labels_stay_text_in_every_form_of_a_table(tmp_path, shown):
    Workbook().table("mine", pd.DataFrame({"a_%": ["=<b>&\\x"]}), caption="<i>", folded=True)
    assert shown[0].startswith('<details id="mine"')
    assert "<summary>&lt;i&gt;</summary>" in shown[0]
    assert "=&lt;b&gt;&amp;" in shown[0]
    assert "'=<b>" in (tmp_path / "results/tables/mine.csv").read_text()
    latex = (tmp_path / "results/tables/mine.tex").read_text()
    assert r"a \%" in latex
    assert r"\&\textbackslash x" in latex


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        ([29999.999999999993, 5.0], ["30,000", "5"]),
        ([1234.5678, -0.001, np.nan], ["1,234.57", "0.00", ""]),
        ([0.1 + 0.2, 0.95, 1.0], ["0.30", "0.95", "1.00"]),
        ([0.000123456, 0.0], ["0.0001235", "0.0000000"]),
        ([1e-13, 0.0], ["0", "0"]),
        ([1 / 3 + 7, "none", None], ["7.33", "none", ""]),
        ([True, False], ["yes", "no"]),
        ([(4, 17), ()], ["4, 17", ""]),
        ([2004, 12], ["2004", "12"]),
    ],
)
def test_no_reader_sees_a_raw_value(cells, texts):
    assert readable(pd.DataFrame({"unit_cost": cells})).to_dict("list") == {"unit cost": texts}


def test_a_copied_cell_replaces_nothing_that_the_workflow_made(tmp_path, shown):
    def write(number):
        book = Workbook()
        for identifier in ("table_4_04", "sweep", "mine"):
            book.table(identifier, pd.DataFrame({"cost_function": [number]}))
        figure, ax = plt.subplots(figsize=(1, 1))
        book.figure("figure_4_03", ax.set_title(number).axes)
        assert not plt.fignum_exists(figure.number)
        return {x.name: x.read_bytes() for x in tmp_path.glob("[rf]*/**/*.*") if "runs" not in x.parts}

    executed = tmp_path / "results/notebooks/07_conclusion.ipynb"
    executed.parent.mkdir(parents=True)
    executed.write_text(json.dumps({"cells": [{"outputs": [{"metadata": {"hubnet": {"id": "sweep"}}}]}]}))
    before = write(1)
    assert write(1) == before
    assert not any("runs/scratch" in str(page) for page in shown)
    after = write(2)
    assert {name for name in before if before[name] != after[name]} == {"mine.csv", "mine.tex"}
    assert sum("runs/scratch" in str(page) for page in shown) == 3
    assert pd.read_csv(tmp_path / "runs/scratch/results/tables/table_4_04.csv").cost_function[0] == 2


def test_a_copied_notebook_leaves_its_originals_tables_alone_in_a_run(tmp_path, shown):
    for notebook, number in {"04_hub_networks": 1, "04_hub_networks-Copy1": 2}.items():
        with RunContext(notebook, ".").applied():
            Workbook().table("table_4_04", pd.DataFrame({"cost_function": [number]}))
    assert pd.read_csv(tmp_path / "results/tables/table_4_04.csv").cost_function[0] == 1


def test_the_parts_of_a_job_share_the_items_and_write_nothing(tmp_path, shown):
    parts = []
    for part in range(3):
        with RunContext("rail", ".", only_solving=True, part=part, parts=3).applied():
            parts.append(Workbook().in_parts(range(5)))
            Workbook().table("mine", pd.DataFrame({"a": [1]}))
    assert parts == [[0, 3], [1, 4], [2]]
    assert Workbook().in_parts(range(5)) == [0, 1, 2, 3, 4]
    assert shown == list(tmp_path.iterdir()) == []


def test_another_notebooks_experiments_run_with_this_ones_parameters(tmp_path, shown):
    setup = "import pandas as pd\nfrom hubnet.workflow import Workbook\nbook = Workbook(p=p)"
    solve = "cost = p * fare\nbook.table('rail', pd.DataFrame({'a': [1]}))"
    cells = [("p, fare = 3, 2", "parameters"), (setup, "setup"), "1 / 0", (solve, "solve")]
    write_notebook(tmp_path / "notebooks/rail.ipynb", *cells)
    assert Workbook(p=4, seed=1).experiments("rail").cost == 8
    assert list(tmp_path.rglob("*.csv")) == []
    assert len(shown) == 1  # The notice of this notebook's own parameters.
