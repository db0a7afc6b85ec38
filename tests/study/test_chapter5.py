"""Chapter 5 against the printed tables."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet._released import chapter5 as released
from hubnet._released import chapter5_words
from study import chapter5
from study.chapter5_routes import asymmetric_pair, circling_routes, mixed_route, split_pair
from study.parameters import Parameters
from study.tables import costs, curve_table, threshold_table
from study.verdicts import judge, printed

PRINTED = released.printed_cases(Parameters())
SOLVED = {}


def solve(case):
    if case.key not in SOLVED:
        solver = hn.design_hubs if case.kind == "hub" else hn.design_p2p
        SOLVED[case.key] = solver(case.network, case.curve, **case.options, threads=1)
    return SOLVED[case.key]


def verdict(identifier, table):
    return judge(identifier, table, chapter5.CHECKS[identifier]).verdict


@cache
def rivals():
    return {
        label: {model: solve(x) for model, x in cases.items()}
        for label, cases in released.rival_cases(Parameters()).items()
    }


def by_piece():
    return chapter5.piece_table(released.replay("table_5_07"), released.replay("table_5_08"))


def rerouted(design, links):
    return hn.replay_p2p(design.network, design.curve, links, printed=True, max_legs=design.max_legs)


@pytest.mark.parametrize(
    ("dataset", "ranges", "pieces"),
    [("cab10", "table_5_02", "table_5_03"), ("cab15", "table_5_10", "table_5_11")],
)
def test_the_bundled_curves_are_the_printed_ones(dataset, ranges, pieces):
    assert verdict(ranges, threshold_table(dataset)) == verdict(pieces, curve_table(dataset)) == "input"


@pytest.mark.parametrize("identifier", chapter5.LINK_TABLES)
def test_a_replay_returns_every_printed_flow(identifier):
    table = chapter5.link_table(released.replay(identifier))
    assert verdict(identifier, table) == "matches"
    table.loc[0, "flow"] += 1
    assert verdict(identifier, table) == "differs"


@pytest.mark.parametrize(
    ("links", "totals", "row"),
    [("table_5_07", "table_5_06", 0), ("table_5_08", "table_5_04", 2), ("table_5_09", "table_5_04", 0)],
)
def test_a_replay_returns_the_printed_costs(links, totals, row):
    found = costs(released.replay(links))
    assert found == pytest.approx(printed(totals).loc[row, list(found)].to_dict(), abs=0.005)


def test_table_5_12_is_the_optimum_of_curve_4_and_impossible_under_curve_1():
    ours, theirs = solve(PRINTED["cab15:4", None]), released.replay("table_5_12")
    assert ours.status == "optimal"
    assert theirs.unit_cost == pytest.approx(732.4009, abs=5e-5)
    assert ours.total_cost == pytest.approx(theirs.total_cost, rel=1e-9)
    links, thresholds = printed("table_5_12"), np.array(hn.load_curve("cab15:1").thresholds)
    assert (links.flow < thresholds[links.piece - 1]).sum() == 22


def test_our_own_solves_give_tables_5_4_and_5_5():
    direct = chapter5.cost_table({x: solve(PRINTED[f"cab10:{x}", None]) for x in (1, 2, 3)})
    hubs = chapter5.cost_table({number: designs["hub"] for number, designs in rivals().items()})
    assert verdict("table_5_04", direct) == verdict("table_5_05", hubs) == "matches"
    assert set(direct.status) == set(hubs.status) == {"optimal"}


@pytest.mark.parametrize("identifier", ["table_5_08", "table_5_09"])
def test_our_own_optimum_ties_with_the_printed_design(identifier):
    ours = solve(PRINTED[chapter5.LINK_TABLES[identifier]])
    assert ours.total_cost == pytest.approx(released.replay(identifier).total_cost, rel=1e-9)
    assert verdict(identifier, chapter5.link_table(released.to_tabulate(identifier, ours))) == "matches"


def test_a_reversed_design_is_tabulated_in_the_printed_direction():
    theirs = released.replay("table_5_07")
    ours = rerouted(theirs, theirs.links.rename(columns={"from": "to", "to": "from"}))
    assert released.against_print({"table_5_07": ours}).our_design_is.tolist() == ["its reversal"]
    assert released.to_tabulate("table_5_07", ours) is theirs
    assert verdict("table_5_06", chapter5.cost_table({3: ours})) == "matches"


def test_a_dearer_solve_cannot_hide_behind_the_replay():
    theirs = released.replay("table_5_07")
    ours = rerouted(theirs, theirs.links.replace({"piece": {5: 4}}))
    assert (chapter5.likeness(ours, theirs), chapter5.likeness(theirs, ours)) == ("dearer", "cheaper")
    assert verdict("table_5_07", chapter5.link_table(released.to_tabulate("table_5_07", ours))) == "differs"
    assert verdict("table_5_06", chapter5.cost_table({3: ours})) == "differs"


def test_table_5_1_contradicts_the_printed_totals_and_bills_and_ours_does_not():
    ours, theirs = (x.filter(like="piece") for x in (by_piece(), printed("table_5_01")))
    totals = [printed("table_5_06").total_cost[0], printed("table_5_04").total_cost[2]]
    bills = [[chapter5.billed(legs, piece) for piece in range(1, 6)] for legs in (3, None)]
    assert ours.sum(axis=1).tolist() == pytest.approx(totals, abs=0.005)
    assert ours.fillna(0).to_numpy() == pytest.approx(np.array(bills), abs=0.005)
    assert ((theirs.sum(axis=1) - totals).abs() > 4).all()
    assert ((ours - theirs).abs() > 0.005).to_numpy().sum() == 3
    assert verdict("table_5_01", by_piece()) == "unexplained"


@pytest.mark.parametrize(("row", "piece"), [(0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (1, 5)])
def test_table_5_1_excuses_no_wrong_cell_of_ours(row, piece):
    table = by_piece()
    table.loc[row, f"total_cost_piece_{piece}"] += 0.02
    assert verdict("table_5_01", table) == "differs"


def test_hubs_win_only_against_the_ban_on_piece_1():
    table = chapter5.comparison_table(rivals())
    cost = table.pivot_table("total_cost", "curve", "network")
    assert (cost.hub < cost.printed).tolist() == [True, True, False]
    assert (cost.envelope < cost[["hub", "printed"]].min(axis=1)).all()
    assert ((table.percent_of_miles_undiscounted == 0) == (table.network == "printed")).all()


def test_the_asymmetric_example_returns_another_way():
    out, back = asymmetric_pair(released.replay("table_5_07")).path
    assert (out[0], out[-1]) == (back[-1], back[0])
    assert out != back[::-1]


def test_the_split_example_carries_one_pair_and_fills_a_link_to_its_threshold():
    design = released.replay("table_5_07")
    routes, index = split_pair(design), design.network.index
    assert sorted(routes.path) == [[4, 7, 8], [4, 8]]
    assert routes.flow.sum() == pytest.approx(design.network.flow[index(4), index(8)])
    assert design.link_flows[index(7), index(8)] == pytest.approx(design.curve.thresholds[1])


def test_a_route_that_circles_fills_its_link_to_the_threshold_and_is_explained():
    design = released.replay("table_5_09")
    cleveland, baltimore = map(design.network.index, (6, 2))
    assert design.link_flows[cleveland, baltimore] == pytest.approx(design.curve.thresholds[1])
    assert circling_routes(design).flow.sum() == pytest.approx(2465)
    longest, circle = chapter5_words.shape(design).split("\n\n")
    assert longest.count("Cleveland") <= 1
    assert "Cleveland → Baltimore → Cleveland" in circle
    assert "circle" not in chapter5_words.shape(released.replay("table_5_08"))


def test_only_the_envelope_model_mixes_piece_1_with_a_discount():
    design = rivals()[1]["envelope"]
    (path,) = mixed_route(design).path
    pieces = [design.pieces[leg] for leg in pairwise(map(design.network.index, path))]
    assert min(pieces) == 1 < max(pieces)
    assert mixed_route(rivals()[1]["printed"]).empty


def test_a_network_of_nonstop_flights_has_no_examples():
    nothing = pd.DataFrame(columns=["from", "to", "piece"])
    design = hn.replay_p2p(hn.load_network("cab10"), hn.load_curve("cab10:1"), nothing, max_legs=1)
    assert all(find(design).empty for find in (asymmetric_pair, split_pair, mixed_route))


def test_each_long_solve_is_a_repeatable_job_of_its_own():
    jobs = chapter5.jobs(Parameters())
    sizes = {"cab10", "cab15", "cab20", "cab25"}
    assert {job.name for job in jobs} >= {f"{name} envelope three legs" for name in sizes}
    assert {job.name for job in jobs} >= {"cab10 printed three legs", "cab15 printed", "cab25 envelope"}
    for job in jobs:
        (case,) = job.cases
        assert case.options["method"]
        assert "time_limit" not in case.options
    assert chapter5.jobs(Parameters(quick=True)) == []


def test_other_data_changes_the_comparison_and_leaves_the_printed_problems_alone():
    config = Parameters(dataset="cab25", curves=[2], p=4)
    (cases,) = released.rival_cases(config).values()
    assert list(cases) == ["hub", "envelope"]
    assert (cases["hub"].options["p"], cases["envelope"].network.size) == (4, 25)
    assert cases["envelope"].key in {job.cases[0].key for job in chapter5.jobs(config)}
    assert [x.key for x in released.printed_cases(config).values()] == [x.key for x in PRINTED.values()]
