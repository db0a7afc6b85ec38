"""Chapter 6's tables against the print, the stability of its shares, and the samples."""

from itertools import combinations
from types import SimpleNamespace

import pandas as pd
import pytest

import hubnet as hn
from hubnet._released import chapter6 as released
from hubnet._released import chapter6_words
from hubnet.workflow import store as stored
from study import chapter6, chapter6_samples
from study.chapters import check_for
from study.parameters import Parameters
from study.tables import curve_table, threshold_table
from study.verdicts import judge, printed
from tests.study.running import run_notebook

VERDICTS = dict.fromkeys([1, 2, 11, 12, 54], "input") | dict.fromkeys([5, 6, 50, 51, 52], "erratum")


@pytest.fixture(scope="module")
def solve(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    return lambda case: stored.solve(case, store, threads=1)


@pytest.fixture(scope="module")
def tables(solve):
    result = chapter6.printed_comparison()
    return {
        "table_6_01": threshold_table("cab15"),
        "table_6_02": curve_table("cab15"),
        "table_6_11": threshold_table("cab10"),
        "table_6_12": curve_table("cab10"),
        **released.hub_bill_tables(),
        **released.p2p_bill_tables(),
        "table_6_48": chapter6.hub_table(solve(released.rival_cases(result.first.network, Parameters())[0])),
        "table_6_49": chapter6.cost_table(result.second),
        **chapter6.preference_tables(result),
        "table_6_53": chapter6.degree_table(result),
        "table_6_54": chapter6.sample_city_table(),
    }


@pytest.mark.parametrize("number", [1, 2, 3, *range(5, 55)])
def test_each_replayed_table_earns_its_verdict(tables, number):
    name = f"table_6_{number:02}"
    found = judge(name, tables[name], check_for(name))
    assert found.verdict == VERDICTS.get(number, "matches"), found.note


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("table_6_05", "fixed_cost"),
        ("table_6_06", "transport_cost"),
        ("table_6_30", "total_cost_2"),
        ("table_6_51", "total_cost_fdmap"),
    ],
)
def test_a_wrong_number_loses_the_verdict(tables, name, column):
    wrong = tables[name].assign(**{column: tables[name][column] + 100})
    assert judge(name, wrong, check_for(name)).verdict == "differs"


def test_the_printed_market_shares_need_the_swapped_fixed_costs(tables):
    slipped = chapter6.with_fixed_costs_swapped(tables["table_6_50"])
    for_hubs = slipped[slipped.difference < 0]
    assert len(for_hubs) == 23
    assert for_hubs.flow.sum() / slipped.flow.sum() == pytest.approx(0.28, abs=0.005)
    result = chapter6.printed_comparison()
    assert result.counts == {"first": 25, "second": 65, "neither": 0}
    # Chicago to Cleveland has piece 5 and half of the link's printed two-way flow of 373,396.
    distance = result.first.network.distance[3, 5]
    by_hand = distance * 35_119 * (0.2 + 63_750 / (373_396 / 2))
    assert result.pairs.query("origin == 4 and destination == 6").first_cost.item() == pytest.approx(by_hand)
    two_links = result.pairs[chapter6_samples.two_link_pairs(result.first)]
    assert {(2, 7), (3, 7), (6, 7), (6, 10), (7, 9)} <= set(
        zip(two_links.origin, two_links.destination, strict=True)
    )
    assert set(two_links.prefers) == {"second"}


def test_denver_to_chicago_would_rather_fly_direct():
    design = chapter6.printed_p2p_design(3)
    found = hn.check_core(design, hn.allocate(design))
    pair = found.pairs.set_index(["origin", "destination"]).loc[8, 4]
    assert [pair.pays, pair.alone_cost] == pytest.approx([37.2e6, 24.8e6], abs=0.05e6)


def test_the_printed_pieces_are_the_best_at_the_printed_hubs(solve):
    cases = released.cab15_cases(chapter6.CAB15_HUBS)
    for number in chapter6.CAB15_PIECES:
        assert solve(cases[number]).total_cost == pytest.approx(
            released.printed_hub_design(number).total_cost
        )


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
def test_the_printed_samples(solve, number, two_way, one_way, verdict):
    """The links, as from-to-piece, are those that the notebook's long search finds."""
    name, hubs = (
        chapter6.SAMPLE_TABLES[number],
        solve(released.rival_cases(chapter6.printed_sample(number), Parameters())[0]),
    )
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


def test_only_tables_that_we_solve_count_as_solved():
    solved = [x for x in range(1, 57) if check_for(f"table_6_{x:02}").basis == "solved"]
    assert solved == [4, 48, 49, 55, 56]


