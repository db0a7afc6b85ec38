"""The public python-mip model, with a user's own constraints."""

from itertools import combinations, permutations, product

import mip
import numpy as np
import pytest

import hubnet as hn
from tests.harsh import seeds
from tests.hub.plain import harsh_request, plain_optima

FIVE = hn.load_network("cab10").subset([3, 4, 6, 7, 9])
CURVE = hn.load_curve("30%@15000,60%@50000")
REQUEST = {"network": FIVE, "curve": CURVE, "model": "fdmap", "p": 3}
BEST = min(plain_optima(REQUEST).items(), key=lambda x: x[1])
A, B, C = FIVE.label(list(BEST[0])).tolist()


def flow_on(design, a, b):
    return design.link_flows[FIVE.index(a), FIVE.index(b)]


@pytest.mark.filterwarnings("ignore:the curve's first slope")
def test_as_it_stands_it_finds_the_optimum_and_its_expressions_describe_the_design():
    for seed in seeds(8):
        request = harsh_request(3 * 10**6 + seed, True)
        model, optimum = hn.hub_model(**request), min(plain_optima(request).values())
        design, labels = model.solve(), request["network"].labels
        assert (design.status, design.constrained) == ("optimal", False), seed
        assert design.total_cost == pytest.approx(optimum, rel=1e-6), seed
        for (i, a), (j, b) in permutations(enumerate(labels), 2):
            legs = design.legs
            moved = legs.flow[(legs.tail == i) & (legs.head == j)].sum()
            assert model.flow[a, b].x == pytest.approx(design.link_flows[i, j], abs=1e-4), seed
            assert model.flow[a, b].x + model.spoke_flow[a, b].x == pytest.approx(moved, abs=1e-4), seed
            pieces = [round(model.piece[a, b, q].x) for q in range(1, len(design.curve) + 1)]
            assert pieces == [q == design.pieces[i, j] for q in range(1, len(design.curve) + 1)], seed


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_two_nodes_not_both_hubs_and_then_more_rows_until_none_is_left(solver):
    model, barred = hn.hub_model(**REQUEST, solver=solver), []
    for pair in ((A, B), (A, C)):
        model.mip += model.hub[pair[0]] + model.hub[str(pair[1])] <= 1
        barred.append(set(map(FIVE.index, pair)))
        costs = [x for hubs, x in plain_optima(REQUEST).items() if not any(y <= set(hubs) for y in barred)]
        design = model.solve()
        assert (design.status, design.constrained) == ("optimal", True)
        assert [design.total_cost, model.mip.objective_value] == pytest.approx([min(costs)] * 2)
    model.mip += mip.xsum(model.hub.values()) <= 2
    with pytest.raises(ValueError, match=r"infeasible: no design meets .* the added ones"):
        model.solve()


def test_a_budget_for_fixed_costs():
    budget = hn.design_hubs(**REQUEST).fixed_cost / 2
    model = hn.hub_model(**REQUEST)
    model.mip += budget >= mip.xsum(
        FIVE.distance[FIVE.index(a), FIVE.index(b)] * fixed_cost * model.piece[a, b, q]
        for a, b in permutations(FIVE.labels, 2)
        for q, fixed_cost in enumerate(CURVE.fixed_costs, start=1)
    )
    choices = product(combinations(FIVE.labels, 3), product([1, 2, 3], repeat=3))
    designs = [hn.replay_hubs(FIVE, CURVE, hubs, pieces) for hubs, pieces in choices]
    cheapest = min(design.total_cost for design in designs if design.fixed_cost <= budget)
    assert BEST[1] < model.solve().total_cost == pytest.approx(cheapest)


def test_rows_on_every_link_are_a_link_capacity_and_the_splits_are_kept(tmp_path):
    request = REQUEST | {"keep": [4, 7]}
    model = hn.hub_model(**request)
    for link in permutations(FIVE.labels, 2):
        model.mip += model.flow[link] <= 30_000
    design = model.solve()
    assert design.total_cost == pytest.approx(hn.design_hubs(**request, link_capacity=30_000).total_cost)
    assert design.link_flows.max() == pytest.approx(30_000)
    assert design.routes.duplicated(["origin", "destination"]).any()
    design.save(tmp_path / "design.json")
    opened = hn.load_design(tmp_path / "design.json")
    assert opened.constrained and "added constraints" in repr(opened)
    assert opened.total_cost == pytest.approx(design.total_cost)
    assert hn.allocate(opened, "proportional").total_cost.sum() == pytest.approx(design.total_cost)


