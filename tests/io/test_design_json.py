import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hubnet import CostCurve, Design, Network, load_design
from hubnet.extensions import Extensions
from hubnet.hub.problem import HubProblem

FORMAT_1 = Path(__file__).parents[1] / "data/hub_design_format_1.json"
CURVE = CostCurve([1, 0.5], [0, 2])
LINE = np.array([0, 1, 5, 6])
NETWORK = Network(
    ("NA", "007", "İzmir", "=A1"),
    [[1, 0, 0, 10], [0, 0, 2, 0], [0, 0, 0, 0], [3, 0, 0, 0]],
    abs(LINE[:, None] - LINE),
    "line",
)


def hub_design(model="fdmap"):
    design = HubProblem(NETWORK, CURVE, model).design([1, 2], np.full((2, 2), 2))
    trace = pd.DataFrame({"step": [1, 2], "cost": [np.nan, 0.1 + 0.2], "hubs": [(0, 1), (1, 2)]})
    return design.with_bound(70.0, method="tabu", seconds=0.25, stopped="time limit", trace=trace)


def split_design():
    paths = [[0, 0, 0], [0, 3, 3], [0, 1, 3], [1, 2, 2], [3, 0, 0]]
    return Design(NETWORK, CURVE, "envelope", 1 - np.eye(4), paths, [1, 4, 6, 2, 3], max_legs=2)


TERMINALS = {
    "hub_cost": {"007": 5, "İzmir": 7},
    "transfer_cost": 2,
    "transfer_curve": CostCurve([1, 0.5], [0, 6]),
    "candidates": ["007", "İzmir"],
}
RULES = {"keep": ["007"], "direct": True, "allocation": "single", "link_capacity": 12, "hub_capacity": 13}


def extended(design, **options):
    return replace(design, extensions=Extensions.of(design.network, **options))


@pytest.mark.parametrize(
    "design",
    [
        *(hub_design(), hub_design("flowloc"), replace(hub_design("flat"), collection=3), split_design()),
        extended(hub_design(), **TERMINALS, **RULES),
        extended(split_design(), **TERMINALS),
        HubProblem(NETWORK, CURVE, extensions=Extensions(direct=True)).design([1], np.ones((1, 1), int)),
    ],
)
def test_a_design_comes_back_whole(design, tmp_path):
    design.save(tmp_path / "a.json")
    back = load_design(tmp_path / "a.json")
    assert repr(back) == repr(design)
    assert back.extensions.options(back.network) == design.extensions.options(design.network)
    assert np.array_equal(back.paths, design.paths)
    for table in ("nodes", "links", "routes", "trace"):
        pd.testing.assert_frame_equal(getattr(back, table), getattr(design, table), check_exact=True)
    back.save(tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_bytes()) == json.loads((tmp_path / "a.json").read_bytes())


def test_format_1_still_opens():
    design = load_design(FORMAT_1)
    # Spokes carry 1 + 1 and twice 10 + 3; the hubs' link, 4 long, carries 15 at 0.5 and costs 2 each way.
    assert (design.transport_cost, design.fixed_cost) == (2 + 26 + 30, 16)
    assert (design.hubs, design.stopped, len(design.trace)) == (("007", "İzmir"), "time limit", 2)


def test_format_1_still_opens_a_point_to_point_design():
    design = load_design(FORMAT_1.with_name("p2p_design_format_1.json"))
    # Every route is a straight line: 10 + 3 travel 6, and 2 travel 4.
    assert (design.total_cost, design.hubs, design.max_legs) == (13 * 6 + 2 * 4, (), 2)
    assert design.routes.path[2] == ["NA", "007", "=A1"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 4', "format_version 4.*upgrade"),
        ('"format_version": 1', '"format_version": 2', "terminal_cost is missing"),
        ('"total_cost": 74.0', '"total_cost": 73.0', "total_cost is 73.0.*74.0"),
        ('"total_cost": 74.0', '"total_cost": NaN', "total_cost is nan"),
        ('"feasible"', '"optimal"', "status is 'optimal'"),
        ('"lower_bound": 70.0', '"lower_bound": 80.0', "above the cost"),
        ('"lower_bound": 70.0', '"lower_bound": 60.0', "gap is"),
        ('"routes"', '"roads"', "routes is missing"),
        ('"piece":2', '"piece":"two"', r"links\[0\].piece is 'two'"),
        ('"piece":2', '"piece":3', "pieces must be from 1 to 2"),
        ('"flow":12.0', '"flow":13.0', "link from 007 to İzmir does not match"),
        ('"path":["007","İzmir"]', '"path":["007","NA","İzmir"]', "has the path"),
        ('"hubs": ["007"', '"hubs": ["008"', "unknown node '008'"),
        ("\n]\n}", "", "damaged.*line"),
    ],
)
def test_a_damaged_design_is_refused(old, new, message, tmp_path):
    text = FORMAT_1.read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "bad.json").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        load_design(tmp_path / "bad.json")


def test_format_2_still_opens():
    hubs, direct = (
        load_design(FORMAT_1.with_name(f"{kind}_design_format_2.json")) for kind in ("hub", "p2p")
    )
    # 14 transfer at one hub and 13 at the other, at 2 × (6 + flow / 2); the hubs cost 5 and 7.
    assert (hubs.terminal_cost, hubs.total_cost) == (26 + 25 + 12, 74 + 63)
    assert set(hubs.extensions.given) == {*TERMINALS, *RULES}
    assert (direct.terminal_cost, direct.nodes.terminal.sum()) == (2 * 6 + 5, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"link_capacity":12.0', '"link_capacity":11.0', "link 007 to İzmir is over its capacity"),
        ('"hub_capacity":[13.0,13.0', '"hub_capacity":[13.0,12.0', "hub 007 is over its capacity"),
        ('"hub_capacity":[13.0,', '"hub_capacity":[', "3 values for 4 nodes"),
        ('"hub_cost":[0.0,5.0', '"hub_cost":[0.0,6.0', "total_cost is 137"),
        ('"hub_cost":[0.0,5.0', '"hub_cost":[0.0,-5.0', r"extensions.hub_cost\[1\] is -5"),
        ('"candidates":["007","İzmir"]', '"candidates":["007"]', "İzmir is no candidate"),
        ('"direct"', '"indirect"', "extensions.indirect"),
        ('"transfer_flow":14.0', '"transfer_flow":15.0', "transfer_flow of node 007"),
    ],
)
def test_the_extensions_are_checked_again(old, new, message, tmp_path):
    text = FORMAT_1.with_name("hub_design_format_2.json").read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "bad.json").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        load_design(tmp_path / "bad.json")