def test_stability():
    designs = {number: released.printed_hub_design(number) for number in (3, 4)}
    table = released.stability_table(designs)
    assert table.gain_proportional.tolist() == pytest.approx([0, 1.42], abs=0.005)
    assert table.recovered.tolist() == [100, 100]
    assert table.moved[0] == 0
    changes = released.stable_changes(designs[4])
    assert changes.change.sum() == pytest.approx(0, abs=1)
    assert -changes.change[changes.leaves].sum() >= 33_835_576


def test_samples_follow_the_seed_and_fill_their_jobs():
    def cities(**values):
        return [network.labels for network in chapter6_samples.sample_networks(Parameters(**values))]

    assert len(set(cities())) == 100
    assert cities(samples=12) == cities()[:12] != cities(samples=12, seed=1)
    assert {len(x) for x in cities(samples=3, sample_size=6)} == {6}
    assert [len(job.cases) for job in chapter6_samples.sample_jobs(Parameters(samples=12))] == [20, 4]


def test_a_sample_job_changes_with_the_solves_that_may_follow():
    changes = [{}, {"sample_rounds": [2, 9]}, {"sample_legs": 4}, {"sample_curve": "cab10:1"}]
    configs = [Parameters(samples=1, sample_models=["printed"], **x) for x in changes]
    jobs = [job for config in configs for job in chapter6_samples.sample_jobs(config)]
    assert len({stored.StoredJob(job.name, job.cases).key for job in jobs}) == len(changes)


def test_either_side_can_win_in_the_printed_model_and_only_one_in_the_envelope_model(solve):
    hubs, rivals = chapter6_samples.contest(solve, Parameters(samples=3, quick=True))
    tables = {model: chapter6_samples.sample_table(hubs, designs) for model, designs in rivals.items()}
    assert chapter6_samples.winners(tables["printed"]).tolist() == ["hub", "hub", "point-to-point"]
    assert chapter6_samples.winner_table(tables).to_numpy().tolist() == [
        ["envelope", 3, 0, 0],
        ["printed", 1, 2, 0],
    ]
    for table in tables.values():
        assert table.saving.tolist() == pytest.approx((1 - table.p2p_cost / table.hub_cost).tolist())
        assert table.eval("saving <= most_saving < 1").all()


@pytest.mark.parametrize(
    ("outcomes", "solves", "winner"),
    [
        ([(0.99, 0.5)], 1, "point-to-point"),
        ([(1.2, 1.01)], 1, "hub"),
        ([(1.2, 0.9), (0.99, 0.9)], 2, "point-to-point"),
        ([None, (1.2, 0.9), (1.1, 1.05)], 3, "hub"),
        ([(1.2, 0.9), (1.1, 0.95), (1.01, 0.99)], 3, "open"),
        ([(1, 1)] * 3, 3, "tie"),
        ([None] * 3, 3, "no design"),
    ],
)
def test_effort_goes_only_to_a_sample_that_is_open(outcomes, solves, winner):
    """An outcome is a solve's cost and bound, where the hub network costs 1."""
    rounds = []

    def solve(case):
        if case.kind == "hub":
            return SimpleNamespace(network=case.network, total_cost=1)
        rounds.append(case.options["iterations"])
        assert "time_limit" not in case.options
        if not (outcome := outcomes[len(rounds) - 1]):
            raise ValueError("the printed model has no design")
        return SimpleNamespace(total_cost=outcome[0], lower_bound=outcome[1])

    config = Parameters(samples=1, sample_models=["printed"], sample_rounds=[1, 5, 9])
    (rival,) = chapter6_samples.contest(solve, config)[1]["printed"]
    assert rounds == [1, 5, 9][:solves]
    row = {"saving": 1 - rival.total_cost, "most_saving": 1 - rival.lower_bound} if rival else {}
    table = pd.DataFrame([row], columns=["saving", "most_saving"], dtype=float)
    assert chapter6_samples.winners(table).tolist() == [winner]


def test_a_sample_too_thin_for_the_printed_model_is_reported(solve):
    config = Parameters(samples=1, sample_curve="50%@1e9", sample_models=["printed"])
    hubs, rivals = chapter6_samples.contest(solve, config)
    table = chapter6_samples.sample_table(hubs, rivals["printed"])
    assert chapter6_samples.winner_table({"printed": table}).no_design.tolist() == [1]
    assert "no design was found" in chapter6_words.contest(table)


def test_the_notebook_makes_the_same_solves_of_the_samples_as_the_jobs(tmp_path):
    values = {"samples": 2, "sample_size": 6, "sample_curve": "50%@20000", "sample_legs": 2, "seed": 3}
    run = run_notebook("06_cost_allocation", tmp_path, quick=True, **values)

    def from_the_store(case):
        return hn.load_design(tmp_path / stored.stored_file(case))

    hubs, rivals = chapter6_samples.contest(from_the_store, run.book.config)
    costs = run.tables["ten_city_samples_printed"].p2p_cost.tolist()
    assert costs == pytest.approx([design.unit_cost for design in rivals["printed"]])
    assert [design.network.size for design in hubs] == [6, 6]
