"""Chapter 3's tables against the print, and that each check can fail."""

import pandas as pd
import pytest

from study import chapter3
from study.chapters import check_for
from study.link_bills import p2p_bills, with_routing
from study.verdicts import judge
from tests.study.running import run_notebook

#: Each table's verdict, and a column in which a wrong number must be noticed.
EXPECTED = {
    1: ("unexplained", "total_cost"),
    2: ("input", "threshold"),
    3: ("input", "slope"),
    4: ("erratum", "fixed_cost"),
    5: ("erratum", "transport_cost_piece_4"),
    6: ("improves", "total_cost"),
    7: ("erratum", "total_cost_global"),
    8: ("matches", "coalitions"),
    9: ("matches", "coalitions"),
    10: ("erratum", "fixed_cost"),
    11: ("unrecoverable", "group_cost_23"),
    12: ("unexplained", "fixed_cost_23"),
    13: ("erratum", "total_cost_2"),
    14: ("erratum", "transport_cost"),
    15: ("erratum", "total_cost_1"),
    16: ("matches", "total_cost_2"),
    17: ("erratum", "total_cost_2"),
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_notebook("03_methodology", tmp_path_factory.mktemp("run"), quick=True)


@pytest.fixture
def replayed(run):
    return run.replayed


@pytest.fixture
def tables(run):
    return {number: run.tables[f"table_3_{number:02}"] for number in EXPECTED}


def test_the_program_in_the_notebook_finds_the_proved_optimum(run):
    assert run.model.objective_value == pytest.approx(1729.1785, abs=1e-4)
    assert {link: piece for link, piece in run.built.items() if piece > 1} == {(2, 3): 5, (2, 4): 5}


def test_the_tabu_search_reaches_the_optimum_and_then_goes_uphill(run):
    costs = run.tables["six_node_tabu"].cost
    assert costs.min() == pytest.approx(run.hubs.total_cost)
    assert costs[0] > costs.min() < costs[costs.idxmin() + 1]


def test_figure_3_6_sends_b_to_c_through_h3_as_the_text_does(run):
    drawn = chapter3.tie_as_printed(run.together)
    assert drawn.routes.query("origin >= 5 and destination >= 5").path.tolist() == [[5, 4, 6], [6, 4, 5]]
    assert drawn.total_cost == pytest.approx(run.together.total_cost)


@pytest.mark.parametrize("number", EXPECTED)
def test_each_table_earns_its_verdict_and_a_wrong_number_loses_it(tables, number):
    name, table, (verdict, column) = f"table_3_{number:02}", tables[number], EXPECTED[number]
    found = judge(name, table, check_for(name))
    assert found.verdict == verdict, found.note
    assert judge(name, table.assign(**{column: table[column] + 1}), check_for(name)).verdict == "differs"


def test_our_shares_add_up_where_the_printed_ones_do_not(tables, replayed):
    for numbers, design in (((13, 14), replayed[None]), ((15, 16, 17), replayed[3])):
        bills = pd.concat(tables[number] for number in numbers)
        assert bills[["total_cost_1", "total_cost_2"]].sum().tolist() == pytest.approx(
            [design.total_cost] * 2
        )
    assert tables[7].filter(like="total").sum().tolist() == pytest.approx([1729.18] * 3, abs=0.005)


def test_our_coalition_shares_treat_mirror_images_alike(tables):
    paid, mirror = tables[7].set_index(["origin", "destination"]), {3: 4, 4: 3, 5: 6, 6: 5}
    pd.testing.assert_series_equal(
        paid.total_cost_coalition, paid.rename(index=mirror).total_cost_coalition.sort_index()
    )


def test_a_routing_that_loses_flow_or_costs_more_is_refused(replayed):
    design = replayed[3]
    bills = p2p_bills(design)
    with pytest.raises(ValueError, match="do not carry"):
        with_routing(design, bills.query("not (origin == 1 and destination == 2)"))
    others = bills.query("not (origin == 2 and destination == 3)")
    detour = pd.DataFrame({"origin": 2, "destination": 3, "link_from": [2, 4], "link_to": [4, 3], "flow": 10})
    with pytest.raises(ValueError, match="this routing costs"):
        with_routing(design, pd.concat([others, detour]))
