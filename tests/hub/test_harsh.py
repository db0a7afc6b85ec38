"""Multiple allocation against plain enumeration, on problems built to break its bounds."""

from itertools import product

import numpy as np
import pytest

import hubnet as hn
from hubnet.hub.multiple import solve as multiple
from hubnet.hub.multiple import tree as exact
from hubnet.hub.multiple.ascent import AscentSchedule, HubRelaxation
from tests.harsh import seeds
from tests.hub.plain import harsh_request, plain_costs, plain_optima, prohibitive

pytestmark = pytest.mark.filterwarnings("ignore:the curve's first slope")


@pytest.mark.parametrize("with_options", [False, True])
def test_proofs_agree_with_enumeration_and_searches_bracket_it(with_options):
    for seed in seeds(60):
        request = harsh_request(seed, with_options)
        optimum = min(plain_optima(request).values())
        design = hn.design_hubs(
            **request, method="exact", iterations=0, threads=1
        )  # The proof works unaided.
        assert (design.status, design.total_cost) == ("optimal", pytest.approx(optimum, rel=1e-9)), seed
        rough = hn.design_hubs(**request, method="tabu", iterations=2, threads=1)
        assert rough.lower_bound * (1 - 1e-9) <= optimum <= rough.total_cost * (1 + 1e-9), seed


@pytest.mark.parametrize("large", [1e9, 1e20, 1e99])
def test_prohibitive_values_mislead_no_method(large):
    for seed in seeds(25):
        request = prohibitive(harsh_request(2 * 10**6 + seed, True), large, seed)
        optimum = min(plain_optima(request).values())
        for method in ("exact", "mip") if seed % 5 == 0 else ("exact",):
            design = hn.design_hubs(**request, method=method, iterations=0, threads=1)
            assert (design.status, design.total_cost) == ("optimal", pytest.approx(optimum, rel=1e-9)), seed
        rough = hn.design_hubs(**request, method="tabu", iterations=2, threads=1)
        assert rough.lower_bound * (1 - 1e-9) <= optimum <= rough.total_cost * (1 + 1e-9), seed
        if request["p"]:
            kim = hn.design_hubs(**request, method="kim", iterations=1, runs=1, threads=1)
            assert kim.total_cost == pytest.approx(plain_costs(request, kim.hub_nodes).min(), rel=1e-9), seed


@pytest.fixture
def branching(monkeypatch):
    """Send even a tiny problem through the relaxation and the tree, with short ascents that leave gaps."""
    monkeypatch.setattr(multiple, "is_small", lambda *_: False)
    monkeypatch.setattr(exact, "PATIENCE", 1e-9)
    for name in ("STAGES", "FLAT_STAGES"):
        monkeypatch.setattr(multiple, name, (AscentSchedule(40, 0.1, 1e-3, 0.8),))
    monkeypatch.setattr(exact, "NODE", AscentSchedule(8, 0.02, 1e-3, 0.7))


@pytest.mark.parametrize("with_options", [False, True])
def test_branching_agrees_with_enumeration_and_no_bound_passes_the_cost_of_any_hubs(
    with_options, branching, monkeypatch
):
    bounds, improve = [], HubRelaxation.improve
    monkeypatch.setattr(
        HubRelaxation, "improve", lambda *x, **y: bounds.append(improve(*x, **y)) or bounds[-1]
    )
    monkeypatch.setattr(multiple, "_compile_relaxation", lambda: None)
    checked = 0
    for seed in sorted({*seeds(50), 914}):  # In 914 the prices are ten million times the optimum.
        request = harsh_request(10**6 + seed, with_options)
        request = prohibitive(request, (1e9, 1e99)[seed % 2], seed) if seed % 3 == 0 else request
        optima = plain_optima(request)
        with monkeypatch.context() as patch:
            patch.setattr(exact, "SETTLED_HUBS", 6 * (seed % 2))
            multiple._compile(searching=True)
            bounds.clear()
            design = hn.design_hubs(**request, method="exact", iterations=0, threads=1)
        assert (design.status, design.total_cost) == (
            "optimal",
            pytest.approx(min(optima.values()), rel=1e-9),
        ), seed
        for root, (hubs, cost) in product(bounds[:1], optima.items()):
            if not hubs:  # The relaxation covers only designs with a hub.
                continue
            assert root.base + root.hub_values[np.isin(root.nodes, hubs)].sum() <= cost * (1 + 1e-9), seed
            checked += 1
    assert checked
