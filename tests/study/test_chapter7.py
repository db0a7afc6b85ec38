"""Chapter 7: the sweep, and verdicts that follow the evidence."""

import pandas as pd
import pytest

import hubnet as hn
from hubnet.study import chapter7, findings
from hubnet.study.findings import CONDITIONAL, FAILS, HOLDS, UNTESTED
from hubnet.workflow import store
from hubnet.workflow.config import Config


def verdict(found, words):
    (finding,) = (finding for finding in found if words in finding.claim)
    return finding.verdict


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    root = tmp_path_factory.mktemp("sweep")
    return {
        point: store.solve(case, root, 1) for point, case in chapter7.sweep_cases(Config(quick=True)).items()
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
    assert table[table.saving < 0][["model", "first_threshold"]].to_numpy().tolist() == [["printed", 125_000]]


def test_findings_on_thresholds_turn_with_the_evidence(sweep):
    assert verdict(findings.on_the_sweep(sweep), "fewer economies") == HOLDS
    lowest = {(x, stretch, model): sweep[x, 0.25, model] for x, stretch, model in sweep}
    assert verdict(findings.on_the_sweep(lowest), "fewer economies") == FAILS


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
    assert (verdict(found, "core is not empty"), verdict(found, "own sharing rules")) == (HOLDS, FAILS)


def test_one_pair_is_enough_to_refute_always():
    samples = pd.DataFrame(
        {"two_link_pairs": [4, 6], "two_link_pairs_for_hub": [0, 1], "hub_market_share": 0.0}
    )
    assert [finding.verdict for finding in findings.on_preferences(samples)] == [FAILS, FAILS]


def test_the_largest_networks_are_solved_only_on_request():
    usual, large = (chapter7.larger_cases(Config(large=large)) for large in (False, True))
    assert usual.keys() < large.keys()
    assert [max(case.network.size for case in cases.values()) for cases in (usual, large)] == [100, 200]
