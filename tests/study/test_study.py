"""The verdicts and the report."""

import pandas as pd
import pytest

from study.report import report_page
from study.verdicts import Check, judge, printed

KEYS = ("cost_function",)


def table(**changes):
    """Table 4.9 with amounts added to its first row."""
    ours = printed("table_4_09").astype(float)
    for column, amount in changes.items():
        ours.loc[0, column] += amount
    return ours


def double_cost(ours):
    return ours.assign(total_cost=2 * ours.total_cost)


@pytest.mark.parametrize(
    ("ours", "check", "verdict", "note"),
    [
        (table(total_cost=0.004).assign(extra=1)[::-1], Check(KEYS), "matches", ""),
        (table(), Check(given=True), "input", ""),
        (table(total_cost=0.006), Check(KEYS), "differs", "total_cost of cost_function 1: 1049.096"),
        (table(flow_13=1), Check(KEYS, given=True), "differs", "flow_13"),
        (table(total_cost=float("nan")), Check(KEYS), "differs", "empty against 1049.09"),
        (
            table(total_cost=0.02),
            Check(KEYS, tolerance={"total_cost": 0.03}),
            "matches",
            "0.03 in total_cost",
        ),
        (table()[1:], Check(KEYS), "differs", "cost_function 1 is missing"),
        (pd.concat([table(), table()[:1]]), Check(KEYS), "differs", "is not in print"),
        (table().drop(columns="hub_1"), Check(KEYS), "differs", "hub_1 is missing"),
        (
            table().eval("total_cost = total_cost / 2"),
            Check(slip=double_cost, note="Twice."),
            "erratum",
            "Twice.",
        ),
        (table(total_cost=1), Check(slip=double_cost, note="Twice."), "differs", "Even with the slip"),
        (table(total_cost=-1, hub_1=1), Check(KEYS, cheaper="total_cost", recost=dict), "improves", "0.10%"),
        (table(total_cost=1), Check(KEYS, cheaper="total_cost"), "differs", "total_cost"),
        (table(hub_1=1), Check(KEYS, cheaper="total_cost"), "differs", "hub_1"),
        (table(hub_1=1), Check(undetermined=("hub_1",), note="Open."), "unrecoverable", "Open."),
        (table(hub_1=1), Check(undetermined=("row 1",), note="Open."), "unrecoverable", "Open."),
        (table(hub_2=1), Check(undetermined=("hub_1", "row 2"), note="Open."), "differs", "hub_2"),
    ],
)
def test_verdicts_come_from_the_numbers(ours, check, verdict, note):
    found = judge("table_4_09", ours, check)
    assert found.verdict == verdict
    assert note in found.note


@pytest.mark.parametrize(
    ("cost", "note"), [(1049.092, "replays to its printed cost"), (1040, "to 1040.00, not")]
)
def test_an_improvement_says_whether_the_printed_design_replays(cost, note):
    check = Check(KEYS, cheaper="total_cost", recost=dict, replay=lambda theirs: [cost] * len(theirs))
    found = judge("table_4_09", table(total_cost=-20), check)
    assert found.largest_difference == pytest.approx(20)
    assert note in found.note


def test_the_reports_page_joins_tables_that_share_a_note(tmp_path):
    rows = [(f"table_6_{number}", "matches", "", 0, "") for number in (13, 14, 15, 20)]
    rows += [("table_a_02", "erratum", "", 0, "a | b")]
    columns = ["id", "verdict", "file", "largest_difference", "note"]
    bases = ["replayed", "replayed", "replayed", "solved", "given"]
    pd.DataFrame(rows, columns=columns).assign(basis=bases).to_csv(tmp_path / "report.csv", index=False)
    page = report_page(tmp_path / "report.csv")
    assert "| `matches` | 4 |" in page
    assert "**1 are solved** from the data alone, and a printed design is replayed for **3**" in page
    links = [f"[6.{x}](../notebooks/06_cost_allocation.ipynb#table_6_{x})" for x in (13, 14, 15, 20)]
    assert f"| Tables {', '.join(links[:3])} | replayed |  |\n| Table {links[3]} | solved |  |" in page
    slips = page.partition("## Slips in print")[2]
    assert "| Table [A.2](../notebooks/appendix_data.ipynb#table_a_02) | given | a \\| b |" in slips
