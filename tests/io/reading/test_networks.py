"""The rules for incomplete pairs, the options, coordinates, and what is refused."""

import argparse
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import hubnet
from hubnet import CostCurve, load_network
from hubnet.options import add_network_options, network_options

HEADER = "origin,destination,flow,distance\n"
TRIANGLE = HEADER + "A,B,10,3\nB,C,20,4\nA,C,30,5\n"
FLOWS = "from,to,trips\nA,B,10\nB,C,20\n"
CURVE = CostCurve([1, 0.5], [0, 2])
QUARTER_CIRCLE = 10_007.557


def test_a_pair_given_one_way_keeps_its_flow_and_mirrors_its_distance(read, caplog):
    network = read(TRIANGLE)
    assert network.flow.tolist() == [[0, 10, 30], [0, 0, 20], [0, 0, 0]]
    assert network.distance.tolist() == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]
    (line,) = caplog.messages
    assert line.startswith("Read a.csv: 3 nodes, total flow 60; flow from 'flow' (long table)")
    assert "3 flows given in one direction" in line
    assert "3 distances given in one direction, mirrored" in line


def test_mirroring_leaves_stated_flows_alone(read):
    network = read(TRIANGLE + "B,A,0,3\nA,A,7,\n", mirror=True)
    assert network.flow.tolist() == [[7, 10, 30], [0, 0, 20], [30, 20, 0]]


@pytest.mark.parametrize(
    "distances",
    [",A,B,C\nA,,3,5\nB,,,4\nC\n", "A B C\nA 0\nB 3 0\nC 5 4 0\n", ",C,B,A\nA,5,3,-\nB,4,-,3\nC,-,4,5\n"],
)
def test_triangles_dashes_and_shuffled_columns(read, distances):
    assert read(FLOWS, distances=distances).distance.tolist() == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]


@pytest.mark.parametrize(
    "distances",
    ["0\n3 0\n5 4 0\n", "0 3 5\n0 0 4\n0 0 0\n", "0 3 5\n0 4\n0\n", "1 2 3\n1 3 5\n2 3 4\n"],
)
def test_bare_distances_for_numbered_flows(read, distances):
    network = read("i,j,w\n3,1,9\n2,1,8\n", distances=distances)
    assert network.labels == (1, 2, 3)
    assert network.distance.tolist() == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]


def test_an_empty_diagonal_does_not_turn_a_row_into_labels(read):
    network = read("i,j,w\n3,1,9\n2,1,8\n", distances=",3.5,5\n3.5,,4\n5,4,\n")
    assert network.distance[0].tolist() == [0, 3.5, 5]


def test_a_second_file_may_spell_nodes_in_another_case(read):
    flows = "from,to,trips\nİzmir,New\xa0York,10\n"
    network = read(
        flows, distances="from,to,km\nIZMIR,NEW YORK,3\n", nodes="id,x,y\nizmir,0,0\nnew york,1,1\n"
    )
    assert (network.labels, network.distance[0, 1]) == (("İzmir", "New York"), 3)
    assert read(HEADER + "a,A,1,1\n").labels == ("a", "A")


def test_a_distance_within_a_node_can_be_dropped(read):
    assert read(TRIANGLE + "C,C,1,9999\n", zero_diagonal=True).distance[2].tolist() == [5, 4, 0]


def test_coordinates_of_both_ends_in_every_row(read):
    text = "from,to,trips,from_lat,from_lon,lat_to,lon_to\nA,B,1,0,0,0,90\nB,C,2,0,90,90,0\n"
    assert read(text).distance[0, 2] == pytest.approx(QUARTER_CIRCLE)
    with pytest.raises(ValueError, match="row 4: node A is repeated, or placed twice"):
        read(text + "A,C,1,5,5,90,0\n")


def test_a_pivot_table_with_totals_and_gaps(read):
    pivot = "Sum of trips,A,B,C,Grand Total\nA,,1,,1\nB,2,,3,5\nC,,4,,4\nGrand Total,2,5,3,10\n"
    with pytest.raises(ValueError, match=r"row 2: the flow from A to C is missing.*--empty-as-zero"):
        read(pivot, distances=TRIANGLE)
    assert read(pivot, distances=TRIANGLE, empty_as_zero=True).flow.tolist() == [
        [0, 1, 0],
        [2, 0, 3],
        [0, 4, 0],
    ]


def test_repeats_can_be_added_up(read):
    assert read(TRIANGLE + "A,B,5,3\n", sum_repeats=True).flow[0, 1] == 15


