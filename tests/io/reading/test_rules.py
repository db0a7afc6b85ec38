"""A guess, what is left out and what cannot be right are all said, and advice gets the file further."""

import argparse
import json
import re
import shlex
import zipfile

import geopandas
import h5py
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from hubnet import load_network
from hubnet.io import inspect_network
from hubnet.options import add_network_options, network_options
from tests.io.reading.doubtful import DOUBTFUL, RING, XY
from tests.io.reading.test_formats import omx
from tests.io.reading.test_layouts import write_workbook
from tests.io.reading.towns import FLOW, FLOWS, NODES, PLACES, TOWNS, WHOLE, table

PARSER = argparse.ArgumentParser()
add_network_options(PARSER)
OTHER_FAULTS = [
    (FLOWS, {}),
    (FLOWS, {"nodes": "id,name\nAlder,a\nBirch,b\nCedar,c\nDunes,d\n"}),
    (FLOWS, {"nodes": NODES.replace("Dunes", "Elm")}),
    (FLOWS, {"nodes": NODES, "shortest_paths": True}),
    (FLOWS, {"distances": "from,to,km\nAlder,Birch,1\nCedar,Dunes,2\n"}),
    (FLOWS, {"distances": "from,to,km\nAlder,Birch,1\nCedar,Dunes,2\n", "shortest_paths": True}),
    (FLOWS + "Alder,Birch,\nAlder,,4\n", {"nodes": NODES}),
    (WHOLE + "Alder,Alder,1,5\nAlder,Birch,1,51\n", {}),
    (table("from,to,value", "{a},{b},{flow}") + "Alder,Birch,1\n", {"nodes": NODES, "flow": "value"}),
    (table("from,to,2019,2020", "{a},{b},1,{flow}"), {}),
]


def keywords(flags):
    return network_options(PARSER.parse_known_args(shlex.split(flags))[0])


def advice_in(message):
    """The options that a message offers, but for those whose value the user must choose."""
    offers = re.findall(r"(--[^;()]*) \([^()]* in Python\)", message)
    return [keywords(flags) for flags in offers if not re.search("NAME|FILE|CODE|X,Y", flags)]


@pytest.fixture
def attempt(read, caplog, warned):
    """Read a file. Returns the network or None, its refusal, and its warnings."""

    def run(text, options):
        caplog.clear()
        try:
            return read(text, **options), "", warned()
        except ValueError as error:
            return None, str(error), warned()

    return run


def value_of(network, what):
    if what in ("size", "total"):
        return network.size if what == "size" else network.total_flow
    return getattr(network, what[0])[network.index(what[1]), network.index(what[2])]


@pytest.mark.parametrize("name", DOUBTFUL)
def test_it_is_said_and_one_step_gives_the_right_result(attempt, name):
    text, options, said, right = DOUBTFUL[name]
    network, refusal, warnings = attempt(text, options)
    assert re.search(said, "\n".join(filter(None, (refusal, warnings))))
    if right and refusal:
        network, refusal, _ = attempt(text, options | advice_in(refusal)[0])
        assert not refusal
    assert {what: value_of(network, what) for what in right} == right


@pytest.mark.parametrize(
    ("text", "options"), [*(case[:2] for case in DOUBTFUL.values()), *OTHER_FAULTS], ids=lambda x: str(x)[:12]
)
def test_every_piece_of_advice_gets_further(attempt, text, options):
    network, refusal, warnings = attempt(text, options)
    assert not set(re.findall(r"--(\w+) FILE", refusal)) & options.keys()
    for advice in advice_in(refusal) + advice_in(warnings):
        assert not advice.items() <= options.items()
        after, next_refusal, _ = attempt(text, options | advice)
        assert after or (not network and next_refusal.partition(";")[0] != refusal.partition(";")[0])
    if refusal and "nodes in columns" not in refusal:
        files = {name: f"{name}.csv" for name in ("distances", "nodes") if name in options}
        report = inspect_network("a.csv", **options | files)
        for command, flags in re.findall(r"(?m)^  hubnet (\w+) a.csv(.*)", report):
            if not re.search("NAME|FILE", flags):
                after, next_refusal, _ = attempt(text, keywords(flags))
                assert after or (command == "inspect" and next_refusal.removeprefix("a.csv: ") not in report)


def test_advice_that_leads_nowhere_is_not_given(attempt):
    connected = "from,to,km\nAlder,Birch,1\nBirch,Cedar,2\nCedar,Dunes,3\n"
    assert "--shortest-paths" in attempt(FLOWS, {"distances": connected})[1]
    assert (
        "--shortest-paths" not in attempt(FLOWS, {"distances": connected.replace("Birch,Cedar,2\n", "")})[1]
    )


