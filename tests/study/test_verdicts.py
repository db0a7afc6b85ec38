"""A cheaper row must describe a real design, and an unexplained cell must still be the number we expect."""

import pandas as pd
import pytest

from study.chapters import check_for
from study.link_bills import LINK, PAIR, among_printed_users
from study.tables import hub_row, printed_hubs, row_design
from study.verdicts import MIRRORED, TIED, TURNED, Check, judge, mirrored, printed


def improved():
    """Table 4.12 with New York in place of Philadelphia under curve 5, costed truly."""
    table = printed("table_4_12").astype(float)
    ours = table.loc[4].to_dict() | {"hub_1": 65}
    for column, value in hub_row(row_design("cab100", ours), printed_hubs(ours)).items():
        table.loc[4, column] = value
    return table


@pytest.mark.parametrize("identifier", ["table_3_06", "table_4_12", "table_4_13"])
def test_an_invented_cost_is_no_improvement(identifier):
    cheap = printed(identifier).assign(total_cost=1.0)
    for table, why in (
        (cheap, "not the stated 1.0"),
        (cheap.assign(hub_1=-7, hub_2=-7, hub_3=-7), "describes no design"),
    ):
        found = judge(identifier, table, check_for(identifier))
        assert found.verdict == "differs"
        assert why in found.note


@pytest.mark.parametrize(
    "column", ["total_cost", "transport_cost", "flow_12", "piece_23", "hub_1", "flow_range"]
)
def test_every_cell_of_a_cheaper_row_is_checked(column):
    table = improved()
    assert judge("table_4_12", table, check_for("table_4_12")).verdict == "improves"
    table.loc[4, column] -= 1
    assert judge("table_4_12", table, check_for("table_4_12")).verdict == "differs"


def test_a_cheaper_row_that_cannot_be_costed_afresh_fails():
    table = improved()
    found = judge("table_4_12", table, Check(("cost_function",), cheaper="total_cost"))
    assert (found.verdict, "cannot be costed afresh" in found.note) == ("differs", True)


@pytest.mark.parametrize(("ours", "verdict"), [(82.0, "unexplained"), (83.0, "differs"), (81.41, "matches")])
def test_an_unexplained_cell_must_hold_the_declared_number(ours, verdict):
    table = printed("table_4_09")
    table.loc[0, "fixed_cost"] = ours
    found = judge("table_4_09", table, Check(unexplained={("row 1", "fixed_cost"): 82.0}, note="Odd."))
    assert found.verdict == verdict
    assert ("row 1, fixed_cost is 82.00 (printed 81.41)" in found.note) == (verdict == "unexplained")


def test_a_mirror_image_is_accepted_only_where_declared_and_the_note_says_so():
    theirs, check = printed("table_5_08"), Check(LINK, reversible=True)
    assert judge("table_5_08", theirs, check) == ("matches", 0, "")
    assert judge("table_5_08", mirrored(theirs), check) == ("matches", 0, MIRRORED)
    assert judge("table_5_08", mirrored(theirs), Check(LINK)).verdict == "differs"


def test_a_whole_cycle_may_be_turned_but_not_a_single_link():
    theirs, check = printed("table_5_08"), Check(LINK, reversible=True)
    in_cycle = theirs[list(LINK)].isin([2, 3, 6]).all(axis="columns")
    turned = pd.concat([mirrored(theirs[in_cycle]), theirs[~in_cycle]])
    assert judge("table_5_08", turned, check) == ("matches", 0, TURNED)
    assert judge("table_5_08", pd.concat([mirrored(theirs[:1]), theirs[1:]]), check).verdict == "differs"


@pytest.mark.parametrize(
    ("more_flow", "more_cost", "verdict"), [(0, 0, "matches"), (1, 0, "differs"), (0, 500, "differs")]
)
def test_a_tied_routing_must_keep_the_flow_and_the_cost_of_the_link(more_flow, more_cost, verdict):
    ours = printed("table_6_31").astype({"flow": float})
    link, flow = ours[["transport_cost", "total_cost_2"]].sum(), ours.flow.sum()
    ours.loc[:1, "flow"] += [100, more_flow - 100]
    ours["transport_cost"] = link.transport_cost * ours.flow / flow
    ours["total_cost_2"] = (link.total_cost_2 + more_cost) * ours.flow / flow
    ours["total_cost_1"] = ours.transport_cost + (ours.total_cost_2 - ours.transport_cost).mean()
    check = Check(PAIR, reversible=True, tie=among_printed_users, relative=5e-7)
    found = judge("table_6_31", mirrored(ours), check)
    assert found.verdict == verdict
    assert (f"{MIRRORED} {TIED}" in found.note) == (verdict == "matches")
