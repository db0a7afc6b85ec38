"""Large tables are read in pieces with the same result, and limits hold before anything is parsed."""

import gzip

import h5py
import numpy as np
import pandas as pd
import pytest

from hubnet import load_network
from hubnet.io.reading import limits
from hubnet.io.reading.cells import Rest
from hubnet.io.reading.parsing import long_tables
from hubnet.io.reading.parsing.formats import delimited, frames
from tests.io.reading.test_formats import ods, packed
from tests.io.reading.towns import FLOW, KM, NODES, PLACES, TOWNS, WHOLE, table

HEADER, _, BODY = WHOLE.partition("\n")
LONG = HEADER + "\n" + BODY * 20


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(delimited, "LARGE", 1000)
    monkeypatch.setattr(delimited, "CHUNK", 900)
    monkeypatch.setattr(delimited, "HEAD", 30)


@pytest.fixture
def never_whole(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINES", 100)


@pytest.mark.parametrize(
    "data",
    [
        LONG,
        "Flows of 2024\n\n" + LONG + "\n,,,\n# the end\n",
        LONG.replace("\n", "\r\n").encode("utf-16"),
        LONG.replace("\n", "\r").encode("utf-8-sig"),
        LONG.replace(",", " ; ").replace("\n", ";\n"),
        HEADER + ",note\n" + BODY.replace("\n", ',"two\nlines, ""quoted"""\n\n') * 20,
        (HEADER + ",note\n" + BODY * 20 + "Alder,Birch,0,50,café\n").encode("cp1252"),
        (HEADER + "\n" + BODY * 10).replace(",", ";") + BODY.replace(",", ";").replace("\n", ",0\n") * 10,
    ],
    ids=range(8),
)
def test_a_table_in_pieces(read, never_whole, data):
    network = read(data, sum_repeats=True)
    assert network.labels == TOWNS
    assert np.array_equal(network.flow, 20 * FLOW)
    assert np.array_equal(network.distance, KM)


@pytest.mark.parametrize("end", ["Total,,72840,\n", "Source: a survey\n", NODES])
def test_what_follows_a_large_table_is_no_part_of_it(read, end):
    assert np.array_equal(read(LONG + end, sum_repeats=True).flow, 20 * FLOW)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Alder,Birch,x,50", "row 242: the flow from Alder to Birch is 'x'"),
        ("Alder,Birch,1,200,50", "row 242 has"),
    ],
)
def test_a_fault_far_down_is_found_by_its_row(read, row, message):
    with pytest.raises(ValueError, match=message):
        read(LONG + row + "\n" + BODY, sum_repeats=True)


def test_trips_with_their_coordinates(read, never_whole, monkeypatch):
    monkeypatch.setattr(long_tables, "FIRST_ROWS", 10)
    text = table(
        "ride_id,start,end,start_lat,start_lng,end_lat,end_lng", "R{k},{a},{b},{p[1]},{p[0]},{q[1]},{q[0]}"
    )
    network = read(text + text.partition("\n")[2] * 19 + "\nR,Elm,Elm,51,9,51,9", count_rows=True)
    assert np.array_equal(network.flow[:4, :4], 20 * (FLOW > 0))
    assert network.coordinates.tolist() == [*map(list, PLACES), [9, 51]]


def test_a_comment_where_the_first_rows_end_loses_no_trips(read, monkeypatch):
    monkeypatch.setattr(Rest, "fits", False)
    trips = "from,to\n" + "Alder,Birch\n" * 28 + "# May\n" + "Birch,Alder\n" * 100
    assert read(trips, nodes=NODES, count_rows=True).total_flow == 128


def test_a_long_frame_and_its_parquet_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINES", 1000)
    monkeypatch.setattr(frames, "CHUNK", 2000)
    (tmp_path / "a.csv").write_text(HEADER + "\n" + BODY * 500)
    frame = pd.read_csv(tmp_path / "a.csv", dtype={"origin": "category", "flow": "Int64"})
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (frame, frame.set_index(["origin", "destination"]), tmp_path / "a.parquet"):
        assert np.array_equal(load_network(source, sum_repeats=True).flow, 500 * FLOW)


@pytest.mark.parametrize("separator", [",", " "])
def test_a_matrix_of_too_many_nodes_is_refused_unread(read, monkeypatch, separator):
    def matrix(size):
        rows = [["", *range(1, size + 1)], *([k + 1, *[7] * size] for k in range(size))]
        return "".join(separator.join(map(str, row)) + "\n" for row in rows)

    monkeypatch.setattr(limits, "MAX_NODES", 40)
    monkeypatch.setattr(delimited, "WIDE", 10)
    monkeypatch.setattr(delimited, "read_text", lambda *_: "")
    with pytest.raises(ValueError, match="it has 41 nodes"):
        read(matrix(41))
    triangle = "".join(separator.join(["777777"] * k) + "\n" for k in range(1, 42))
    with pytest.raises(ValueError, match="it has 41 nodes"):
        read(triangle)
    with pytest.raises(ValueError, match="holds no data"):
        read(matrix(40))


def test_other_sources_of_too_many_nodes(tmp_path):
    with h5py.File(tmp_path / "a.omx", "w") as file:
        file.create_dataset("data/trips", (10**5, 10**5), float, chunks=(10, 10))
    row = (
        '<table:table-cell table:number-columns-repeated="9999" office:value-type="float" office:value="1"/>'
    )
    (tmp_path / "a.ods").write_bytes(
        ods(f'<table:table-row table:number-rows-repeated="9999">{row}</table:table-row>')
    )
    (tmp_path / "a.mtx").write_text("$VN\n5001\n")
    (tmp_path / "a.tntp").write_text("<NUMBER OF ZONES> 5001\nOrigin 1\n2 : 1;\n")
    frame = pd.DataFrame(np.broadcast_to(1.0, (5001, 5001)), copy=False)
    for source in (frame, *tmp_path.iterdir()):
        with pytest.raises(ValueError, match="nodes, and hubnet reads up to 5,000"):
            load_network(source)


def test_an_archive_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 1000)
    zeros = b"0,0\n" * 250_000
    for name, data in {
        "a.gz": gzip.compress(zeros),
        "a.zip": packed(a=zeros),
        "a.xlsx": packed(a=zeros),
    }.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(ValueError, match="too large: it unpacks to more than"):
            load_network(tmp_path / name)
