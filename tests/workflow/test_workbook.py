"""What a notebook writes and shows."""

import pandas as pd
import pytest

from hubnet.workflow.workbook import Workbook
from study.verdicts import printed


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """Work in an empty folder, and collect the HTML that is displayed."""
    pages = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hubnet.workflow.workbook.use_style", lambda: None)
    monkeypatch.setattr(
        "hubnet.workflow.workbook.display",
        lambda data, **_: pages.append(data["text/html"]) if isinstance(data, dict) else None,
    )
    return pages


def test_printed_numbers_stand_beside_ours_only_for_the_printed_problem(tmp_path, shown):
    ours = printed("table_4_09").astype(float).replace({"total_cost": {1049.09: 1000}})[::-1]
    Workbook().table("table_4_09", ours)
    Workbook(p=4).table("table_4_09", ours[:1])
    assert "<td>1,000.00</td>\n      <td>1,049.09</td>" in shown[0]
    assert "printed" not in shown[1]
    assert len(pd.read_csv(tmp_path / "results/tables/table_4_09.csv")) == 4
    assert len(pd.read_csv(tmp_path / "runs/p-4/results/tables/table_4_09.csv")) == 1
    with pytest.raises(ValueError, match="p would overwrite the reproduction"):
        Workbook(".", p=4)


def test_labels_stay_text_in_every_form_of_a_table(tmp_path, shown):
    Workbook().table("mine", pd.DataFrame({"a_b": ["=<b>&\\x"]}))
    assert "=&lt;b&gt;&amp;" in shown[0]
    assert "'=<b>" in (tmp_path / "results/tables/mine.csv").read_text()
    latex = (tmp_path / "results/tables/mine.tex").read_text()
    assert r"a\_b" in latex
    assert r"\&\textbackslash x" in latex