def test_a_link_barred_one_way_is_still_flown_the_other():
    model = hn.hub_model(FIVE, CURVE, hubs=[3, 4, 7])
    model.mip += model.flow[3, 4] + model.spoke_flow[3, 4] == 0
    design = model.solve()
    assert flow_on(design, 3, 4) == 0 < flow_on(design, 4, 3)


@pytest.mark.parametrize("options", [{"p": 3}, {"hub_cost": 1e9}, {"p": 3, "allocation": "single"}])
def test_a_poor_piece_is_kept_and_a_bound_on_a_variable_counts_as_a_constraint(options):
    model = hn.hub_model(FIVE, hn.load_curve("30%@15000,60%@5000000"), **options)
    model.piece[9, 3, 3].lb = 1
    design = model.solve()
    assert (design.pieces[0, 4], design.constrained, design.status) == (3, True, "optimal")


def test_a_constraint_may_force_a_cost_far_above_the_rest():
    model = hn.hub_model(**REQUEST, hub_cost=dict.fromkeys(FIVE.labels, 0) | {3: 1e14, 4: 2e14})
    model.mip += model.hub[3] + model.hub[4] >= 1
    design = model.solve()
    assert (design.status, 3 in design.hubs, 4 in design.hubs) == ("optimal", True, False)


def test_no_route_turns_back_to_meet_a_constraint():
    model = hn.hub_model(
        hn.Network("ABC", [[0, 0, 9], [0, 0, 0], [0, 0, 0]], 1 - np.eye(3)), alpha=1, hubs=["A", "B"]
    )
    model.mip += model.flow["B", "A"] >= 1
    with pytest.raises(ValueError, match="infeasible"):
        model.solve()


def test_another_objective_gets_no_bound():
    model = hn.hub_model(**REQUEST)
    model.mip.objective = mip.maximize(model.flow[3, 9])
    design = model.solve()
    assert (design.constrained, design.lower_bound) == (True, None)
    assert flow_on(design, 3, 9) == pytest.approx(model.mip.objective_value) != 0


def test_the_objective_is_the_total_cost_for_whoever_solves_it_directly():
    model = hn.hub_model(**REQUEST)
    model.solve()
    model.mip += model.hub[A] == 0
    model.mip.optimize()
    cheapest = min(cost for hubs, cost in plain_optima(REQUEST).items() if FIVE.index(A) not in hubs)
    assert (model.hub[A].x, model.mip.objective_value) == pytest.approx((0, cheapest))


def test_a_stopped_solve_says_so_and_the_model_can_be_solved_again():
    model = hn.hub_model(**REQUEST)
    with pytest.raises(ValueError, match=r"stopped \(time limit\) before it had found a design"):
        model.solve(time_limit=1e-9)
    design = model.solve()
    assert (design.total_cost, design.constrained) == (pytest.approx(BEST[1]), False)


def test_capacities_that_cannot_be_met_say_by_how_much_each_time():
    model = hn.hub_model(
        hn.Network("abcd", 10 * (1 - np.eye(4)), 1 - np.eye(4)), alpha=1, p=2, hub_capacity=50
    )
    for _ in range(2):
        with pytest.raises(ValueError, match="over them by a flow of 20 in all"):
            model.solve()


def test_variables_are_found_by_label_and_mistakes_are_named():
    model = hn.hub_model(FIVE, CURVE, 2, candidates=[3, 4, 6])
    assert model.piece["3", 4, 2] is model.piece[4, 3, 2]
    for table, key, message in (
        (model.hub, 5, "unknown node 5"),
        (model.piece, (3, 4), r"write piece\[a, b, q\], not \[3, 4\]"),
        (model.piece, (3, 4, 0), "piece must be from 1 to 3, not 0"),
        (model.flow, (3, 3), "needs two different nodes"),
    ):
        with pytest.raises(ValueError, match=message):
            table[key]
    model.mip += model.flow[3, 9] >= 1  # Node 9 is no candidate.
    with pytest.raises(ValueError, match="infeasible"):
        model.solve()