HUB_MODELS = {
    "fdmap": {"curve": CURVE},
    "flowloc": {"curve": CURVE, "model": "flowloc"},
    "flat": {"alpha": 0.5},
}


def solve(network, model):
    if model in HUB_MODELS:
        return hubnet.design_hubs(network, hubs=["B"], threads=1, **HUB_MODELS[model])
    return hubnet.design_p2p(network, CURVE, printed=model == "printed", method="exact", threads=1)


@pytest.mark.parametrize("model", [*HUB_MODELS, "envelope", "printed"])
def test_every_model_carries_just_the_flow_that_was_read(read, model):
    def carried(text, **options):
        design = solve(read(text, **options), model)
        return design.routes.groupby(["origin", "destination"]).flow.sum().to_dict()

    one_way = {("A", "B"): 10, ("A", "C"): 30, ("B", "C"): 20}
    assert carried(TRIANGLE) == pytest.approx(one_way)
    assert carried(TRIANGLE, mirror=True) == pytest.approx(
        one_way | {(j, i): x for (i, j), x in one_way.items()}
    )
    assert carried(TRIANGLE + "C,A,,5\n", empty_as_zero=True) == pytest.approx(one_way)
    assert carried(TRIANGLE + "A,B,5,3\n", sum_repeats=True) == pytest.approx(one_way | {("A", "B"): 15})


@pytest.mark.parametrize("model", [*HUB_MODELS, "envelope", "printed"])
def test_flow_to_itself_goes_through_a_hub_and_is_free_point_to_point(read, model):
    without, design = solve(read(TRIANGLE), model), solve(read(TRIANGLE + "A,A,7,0\nB,B,9,0\n"), model)
    assert design.total_cost - without.total_cost == pytest.approx(7 * (3 + 3) if model in HUB_MODELS else 0)
    assert design.unit_cost == pytest.approx(design.total_cost / 76)


@pytest.mark.parametrize(
    ("a", "b", "labels"), [("10", "-2", (-2, 10)), ("007", "7", ("007", "7")), ("NA", "nan", ("NA", "nan"))]
)
def test_labels_are_integers_only_if_all_are(read, a, b, labels):
    assert read(f"{HEADER}{a},{b},1,1\n").labels == labels


@pytest.mark.parametrize(
    ("place", "encoding"),
    [
        ("İzmir", "cp1254"),
        ("Besançon", "cp1252"),
        ("Łódź", "cp1250"),
        ("Москва", "cp1251"),
        ("İzmir", "utf-16-le"),
    ],
)
def test_encodings_without_a_mark(read, caplog, place, encoding):
    assert read(f"{HEADER}{place},B,1,1\n".encode(encoding)).labels[0] == place
    assert (f"read as {encoding}, which gives {place}" in caplog.text) == encoding.startswith("cp")


