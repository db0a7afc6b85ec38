import io
import json
import os
import subprocess
import sys
import threading
import warnings
from pathlib import Path
from signal import SIGINT, raise_signal

import mip
import openpyxl
import pandas as pd
import pytest

import hubnet as hn
from hubnet import cli, games
from hubnet.io import inspect_network
from hubnet.solving import milp, stopping
from hubnet.solving.running import Run

#: Three towns on a line. With hubs at both ends, the 10 who cross pay half of 4, and the 2 pay 1 each.
LINE = 'origin,destination,flow,distance\nNA,İzmir,10,4\n"Bath, ME",NA,2,1\n"Bath, ME",İzmir,0,3\n'
SIX = "six-node --cost six-node:3 --threads 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("line.csv").write_text(LINE, encoding="utf-8")

    def run(line, *more, status=0):
        found = cli.main([*line.split(), *more])
        out, err = capsys.readouterr()
        assert found == status, err
        return out, err

    return run


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=False, **options)


def test_results_go_to_stdout_and_what_was_read_to_stderr(run):
    out, err = run("hub line.csv --hubs 2 --alpha 0.5 -o a.json")
    assert "optimal" in out
    assert "NA, İzmir" in out
    assert err.startswith("Read line.csv: 3 nodes, total flow 12;")
    assert json.loads(Path("a.json").read_bytes())["total_cost"] == 22
    assert run("hub line.csv --hubs 2 --alpha 0.5 --quiet") == (out, "")
    assert run("show a.json") == (out, "")


def test_flags_reach_the_reader_and_the_hub_solver(run):
    flags = "--model flowloc --collection 3 --distribution 2 --method tabu --mirror --scale 10 -o a.json"
    run(f"hub line.csv --cost 50%@4 {flags} --fix-hubs", '"Bath, ME", NA')
    design = hn.load_design("a.json")
    assert (design.model, design.collection, design.distribution, design.method) == ("flowloc", 3, 2, "tabu")
    assert set(design.hubs) == {"Bath, ME", "NA"}
    assert (design.network.total_flow, design.network.distance.max()) == (24, 40)


def test_flags_reach_the_point_to_point_solver(run):
    run("p2p line.csv --cost 50%@2 --printed --max-legs 2 --method mip --solver cbc -o a.json")
    design = hn.load_design("a.json")
    assert (design.model, design.max_legs, design.method, design.status) == ("printed", 2, "mip", "optimal")


def test_from_two_designs_to_shares_a_comparison_and_exports(run):
    run(f"hub {SIX} --hubs 3 -o hub.json -o out/hub.gpkg --map out/hub.svg")
    run(f"p2p {SIX} -o p2p.json")
    assert {path.name for path in Path("out").iterdir()} == {"hub.gpkg", "hub.svg"}
    hub, direct = hn.load_design("hub.json"), hn.load_design("p2p.json")

    out, err = run("allocate hub.json --rule even")
    shares = pd.read_csv(io.StringIO(out))
    assert list(shares) == ["origin", "destination", "flow", "transport_cost", "fixed_cost", "total_cost"]
    assert shares.total_cost.sum() == pytest.approx(hub.total_cost)
    assert run("allocate hub.json --rule even -o shares.csv -o shares.xlsx") == (err, "")
    assert Path("shares.csv").read_text() == out
    assert openpyxl.load_workbook("shares.xlsx").sheetnames == ["summary", "links", "routes", "shares"]
    assert run("allocate hub.json --rule core --check -o core.csv")[0].endswith("gains by leaving.\n")

    assert run("compare hub.json p2p.json -o pairs.csv")[0] == f"{hn.compare(hub, direct)}\n"
    assert pd.read_csv("pairs.csv").second_cost.sum() == pytest.approx(direct.total_cost)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("hub cab26 --hubs 3 --alpha 1", "cab26 is neither a file nor"),
        ("hub cab10 --alpha 1", "--hubs P"),
        ("hub cab10 --hubs 3", "--cost CURVE"),
        ("hub cab10 --hubs three --alpha 1", "'three'"),
        ("hub cab10 --hubs 11 --alpha 1", "from 1 to 10, not 11"),
        ("hub cab10 --hubs 3 --alpha nan", "not nan"),
        ("hub cab10 --hubs 3 --alpha 1 --cost cab10:1", "not allowed with"),
        ("hub cab10 --fix-hubs 4,77 --alpha 1", "unknown node"),
        ("hub cab10 --hubs 3 --cost cab10:99", "unknown curve cab10:99"),
        ("p2p cab10 --cost cab10:1 --max-legs 0", "not 0"),
        ("p2p cab10 --cost cab10:1 --time-limit -1", "time limit"),
        ("allocate line.csv", "not a design.json"),
        ("compare a.json b.json", "a.json: there is no such file"),
        ("reproduce book --config p", "not KEY=VALUE"),
        ("reproduce book --config hubs=4", "unknown config key 'hubs'"),
    ],
)
def test_bad_input_gets_one_line(run, line, message):
    out, err = run(line, status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("hubnet: ")
    assert message in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o a.txt", "must end in .json"),
        ("--map a.jpg", "must end in .png"),
        ("-o line.xlsx/a.json", "not a folder"),
        ("-o a.geojson", "no coordinates"),
        ("-o ./line.xlsx", "also an input"),
    ],
)
def test_outputs_are_checked_before_the_solve(run, monkeypatch, flags, message):
    pd.read_csv("line.csv", keep_default_na=False).to_excel("line.xlsx", index=False)
    monkeypatch.setattr("hubnet.hub.design_hubs", lambda *_, **__: pytest.fail("solved"))
    assert message in run(f"hub line.xlsx --hubs 2 --alpha 0.5 {flags}", status=2)[1]


