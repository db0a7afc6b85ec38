"""The Snakefile, run in a workbook of its own; and the notebooks as they are committed."""

import ast
import json
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow import tasks
from hubnet.workflow.config import Config
from hubnet.workflow.execution import copy_back
from hubnet.workflow.layout import lay_out
from hubnet.workflow.notebooks import Notebook
from hubnet.workflow.plan import Chapter, pack, unpack
from hubnet.workflow.plan import find_chapters as plan
from hubnet.workflow.reproduce import reproduce
from study.chapters import NOTEBOOKS, files_of
from study.report import write_report
from study.verdicts import PUBLISHED, index

PRESENT = {name: x for name, x in NOTEBOOKS.items() if (WORKBOOK / f"notebooks/{x}.ipynb").is_file()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "my workbook"
    lay_out(folder)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def keep_only(folder, monkeypatch):
    """Remove the other chapters' notebooks, for good."""
    monkeypatch.setattr("hubnet.workflow.layout.CONTENTS", ())

    def keep_only(*chapters):
        for name in NOTEBOOKS.keys() - chapters:
            Path(f"notebooks/{NOTEBOOKS[name]}.ipynb").unlink(missing_ok=True)

    return keep_only


def written(folder):
    return {file: file.stat().st_mtime_ns for file in (folder / "results").rglob("*")}


def test_a_notebook_reruns_for_its_cells_and_an_override_runs_apart(folder, keep_only, capfd):
    keep_only("appendix")
    assert reproduce(folder, ["appendix"], cores=1) == 0
    executed, source = Path("results/notebooks/appendix_data.ipynb"), Path("notebooks/appendix_data.ipynb")
    text = executed.read_text(encoding="utf-8")
    assert "image/png" in text
    assert not any(trace in text for trace in ("papermill", "injected", str(folder.parent)))
    before = written(folder)

    assert reproduce(folder, config={"dataset": "cab10"}, cores=1) == 0
    assert pd.read_csv("runs/dataset-cab10/results/tables/data_sets.csv").nodes.tolist() == [10]
    copy_back(executed, source)
    assert reproduce(folder, ["appendix"], cores=1) == 0
    assert written(folder) == before

    source.write_text(text.replace("Which Charleston", "What Charleston"), encoding="utf-8")
    capfd.readouterr()
    assert reproduce(folder, ["appendix"], dry_run=True) == 0
    assert "params have changed" in "".join(capfd.readouterr()).lower()
    with pytest.raises(ValueError, match="has changed since"):
        copy_back(executed, source)


def copy_the_print():
    """Stand the printed tables in for ours."""
    for identifier, printed_file in index().file.items():
        for file in map(Path, files_of(identifier)):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes((PUBLISHED / printed_file).read_bytes() if printed_file else b"drawn")


def test_a_wrong_number_fails_the_run(folder, keep_only, capfd):
    keep_only()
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


def test_every_long_solve_is_a_job_ahead_of_its_notebook(folder, capfd):
    assert reproduce(folder, dry_run=True) == 0
    listed = "".join(capfd.readouterr())
    chapters = plan(Config())
    assert [chapter.name for chapter in chapters] == list(PRESENT)
    for chapter in chapters:
        for job in chapter.jobs:
            assert f"Solving {job.key}" in listed
            assert job.listing in chapter.inputs()


def test_a_job_stores_its_solves_and_lists_them(keep_only):
    keep_only("chapter4")
    settings = {"dataset": "cab100", "curves": [9], "p": 2}
    job = Chapter("chapter4", Config.parse(settings)).jobs[0]
    tasks.solve(json.dumps(settings), job.key, "1")
    (solve,) = Path(job.listing).read_text().split()
    assert len(json.loads(Path(solve).read_text(encoding="utf-8"))["hubs"]) == 2


def test_an_override_affects_only_the_notebooks_that_take_it(folder):
    def affected(**values):
        return [chapter.name for chapter in plan(Config.parse(values)) if chapter.affected]

    assert affected(large=True) == ["chapter7"]
    assert affected(quick=True) == list(PRESENT)
    assert affected(own_data={"network": "cab10", "curve": "cab10:1"}, p=4, quick=True) == ["own_data"]
    assert "chapter4" in affected(p=4)
    assert "appendix" not in affected(p=4)


def test_parameters_that_do_not_suit_a_chapter_stop_only_a_run_that_includes_it(folder):
    chapter = Chapter("chapter4", Config.parse({"curves": [99]}))
    assert chapter.jobs == []
    with pytest.raises(ValueError, match="chapter4: unknown curve cab20:99"):
        chapter.inputs()


def test_laying_out_again_keeps_edits_and_restores_what_is_missing(folder):
    Path("config.yaml").write_text("hubs: 4\n")
    shutil.rmtree("notebooks")
    assert lay_out(folder) == [folder / "config.yaml"]
    assert len(list(Path("notebooks").iterdir())) == len(PRESENT)
    with pytest.raises(ValueError, match="unknown config key 'hubs'"):
        reproduce(folder)


@pytest.mark.parametrize("name", PRESENT.values())
def test_a_committed_notebook_is_executed_small_and_set_to_the_defaults(name):
    path = WORKBOOK / f"notebooks/{name}.ipynb"
    assert path.stat().st_size < 2_000_000
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    (cell,) = (cell for cell in code if "parameters" in cell.metadata.get("tags", []))
    values = {line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse(cell.source).body}
    assert values == Config().model_dump(include=set(Notebook(path).keys)) | {"folder": None}


def test_a_users_file_with_braces_in_its_name_is_watched_without_being_an_input(folder):
    flows = Path("flows {2024}.csv")
    flows.write_text("origin,destination,flow,distance\na,b,3,5\nb,a,4,5\n")
    Path("rents.csv").write_text("node,hub_cost\na,1\nb,2\n")
    config = Config.parse({"own_data": {"network": flows.name, "curve": "20%@2", "hub_cost": "rents.csv"}})
    before = Chapter("own_data", config)
    assert "rents.csv" in before.inputs()
    assert not any("{" in name for name in before.inputs())
    cells = before.cells
    flows.write_text(flows.read_text().replace("3", "6"))
    assert Chapter("own_data", config).cells != cells


def test_the_settings_pass_through_any_shell_unquoted():
    config = Config.parse({"own_data": {"network": 'a "b" & {c} $d ^é?>~.csv', "curve": "20%@1,40%@5"}})
    assert re.fullmatch(r"[\w=-]+", pack(config), re.ASCII)
    assert unpack(pack(config)) == config
