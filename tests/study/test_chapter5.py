"""Chapter 5 against the printed tables."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from study import chapter5
from study.tables import curve_table, threshold_table
from study.verdicts import MIRRORED, judge, printed
from tests.study.running import run_notebook

#: The curve behind each table of links that has no hop limit.
CURVES = {"table_5_08": "cab10:3", "table_5_09": "cab10:1", "table_5_12": "cab15:4"}


def problem(spec):
    return hn.load_network(spec.partition(":")[0]), hn.load_curve(spec)


@cache
def solved(spec):
    return hn.design_p2p(*problem(spec), printed=True, method="exact", threads=1)


def with_hop_limit(columns=("from", "to", "piece")):
    """Table 5.7's links, routed afresh. Proving that design is left to ``make``, as it takes a minute."""
    links = printed("table_5_07")[["link_from", "link_to", "piece"]].set_axis(columns, axis="columns")
    return hn.replay_p2p(*problem("cab10:3"), links, printed=True, max_legs=3)


def verdict(identifier, table):
    return judge(identifier, table, chapter5.CHECKS[identifier]).verdict


@cache
def by_piece():
    return chapter5.piece_table(with_hop_limit(), solved("cab10:3"))


@pytest.mark.parametrize(
    ("dataset", "ranges", "pieces"),
    [("cab10", "table_5_02", "table_5_03"), ("cab15", "table_5_10", "table_5_11")],
)
def test_the_bundled_curves_are_the_printed_ones(dataset, ranges, pieces):
    assert verdict(ranges, threshold_table(dataset)) == verdict(pieces, curve_table(dataset)) == "input"


@pytest.mark.parametrize("identifier", CURVES)
def test_our_own_optimum_has_every_printed_link_and_flow(identifier):
    design = solved(CURVES[identifier])
    table = chapter5.link_table(design)
    assert (design.status, verdict(identifier, table)) == ("optimal", "matches")
    table.loc[0, "flow"] += 1
    assert verdict(identifier, table) == "differs"


def test_our_own_solves_give_tables_5_4_and_5_5():
    specs = {number: f"cab10:{number}" for number in (1, 2, 3)}
    direct = chapter5.cost_table({number: solved(spec) for number, spec in specs.items()})
    hubs = chapter5.cost_table(
        {x: hn.design_hubs(*problem(spec), p=3, threads=1) for x, spec in specs.items()}
    )
    assert verdict("table_5_04", direct) == verdict("table_5_05", hubs) == "matches"
    assert set(direct.status) == set(hubs.status) == {"optimal"}


def test_the_mirror_image_of_table_5_7_matches_and_the_note_says_so():
    mirror = with_hop_limit(("to", "from", "piece"))
    found = judge("table_5_07", chapter5.link_table(mirror), chapter5.CHECKS["table_5_07"])
    assert (found.verdict, found.note) == ("matches", MIRRORED)
    assert verdict("table_5_06", chapter5.cost_table({3: mirror})) == "matches"


def test_a_dearer_design_on_the_same_links_differs():
    links = with_hop_limit().links.replace({"piece": {5: 4}})
    dearer = hn.replay_p2p(*problem("cab10:3"), links, printed=True, max_legs=3)
    assert verdict("table_5_07", chapter5.link_table(dearer)) == "differs"
    assert verdict("table_5_06", chapter5.cost_table({3: dearer})) == "differs"


def test_table_5_1_contradicts_the_printed_totals_and_bills_and_ours_does_not():
    ours, theirs = (x.filter(like="piece") for x in (by_piece(), printed("table_5_01")))
    totals = [printed("table_5_06").total_cost[0], printed("table_5_04").total_cost[2]]
    bills = [
        pd.concat(printed(f"table_6_{x}") for x in numbers) for numbers in (range(28, 48), range(13, 28))
    ]
    billed = [[x.total_cost_2[x.piece == piece].sum() for piece in range(1, 6)] for x in bills]
    passengers = hn.load_network("cab10").total_flow
    assert ours.sum(axis=1).tolist() == pytest.approx(totals, abs=0.005)
    assert ours.fillna(0).to_numpy() == pytest.approx(np.array(billed) / passengers, abs=0.005)
    assert ((theirs.sum(axis=1) - totals).abs() > 4).all()
    assert verdict("table_5_01", by_piece()) == "unexplained"
    assert len(bills[1].query("link_from == 6 and link_to == 3")) == 17


@pytest.mark.parametrize(("row", "piece"), [(0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (1, 5)])
def test_table_5_1_excuses_no_wrong_cell_of_ours(row, piece):
    table = by_piece().copy()
    table.loc[row, f"total_cost_piece_{piece}"] += 0.02
    assert verdict("table_5_01", table) == "differs"


def test_other_data_change_the_comparison_and_leave_the_printed_problems_alone(tmp_path):
    run = run_notebook("05_point_to_point", tmp_path, dataset="six-node", curves=[2], p=2, quick=True)
    (rivals,) = run.rivals.values()
    assert (len(rivals["hub"].hubs), rivals["printed"].network.size) == (2, 6)
    assert rivals["envelope"].total_cost < rivals["hub"].total_cost
    assert verdict("table_5_05", run.tables["table_5_05"]) == "matches"