def test_ctrl_c_saves_the_best_design_so_far(run, monkeypatch):
    enter = Run.__enter__

    def interrupted(run):
        enter(run)
        if run.time_limit < 100:  # A warm-up has no limit, and must not be the one to stop.
            raise_signal(SIGINT)
        return run

    monkeypatch.setattr(Run, "__enter__", interrupted)
    out, _ = run("hub cab25 --hubs 5 --cost cab25:3 -o a.json", status=130)
    design = hn.load_design("a.json")
    assert (design.status, design.stopped) == ("feasible", "interrupt")
    assert "stopped by interrupt" in out


def test_an_abandoned_solver_is_not_waited_for(run, monkeypatch):
    exits, done = [], threading.Event()
    monkeypatch.setattr(os, "_exit", exits.append)
    solver = threading.Thread(target=done.wait, name=stopping.THREAD_NAME, daemon=True)
    solver.start()
    run("show a.json", status=2)
    done.set()
    solver.join()
    assert exits == [2]


def test_reproduce_passes_its_flags_on(run, monkeypatch):
    calls = []
    monkeypatch.setattr("hubnet.workflow.reproduce.reproduce", lambda *x, **y: calls.append((x, y)) or 1)
    run("reproduce book --target chapter4 --config p=4 quick=true --cores 1 -n", status=1)
    assert calls == [(("book", ["chapter4"], {"p": 4, "quick": True}), {"cores": 1, "dry_run": True})]


def test_help_imports_nothing_heavy():
    result = python("-X", "importtime", "-m", "hubnet", "hub", "--help", text=True)
    assert (result.returncode, "--fix-hubs" in result.stdout) == (0, True)
    assert "hubnet.options" in result.stderr
    assert "numpy" not in result.stderr


def test_a_solve_imports_only_what_it_needs_and_prints_on_any_console(run):
    line = "-X importtime -m hubnet hub line.csv --hubs 2 --alpha 0.5 -o a.json"
    result = python(*line.split(), env=os.environ | {"PYTHONIOENCODING": "ascii"}, text=True)
    assert r"\u0130zmir" in result.stdout
    imported = {line.split()[-1] for line in result.stderr.splitlines()}
    assert imported & {"pandas", "geopandas", "matplotlib", "mip", "openpyxl", "pydantic"} == {"pandas"}


def test_the_manual_names_every_flag_and_the_rules_are_the_library_s(capsys):
    docs = Path(__file__).parents[1] / "docs"
    manual = "".join((docs / name).read_text(encoding="utf-8") for name in ("cli.md", "data.md"))
    for command in ("hub", "p2p", "replay", "inspect", "show", "allocate", "compare", "reproduce"):
        with pytest.raises(SystemExit):
            cli.main([command, "--help"])
    flags = {word for word in capsys.readouterr().out.split() if word.startswith("--") and word[-1].isalpha()}
    assert {flag for flag in flags if flag not in manual} == set()
    assert cli.RULES == games.RULES


def test_the_flags_for_terminals_and_capacities_reach_the_solvers(run):
    Path("costs.csv").write_text("node,hub_cost\n" + "".join(f"{k},{k}000\n" for k in range(1, 11)))
    terminals = "--hub-cost costs.csv --transfer-cost 5 --transfer-curve power:0.8 --candidates 3,4,9"
    line = f"cab10 --busiest 5 --cost power:0.7 {terminals} --threads 1 --method mip"
    run(f"hub {line} --keep-hubs 9 --direct --single --link-capacity 1e6 --hub-capacity 2e6 -o hub.json")
    run(f"p2p {line} -o p2p.json")
    network = hn.load_network("cab10").busiest(5)
    both = {
        "hub_cost": {k: 1000 * k for k in network.labels},
        "transfer_cost": dict.fromkeys(network.labels, 5),
        "transfer_curve": hn.CostCurve.from_power(0.8, network),
        "candidates": [3, 4, 9],
    }
    rules = {"keep": [9], "direct": True, "allocation": "single", "link_capacity": 1e6}
    rules["hub_capacity"] = dict.fromkeys(network.labels, 2e6)
    for name, options in (("hub", both | rules), ("p2p", both)):
        design = hn.load_design(f"{name}.json")
        assert design.extensions.options(network) == options
        assert design.curve == hn.CostCurve.from_power(0.7, network)
    assert "does not carry over" in run("allocate hub.json --check")[1]
    for name in ("hub", "p2p"):
        said = run(f"allocate {name}.json --rule core --check")[1]
        assert ("o coalition gains" in said, "may gain" in said, "Not tested" in said) == (True, False, False)
    run("compare hub.json p2p.json --map both.html")
    assert "<html" in Path("both.html").read_text(encoding="utf-8")