def test_a_sheet_that_is_not_needed_does_not_stop_the_reading(read, warned):
    demand = [line.split(",") for line in RING.split()]
    read(RING, nodes=XY)
    for rows in (
        [["Jan", 1.5, 2.5], ["Feb", 1.25], *([month, 3.5, 4] for month in "MAJSOND")],
        [["from", "to", "note"], ["A", "B", "closed", "until May"]],
        [[1.5, 2.5], [3.5, 4.5]],
    ):
        assert (
            load_network(write_workbook("a.xlsx", Demand=demand, Fuel=rows), nodes="nodes.csv").total_flow
            == 60
        )
    assert "a part that cannot be read was left out (sheet Fuel, row 2 has 4 cells" in warned()
    with pytest.raises(ValueError, match=r"sheet 2020, row 5 has 4 cells.*--sheet"):
        load_network(write_workbook("a.xlsx", **{"2019": demand, "2020": [*demand, ["A", "C", 1, 200]]}))


def test_a_sheet_of_the_node_table(read):
    sheets = {
        name: [["id", "x", "y"], ["A", 0, 0], ["B", x, 0], ["C", 0, 4]]
        for name, x in (("old", 3), ("new", 6))
    }
    write_workbook("nodes.xlsx", **sheets)
    with pytest.raises(ValueError, match=r"'old', 'new' may place the nodes.*--sheet"):
        read(RING, nodes="nodes.xlsx")
    assert read(RING, nodes="nodes.xlsx", sheet="new").distance[0, 1] == 6


def points(ids=TOWNS, shift=0):
    return geopandas.GeoDataFrame({"id": ids}, geometry=shapely.points(np.add(PLACES, shift)), crs=4326)


def test_layers(read):
    read(FLOWS, nodes=NODES)
    points(list("PQRS")).to_file("a.gpkg", layer="depots")
    points().to_file("a.gpkg", layer="towns")
    pyogrio.write_dataframe(pd.DataFrame({"styleQML": ["<qgis/>"]}), "a.gpkg", layer="layer_styles")
    assert read(FLOWS, nodes="a.gpkg").coordinates[0].tolist() == [10.1, 50.2]
    points(shift=1).to_file("a.gpkg", layer="stations")
    with pytest.raises(ValueError, match=r"'towns', 'stations' may place the nodes.*--layer"):
        read(FLOWS, nodes="a.gpkg")
    pyogrio.write_dataframe(pd.read_csv("a.csv"), "a.gpkg", layer="od")
    assert load_network("a.gpkg", layer="stations").coordinates[0].tolist() == [11.1, 51.2]
    with pytest.raises(ValueError, match=r"no layer 'ports'.*towns"):
        load_network("a.gpkg", layer="ports")


@pytest.mark.parametrize(("name", "driver"), [("a.geojsonl", "GeoJSONSeq"), ("a.mif", "MapInfo File")])
def test_any_format_that_gdal_reads(read, name, driver):
    points().to_file(name, driver=driver)
    assert read(FLOWS, nodes=name).coordinates == pytest.approx(np.array(PLACES))


def test_the_id_of_a_feature_is_kept(read, tmp_path, warned):
    ids = (3, 1, 4, 2)
    features = [
        {"type": "Feature", "id": k, "properties": {}, "geometry": {"type": "Point", "coordinates": place}}
        for k, place in zip(ids, PLACES, strict=True)
    ]
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    points(ids).assign(name=TOWNS).to_file("a.gpkg", layer_options={"FID": "id"})
    for name in ("a.json", "a.gpkg"):
        assert read("from,to,flow\n1,2,5\n3,4,5\n", nodes=name).coordinates[0].tolist() == [10.5, 50.6]
    assert not warned()


def test_the_lookups_of_an_open_matrix(read, tmp_path, warned):
    (tmp_path / "a.omx").write_bytes(omx(origins=[3, 1, 2, 4], destinations=[3, 1, 2, 4]))
    with h5py.File("a.omx", "a") as file:
        for name, mark in (("origins", b"row"), ("destinations", b"col")):
            file["lookup"][name].attrs["DIM"] = np.array([mark])
    assert (load_network("a.omx").labels, warned()) == ((3, 1, 2, 4), "")
    (tmp_path / "a.omx").write_bytes(omx(new=[5, 6, 7, 8], old=[1, 2, 3, 4]))
    assert load_network("a.omx").labels[0] == 5
    assert "--node-id" in warned()
    assert load_network("a.omx", node_id="old").labels[0] == 1


def test_visum_lists_a_zone_without_trips(read, warned):
    text = '$ON\n1 2 9\n2 1 9\n$NAMES\n1 "A"\n2 "B"\n3 "Centre"\n'
    places = "id,x,y\n1,0,0\n2,8,0\n"
    assert read(text, nodes=places + "3,4,1\n").names == ("A", "B", "Centre")
    assert read(text, nodes=places).labels == (1, 2)
    assert "have no place: 3; they were left out" in warned()


@pytest.mark.parametrize("name", ["licensed_trips.csv", "license_plates.txt", "readme_flows.csv"])
def test_a_table_in_an_archive_is_not_taken_for_a_licence(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, WHOLE)
        archive.writestr("LICENSE-MIT.txt", "Copyright 2020 by its authors\nfrom to\n")
    assert np.array_equal(load_network(tmp_path / "a.zip").flow, FLOW)
