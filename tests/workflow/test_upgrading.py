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

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow import layout
from hubnet.workflow.layout import MANIFEST, fingerprint, lay_out
from hubnet.workflow.sources import PACKAGE, library_files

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


def test_the_old_snakefile_runs_an_old_notebook(released):
    command = [sys.executable, "-m", "snakemake", "appendix", "--cores", "1", "--config", "dataset=cab10"]
    done = subprocess.run(command, cwd=released, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "cab10" in (released / "runs/dataset-cab10/results/tables/data_sets.csv").read_text().lower()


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
