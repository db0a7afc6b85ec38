"""Executing notebooks through papermill, and writing them so that the same run gives the same file."""

import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hubnet.io.writing.atomic import atomic, write_text
from hubnet.workflow.notebooks import METADATA, Cell, Notebook, notice

#: The longest path of a Unix socket on macOS, which allows the least, less the kernel's suffix.
SOCKET_PATH = 100
#: What JupyterLab folds for each of the tags that fold a cell on the site.
FOLDS = {
    "hide-input": ("source_hidden",),
    "hide-output": ("outputs_hidden",),
    "hide-cell": ("source_hidden", "outputs_hidden"),
}
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def execute(notebook: Notebook, parameters: Mapping[str, Any], cells: Sequence[Cell] | None = None) -> Any:
    """Run a notebook, or some of its cells, in its own folder as JupyterLab would. Returns what was run.

    If a cell fails, its traceback is printed, and a ``ValueError`` names the cell and the error.
    """
    import nbformat
    import papermill
    from nbformat.v4 import new_notebook

    # papermill gets the notebook itself, because it would read braces in a path as fields to fill in.
    whole = nbformat.read(notebook.path, as_version=4)
    chosen = notebook.cells if cells is None else cells
    nodes = [whole.cells[cell.number - 1] for cell in chosen]
    os.environ.pop("MPLBACKEND", None)  # Figures must reach the notebook.
    try:
        with tempfile.TemporaryDirectory() as scratch:
            return papermill.execute_notebook(
                new_notebook(cells=nodes, metadata=METADATA),
                None,
                dict(parameters),
                kernel_name="python3",
                cwd=notebook.path.parent,
                progress_bar=False,
                request_save_on_cell_execute=False,
                kernel_manager_class=_kernel_manager(scratch),
            )
    except papermill.PapermillExecutionError as error:
        print(_COLOURS.sub("", "\n".join(error.traceback)), flush=True)
        # papermill adds a cell after the parameters, which the reader's notebook does not have.
        before = chosen[: error.cell_index]
        is_shifted = parameters and any("parameters" in cell.tags for cell in before)
        cell = before[-1] if is_shifted else chosen[error.cell_index]
        first_line = error.source.strip().partition("\n")[0]
        raise ValueError(
            f"{notebook.path.name} failed in cell {cell.number}, which starts: {first_line}\n"
            f"{error.ename}: {error.evalue}"
        ) from None


def _kernel_manager(scratch: str) -> type:
    """Starts this interpreter, whatever other kernels named python3 are installed."""
    import zmq
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    # Kernels that start together can race for a port, so they talk through files wherever that is possible.
    socket = f"{scratch}/kernel"
    by_file = os.name != "nt" and zmq.has("ipc") and len(os.fsencode(socket)) <= SOCKET_PATH
    transport = {"transport": "ipc", "ip": socket} if by_file else {}

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **transport, **options)

    return Manager


def write_executed(executed: Any, path: Path, overrides: Mapping[str, Any]) -> None:
    """Leave out timings, paths and what went to standard error. Under ``overrides``, say so at the top."""
    import nbformat
    from nbformat.v4 import new_markdown_cell, new_notebook

    cells = [x for x in executed.cells if overrides or "injected-parameters" not in _tags(x)]
    if overrides:
        cells.insert(0, new_markdown_cell(notice(overrides)))
    for number, cell in enumerate(cells):
        tags = _tags(cell)
        folds = {part: True for tag in tags for part in FOLDS.get(tag, ())}
        cell.id = f"cell-{number}"
        cell.metadata = ({"tags": tags} if tags else {}) | ({"jupyter": folds} if folds else {})
    for count, cell in enumerate((cell for cell in cells if cell.cell_type == "code"), 1):
        cell.outputs = _joined([output for output in cell.outputs if output.get("name") != "stderr"])
        for item in (cell, *cell.outputs):
            if "execution_count" in item:
                item.execution_count = count
    write_text(path, nbformat.writes(new_notebook(cells=cells, metadata=METADATA)) + "\n")


def _joined(outputs: list[Any]) -> list[Any]:
    """Where the kernel cuts printed text into outputs depends on the clock, so they are put together."""
    joined: list[Any] = []
    for output in outputs:
        if joined and output.output_type == joined[-1].output_type == "stream":
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def copy_back(executed: Path, source: Path) -> None:
    """Put an executed notebook in the place of its source, unless that has been edited since."""
    if Notebook(executed).fingerprint != Notebook(source).fingerprint:
        raise ValueError(f"{source} has changed since {executed} was made from it")
    with atomic(source) as scratch:
        scratch.write_bytes(executed.read_bytes())


def _tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])