def test_options_settle_what_the_file_leaves_open(read):
    text = "von;nach;2019;2020;Weg\n大阪;B;1.200;3.400;5.000\n".encode("cp932")
    options = {"origin": "von", "destination": "Nach", "flow": 2020, "distance": "weg"}
    network = read(text, **options, decimal=",", encoding="cp932", scale=0.001)
    assert (network.labels, network.total_flow, network.distance[0, 1]) == (("大阪", "B"), 3400, 5)
    assert read("0 3 5\n3 0 4\n5 4 0\n0 6 7\n6 0 8\n7 8 0\n", flow=2).total_flow == 42


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "holds no data"),
        (HEADER, {}, "row 1 is a header with no rows"),
        (TRIANGLE + "C,A,,5\n", {}, "row 5: the flow from C to A is missing"),
        (TRIANGLE + "C,A,1,\n", {}, "row 5: the distance from C to A is missing"),
        (TRIANGLE + "C,A,-1,5\n", {}, "row 5: the flow from C to A is '-1'"),
        (TRIANGLE + "C,A,inf,5\n", {}, "row 5: the flow from C to A is 'inf'"),
        (TRIANGLE + ",A,1,5\n", {}, "row 5: the origin is missing"),
        (TRIANGLE + "C", {}, "row 5: the destination is missing"),
        (TRIANGLE + "C,C,1,5\n", {}, "row 5: the distance from C to C is '5'; it must be 0"),
        (TRIANGLE + "C,A,1,200,5\n", {}, "row 5 has 5 cells"),
        (TRIANGLE + 'C,"A,1,5\n', {}, "row 5: its quotation marks"),
        (TRIANGLE + "A,B,10,3\n", {}, r"row 5: the pair A to B is repeated \(see row 2\).*--sum-repeats"),
        (TRIANGLE + "A,B,10,4\n", {"sum_repeats": True}, "repeated.*with another distance"),
        (TRIANGLE + "C,D,1,1\n", {}, r"between 'D' \(first seen in row 5\) and 'A' is missing in both"),
        (TRIANGLE, {"flow": "pax"}, "cannot come from 'pax': it has 'flow', 'distance'"),
        (TRIANGLE, {"origin": "von"}, "named 'von'"),
        (TRIANGLE, {"encoding": "klingon"}, "unknown encoding"),
        (FLOWS, {}, "no distance.*--distances FILE.*--nodes FILE"),
        ("from,to,year,km\nA,B,2020,5\n", {}, "no flow among 'year', 'km'.*--flow NAME"),
        ("from,to,pax,miles,km\nA,B,1,5,8\n", {}, "'miles', 'km' may be the distance.*--distance NAME"),
        ("from;to;pax;km\nA;B;1.200;5\n", {}, "row 2: 1.200 may have.*--decimal"),
        (
            "from;to;pax;km\nA;B;1,5;2,5\nB;A;1.5;2\n",
            {},
            "row 3: the flow from B to A is '1.5'.*decimal mark",
        ),
        ("0 3 5\n3 0 4\n5 4 0\n0 6 7\n6 0 8\n7 8 0\n", {}, "--flow 1 or 2"),
        ("4\n0 1 2 3\n1 0 2 3\n1 2 0\n1 2 3 0\n" + "0 1 1 1\n" * 4, {}, "row 4 has 3 numbers"),
        (",P,Q,R\nA,0,2,3\nB,4,0,6\nC,7,8,0\n", {"distances": TRIANGLE}, "node A has a row but no column"),
        (",0,1,2\n1,0,2,3\n2,4,0,6\n3,7,8,0\n", {"distances": TRIANGLE}, "node 3 has a row but no column"),
        (",A,B\nA,0,1\nC,1,1,7\n", {"distances": TRIANGLE}, "row 3 is not a label and 2 numbers"),
        (FLOWS, {"distances": "0 3 5\n3 0 4\n5 4 0\n"}, "has no labels.*--nodes FILE"),
        (FLOWS, {"nodes": "id,x,y\nA,0,0\nB,1,1\n"}, "node C is not in its column id"),
        (FLOWS, {"nodes": "id,x,y\nA,0,0\nB,1,1\nC,2,2\nA,3,3\n"}, "row 5: node A is repeated"),
        (FLOWS, {"nodes": "id,lat,lon\nA,0,0\nB,120,1\nC,2,2\n"}, "row 3: lat is '120'"),
        (FLOWS, {"nodes": "id,lat,lon\nA,0,0\nB,,1\nC,2,2\n"}, "row 3: lat is missing"),
        (HEADER + "".join(f"0,{k},1,1\n" for k in range(5001)), {}, "5,001 nodes.*up to 5,000"),
        ((HEADER + "é,ü,1,1\n").encode() + b"\xe9,B,1,1\n", {}, "row 3 is not UTF-8.*--encoding"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals_name_the_file_and_the_cause(read, text, options, message):
    with pytest.raises(ValueError, match=rf"^\w+\.csv: .*{message}"):
        read(text, **options)


def test_unknown_names_and_options():
    assert load_network("CAB25") is load_network("cab25")
    with pytest.raises(FileNotFoundError, match=r"cab26.*cab25"):
        load_network("cab26")
    for options, message in (
        ({"flows": 1}, "'flows'"),
        ({"mirror": "no"}, "true or false"),
        ({"scale": 2}, "bundled"),
    ):
        with pytest.raises(ValueError, match=message):
            load_network("cab25", **options)


def test_distances_from_a_node_table(read):
    globe = read(
        FLOWS, nodes="Name;Code;Lat;Lon\nPole;C;90;0\nNull Island;A;0;0\nEast;B;0;90,0\nSpare;D;1;1\n"
    )
    assert globe.distance[~np.eye(3, dtype=bool)] == pytest.approx(QUARTER_CIRCLE)
    assert (globe.names, globe.crs) == (("Null Island", "East", "Pole"), "EPSG:4326")
    plane = read("0 1 0\n0 0 2\n0 0 0\n", nodes="node,x,y\nP,0,0\nQ,3,0\nR,3,4\n")
    assert (plane.labels, plane.distance[0, 2], plane.crs) == (("P", "Q", "R"), 5, None)


def test_given_distances_come_before_coordinates(read):
    nodes = "id,x,y\nA,0,0\nB,1,0\nC,2,0\n"
    assert read(TRIANGLE, nodes=nodes).distance[0, 2] == 5
    assert read(TRIANGLE, nodes=nodes, distance="coordinates").distance[0, 2] == 2


@pytest.mark.parametrize(
    "text",
    [
        "3\n0 0\n3 0\n3 4\n0 1 2\n3 0 4\n5 6 0\n",
        "NODES 3\nCOORDINATES\n1 0 0\n2 3 0\n3 3 4\nFLOWS\n0 1 2\n3 0 4\n5 6 0\n",
        "id x y\n1 0 0\n2 3 0\n3 3 4\nDEMAND\n0 1 2\n3 0 4\n5 6 0\n",
        "X: [0 3 3]\nY: [0 0 4]\nW: [0 1 2 3 0 4 5 6 0]\n",
        "coords = [[0, 0], [3, 0], [3, 4]];\nw = [[0, 1, 2], [3, 0, 4], [5, 6, 0]];\n",
        "param: x y :=\n1 0 0\n2 3 0\n3 3 4;\nparam w := [1,*] 2 1 3 2 [2,*] 1 3 3 4 [3,*] 1 5 2 6;",
    ],
)
def test_coordinates_in_the_same_file(read, text):
    network = read(text)
    assert network.flow.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    assert network.distance.tolist() == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]