def test_clusters_keep_their_members_in_the_files(run):
    run("hub cab10 --clusters 4 --hubs 2 --alpha 0.5 -o a.json -o a.xlsx --map a.html")
    assert sorted(x for cluster in hn.load_design("a.json").network.members for x in cluster) == [
        *range(1, 11)
    ]
    assert len(pd.read_excel("a.xlsx", sheet_name="nodes", engine="openpyxl").members) == 4
    assert Path("a.html").exists()


def test_a_warning_is_one_plain_line_however_quiet(run):
    warnings.simplefilter("always")
    _, err = run("hub line.csv --hubs 2 --cost 50%@1000 -q")
    assert err.startswith("Warning: no link of this design reaches a discount")
    assert err.count("\n") == 1


def test_a_failed_output_costs_no_other(run, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("hubnet.io.writing.export.write_geopackage", full)
    out, err = run(f"hub {SIX} --hubs 3 -q -o a.gpkg -o a.xlsx -o a.json", status=2)
    assert err == "hubnet: cannot write a.gpkg: No space left on device\n"
    assert "optimal" in out
    assert {path.name for path in Path().iterdir()} == {"line.csv", "a.xlsx", "a.json"}


def test_the_limit_of_a_sheet_is_known_before_the_solve(run, monkeypatch):
    monkeypatch.setattr("hubnet.io.writing.export.SHEET_ROWS", 30)
    out, err = run(f"hub {SIX} --hubs 3 -q -o a.xlsx", status=2)
    assert (out, "30 rows of pairs do not fit" in err) == ("", True)
    _, err = run(f"hub {SIX} --hubs 3 -q -o a.xlsx -o a.json", status=2)
    assert ("going on with the other files" in err, Path("a.json").exists()) == (True, True)


def test_a_full_disk_gives_one_message(run):
    resource = pytest.importorskip("resource")
    hn.replay_hubs(hn.load_network("cab25"), hn.load_curve("cab25:3"), [4, 12], [2]).save("a.json")
    line = "-m hubnet show a.json -o b.gpkg -o b.xlsx -o b.geojson -o b.json"
    result = python(
        *line.split(),
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (result.returncode, result.stderr.count("\n"), result.stderr.count("cannot write")) == (2, 1, 4)
    assert {path.name for path in Path().iterdir()} == {"line.csv", "a.json"}


def test_a_solver_s_failure_is_one_message(run, monkeypatch):
    monkeypatch.setattr(milp, "_by_highs", lambda *_: mip.OptimizationStatus.ERROR)
    out, err = run(f"p2p {SIX} --method mip -q", status=1)
    assert (out, err.count("\n"), "HiGHS failed" in err) == ("", 1, True)


def test_today_s_routes_stand_beside_the_best(run):
    Path("routes.csv").write_text(
        'stop 1,stop 2,stop 3\nNA,"Bath, ME",İzmir\n"Bath, ME",NA,\n', encoding="utf-8"
    )
    Path("keep.csv").write_text('from,to\nNA,"Bath, ME"\n', encoding="utf-8")
    problem = "line.csv --cost fixed:1 --departure-cost 1 --two-way --keep-links keep.csv"
    run(f"replay {problem} --routes routes.csv -o today.json")
    run(f"p2p {problem} --start today.json --method mip -o best.json")
    out, _ = run("compare today.json best.json --links links.csv --map change.png")
    assert hn.load_design("today.json").total_cost == 2 * (2 + 12) + 4 * (2 + 10)
    assert hn.load_design("best.json").total_cost == 2 * (2 + 2) + 5 * (2 + 10)
    assert "It saves 8.00" in out
    assert pd.read_csv("links.csv").change.tolist() == ["open", "open", "close", "close"]
    assert Path("change.png").stat().st_size


def test_inspect_takes_the_flags_for_reading(run):
    assert run("inspect line.csv --mirror")[0] == inspect_network("line.csv", mirror=True) + "\n"
