"""Making a network smaller: its busiest nodes, or clusters of near ones."""

import json

import numpy as np
import pytest

from hubnet import Network

#: Two villages beside each of two towns, on a road.
MILES = np.array([0, 1, 3, 100, 102, 103])
FLOW = np.zeros((6, 6))
FLOW[[1, 4, 0, 2, 3], [4, 1, 5, 1, 1]] = 50, 40, 5, 3, 2
ROAD = Network(
    tuple("abcdef"), FLOW, abs(MILES[:, None] - MILES), node_values={"rent": [1, 2, 3, 4, np.nan, 6]}
)


def test_the_busiest_keep_their_order_and_values():
    network = ROAD.busiest(4)
    assert (network.labels, network.total_flow) == (tuple("abef"), 95)
    assert network.node_values == {"rent": (1, 2, None, 6)}
    assert ROAD.busiest(9) is ROAD


def test_clusters_keep_the_flow_and_say_how_far_it_moved(caplog):
    network = ROAD.clustered(2)
    assert (network.labels, network.members) == (("b", "e"), (tuple("abc"), tuple("def")))
    assert (network.flow.tolist(), network.distance[0, 1]) == ([[3, 55], [42, 0]], 101)
    assert network.moved == pytest.approx((5 * 1 + 5 * 1 + 3 * 2 + 2 * 2) / 200)
    assert "moved 0.1 on average and 2 at most" in caplog.text


def test_members_stay_the_original_nodes():
    assert ROAD.clustered(4).clustered(2).members == ROAD.clustered(2).members
    assert ROAD.clustered(2).subset(["e", "b"]).members[0] == tuple("def")


def test_nodes_at_one_place_still_make_enough_clusters():
    network = Network(tuple(range(5)), np.ones((5, 5)), np.zeros((5, 5))).clustered(3)
    assert (network.size, network.total_flow, sorted(sum(network.members, ()))) == (3, 25, [0, 1, 2, 3, 4])


def test_the_new_fields_survive_json_and_are_absent_unless_set():
    network = ROAD.clustered(2)
    again = Network(**json.loads(json.dumps(network.to_dict(), allow_nan=False)))
    assert (again.members, again.moved, again.node_values) == (
        network.members,
        network.moved,
        network.node_values,
    )
    assert "members" not in ROAD.to_dict()


@pytest.mark.parametrize("n", [1, -3, 2.5, "4"])
def test_a_bad_count(n):
    for method in (ROAD.busiest, ROAD.clustered):
        with pytest.raises(ValueError, match="a whole number of nodes, 2 or more"):
            method(n)


def test_labels_stay_text_in_jupyter():
    page = Network(("<b>x</b>", "y"), [[0, 1], [0, 0]], [[0, 7], [7, 0]])._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;; y" in page
