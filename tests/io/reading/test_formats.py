"""Each named format reads back, also when packed, and gives no traceback when it is mangled."""

import gzip
import io
import lzma
import sys
import zipfile

import geopandas
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
import xlwt

from hubnet import load_network
from tests.io.reading.test_layouts import mangle
from tests.io.reading.towns import FLOW, FLOWS, KM, NODES, PLACES, TOWNS, WHOLE, nodes, table

NUMBERS = (1, 2, 3, 4)
ROWS = [[int(x) if x.isdecimal() else x for x in line.split(",")] for line in WHOLE.split()]
TRIPS = "<NUMBER OF ZONES> 4\n<TOTAL OD FLOW> 3642.0\n<END OF METADATA>\n\n~ A comment\n" + "".join(
    f"Origin \t{i}\n" + "".join(f"{j} : {x};  " for j, x in enumerate(row, start=1)) + "\n"
    for i, row in enumerate(FLOW, start=1)
)
#: Every zone is 10 from junction 5, and zone 2 is 1 from zones 1 and 3.
LINKS = (
    "<NUMBER OF LINKS> 12\n<FIRST THRU NODE> 5\n<END OF METADATA>\n~ from to capacity length time\n"
    + "".join(
        f"\t{a}\t{b}\t900\t{length}\t7\t;\n"
        for i, j, length in [(1, 2, 1), (2, 3, 1), *((k, 5, 10) for k in NUMBERS)]
        for a, b in ((i, j), (j, i))
    )
)
PAIRS = table("* pairs", "{a} {b} {flow}", NUMBERS)
MATRIX = "4\n* zones\n1 2\n3 4\n" + "".join(f"* row\n{a} {b} {c}\n{d}\n" for a, b, c, d in FLOW / 2)
SNDLIB = (
    "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = MBITPERSEC\n)\n# nodes\nNODES (\n"
    + "".join(f"  {a} ( {x} {y} )\n" for a, (x, y) in zip(TOWNS, PLACES, strict=True))
    + ")\nLINKS (\n"
    + "".join(f"  L{a} ( Alder {a} ) 0.00 0.00 3.00 0.00 ( 10.00 5.00 )\n" for a in TOWNS[1:])
    + table(")\nDEMANDS (", "  D{k} ( {a} {b} ) 1 {flow}.00 UNLIMITED")
    + ")\nADMISSIBLE_PATHS (\n  D0 (\n    P0 ( LBirch )\n  )\n)\n"
)


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def packed(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return saved(write)


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("pairs")
    for i, row in enumerate(ROWS):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    return saved(book.save)


def ods(more=""):
    def cell(x):
        kind = '"string"' if isinstance(x, str) else f'"float" office:value="{x}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{x}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    spaces = (
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
        f'<table:table table:name="pairs">{rows}{more}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return packed(mimetype=kind, **{"content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def omx(matrices=None, **lookups):
    def write(data):
        with h5py.File(data, "w") as file:
            for name, matrix in (matrices or {"trips": FLOW, "distance": KM}).items():
                file.create_dataset(f"data/{name}", data=matrix, compression="gzip")
            for name, labels in lookups.items():
                file[f"lookup/{name}"] = labels

    return saved(write)


FILES = {
    "trips.tntp": TRIPS.encode,
    "o.fma": f"$O;D2\n* period\n7.00 8.00\n* factor\n1.00\n{PAIRS}".encode,
    "on.mtx": f"$ON;D3;Y5\n{PAIRS}".encode,
    "v.mtx": f'$VMR\n* mode\n3\n0.00 24.00\n2.0\n{MATRIX}* names\n$NAMES\n1 "Old Town"\n'.encode,
    "network.txt": SNDLIB.encode,
    "a.omx": lambda: omx(zone=NUMBERS, district=[1, 1, 2, 2]),
    "a.parquet": lambda: saved(pd.read_csv(io.StringIO(WHOLE)).to_parquet),
    "a.xls": xls,
    "a.ods": ods,
    "a.csv.gz": lambda: gzip.compress(WHOLE.encode()),
    "a.csv.xz": lambda: lzma.compress(WHOLE.encode()),
    "a.zip": lambda: packed(
        **{"data/flows.csv": FLOWS, "data/nodes.csv": NODES, "README.txt": "1 2\n3 4", "a.dta": "?"}
    ),
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load a network from a file's name and bytes, with a table that places towns by name or by number."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.csv").write_text(NODES + nodes("", NUMBERS)[1:])

    def run(name, data, **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return load_network(name, **{"nodes": "places.csv"} | options)

    return run


@pytest.mark.parametrize("name", FILES)
def test_each_format_reads_back_also_when_packed(load, warned, name):
    data = FILES[name]()
    forms = {name: data}
    if not name.endswith(("gz", "xz", "zip")):
        forms |= {f"{name}.gz": gzip.compress(data), "packed.zip": packed(**{f"folder/{name}": data})}
    for file, content in forms.items():
        assert np.array_equal(load(file, content).flow, FLOW)
    assert not warned()


@pytest.mark.parametrize("name", [*FILES, "net.tntp"])
def test_a_mangled_file_is_read_or_refused_by_name(load, tmp_path, name, rounds=25):
    rng, data = np.random.default_rng(list(name.encode())), FILES.get(name, LINKS.encode)()
    refusals = []
    for _ in range(rounds):
        (tmp_path / name).write_bytes(spoilt := mangle(data, rng))
        try:
            load(name, spoilt) if name in FILES else load("trips.tntp", TRIPS, distances=name)
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    assert all(message.startswith((name, "places.csv")) for message in refusals)


def test_a_tntp_path_does_not_pass_through_a_zone(load, tmp_path):
    (tmp_path / "net.tntp").write_text(LINKS)
    assert load("trips.tntp", TRIPS, distances="net.tntp").distance[0].tolist() == [0, 1, 20, 20]
    assert load("trips.tntp", TRIPS, distances="net.tntp", distance="free_flow_time").distance[0, 3] == 14
    files = {"a_trips.tntp": TRIPS, "a_net.tntp": LINKS.replace("NODE> 5", "NODE> 1")}
    files["a_node.tntp"] = "Node\tX\tY\t;\n" + "".join(f"{k}\t{k}\t7\t;\n" for k in range(1, 6))
    network = load("a.zip", packed(**files), nodes=None)
    assert (network.distance[0].tolist(), network.coordinates[3].tolist()) == ([0, 1, 2, 20], [4, 7])


def test_tntp_that_is_cut_short_draws_a_warning(load, warned):
    load("trips.tntp", TRIPS[: TRIPS.rindex("Origin")])
    assert "not to the 3,642 that it states" in warned()


def test_sndlib_distances_follow_its_links(load, warned):
    along, direct = (load("a.txt", SNDLIB, nodes=None, distance=x).distance for x in (None, "coordinates"))
    assert along[1, 2] == pytest.approx(direct[0, 1] + direct[0, 2])
    assert load("a.txt", SNDLIB, distance="routing_cost").distance[1].tolist() == [3, 0, 6, 6]
    assert np.array_equal(load("a.txt", SNDLIB.replace("  LDunes", "# "), nodes=None).distance, direct)
    assert "do not join all nodes" in warned()


def test_visum_names_its_zones(load):
    assert load("v.mtx", FILES["v.mtx"]()).place(1) == "Old Town"


def test_open_matrix_labels_and_choices(load):
    assert load("a.omx", omx(name=[x.encode() for x in TOWNS])).labels == TOWNS
    assert load("a.omx", omx(), nodes=None).labels == NUMBERS
    wide = omx({"trips": FLOW[:1, 1:]}, origins=[1], destinations=[2, 3, 4])
    assert load("a.omx", wide).flow[0].tolist() == FLOW[0].tolist()
    with pytest.raises(ValueError, match="no flow among 'FARE'"):
        load("a.omx", omx({"FARE": KM}, zone=NUMBERS))


def test_a_file_of_an_archive_is_chosen_like_a_sheet(load):
    data = packed(**{"2019.csv": WHOLE.replace("100", "1"), "2020.csv": WHOLE})
    with pytest.raises(ValueError, match="--sheet"):
        load("a.zip", data)
    assert load("a.zip", data, sheet="2020").total_flow == 3642


def test_zipped_shapefiles_and_geoparquet_are_places(load, tmp_path):
    points = geopandas.GeoDataFrame({"id": TOWNS}, geometry=shapely.points(PLACES), crs=4326)
    points.to_file("towns.shp")
    (tmp_path / "towns.zip").write_bytes(packed(**{x.name: x.read_bytes() for x in tmp_path.glob("towns.*")}))
    points.to_parquet("towns.parquet")
    (tmp_path / "towns.geojson").write_text(points.to_json(), encoding="utf-16")
    for name in ("towns.zip", "towns.parquet", "towns.geojson"):
        assert load("a.csv", FLOWS, nodes=name).coordinates.tolist() == list(map(list, PLACES))


def test_formulas_that_were_never_calculated_are_not_empty(load):
    book = openpyxl.Workbook()
    for row in (
        [None, *TOWNS[:3]],
        ["Alder", 0, 10, 20],
        ["Birch", "=C2", 0, 30],
        ["Cedar", "=D2", "=D3", 0],
    ):
        book.active.append(row)
    with zipfile.ZipFile(io.BytesIO(saved(book.save))) as archive:
        parts = {name: archive.read(name).replace(b"<v></v>", b"<v />") for name in archive.namelist()}

    def cached(value):
        return packed(
            **{name: x.replace(b"<v />", value).replace(b"<v/>", value) for name, x in parts.items()}
        )

    for value in (b"", b"<v>0</v>"):
        with pytest.raises(ValueError, match=r"formula =C2.*never calculated"):
            load("a.xlsx", cached(value))
    assert load("a.xlsx", cached(b"<v>5</v>")).total_flow == 75
    with pytest.raises(ValueError, match="never calculated"):
        load(
            "a.ods",
            ods(
                '<table:table-row><table:table-cell table:formula="of:=1"/>'
                '<table:table-cell table:formula="of:=2"/></table:table-row>'
            ),
        )


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.dta", "1", r"Stata \(\.dta\) files are not read"),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n",
            "Matrix Market files are not",
        ),
        ("a.net", "$VISION\n* nodes\n", "Visum network files are not read"),
        ("a.xls", "<html><table>", "HTML files are not read"),
        ("a.tar.gz", gzip.compress(b"1"), r"tar \(\.tar\) files are not read"),
        ("a.zip", packed(**{"b.zip": "1"}), "another archive"),
        ("v.mtx", f"$VN\n{MATRIX} 7", "20 in all, but 21 follow"),
        ("a.txt", SNDLIB[: SNDLIB.index("  D9")], "DEMANDS is not closed"),
    ],
    ids=range(8),
)
def test_what_is_not_read_is_named(load, name, data, message):
    with pytest.raises(ValueError, match=message):
        load(name, data)


def test_the_extra_for_parquet_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match=r"hubnet\[parquet\]"):
        load("a.parquet", b"PAR1")
