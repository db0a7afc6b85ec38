"""The public python-mip model, with a user's own constraints."""

import mip
import numpy as np
import pytest
from matplotlib.figure import Figure

import hubnet as hn
from tests.p2p.cases import random_case

# Three towns on a line, a mile apart, with 10 travellers from each to each one further on.
LINE = hn.Network(("a", "b", "c"), np.triu(np.full((3, 3), 10), 1), [[0, 1, 2], [1, 0, 1], [2, 1, 0]])
HALF_PRICE = hn.CostCurve.from_thresholds([1, 0.5], [0, 15])


def routes(design):
    return dict(zip(design.routes.path.map("".join), design.flows, strict=True))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_legs": 2, "transfer_cost": 1, "transfer_curve": "50%@20", "hub_cost": 5},
        {"printed": True, "max_legs": 2},
        {"printed": True, "max_legs": 3, "legs": "each"},
        {"two_way": True, "departure_cost": 2, "keep_links": [("n0", "n1")]},
    ],
)
def test_unchanged_it_gives_the_optimum(options):
    network, curve = random_case(3, 4)
    model = hn.p2p_model(network, curve, **options)
    design, best = model.solve(), hn.design_p2p(network, curve, iterations=2, **options)
    assert (design.total_cost, design.status) == (pytest.approx(best.total_cost), "optimal")
    assert (design.constrained, model.mip.objective_value) == (False, pytest.approx(best.total_cost))
    links = design.links.rename(columns={"from": "a", "to": "b"})
    assert [model.flow[x.a, x.b].x for x in links.itertuples()] == pytest.approx(links.flow.tolist())
    assert all(model.piece[x.a, x.b, x.piece].x > 0.5 for x in links.itertuples())


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_a_capacity_splits_a_pair_and_more_rows_can_follow(solver):
    model = hn.p2p_model(LINE, HALF_PRICE, solver=solver)
    model.mip += model.flow["a", "b"] <= 18
    design = model.solve()
    assert routes(design) == pytest.approx({"ab": 10, "abc": 8, "ac": 2, "bc": 10})
    assert (design.total_cost, design.status, design.constrained) == (pytest.approx(37), "optimal", True)
    model.mip += model.link["a", "c"] == 0
    with pytest.raises(ValueError, match=r"infeasible: .* the added ones"):
        model.solve()


def test_a_constrained_design_is_saved_opened_drawn_and_shared(tmp_path):
    network, curve = hn.load_network("six-node"), hn.load_curve("six-node:1")
    model = hn.p2p_model(network, curve, max_legs=2)
    model.mip += model.flow[1, 2] <= 25
    model.solve().save(tmp_path / "design.json")
    design = hn.load_design(tmp_path / "design.json")
    assert design.link_flows[0, 1] <= 25 + 1e-6
    assert design.constrained
    assert "under added constraints" in repr(design)
    assert design.plot(Figure().subplots()).has_data()
    assert hn.allocate(design).total_cost.sum() == pytest.approx(design.total_cost)


def test_a_budget_for_fixed_costs():
    model = hn.p2p_model(LINE, HALF_PRICE)
    fixed = [7.5 * LINE.distance[LINE.index(a), LINE.index(b)] * model.piece[a, b, 2] for a, b in model.link]
    model.mip += mip.xsum(fixed) <= 10
    design = model.solve()
    assert (design.fixed_cost, design.total_cost) == pytest.approx((7.5, 7.5 + 10 + 20))


def test_links_that_cost_nothing_to_run_can_be_barred_counted_and_demanded():
    free = hn.CostCurve([1], [0])
    barred = hn.p2p_model(LINE, free)
    barred.mip += barred.link["a", "b"] == 0
    assert routes(barred.solve())["acb"] == 10
    counted = hn.p2p_model(LINE, free)
    counted.mip += mip.xsum(counted.link.values()) <= 2
    assert np.argwhere(counted.solve().pieces).tolist() == [[0, 1], [1, 2]]
    demanded = hn.p2p_model(LINE, free, max_legs=1)
    demanded.mip += demanded.link["c", "a"] + demanded.link["c", "b"] >= 1
    links = demanded.solve().links
    assert (len(links), links.query("flow == 0")["from"].tolist()) == (4, ["c"])


def test_a_least_flow_is_met_by_a_route_that_goes_round_a_loop():
    flow = np.zeros((4, 4))
    flow[0, 1] = flow[2, 1] = 10
    model = hn.p2p_model(hn.Network(tuple("abcd"), flow, 1 - np.eye(4)), hn.CostCurve([1], [0]))
    model.mip += model.flow["c", "d"] + model.flow["d", "c"] >= 30
    design = model.solve()
    assert design.link_flows[2, 3] + design.link_flows[3, 2] == pytest.approx(30)
    assert design.total_cost == pytest.approx(model.mip.objective_value)


def test_the_relaxation_is_in_the_units_of_the_total_cost():
    model = hn.p2p_model(LINE, HALF_PRICE)
    model.mip.optimize(relax=True)
    assert model.mip.objective_value == pytest.approx(35)


def test_a_printed_model_with_no_design_says_so():
    with pytest.raises(ValueError, match="the printed model has no design"):
        hn.p2p_model(LINE, HALF_PRICE, 1, printed=True).solve()


def test_bad_requests():
    model = hn.p2p_model(LINE, HALF_PRICE)
    with pytest.raises(ValueError, match="unknown node 'z'"):
        model.link["a", "z"]
    with pytest.raises(ValueError, match="the piece must be from 1 to 2, not 0"):
        model.piece["a", "b", 0]
    with pytest.raises(ValueError, match="past its limit"):
        hn.p2p_model(hn.load_network("cab100"), HALF_PRICE)
    with pytest.raises(ValueError, match="see load_network"):
        hn.p2p_model("cab10", HALF_PRICE)
