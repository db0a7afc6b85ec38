"""Running a notebook, on machines that are set up in awkward ways."""

import json
import sys
import tempfile

import nbformat
import pytest

from hubnet.workflow import notebooks
from hubnet.workflow.config import Config


def test_this_interpreter_runs_it_despite_a_long_tmpdir_and_another_python3_kernel(tmp_path, monkeypatch):
    (long := tmp_path / ("x" * 110)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    (other := tmp_path / "kernels/python3").mkdir(parents=True)
    kernel = {
        "argv": [sys.executable, "-c", "raise SystemExit"],
        "language": "python",
        "display_name": "other",
    }
    (other / "kernel.json").write_text(json.dumps(kernel))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))

    cell = nbformat.v4.new_code_cell("import sys\nprint(sys.executable)", metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=notebooks.METADATA), tmp_path / "a.ipynb")
    notebooks.Notebook(tmp_path / "a.ipynb").execute(Config(), tmp_path / "b.ipynb")
    assert nbformat.read(tmp_path / "b.ipynb", 4).cells[0].outputs[0].text.strip() == sys.executable


@pytest.mark.parametrize(("has_ipc", "transport"), [(True, "ipc"), (False, "tcp")])
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ipc transport")
def test_kernels_talk_through_files_only_where_zeromq_can(monkeypatch, has_ipc, transport):
    monkeypatch.setattr("zmq.has", lambda _: has_ipc)
    assert notebooks._kernel_manager("short")().transport == transport
