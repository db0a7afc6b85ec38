import csv
import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely

from hubnet import load_design
from hubnet.io.writing.export import check_target, save_design, save_table

PLAIN = load_design(Path(__file__).parents[2] / "data/hub_design_format_1.json")
POINTS = [[500_000, 0], [501_000, 0], [505_000, 0], [506_000, 0]]
DESIGN = replace(PLAIN, network=replace(PLAIN.network, coordinates=POINTS, crs="EPSG:32636"))
SHARES = pd.DataFrame(
    {"origin": ["=A1", "007", "-x", "+1"], "destination": ["@B", "NA", "İzmir", "-"], "flow": -1.5}
)


def test_geojson_is_in_degrees(tmp_path):
    save_design(DESIGN, tmp_path / "a.geojson")
    features = geopandas.read_file(tmp_path / "a.geojson")
    assert features["kind"].value_counts().to_dict() == {"link": 6, "route": 4}
    routes = features[features["kind"] == "route"]
    assert routes.transport_cost.sum() == DESIGN.transport_cost
    assert routes.geometry.iloc[1].coords[0] == pytest.approx((33, 0))  # The meridian of UTM zone 36.
    assert routes["path"].iloc[1] == "NA > 007 > İzmir > =A1"


@pytest.mark.parametrize("crs", ["EPSG:32636", None])
def test_a_geopackage_has_three_layers(crs, tmp_path):
    save_design(replace(DESIGN, network=replace(DESIGN.network, crs=crs)), tmp_path / "a.gpkg")
    links, routes, nodes = (
        geopandas.read_file(tmp_path / "a.gpkg", layer=x) for x in ("links", "routes", "nodes")
    )
    assert links.length.tolist() == (1000 * DESIGN.links["distance"]).tolist()
    assert routes.flow.sum() == DESIGN.network.total_flow
    assert (tuple(nodes.node[nodes.hub]), nodes.crs) == (DESIGN.hubs, crs)


def test_a_workbook_holds_labels_as_text(tmp_path):
    save_design(DESIGN, tmp_path / "a.xlsx", SHARES)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["summary", "links", "routes", "shares"]
    assert dict(book["summary"].values)["total_cost"] == 74
    assert [cell.value for cell in book["shares"]["A"]] == ["origin", *SHARES.origin]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "b"}
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}


def test_csv_defuses_formulas_and_nothing_else(tmp_path):
    save_table(SHARES, tmp_path / "a.csv")
    lines = ["origin,destination,flow", "'=A1,'@B,-1.5", "007,NA,-1.5", "'-x,İzmir,-1.5", "+1,-,-1.5", ""]
    assert (tmp_path / "a.csv").read_bytes().decode() == "\n".join(lines)


@pytest.mark.parametrize("suffix", [".json", ".geojson", ".gpkg", ".xlsx"])
def test_saving_again_gives_the_same_bytes(suffix, tmp_path):
    path = tmp_path / f"a{suffix}"
    save_design(DESIGN, path)
    first = path.read_bytes()
    save_design(DESIGN, path)
    assert path.read_bytes() == first
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(design, path):
        path.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr("hubnet.io.writing.export.write_geopackage", fail)
    (tmp_path / "a.gpkg").write_text("old")
    with pytest.raises(OSError, match="disk full"):
        save_design(DESIGN, tmp_path / "a.gpkg")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.txt", "must end in .json"),
        ("a.gpkg", "no coordinates"),
        ("", "is a folder"),
        ("file/a.json", "not a folder"),
    ],
)
def test_bad_targets_are_refused_without_writing(name, message, tmp_path):
    (tmp_path / "file").touch()
    assert check_target(tmp_path / "new/A.JSON") == ".json"
    with pytest.raises(ValueError, match=message):
        check_target(tmp_path / name, network=PLAIN.network)
    assert len(list(tmp_path.iterdir())) == 1


def test_exports_carry_terminals_allocation_and_loads(tmp_path):
    design = load_design(Path(__file__).parents[2] / "data/hub_design_format_2.json")
    design = replace(design, network=DESIGN.network)
    for suffix in ("xlsx", "gpkg", "geojson"):
        design.save(tmp_path / f"a.{suffix}")
    sheets = pd.read_excel(
        tmp_path / "a.xlsx",
        sheet_name=None,
        engine="openpyxl",
        keep_default_na=False,
        dtype={"allocated_to": str},
    )
    features = json.loads((tmp_path / "a.geojson").read_bytes())["features"]
    for nodes in (
        sheets["nodes"],
        geopandas.read_file(tmp_path / "a.gpkg", layer="nodes"),
        pd.DataFrame(x["properties"] for x in features if x["geometry"]["type"] == "Point"),
    ):
        assert nodes.allocated_to.tolist() == ["007", "007", "İzmir", "İzmir"]
        assert (nodes.cost.sum(), nodes.load.tolist(), nodes.hub.sum()) == (63, [0, 13, 3, 0], 2)
    facts = dict(sheets["summary"].values)
    assert (facts["terminal_cost"], facts["allocation"], facts["link_capacity"]) == (63, "single", 12)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
@pytest.mark.parametrize("east", [[170, 175, -175, -170], [170, 175, 185, 190], [170, 180, -180, -170]])
def test_lines_are_cut_at_the_antimeridian(suffix, east, tmp_path):
    network = replace(PLAIN.network, coordinates=[[x, 0] for x in east], crs="EPSG:4326")
    replace(PLAIN, network=network).save(tmp_path / f"a{suffix}")
    layer = geopandas.read_file(tmp_path / f"a{suffix}", layer="routes" if suffix == ".gpkg" else None)
    crossing = layer[layer["path"] == "NA > 007 > İzmir > =A1"].geometry.iloc[0]
    assert shapely.bounds(shapely.get_parts(crossing))[:, ::2].tolist() == [[170, 180], [-180, -170]]
    assert shapely.length(layer.geometry.to_numpy()).max() == 20


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    DESIGN.save("~/a.json")
    assert [path.name for path in tmp_path.rglob("*")] == ["home", "a.json"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_file_that_is_replaced_keeps_its_mode(tmp_path):
    (tmp_path / "a.json").touch(0o600)
    DESIGN.save(tmp_path / "a.json")
    assert (tmp_path / "a.json").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("label", ["Depot\r=1+1", "a\r\nb", 'say "\r"', "a\n=1"])
def test_a_line_break_in_a_label_stays_in_its_cell(label, tmp_path):
    save_table(pd.DataFrame({"node": [label, "B"], "flow": [1, 2]}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [["node", "flow"], [label, "1"], ["B", "2"]]
    assert (tmp_path / "a.csv").read_bytes().endswith(b",1\nB,2\n")


@pytest.mark.parametrize("character", ["\x00", "\ufffe", "\uffff", "\ud800"], ids=ascii)
def test_a_workbook_opens_whatever_its_labels_hold(character, tmp_path):
    save_table(pd.DataFrame({"node": [f"{character}A"]}, dtype=object), tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["table"]["A2"].value == "\ufffdA"
