"""Links and routes are read as the network's labels, or refused by their row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hubnet import CostCurve, Network, design_hubs
from hubnet.io import load_links, load_routes, save_table
from tests.io.reading.towns import FLOW, KM, PLACES

NAMES = ("Alder", "New York", "Winston-Salem", "=Dunes")
NAMED = Network(NAMES, FLOW, KM, coordinates=np.array(PLACES), crs="EPSG:4326")
NUMBERED = replace(NAMED, labels=(1, 2, 3, 4), names=NAMES)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding=encoding)
        return "a.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n1,2\n2,3\n",
        "1 2\n2 3\n1 2\n",
        "Our links, 2024\n\nDestination;Origin;km\n2;1;5,5\n3.0;02;6\nTotal;;11,5\nSource: the timetable\n",
        "from,to\nALDER,New York\nnew york,Winston-Salem\n",
        "from to\nAlder New York\nNew York Winston-Salem\n",
        "from,to,from_id,to_id\nP,Q,1,2\nQ,R,2,3\n",
        "link\nAlder > New York\nNew York-Winston-Salem\n",
    ],
)
def test_forms_of_links(file, warned, text):
    links = load_links(file(text, "utf-16"), NUMBERED, "keep_links")
    assert (links.to_dict("list"), warned()) == ({"from": [1, 2], "to": [2, 3]}, "")


def test_links_as_a_list():
    assert load_links([("1", 2), [np.int64(2), "Alder"]], NUMBERED).to_numpy().tolist() == [[1, 2], [2, 1]]
    assert load_links([], NUMBERED).shape == (0, 2)
    with pytest.raises(ValueError, match="keep_links: a link is a pair of nodes, unlike 1"):
        load_links([1, 2], NUMBERED, "keep_links")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n1,2\n2,9\n", "row 3: unknown node '9'"),
        ("9,1\n1,2\n", "row 1: unknown node '9'"),
        ("from,to\n1,2\n2,\n", "row 3: a link needs two nodes"),
        ("from,to\n1,1\n", "row 2: the link 1 to 1 joins a node to itself"),
        ("from,to,piece\n1,2,1\n1,2,2\n", "row 3: the link 1 to 2 has piece 2, and also 1"),
        ("from,to,piece\n1,2,0\n", "row 2: the piece is '0'"),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", "it is a matrix; give it a row for each link"),
        ("u,v,lanes\n1,2,3\n", "any of 'u', 'v', 'lanes' may be the ends"),
        ("origin,destination,from,to\n1,3,1,2\n", "the ends may be 'origin', 'destination' or 'from', 'to'"),
    ],
)
def test_bad_links(file, text, message):
    with pytest.raises(ValueError, match=f"^keep_links: a.csv: {message}"):
        load_links(file(text), NUMBERED, "keep_links")


@pytest.mark.parametrize(
    ("load", "text", "warning"),
    [
        (load_links, "von,nach\n1,2\n", "from 'von' to 'nach'"),
        (load_links, "nach,von\n1,2\n", "from 'von' to 'nach'"),
        (load_links, "from,to,oneway\n1,2,no\n", "'oneway' was left out"),
        (load_links, "from,to,open\n1,2,1\n2,3,0\n", "'open' was left out"),
        (load_routes, "path,share\n1 > 2,0.5\n", "'share' was left out"),
        (load_routes, "from,to,h1,flow\n1,3,2,50\n", "'h1' was left out"),
        (load_routes, "1 > 2,40\n", "its last column was taken as the flow"),
        (
            load_routes,
            "from,to,change\nAlder,New York,=Dunes\n",
            "from 'from', 'change', 'to', in this order",
        ),
    ],
)
def test_what_is_guessed_or_left_out_is_said(file, warned, load, text, warning):
    load(file(text), NUMBERED)
    assert warning in warned()


@pytest.mark.parametrize(
    "text",
    [
        "path,flow\n1 > 2 > 3,1.5\n2>1,4\n",
        "path flow\nAlder > New York > Winston-Salem 1.5\nNew York -> Alder 4\n",
        "Routes\n\nRoute;Pallets shipped;Flow\nAlder-New York-Winston-Salem;9;1,5\n2 1;9;4\n",
        "origin,destination,via,passengers\n1,3,2,1.5\n2,1,,4\n",
        "route,stop2,stop1,stop3,flow\n1,2,1,3,1.5\n2,1,2,,4\n",
        "from,hub1,hub2,to,flow\n1,2,2,3,1.5\n2,2,1,1,4\n",
    ],
)
def test_forms_of_routes(file, warned, text):
    routes = load_routes(file(text), NUMBERED)
    assert (routes.to_dict("list"), warned()) == ({"path": [[1, 2, 3], [2, 1]], "flow": [1.5, 4]}, "")


def test_routes_without_flows(file):
    for source in (file("path\nAlder > New York > =Dunes\nAlder\n"), [[1, 2, 4], "1"]):
        assert load_routes(source, NUMBERED).to_dict("list") == {"path": [[1, 2, 4], [1]]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path\n1 > 2\n1 > 9 > 3\n", "row 3: unknown node '9'"),
        ("path,flow\n1 > 2,-1\n", "row 2: the flow is '-1'"),
        ("path,flow\n1 > 2,1\n,1\n", "row 3: the path is missing"),
        ("origin,destination,path\n1,3,1 > 2\n", "row 2: the destination is 3, but the path is 1 > 2"),
        ("path,trips,tons\n1 > 2,1,1\n", "any of 'trips', 'tons' may be the flow"),
    ],
)
def test_bad_routes(file, text, message):
    with pytest.raises(ValueError, match=f"^routes: a.csv: {message}"):
        load_routes(file(text), NUMBERED)


@pytest.mark.parametrize("network", [NAMED, NUMBERED])
def test_the_exports_of_a_design_read_back(network, tmp_path, warned):
    design = design_hubs(network, CostCurve([1, 0.5], [0, 2]), hubs=network.labels[:2], threads=1)
    save_table(design.links, tmp_path / "links.csv")
    save_table(design.routes, tmp_path / "routes.csv")
    sources = [(design.links, design.routes), (tmp_path / "links.csv", tmp_path / "routes.csv")]
    for suffix in ("json", "xlsx", "gpkg", "geojson"):
        design.save(path := tmp_path / f"design.{suffix}")
        sources.append((path, path))
    for links, routes in sources:
        pd.testing.assert_frame_equal(load_links(links, network), design.links[["from", "to", "piece"]])
        pd.testing.assert_frame_equal(load_routes(routes, network), design.routes[["path", "flow"]])
    assert not warned()


def test_two_numbers_are_not_joined_into_a_third():
    network = replace(NUMBERED, labels=(1, 2, 12, 21))
    assert load_routes(["1 2", "12"], network)["path"].tolist() == [[1, 2], [12]]


def test_the_flows_of_a_link_are_added_up(file, warned):
    text = "carrier,origin,dest,passengers,flights\nA,1,2,30,1\nB,1,2,20,1\nAll,1,2,50,2\n"
    text += "A,2,1,25,1\nA,2,9,25,1\n"
    legs = load_links(file(text), NUMBERED, "flown", with_flow=True)
    assert legs.to_dict("list") == {"from": [1, 2], "to": [2, 1], "flow": [50, 25]}
    assert "1 link, with 25.0% of its flow, for not joining two nodes of network: 2 to 9" in warned()
    assert "with 'All' in 'carrier'" in warned()
    with pytest.raises(ValueError, match="header that has from, to and flow"):
        load_links(file("from,to\n1,2\n"), NUMBERED, with_flow=True)
