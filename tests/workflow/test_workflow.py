"""The Snakefile, run in a workbook of its own; and the notebooks as they are committed."""

import json
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.execution import copy_back, write_executed
from hubnet.workflow.layout import lay_out
from hubnet.workflow.notebooks import Notebook
from hubnet.workflow.reproduce import reproduce
from study.chapters import NOTEBOOKS, files_of
from study.parameters import Parameters
from study.report import write_report
from study.verdicts import PUBLISHED, index
from tests.workflow.workbooks import skip_compiling, write_notebook

SETUP = """import pandas as pd
import hubnet as hn
from hubnet.workflow import Workbook

book, network = Workbook(), hn.load_network("six-node")"""
SOLVE = "designs = [book.design_hubs(network, alpha=alpha, p=p) for p in book.in_parts([1, 2])]"
TABLE = 'book.table("rail", pd.DataFrame({"alpha": alpha, "hubs": [len(x.hubs) for x in designs]}))'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A workbook without its notebooks, in a folder whose name could be taken for a pattern."""
    folder = tmp_path / "my {workbook}"
    lay_out(folder)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("hubnet.workflow.layout.CONTENTS", ())
    for notebook in Path("notebooks").glob("*.ipynb"):
        notebook.unlink()
    skip_compiling(folder)
    return folder


def written(folder):
    return {file: file.stat().st_mtime_ns for file in (folder / "results").rglob("*")}


def test_a_chapter_that_a_user_adds_is_run_stored_and_run_again_only_for_a_change(folder, capfd):
    source, executed = Path("notebooks/42_rail.ipynb"), Path("results/notebooks/42_rail.ipynb")
    cells = [("alpha = 0.5", "parameters"), (SETUP, "setup"), (SOLVE, "solve"), (TABLE, "hide-input")]
    write_notebook(source, *cells)
    assert reproduce(folder, ["chapter42"], cores=1) == 0
    _, solving, running = capfd.readouterr().err.splitlines()
    assert re.fullmatch(r"\[1/2\] +\d+:\d\d  Solving 42_rail.ipynb, cell 3", solving)
    assert re.fullmatch(r"\[2/2\] +\d+:\d\d  Running results/notebooks/42_rail.ipynb", running)
    assert "Reason" in Path("solves/logs/snakemake.log").read_text(encoding="utf-8")
    assert len(list(Path("solves").glob("*.json"))) == 2
    assert pd.read_csv("results/tables/rail.csv").hubs.tolist() == [1, 2]
    text = executed.read_text(encoding="utf-8")
    assert not any(trace in text for trace in ("papermill", "injected", str(folder.parent)))
    assert json.loads(text)["cells"][-1]["metadata"]["jupyter"] == {"source_hidden": True}
    before = written(folder)

    copy_back(executed, source)
    assert reproduce(folder, ["42_rail"], cores=1) == 0
    assert capfd.readouterr().err.startswith("Nothing to be done")
    assert written(folder) == before

    write_notebook(source, *cells[:2], SOLVE, TABLE)
    with pytest.raises(ValueError, match="has changed since"):
        copy_back(executed, source)
    assert reproduce(folder, ["chapter42"], dry_run=True) == 0
    assert "params have changed" in "".join(capfd.readouterr()).lower()

    assert reproduce(folder, config={"alpha": 1}, cores=1) == 0
    assert pd.read_csv("runs/alpha-1/results/tables/rail.csv").alpha.tolist() == [1, 1]
    top = nbformat.read(f"runs/alpha-1/{executed}", 4).cells[0]
    assert "`alpha = 1`.** The text describes the defaults" in top.source
    assert written(folder) == before


def test_a_failure_shows_the_notebook_the_cell_and_the_error(folder, capfd):
    write_notebook("notebooks/my rail.ipynb", ("fare = 2", "parameters"), "x = 1", "x / (fare - 3)", "x = 2")
    assert reproduce(folder, config={"fare": 3}, cores=1) != 0
    assert capfd.readouterr().err.splitlines()[1:] == [
        "Failed: Running runs/fare-3/results/notebooks/my rail.ipynb",
        "  my rail.ipynb failed in cell 3, which starts: x / (fare - 3)",
        "  ZeroDivisionError: division by zero",
        "  The whole log is runs/fare-3/results/logs/my rail.log.",
    ]


def test_printed_text_is_saved_in_one_piece_however_it_came(tmp_path):
    pieces = [("stdout", "one\n"), ("stderr", "a warning\n"), ("stdout", "two\n")]
    outputs = [nbformat.v4.new_output("stream", name=name, text=text) for name, text in pieces]
    executed = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("", outputs=outputs)])
    write_executed(executed, tmp_path / "saved.ipynb", {})
    assert [x.text for x in nbformat.read(tmp_path / "saved.ipynb", 4).cells[0].outputs] == ["one\ntwo\n"]


def test_a_target_that_no_rule_makes_is_named(folder, capfd):
    assert reproduce(folder, ["chapter42"], cores=1) != 0
    assert "No rule to produce chapter42" in capfd.readouterr().err


def test_own_data_on_the_command_line_inherits_nothing_from_the_config_file(folder, capfd):
    write_notebook("notebooks/own_data.ipynb", ("own_data = None", "parameters"))
    given = {"own_data": {"network": "cab10", "curve": "power:0.7"}}
    Path("config.yaml").write_text("own_data: {network: cab25, curve: 'power:0.7', busiest: 4}")
    assert reproduce(folder, config=given, dry_run=True) == 0
    assert f"Running {Parameters.parse(given).folder}/" in "".join(capfd.readouterr())


def copy_the_print():
    """Stand the printed tables in for ours."""
    for identifier, printed_file in index().file.items():
        for file in map(Path, files_of(identifier)):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes((PUBLISHED / printed_file).read_bytes() if printed_file else b"drawn")


def test_a_wrong_number_fails_the_run(folder, capfd):
    copy_the_print()
    assert reproduce(folder, ["report"], cores=1) == 0
    assert pd.read_csv("results/report.csv").id.tolist() == index().index.tolist()

    table = Path("results/tables/table_4_05.csv")
    table.write_text(table.read_text().replace("2130552", "2130553"))
    assert reproduce(folder, ["report"], cores=1) != 0
    assert "Table 4.5 differs" in capfd.readouterr().err
    assert pd.read_csv("results/report.csv").query("verdict == 'differs'").id.tolist() == ["table_4_05"]


def test_a_missing_file_differs(tmp_path):
    write_report(tmp_path, tmp_path / "report.csv")
    report = pd.read_csv(tmp_path / "report.csv")
    assert report.verdict.tolist() == ["differs"] * 132


def test_laying_out_again_keeps_edits_and_restores_what_is_missing(tmp_path):
    lay_out(tmp_path)
    (tmp_path / "config.yaml").write_text("hub_count: 4\n")
    shutil.rmtree(tmp_path / "notebooks")
    assert lay_out(tmp_path) == [tmp_path / "config.yaml"]
    assert {x.stem for x in (tmp_path / "notebooks").iterdir()} == {*NOTEBOOKS.values(), "study"}
    with pytest.raises(ValueError, match="unknown config key 'hub_count'"):
        reproduce(tmp_path)


def test_a_mistake_in_the_config_lays_nothing_out(tmp_path):
    with pytest.raises(ValueError, match="'p' cannot be 0"):
        reproduce(tmp_path / "new", config={"p": 0})
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", NOTEBOOKS.values())
def test_a_committed_notebook_is_executed_small_and_set_to_the_defaults(name):
    path = WORKBOOK / f"notebooks/{name}.ipynb"
    assert path.stat().st_size < 2_000_000
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    notebook = Notebook(path)
    assert notebook.defaults == Parameters().model_dump(include=set(notebook.keys))
