"""Chapter 7: the sweep, and verdicts that follow the evidence."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.games import cost_game
from hubnet.workflow import store
from study import chapter7, findings
from study.findings import CONDITIONAL, FAILS, HOLDS, UNTESTED, sharing
from study.findings import hubs as hub_findings
from study.parameters import Parameters
from tests.study.running import run_notebook


def one(found, words):
    (finding,) = (finding for finding in found if words in finding.claim)
    assert "model" in finding.model or "game" in finding.model
    return finding


def verdict(found, words):
    return one(found, words).verdict


@pytest.fixture(scope="module")
def six_nodes():
    return hn.replay_hubs(hn.load_network("six-node"), hn.load_curve("six-node:1"), [2, 3, 4], [5, 5, 1])


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    root = tmp_path_factory.mktemp("sweep")
    return {
        point: store.solve(case, root, 1)
        for point, case in chapter7.sweep_cases(Parameters(quick=True)).items()
    }


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        (findings.sometimes, [HOLDS, HOLDS, FAILS, UNTESTED]),
        (findings.as_a_rule, [HOLDS, CONDITIONAL, FAILS, UNTESTED]),
        (findings.always, [HOLDS, FAILS, FAILS, UNTESTED]),
    ],
)
def test_a_verdict_depends_on_the_kind_of_claim(rule, verdicts):
    assert [rule(tests) for tests in ([True, True], [True, False], [False, False], [])] == verdicts


def test_the_sweep_passes_through_the_dissertations_first_curve():
    assert chapter7.sweep_curve(0.8, 2).fixed_costs == pytest.approx(hn.load_curve("cab10:1").fixed_costs)


def test_hubs_win_only_in_the_printed_model_and_at_high_thresholds(sweep):
    table = chapter7.sweep_table(sweep)
    assert (table.saving <= table.most_saving + 1e-9).all()
    assert table[table.saving < 0][["model", "first_threshold"]].to_numpy().tolist() == [
        ["printed", 125_000],
        ["printed, three legs", 125_000],
    ]


def test_findings_on_thresholds_turn_with_the_evidence(sweep):
    assert verdict(findings.on_the_sweep(sweep), "fewer economies") == HOLDS
    lowest = {(x, stretch, model): sweep[x, 0.25, model] for x, stretch, model in sweep}
    assert verdict(findings.on_the_sweep(lowest), "fewer economies") == FAILS


def test_findings_on_difficulty_follow_the_gaps(sweep):
    def found(*wide):
        """With a gap of 10% at the highest thresholds of these models, and none elsewhere."""
        designs = {}
        for point, design in sweep.items():
            gap = 0.1 if point[1] == 4 and point[2] in wide else 0
            designs[point] = design.with_bound(design.total_cost * (1 - gap))
        tested = list(findings.on_the_sweep(designs))
        return [verdict(tested, words) for words in ("thresholds make the", "under the hop limit", "Deeper")]

    assert found("printed, three legs") == [CONDITIONAL, HOLDS, UNTESTED]
    assert found("printed", "printed, three legs") == [HOLDS, FAILS, UNTESTED]
    assert found("envelope") == [FAILS, FAILS, UNTESTED]


def test_a_sweep_with_no_printed_design_judges_nothing_about_that_model(sweep):
    ours = {point: design for point, design in sweep.items() if "printed" not in point[2]}
    found = [x for x in findings.on_the_sweep(ours) if x.model.startswith("printed")]
    assert {finding.verdict for finding in found} == {UNTESTED}


def test_the_grid_of_the_sweep_is_a_parameter():
    cases = chapter7.sweep_cases(Parameters(discounts=[0.5], stretches=[3], sweep_rounds=7))
    case = cases[0.5, 3, "printed"]
    assert (len(cases), case.options["iterations"]) == (5, 7)
    assert (case.curve.slopes[-1], case.curve.thresholds[1]) == (0.5, 93_750)


def test_bryan_is_right_only_against_the_deepest_flat_discount():
    network, curve = hn.load_network("cab20"), hn.load_curve("cab20:11")
    best = {1: hn.design_hubs(network, curve, 3, threads=1)}
    mild, deep = ({1: hn.design_hubs(network, alpha=alpha, threads=1)} for alpha in (0.8, 0.2))
    rivals = [(mild, mild), (mild, deep), (deep, deep)]
    assert [verdict(findings.on_flat_discounts(best, *x), "Bryan") for x in rivals] == [
        HOLDS,
        CONDITIONAL,
        FAILS,
    ]


def test_b_to_c_would_take_four_legs(six_nodes):
    finding = one(findings.on_longer_routes(six_nodes, [six_nodes]), "longer")
    assert finding.verdict == HOLDS
    assert f"B to C would go from 10.89 to {13**0.5 * 2.4:.2f}" in finding.evidence
    plain = hn.replay_hubs(six_nodes.network, six_nodes.curve, [2, 3, 4], [1, 1, 1])
    assert verdict(findings.on_longer_routes(plain, [plain]), "longer") == FAILS


def test_longer_routes_agree_with_listing_them():
    design = hn.replay_hubs(hn.load_network("cab10"), hn.load_curve("cab10:3"), [4, 6, 7], [5, 3, 1])
    rate = design.network.distance * np.array([1, *design.curve.slopes])[design.pieces]
    free = hub_findings._route_costs(design)[1]
    for i, j in zip(*np.nonzero(design.network.flow), strict=True):
        routes = product(design.hub_nodes, repeat=3)
        assert free[i, j] == pytest.approx(
            min(rate[i, a] + rate[a, b] + rate[b, c] + rate[c, j] for a, b, c in routes)
        )


def test_table_3_7_is_stable_only_in_the_global_game(six_nodes):
    found = list(findings.on_printed_shares(six_nodes))
    assert [finding.verdict for finding in found] == [HOLDS, FAILS]
    assert "12 of the 30 pairs, and gains 11.43" in found[1].evidence


def test_groups_cover_every_coalition_of_the_global_game():
    network = hn.load_network("cab10").subset([2, 4, 6, 7])
    design = hn.replay_hubs(network, hn.load_curve("cab10:3"), [4, 6, 7], [5, 3, 1])
    shares, rng = hn.allocate(design), np.random.default_rng(0)
    shares["total_cost"] = shares.transport_cost + design.fixed_cost * rng.dirichlet(np.ones(len(shares)))
    game, paid = sharing._global_game(design, shares)
    gain = cost_game(design, "pairs", "global").largest_gain(shares.total_cost.to_numpy())
    assert game.largest_gain(paid) == pytest.approx(gain)
    assert sharing._subsidy(game, paid) == pytest.approx(gain / design.total_cost)
    assert gain > 0


def test_a_link_on_the_wrong_piece_fails_the_finding_on_the_envelope():
    network, curve = hn.load_network("cab20"), hn.load_curve("cab20:11")
    best = {("cab20", 11): hn.design_hubs(network, curve, 3, threads=1)}
    wasteful = {("cab20", 11): hn.replay_hubs(network, curve, [4, 7, 17], [5, 5, 5])}
    assert verdict(findings.on_hub_networks(best, best, best), "cheapest piece") == HOLDS
    assert verdict(findings.on_hub_networks(wasteful, best, best), "cheapest piece") == FAILS
    assert verdict(findings.on_hub_networks(best, best, wasteful), "Tabu search") == CONDITIONAL


def test_the_core_is_not_empty_but_the_dissertations_shares_are_outside_it():
    design = hn.design_hubs(hn.load_network("cab15"), hn.load_curve("cab15:4"), hubs=[4, 7, 12], threads=1)
    found = list(findings.on_sharing([design]))
    assert (verdict(found, "core is not empty"), verdict(found, "Relief for")) == (HOLDS, FAILS)
    assert (verdict(found, "nobody may change"), verdict(found, "(3.28)")) == (HOLDS, CONDITIONAL)
    assert "less than they add, by up to 1.42%" in one(found, "(3.28)").evidence


def test_findings_on_the_samples_turn_with_the_evidence():
    rng, curve = np.random.default_rng(0), hn.load_curve("cab10:3")
    networks = [hn.load_network("cab25").subset(rng.choice(25, 5, replace=False) + 1) for _ in range(30)]
    hubs = [hn.replay_hubs(x, curve, x.labels[:3], [1, 1, 1]) for x in networks]
    spread, noise = np.array([x.distance.mean() for x in networks]), rng.random(30)

    def found(flow, saving, most):
        fixed = {
            "hub_market_share": 0.1,
            "hubs_among_busiest": 3,
            "two_link_pairs": 0,
            "two_link_pairs_for_hub": 0,
        }
        table = pd.DataFrame({"total_flow": flow, "saving": saving, "most_saving": most} | fixed)
        tested = list(findings.on_samples(hubs, {"printed": table}))
        return [verdict(tested, words) for words in ("never the dearer", "are spread", "role")]

    assert found(noise, spread / 1e4, 1) == [HOLDS, FAILS, FAILS]
    # Here spread bears on the saving only by way of the flow.
    flow = spread + 100 * noise
    assert found(flow, flow / 1e4 + rng.random(30) / 50 - 1, -0.01)[:2] == [FAILS, HOLDS]
    assert found(noise, -noise, 0.01)[0] == UNTESTED


@pytest.mark.parametrize(
    ("pieces", "expected"), [([5, 5, 1], HOLDS), ([1, 5, 5], FAILS), ([5, 5, 5], UNTESTED)]
)
def test_whether_the_closed_link_is_the_longest(six_nodes, pieces, expected):
    design = hn.replay_hubs(six_nodes.network, six_nodes.curve, [2, 3, 4], pieces)
    assert verdict(findings.on_samples([design], {}), "longest") == expected


def test_one_pair_is_enough_to_refute_always():
    samples = pd.DataFrame(
        {"two_link_pairs": [4, 6], "two_link_pairs_for_hub": [0, 1], "hub_market_share": 0.0}
    )
    assert [finding.verdict for finding in findings.on_preferences(samples)] == [FAILS, FAILS]


def test_the_largest_networks_are_solved_only_on_request():
    usual, large = (chapter7.larger_cases(Parameters(large=large)) for large in (False, True))
    assert usual.keys() < large.keys()
    assert [max(case.network.size for case in cases.values()) for cases in (usual, large)] == [100, 200]


def test_the_notebook_makes_the_same_solves_as_the_jobs_and_names_every_model(tmp_path):
    values = {"discounts": [0.5], "stretches": [0.3], "p": 2, "seed": 3, "samples": 1, "sample_size": 6}
    run = run_notebook("07_conclusion", tmp_path, quick=True, **values)
    cases = chapter7.sweep_cases(run.book.config) | chapter7.larger_cases(run.book.config)
    assert list(cases) == [*run.sweep, *run.larger]
    assert all((tmp_path / store.stored_file(case)).is_file() for case in cases.values())
    assert run.tables["findings"].model.str.contains("model|game").all()