@pytest.mark.parametrize("tail", ["", "7\n8\n9\n"])
def test_the_australia_post_layout(read, tail):
    network = read("3\n0 0\n3000 0\n3000 4000\n1 1 2\n3 1 4\n5 6 1\n2\n3.0\n0.75\n2.0\n" + tail)
    assert (network.total_flow, network.distance[0, 2], network.leg_weights) == (24, 5, (3, 0.75, 2))
    assert network.coordinates[2].tolist() == [3000, 4000]


@pytest.mark.parametrize("suffix", [None, ".geojson", ".gpkg", ".shp"])
def test_point_layers(read, suffix):
    points = geopandas.GeoDataFrame(
        {"id": list("CBA")}, geometry=geopandas.points_from_xy([0, 90, 0], [90, 0, 0]), crs=4326
    )
    if suffix:
        points.to_file(f"points{suffix}")
    network = read(FLOWS, nodes=f"points{suffix}" if suffix else points)
    assert network.coordinates.tolist() == [[0, 0], [90, 0], [0, 90]]
    assert network.distance[0, 1] == pytest.approx(QUARTER_CIRCLE)


def test_lines_of_a_geodataframe_place_their_ends():
    lines = [LineString([(0, 0), (3, 0)]), LineString([(3, 0), (3, 4)])]
    table = geopandas.GeoDataFrame({"from": [1, 2], "to": [2, 3], "flow": [5, 6]}, geometry=lines, crs=32636)
    network = load_network(table)
    assert (network.distance[0, 2], network.crs) == (5, "EPSG:32636")
    with pytest.raises(ValueError, match="puts node 2 elsewhere"):
        load_network(table.set_geometry([lines[0], lines[1].reverse()]))


def test_a_frame_is_refused_by_its_index():
    frame = pd.DataFrame({"from": ["A", "B"], "to": ["B", "A"], "flow": [1, None], "km": 1}, index=[7, 9])
    with pytest.raises(ValueError, match="row 9: the flow from B to A is missing"):
        load_network(frame)


def test_flags_become_keywords():
    parser = argparse.ArgumentParser()
    add_network_options(parser)
    args = parser.parse_args(["--distances", "d.csv", "--scale", "2", "--sum-repeats"])
    assert network_options(args) == {"distances": "d.csv", "scale": 2, "sum_repeats": True}


def test_a_plain_file_needs_no_heavy_imports_and_python_shows_its_warnings(tmp_path):
    (tmp_path / "a.csv").write_text(TRIANGLE + "A,A,99,0\n")
    script = (
        "import sys, hubnet.options; assert 'pandas' not in sys.modules; hubnet.load_network('a.csv'); "
        "assert not {'geopandas', 'openpyxl', 'pydantic', 'numba'} & set(sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    assert b"of the flow stays within a node" in result.stderr
