"""Chapter 6's tables against the print, and how its notebook settles a sample."""

import contextlib
from itertools import combinations
from types import SimpleNamespace

import pandas as pd
import pytest

import hubnet as hn
from hubnet.workflow import Workbook
from study import chapter6
from study.chapters import check_for
from study.tables import curve_table, threshold_table
from study.verdicts import judge, printed

VERDICTS = dict.fromkeys([1, 2, 11, 12, 54], "input") | dict.fromkeys([5, 6, 50, 51, 52], "erratum")


@pytest.fixture(scope="module", params=["as printed", "reversed"])
def tables(request):
    """The hub networks are solved. A proof of the point-to-point ones is slow, so their links are given."""
    cab10, cab15, curve = hn.load_network("cab10"), hn.load_network("cab15"), hn.load_curve("cab10:3")
    on_cab15 = {
        number: hn.design_hubs(cab15, hn.load_curve(f"cab15:{number}"), p=3, hubs=hubs, threads=1)
        for number, hubs in {1: [4, 7, 12], 2: [4, 7, 12], 3: [4, 7, 12], 4: None}.items()
    }
    turned = {"from": "to", "to": "from"} if request.param == "reversed" else {}
    direct = {
        legs: hn.replay_p2p(
            cab10, curve, chapter6.printed_links(legs).rename(columns=turned), printed=True, max_legs=legs
        )
        for legs in (None, 3)
    }
    result = hn.compare(hn.design_hubs(cab10, curve, p=3, threads=1), direct[3])
    return {
        "table_6_01": threshold_table("cab15"),
        "table_6_02": curve_table("cab15"),
        "table_6_11": threshold_table("cab10"),
        "table_6_12": curve_table("cab10"),
        **chapter6.hub_link_tables(on_cab15),
        **chapter6.p2p_link_tables(direct),
        "table_6_48": chapter6.hub_table(result.first),
        "table_6_49": chapter6.cost_table(result.second),
        **chapter6.preference_tables(result),
        "table_6_53": chapter6.degree_table(result),
        "table_6_54": chapter6.sample_city_table(),
    }


@pytest.mark.parametrize("number", [1, 2, 3, *range(5, 55)])
def test_each_table_earns_its_verdict(tables, number):
    name = f"table_6_{number:02}"
    found = judge(name, tables[name], check_for(name))
    assert found.verdict == VERDICTS.get(number, "matches"), found.note


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("table_6_05", "fixed_cost"),
        ("table_6_06", "transport_cost"),
        ("table_6_30", "total_cost_2"),
        ("table_6_31", "total_cost_2"),
        ("table_6_50", "total_cost_fdptp"),
        ("table_6_51", "total_cost_fdmap"),
    ],
)
def test_a_wrong_number_loses_the_verdict(tables, name, column):
    wrong = tables[name].assign(**{column: tables[name][column] + 100})
    assert judge(name, wrong, check_for(name)).verdict == "differs"


def test_only_the_tables_at_hubs_that_are_not_the_best_take_anything_from_print():
    assert [x for x in range(1, 57) if check_for(f"table_6_{x:02}").basis == "replayed"] == [3, 5, 6]


def test_a_hub_bill_can_be_worked_out_by_hand(tables):
    # Chicago to Cleveland has piece 5 and half of the link's printed two-way flow of 373,396.
    by_hand = hn.load_network("cab10").distance[3, 5] * 35_119 * (0.2 + 63_750 / (373_396 / 2))
    bill = tables["table_6_50"].query("origin == 4 and destination == 6").total_cost_fdmap.item()
    assert bill == pytest.approx(by_hand)


def test_only_one_set_of_hubs_gives_the_printed_cost_of_sample_7():
    design, cost = chapter6.printed_sample_7_hubs(), printed("table_6_55").total_cost[0]
    designs = (
        hn.design_hubs(design.network, design.curve, hubs=hubs, threads=1)
        for hubs in combinations(design.network.labels, 3)
    )
    assert [x.hubs for x in designs if abs(x.unit_cost - cost) < 0.005] == [design.hubs]
    assert design.unit_cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("number", "two_way", "one_way", "verdict"),
    [
        (
            7,
            "1-24-2 1-25-5 3-17-5 3-25-2 17-18-2 17-25-5 18-25-3 20-25-5 24-25-2",
            "8-15-4 8-22-5 15-25-5 22-15-5 25-8-5",
            "unexplained",
        ),
        (8, "2-11-2 4-11-5 7-8-2 7-10-4 7-11-5 7-14-4 8-11-5 8-12-5 8-19-2 11-15-4 12-19-2", "", "matches"),
    ],
)
def test_the_printed_samples(number, two_way, one_way, verdict):
    """The links, as from-to-piece, are those that the notebook's long search finds."""
    name, curve = chapter6.SAMPLE_TABLES[number], hn.load_curve("cab10:3")
    hubs = hn.design_hubs(chapter6.printed_sample(number), curve, p=3, method="exact", threads=1)
    links = [[*map(int, link.split("-"))] for link in f"{two_way} {one_way}".split()]
    links += [[head, tail, piece] for tail, head, piece in links[: len(two_way.split())]]
    links = pd.DataFrame(links, columns=["from", "to", "piece"])
    table = chapter6.cost_table(
        hubs, hn.replay_p2p(hubs.network, hubs.curve, links, printed=True, max_legs=3)
    )
    assert judge(name, table, check_for(name)).verdict == verdict
    for row, change in ((1, 0.03), (1, -5), (0, -5)):
        wrong = table.copy()
        wrong.loc[row, ["total_cost", "transport_cost"]] += change
        assert judge(name, wrong, check_for(name)).verdict == "differs"


@pytest.fixture(scope="module")
def thin(tmp_path_factory):
    """The notebook's experiments with one model, given bare, and a curve that no sample can reach."""
    values = {"samples": 1, "sample_size": 5, "sample_curve": "50%@1e9", "sample_models": "printed"}
    with contextlib.chdir(tmp_path_factory.mktemp("thin")):
        return Workbook(quick=True, **values).experiments("06_cost_allocation")


def test_one_model_may_be_given_bare(thin):
    assert list(thin.tables) == ["printed"]


def test_a_sample_too_thin_for_the_printed_model_is_reported(thin):
    rows = thin.results[thin.results.setting.str.contains("50%@1e9")]
    assert rows.winner.tolist() == ["no design", "no design"]


def test_the_notebook_solves_the_samples_of_table_6_54(thin):
    for number, (hubs, _) in thin.his_samples.items():
        assert hubs.network.labels == chapter6.printed_sample(number).labels
    assert list(thin.his_samples) == [7, 8]


@pytest.mark.parametrize(
    ("cost", "bound", "winner"),
    [
        (0.99, 0.5, "point-to-point"),
        (1.2, 1.01, "hub"),
        (1.01, 0.99, "unsettled"),
        (1, 0.9, "unsettled"),
        (1, 1, "tie"),
    ],
)
def test_a_winner_is_named_only_when_it_is_proved(thin, cost, bound, winner):
    rival = SimpleNamespace(
        total_cost=cost, lower_bound=bound, status="optimal" if cost == bound else "feasible"
    )
    assert thin.winner(SimpleNamespace(total_cost=1), rival) == winner
