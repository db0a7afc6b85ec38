"""Chapter 3's tables against the print, and that each check can fail."""

import pandas as pd
import pytest

import hubnet as hn
from study import chapter3
from study.chapters import check_for
from study.verdicts import MIRRORED, judge
from tests.study.running import run_notebook

#: Each table's verdict, and a column in which a wrong number must be noticed.
EXPECTED = {
    1: ("erratum", "total_cost"),
    2: ("input", "threshold"),
    3: ("input", "slope"),
    4: ("erratum", "fixed_cost"),
    5: ("erratum", "transport_cost_piece_4"),
    6: ("improves", "total_cost"),
    7: ("matches", "total_cost_coalition"),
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
def tables(run):
    return {number: run.tables[f"table_3_{number:02}"] for number in EXPECTED}


def test_the_programs_in_the_notebook_agree_with_the_library(run):
    ours = [run.hub_optimum, run.apart_optimum, run.envelope_optimum, run.printed_optimum]
    library = [design.total_cost for design in (run.hubs, run.apart, run.envelope, run.unlimited)]
    assert ours == pytest.approx(library, rel=1e-7)
    assert ours == pytest.approx([1729.1785, 1806.4450, 1381.4433, 1381.4433], abs=1e-4)
    assert not {3, 4} <= set(run.apart.hubs)


def test_the_lagrangian_bound_rises_to_the_optimum_and_never_past_it(run):
    assert run.bounds[0] == 0
    assert run.envelope.total_cost - 0.05 < run.bounds.max() <= run.envelope.total_cost
    assert run.cab10_bound == pytest.approx(524.53, abs=0.05)  # The linear relaxation, from HiGHS.


def test_the_tabu_search_reaches_the_optimum_and_then_goes_uphill(run):
    costs = run.tables["six_node_tabu"].cost
    assert costs.min() == pytest.approx(run.hubs.total_cost)
    assert costs[0] > costs.min() < costs[costs.idxmin() + 1]


@pytest.mark.parametrize("number", EXPECTED)
def test_each_table_earns_its_verdict_and_a_wrong_number_loses_it(tables, number):
    name, table, (verdict, column) = f"table_3_{number:02}", tables[number], EXPECTED[number]
    found = judge(name, table, check_for(name))
    assert found.verdict == verdict, found.note
    assert judge(name, table.assign(**{column: table[column] + 1}), check_for(name)).verdict == "differs"


def test_our_shares_add_up_where_the_printed_ones_do_not(tables, run):
    for numbers, design in (((13, 14), run.unlimited), ((15, 16, 17), run.limited)):
        bills = pd.concat(tables[number] for number in numbers)
        assert bills[["total_cost_1", "total_cost_2"]].sum().tolist() == pytest.approx(
            [design.total_cost] * 2
        )
    assert tables[7].filter(like="total").sum().tolist() == pytest.approx([1729.18] * 4, abs=0.005)


def test_our_coalition_shares_treat_mirror_images_alike(tables):
    paid, mirror = tables[7].set_index(["origin", "destination"]), {3: 4, 4: 3, 5: 6, 6: 5}
    pd.testing.assert_series_equal(
        paid.total_cost_half_shares, paid.rename(index=mirror).total_cost_half_shares.sort_index()
    )


@pytest.mark.parametrize(("number", "max_legs"), [(14, None), (15, 3), (17, 3)])
def test_a_design_and_its_mirror_image_earn_the_same_verdict(run, number, max_legs):
    name, design = f"table_3_{number}", run.direct[1, max_legs]
    links = design.links.rename(columns={"from": "to", "to": "from"})
    mirror = hn.replay_p2p(run.network, run.curve, links, printed=True, max_legs=max_legs)
    both = [chapter3.bill_tables({None: x, 3: x})[name] for x in (design, mirror)]
    found = [judge(name, table, check_for(name)) for table in both]
    assert [x.verdict for x in found] == ["erratum", "erratum"]
    assert sorted(MIRRORED in x.note for x in found) == [False, True]


def test_table_3_7_as_earlier_notebooks_wrote_it_does_not_fail_the_run(tables):
    earlier = tables[7].assign(total_cost_coalition=tables[7].total_cost_half_shares)
    assert judge("table_3_07", earlier, check_for("table_3_07")).verdict == "erratum"
