"""Network, CostCurve and Design, on numbers that a reader can check by hand."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest

from hubnet import CostCurve, Design, Network

#: Three towns on a road, at miles 0, 3 and 7.
FLOW = [[0, 10, 20], [0, 0, 5], [0, 0, 0]]
DISTANCE = [[0, 3, 7], [3, 0, 4], [7, 4, 0]]
ROAD = Network(("A", "B", "C"), FLOW, DISTANCE, "road")
#: Half price from a flow of 20.
CURVE = CostCurve([1, 0.5], [0, 10])
CHAIN = Design(
    ROAD, CURVE, "envelope", [[0, 2, 0], [0, 0, 2], [0, 0, 0]], [[0, 1, 1], [0, 1, 2], [1, 2, 2]], [10, 20, 5]
)
HUBS = Design(
    ROAD,
    CURVE,
    "fdmap",
    pieces=[[0, 2, 0], [2, 0, 0], [0, 0, 0]],
    paths=[[0, 0, 1, 1], [0, 0, 1, 2], [1, 1, 1, 2]],
    flows=[10, 20, 5],
    hub_nodes=(0, 1),
)


def test_a_network_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        ROAD.name = "lane"
    with pytest.raises(ValueError, match="read-only"):
        ROAD.flow[0, 1] = 1


def test_a_network_survives_a_table_and_a_dictionary():
    for copy in (Network.from_frame(ROAD.to_frame(), "road"), Network(**ROAD.to_dict())):
        assert copy.to_dict() == ROAD.to_dict()
    assert (ROAD.size, ROAD.total_flow, ROAD.symmetric) == (3, 35, False)


def test_a_pair_without_a_row_has_no_flow_and_the_distance_of_its_opposite():
    network = Network.from_frame(ROAD.to_frame().query("flow > 0"))
    assert (network.flow.tolist(), network.distance.tolist()) == (FLOW, DISTANCE)


def test_a_subset_keeps_labels_and_order():
    part = ROAD.subset(["C", "A"])
    assert (part.labels, part.flow.tolist(), part.index("A")) == (("C", "A"), [[0, 0], [20, 0]], 1)
    with pytest.raises(ValueError, match="unknown node 'B'"):
        part.index("B")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": ("A",)}, "at least 2 nodes"),
        ({"labels": (1, "1", 2)}, "node 1 is listed 2 times"),
        ({"flow": np.ones((2, 2))}, "flow must be a 3 × 3 matrix"),
        ({"flow": -np.array(FLOW)}, "flow from A to B is -10"),
        ({"flow": np.eye(3)}, "no flow travels"),
        ({"distance": np.where(np.array(DISTANCE) == 4, np.nan, DISTANCE)}, "from B to C is missing"),
        ({"distance": np.ones((3, 3))}, "from A to itself is 1"),
        ({"names": ("Ayr",)}, "1 names were given for 3 nodes"),
        ({"coordinates": np.full((3, 2), np.inf)}, "3 rows of two finite numbers"),
        ({"leg_weights": (3, -1, 2)}, "leg weights"),
    ],
)
def test_a_bad_network_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        replace(ROAD, **change)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.drop(columns="flow"), "no column 'flow'"),
        (lambda rows: rows.assign(flow=rows.flow.replace(20, np.nan)), "row 2: flow is missing"),
        (lambda rows: rows.assign(distance="far"), "row 0: distance is far"),
        (lambda rows: pd.concat([rows, rows.iloc[[1]]]), "A to B is repeated"),
        (lambda rows: rows.query("distance != 7"), "from A to C is missing"),
    ],
)
def test_a_bad_table_is_refused_by_row(spoil, message):
    with pytest.raises(ValueError, match=message):
        Network.from_frame(spoil(ROAD.to_frame()))


def test_fixed_costs_thresholds_and_discounts_state_the_same_curve():
    assert CostCurve.from_thresholds([1, 0.5], [0, 20]) == CostCurve.from_discounts([0.5], [20]) == CURVE


def test_a_curve_costs_each_flow_on_its_cheapest_piece():
    assert CURVE.cost([0, 10, 20, 40]).tolist() == [0, 10, 20, 30]
    assert CURVE.piece([0, 20, 21]).tolist() == [1, 1, 2]


def test_secants_meet_the_equation_at_their_ends():
    flows = np.array([0, 10, 25, 40])
    curve = CostCurve.from_equation(theta=0.8, total_flow=100, breakpoints=flows, beta=2)
    np.testing.assert_allclose(curve.cost(flows), flows * (1 - 0.8 * (flows / 100) ** 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "at least one piece"),
        (([1, 0.5],), "needs fixed costs or thresholds"),
        (([1, 1], [0, 5]), "slopes must fall: piece 2"),
        (([1, -0.5], [0, 5]), "slope of piece 2 is -0.5"),
        (([1, 0.5], [0, None]), "fixed cost of piece 2 is None"),
        (([1, 0.5], [0]), "2 slopes need 2 fixed costs"),
        (([1, 0.5], None, [1, 5]), "piece 1 must have threshold 0"),
        (([1, 0.9, 0.1], [0, 10, 11]), "piece 2 is never the cheapest"),
        (([1, 0.5], [0, 10], [0, 200]), "threshold 200, but it meets piece 1 at flow 20"),
    ],
)
def test_a_bad_curve_is_refused_by_piece(arguments, message):
    with pytest.raises(ValueError, match=message):
        CostCurve(*arguments)


def test_a_point_to_point_design_is_costed_from_its_routes():
    assert (CHAIN.transport_cost, CHAIN.fixed_cost) == (0.5 * (30 * 3 + 25 * 4), 10 * (3 + 4))
    assert CHAIN.unit_cost == 165 / 35
    assert CHAIN.links[["from", "to", "piece", "flow"]].to_numpy().tolist() == [
        ["A", "B", 2, 30],
        ["B", "C", 2, 25],
    ]
    assert CHAIN.routes.path.tolist() == [["A", "B"], ["A", "B", "C"], ["B", "C"]]


def test_a_hub_design_pays_for_both_directions_and_weights_its_spokes():
    assert (HUBS.transport_cost, HUBS.fixed_cost) == (0.5 * 30 * 3 + 25 * 4, 10 * (3 + 3))
    assert replace(HUBS, distribution=2).transport_cost == 0.5 * 30 * 3 + 2 * 25 * 4
    assert HUBS.links.piece.isna().tolist() == [False, False, True]
    assert "A, B" in repr(HUBS)


def test_only_fdmap_discounts_a_first_leg_between_hubs():
    early = replace(HUBS, paths=[[0, 1, 1, 1], [0, 1, 1, 2], [1, 1, 1, 2]])
    assert early.transport_cost == HUBS.transport_cost
    assert replace(early, model="flowloc").transport_cost == 30 * 3 + 25 * 4


def test_a_design_is_optimal_only_when_its_bound_meets_its_cost():
    assert (CHAIN.status, CHAIN.gap) == ("feasible", None)
    assert (CHAIN.with_bound(132).status, CHAIN.with_bound(132).gap) == ("feasible", pytest.approx(0.2))
    assert CHAIN.with_bound(164.9999).status == "feasible"
    assert (CHAIN.with_bound(165 + 1e-10).status, CHAIN.with_bound(165 + 1e-10).gap) == ("optimal", 0)


def test_the_printed_model_limits_average_legs_and_the_envelope_model_every_route():
    paths = [[0, 1, 1, 1], [0, 2, 1, 2], [0, 2, 2, 2], [1, 2, 2, 2]]
    pieces, curve = 2 * np.array([[0, 1, 1], [0, 0, 1], [0, 1, 0]]), CostCurve([1, 0.5], [0, 1])
    split = Design(ROAD, curve, "printed", pieces, paths, [10, 10, 10, 5], max_legs=2)
    with pytest.raises(ValueError, match="from A to C takes more than 2 legs"):
        replace(split, model="envelope")
    with pytest.raises(ValueError, match="from A to C takes more than 2 legs"):
        replace(split, flows=[10, 11, 9, 5])


@pytest.mark.parametrize(
    ("design", "change", "message"),
    [
        (CHAIN, {"model": "star"}, "unknown model 'star'"),
        (CHAIN, {"flows": [10, 19, 5]}, "routes from A to C do not carry"),
        (CHAIN, {"flows": [10, 20, 0]}, "positive flow"),
        (CHAIN, {"pieces": np.full((3, 3), 3)}, "pieces must be from 1 to 2"),
        (CHAIN, {"pieces": np.zeros((3, 3))}, "link A to B, which is not built"),
        (CHAIN, {"lower_bound": 166}, "above the cost"),
        (CHAIN, {"model": "printed", "pieces": CHAIN.pieces // 2}, "A to B is on piece 1"),
        (CHAIN, {"model": "printed", "curve": CostCurve([1, 0.5], [0, 14])}, "B to C is below its threshold"),
        (HUBS, {"hub_nodes": (0, 2)}, "must pass through one or two hubs"),
        (HUBS, {"pieces": np.triu(HUBS.pieces)}, "the same in both directions"),
    ],
)
def test_an_infeasible_design_is_refused(design, change, message):
    with pytest.raises(ValueError, match=message):
        replace(design, **change)
