"""``hubnet inspect`` reports on a file, and the command that it suggests reads the file rightly."""

import shlex

import pytest

from hubnet import load_network
from hubnet.cli import main
from hubnet.io import inspect_network
from tests.io.reading.towns import FLOWS, NODES, WHOLE, table


@pytest.fixture
def inspect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my nodes.csv").write_text(NODES)

    def run(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return inspect_network("a.csv", **options)

    return run


@pytest.mark.parametrize(
    ("text", "flag", "total"),
    [
        (table("trip_id,start,end", "{k},{a},{b}"), "--count-rows", "12"),
        (table("zone1,zone2,all,car_passenger", "{a},{b},{flow},5"), "--flow all", "3,642"),
        (WHOLE + "Alder,Birch,8,50\n", "--sum-repeats", "3,650"),
    ],
)
def test_the_suggested_command_runs(inspect, capsys, text, flag, total):
    report = inspect(text, nodes="my nodes.csv")
    command = report.splitlines()[-1]
    assert f"With {flag}:" in report
    assert main([*shlex.split(command.partition(" --map")[0])[1:], "--threads", "1"]) == 0
    assert f"4 nodes, total flow {total};" in capsys.readouterr().err


def test_flows_are_shown_though_distances_are_missing(inspect):
    report = inspect(FLOWS)
    for text in (
        "12 rows between 4 nodes",
        "3,642 in all",
        "least 100",
        "most 507",
        "Dunes (31.1%)",
        "--nodes FILE",
    ):
        assert text in report


def test_a_choice_is_left_to_the_user(inspect):
    report = inspect(table("Origin,Dest,2019,2020", "{a},{b},1,{flow}"), nodes="my nodes.csv")
    assert "'2020': column, 100 to 507, total 3,642" in report
    assert report.endswith("hubnet inspect a.csv --nodes 'my nodes.csv' --flow NAME")


def test_warnings_are_in_the_report_and_not_in_the_log(inspect, caplog):
    assert "Warning: a.csv: 21.5% of the flow stays" in inspect(WHOLE + "Alder,Alder,1000,0\n")
    assert not caplog.records
    load_network("a.csv")
    assert "21.5% of the flow stays" in caplog.text


def test_bundled_networks_and_frames():
    assert "8,540,006 in all" in inspect_network("cab25")
    assert "8,540,006 in all" in inspect_network(load_network("cab25").to_frame())


def test_files_that_give_no_network(outside):
    assert "226,338" in inspect_network(outside / "t100/T100_2011_mkt.csv")
    assert "found no flow among 'FARE', 'IVT'" in inspect_network(outside / "omx/example.omx")
