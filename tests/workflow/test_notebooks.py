"""Running a notebook, on machines that are set up in awkward ways."""

import json
import sys
import tempfile

import pytest

from hubnet.workflow import execution
from hubnet.workflow.notebooks import Notebook
from tests.workflow.workbooks import write_notebook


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

    write_notebook(tmp_path / "a.ipynb", "import sys\nprint(sys.executable)")
    executed = execution.execute(Notebook(tmp_path / "a.ipynb"), {})
    assert executed.cells[0].outputs[0].text.strip() == sys.executable


@pytest.mark.parametrize(("has_ipc", "transport"), [(True, "ipc"), (False, "tcp")])
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ipc transport")
def test_kernels_talk_through_files_only_where_zeromq_can(monkeypatch, has_ipc, transport):
    monkeypatch.setattr("zmq.has", lambda _: has_ipc)
    assert execution._kernel_manager("short")().transport == transport
