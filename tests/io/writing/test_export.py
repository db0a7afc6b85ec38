import zipfile
from dataclasses import replace
from pathlib import Path

import geopandas
import openpyxl
import pandas as pd
import pytest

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
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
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
