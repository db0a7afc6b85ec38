"""Chapter 4 and the appendix against the printed tables."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from study import appendix, chapter4
from study.parameters import Parameters
from study.tables import curve_table, hub_row, printed_hubs, row_design, threshold_table
from study.verdicts import Check, judge, printed
from tests.study.running import run_notebook

DATASETS = {"04": "cab20", "05": "cab20", "06": "cab20", "09": "cab25", "12": "cab100", "13": "cab100"}


@cache
def solved(identifier):
    """Our design for each row of a printed table."""
    dataset, theirs = DATASETS[identifier[-2:]], printed(identifier)
    held = (4, 7, 17) if identifier == "table_4_06" else None
    solve = partial(hn.design_hubs, hn.load_network(dataset), p=3, hubs=held, method="exact", threads=1)
    if "alpha" in theirs:
        return {alpha: solve(alpha=alpha) for alpha in theirs.alpha}
    return {number: solve(hn.load_curve(f"{dataset}:{number}")) for number in theirs.cost_function}


def ours(identifier):
    return chapter4.hub_table(identifier, solved(identifier), Parameters())


@pytest.mark.parametrize(
    ("identifier", "verdict", "note"),
    [
        ("table_4_04", "matches", "functions 12 and 15"),
        ("table_4_05", "matches", ""),
        ("table_4_06", "matches", ""),
        ("table_4_09", "erratum", "last slope of 0.26"),
        ("table_4_12", "improves", "cost_function 1, 2, 5, 6, 8, 10. The printed design replays to its"),
        (
            "table_4_13",
            "improves",
            "alpha 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8. The printed design replays to its",
        ),
    ],
)
def test_every_row_is_proved_and_earns_its_verdict(identifier, verdict, note):
    found = judge(identifier, ours(identifier), chapter4.CHECKS[identifier])
    assert found.verdict == verdict
    assert note in found.note
    assert set(ours(identifier).status) == {"optimal"}


def test_only_undiscounted_trips_between_two_hubs_count_as_spokes():
    designs = solved("table_4_04")
    left_out = {
        x: design.link_flows.sum() - hub_row(design)["interhub_flow"] for x, design in designs.items()
    }
    own = 2 * hn.load_network("cab20").flow[3, 6]
    assert {x: flow for x, flow in left_out.items() if flow} == {12: own, 15: own}


@pytest.mark.parametrize(
    ("identifier", "odd_rows"),
    [
        ("table_4_04", []),
        ("table_4_05", []),
        ("table_4_09", [3]),
        ("table_4_12", []),
        ("table_4_13", []),
    ],
)
def test_printed_rows_replay_to_their_printed_flows_and_costs(identifier, odd_rows):
    theirs = printed(identifier)
    designs = [row_design(DATASETS[identifier[-2:]], row) for row in theirs.to_dict("records")]
    replayed = pd.DataFrame(map(hub_row, designs, map(printed_hubs, theirs.to_dict("records"))))
    wrong = ((replayed - theirs[replayed.columns].fillna(0)).abs() > 0.005).any(axis="columns")
    assert theirs.iloc[:, 0][wrong].tolist() == odd_rows


def test_the_inputs_are_as_printed():
    tables = {"table_4_01": chapter4.flow_table(hn.load_network(f"cab{n}") for n in (10, 15, 20, 25, 100))}
    for dataset, ranges, pieces in [("cab20", "02", "03"), ("cab25", "07", "08"), ("cab100", "10", "11")]:
        tables |= {f"table_4_{ranges}": threshold_table(dataset), f"table_4_{pieces}": curve_table(dataset)}
    for identifier, table in tables.items():
        assert judge(identifier, table, chapter4.CHECKS[identifier]).largest_difference == 0


@pytest.mark.parametrize("column", ["total_cost", "flow_12", "piece_23", "hub_1"])
def test_the_slip_in_table_4_9_excuses_no_wrong_cell_of_ours(column):
    table = ours("table_4_09")
    table.loc[2, column] -= 1
    assert judge("table_4_09", table, chapter4.CHECKS["table_4_09"]).verdict == "differs"


def test_three_methods_agree_with_print_and_the_notebook_takes_its_grid(tmp_path):
    tables = run_notebook("04_hub_networks", tmp_path, quick=True, alphas=[0.35, 0.9]).tables
    assert tables["table_4_05"].alpha.tolist() == tables["table_4_13"].alpha.tolist() == [0.35, 0.9]
    assert tables["table_4_09_curve_3"].total_cost.round(2).tolist() == [933.98, 959.97, 961.92, 963.87]
    assert tables["hubs_by_method"].loc[0, ["exact", "mip", "kim"]].tolist() == pytest.approx([624.0786] * 3)
    search = tables["hubs_kim"]
    assert len(search) == 6
    assert search.our_search.tolist() == pytest.approx(search.optimum.tolist())
    assert search.printed.tolist() == pytest.approx(search.optimum.tolist(), abs=0.005)


def test_overrides_choose_the_network_the_curves_and_the_number_of_hubs(tmp_path):
    parameters = {"dataset": "cab10", "p": 4, "curves": [2, "50%@9000"], "quick": True}
    table = run_notebook("04_hub_networks", tmp_path, **parameters).tables["table_4_04"]
    assert table.cost_function.tolist() == ["2", "50%@9000"]
    assert table.interhub_flow.tolist() == table.filter(regex=r"flow_\d").sum(axis="columns").tolist()
    assert table.filter(like="piece_").shape == (2, 6)


def test_the_distances_show_that_table_a_2_swaps_the_charlestons(tmp_path):
    misfit = (
        run_notebook("appendix_data", tmp_path, dataset="six-node").tables["charlestons"].set_index("node")
    )
    as_printed = [misfit.at[node, printed("table_a_02").set_index("node").state[node]] for node in (17, 18)]
    assert min(as_printed) > 200
    assert np.diag(misfit[["South Carolina", "West Virginia"]]).max() < 10
    cities = appendix.cities("cab100")
    assert judge("table_a_02", cities, appendix.CHECKS["table_a_02"]).verdict == "erratum"
    assert judge("table_a_02", cities, Check(("node",))).note.startswith("2 of 300 cells differ")


def test_the_other_appendix_tables_are_as_printed():
    six = hn.load_network("six-node")
    tables = [
        appendix.cities("cab25"),
        appendix.pair_table(six, "distance"),
        appendix.pair_table(six, "flow"),
    ]
    for identifier, table in zip(["table_a_01", "table_a_03", "table_a_04"], tables, strict=True):
        assert judge(identifier, table, appendix.CHECKS[identifier]).verdict == "input"
