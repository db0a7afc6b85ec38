"""Workbooks that earlier releases laid out. tests/data has each release's, without outputs."""

import ast
import inspect
import json
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

import nbformat
import pytest
import yaml

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow import layout
from hubnet.workflow.layout import MANIFEST, fingerprint, lay_out
from hubnet.workflow.plan import find_chapters, jobs_of, read_settings
from hubnet.workflow.reproduce import reproduce
from hubnet.workflow.sources import PACKAGE, library_files
from tests.workflow.workbooks import skip_compiling

RELEASES = {x: Path(__file__).parents[1] / f"data/{x}_release.zip" for x in ("first", "second")}


def released_code():
    """The modules of the releases; and all the code that may call on them, by where it stands."""
    modules, code = set(), {}
    for release, path in RELEASES.items():
        with zipfile.ZipFile(path) as archive:
            modules |= set(archive.read("modules.txt").decode().split())
            lines = archive.read("Snakefile").decode().splitlines()
            code[f"{release}/Snakefile"] = "\n".join(x for x in lines if x.startswith("from hubnet"))
            for name in (name for name in archive.namelist() if name.endswith(".ipynb")):
                cells = (x for x in json.loads(archive.read(name))["cells"] if x["cell_type"] == "code")
                code[f"{release}/{name}"] = "\n".join("".join(cell["source"]) for cell in cells)
    for path in sorted(PACKAGE.glob("_released/**/*.py")):
        code[path.relative_to(PACKAGE).as_posix()] = path.read_text(encoding="utf-8")
    return sorted(modules), code


MODULES, CODE = released_code()


@pytest.fixture(params=RELEASES)
def released(request, tmp_path):
    with zipfile.ZipFile(RELEASES[request.param]) as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("module", MODULES)
def test_every_old_module_imports(module):
    names = {}
    exec(f"from {module} import *", names)
    assert len(names) > 1 or module == "hubnet.study"


def test_an_old_path_gives_the_very_same_object_and_invents_none():
    assert import_module("hubnet.study.config").Config is import_module("hubnet.workflow.config").Config
    assert not hasattr(import_module("hubnet.study.config"), "Options")
    with pytest.raises(ModuleNotFoundError):
        import_module("hubnet.study.settings")
    assert PACKAGE / "workflow/workbook.py" in library_files("from hubnet.study.workbook import say")


@pytest.mark.parametrize("name", CODE)
def test_all_that_old_code_names_is_there_and_takes_its_arguments(name):
    tree = ast.parse(CODE[name])
    imported = {}
    for line in tree.body:
        if isinstance(line, ast.Import | ast.ImportFrom):
            exec(ast.unparse(line), imported)

    def named(node):
        if isinstance(node, ast.Attribute) and isinstance(owner := named(node.value), ModuleType):
            return getattr(owner, node.attr)
        return imported.get(node.id) if isinstance(node, ast.Name) else None

    for node in ast.walk(tree):
        named(node)
        home = getattr(named(node.func), "__module__", None) if isinstance(node, ast.Call) else None
        if str(home).startswith(("hubnet", "study")) and not any(
            isinstance(x, ast.Starred) for x in node.args
        ):
            keywords = {x.arg: x for x in node.keywords if x.arg}
            inspect.signature(named(node.func)).bind_partial(*node.args, **keywords)


def data_sets(folder):
    return (folder / "runs/dataset-cab10/results/tables/data_sets.csv").read_text().lower()


def test_an_old_workbook_runs_as_it_stands(released):
    skip_compiling(released)
    command = [sys.executable, "-m", "snakemake", "appendix", "--cores", "1", "--config", "dataset=cab10"]
    done = subprocess.run(command, cwd=released, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "cab10" in data_sets(released)


def test_an_edited_notebook_and_config_run_in_the_upgraded_workbook(released):
    notebook, config = released / "notebooks/appendix_data.ipynb", released / "config.yaml"
    notebook.write_text(notebook.read_text("utf-8").replace("Charleston", "CHARLESTON", 1), "utf-8")
    config.write_text(config.read_text("utf-8").replace("dataset: null", "dataset: cab10"), "utf-8")
    skip_compiling(released)
    assert reproduce(released, ["appendix"], cores=1) == 0
    assert "cab10" in data_sets(released)
    assert "CHARLESTON" in (released / "runs/dataset-cab10/results/notebooks" / notebook.name).read_text(
        "utf-8"
    )


def test_an_edited_snakefile_plans_all_of_todays_notebooks_and_jobs(released, capfd, monkeypatch):
    with (released / "Snakefile").open("a") as snakefile:
        snakefile.write("# An edit.\n")
    assert reproduce(released, dry_run=True) == 0
    listed = "".join(capfd.readouterr())
    monkeypatch.chdir(released)
    chapters = find_chapters(read_settings({}))
    assert [x.executed for x in chapters if f"Running {x.executed}" not in listed] == []
    assert [key for key in jobs_of(chapters) if f"Solving {key}" not in listed] == []
    assert "Building results/site" in listed


def test_an_old_config_file_still_means_the_reproduction(released):
    assert read_settings(yaml.safe_load((released / "config.yaml").read_text("utf-8"))).overrides == {}


def test_an_old_workbook_is_updated_except_where_it_was_edited(released, capsys):
    edited, rerun = (released / f"notebooks/{x}.ipynb" for x in ("04_hub_networks", "appendix_data"))
    edited.write_text(text := edited.read_text("utf-8").replace("p = 3", "p = 4"), "utf-8")
    notebook = nbformat.read(rerun, 4)
    next(cell for cell in notebook.cells if cell.cell_type == "code").execution_count = 7
    nbformat.write(notebook, rerun)
    (released / "Snakefile").write_bytes((released / "Snakefile").read_bytes().replace(b"\n", b"\r\n"))

    assert lay_out(released) == [edited]
    assert edited.read_text("utf-8") == text
    for name in ("Snakefile", "config.yaml", "notebooks/appendix_data.ipynb", "notebooks/study/hooks.py"):
        assert fingerprint(released / name) == fingerprint(WORKBOOK / name)
    said = capsys.readouterr().err
    for verb, name in [("Updated", "Snakefile"), ("Added", "docs/python.md"), ("Keeping", edited)]:
        assert f"{verb} {released / name}" in said

    assert lay_out(released) == [edited]
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_the_manifest_carries_a_workbook_through_later_versions(tmp_path, monkeypatch):
    package, folder = tmp_path / "package", tmp_path / "folder"
    package.mkdir()
    monkeypatch.setattr(layout, "WORKBOOK", package)

    def release(text):
        for name in ("Snakefile", "config.yaml"):
            (package / name).write_text(text)
        lay_out(folder)
        return [(folder / name).read_text() for name in ("Snakefile", "config.yaml")]

    assert release("one") == ["one", "one"]
    (folder / "config.yaml").write_text("mine")
    assert release("two") == ["two", "mine"]
    assert release("three") == ["three", "mine"]
    (folder / "config.yaml").write_text("one")
    assert release("four") == ["four", "four"]
    (folder / MANIFEST).write_text("{damaged")
    assert release("five") == ["four", "four"]
