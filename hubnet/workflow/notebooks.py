"""Reading, executing and tidying notebooks."""

import ast
import json
import os
import tempfile
from pathlib import Path
from typing import Any

from hubnet.io.writing.atomic import atomic, write_text
from hubnet.workflow.config import Config
from hubnet.workflow.sources import digest

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
#: The longest path of a Unix socket on macOS, which allows the least, less the kernel's suffix.
SOCKET_PATH = 100


class Notebook:
    """A notebook's source. Its outputs play no part, so committing them reruns nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
            #: Changes with the kind, the tags or the source of any cell.
            self.fingerprint = digest(
                json.dumps([cell["cell_type"], _tags(cell), "".join(cell["source"])]) for cell in self._cells
            )
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(f"{path} is not a notebook") from None

    @property
    def sources(self) -> list[str]:
        return ["".join(cell["source"]) for cell in self._cells]

    @property
    def code(self) -> str:
        """The cells that are plain Python. One with IPython's magics counts for the whole library."""
        cells = ("".join(cell["source"]) for cell in self._cells if cell["cell_type"] == "code")
        return "\n".join(
            cell if _parses(cell) else "import hubnet.hub, hubnet.p2p, hubnet.games" for cell in cells
        )

    @property
    def keys(self) -> list[str]:
        """The config keys that its parameters cell sets."""
        cells = ("".join(cell["source"]) for cell in self._cells if "parameters" in _tags(cell))
        names = (node for cell in cells for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name))
        return [name.id for name in names if name.id in Config.model_fields]

    def parameters(self, config: Config) -> dict[str, Any]:
        return config.model_dump(include=set(self.keys)) | {"folder": config.folder}

    def execute(self, config: Config, target: Path) -> None:
        """Run it through papermill, in its own folder as JupyterLab would, and write the tidied result."""
        import papermill

        with tempfile.TemporaryDirectory() as scratch:
            done = papermill.execute_notebook(
                self.path,
                None,
                self.parameters(config),
                kernel_name="python3",
                cwd=self.path.parent,
                progress_bar=False,
                request_save_on_cell_execute=False,
                kernel_manager_class=_kernel_manager(scratch),
            )
        _write(done, target, keep_injected=bool(config.overrides))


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


def copy_back(executed: Path, source: Path) -> None:
    """Put an executed notebook in the place of its source, unless that has been edited since."""
    if Notebook(executed).sources != Notebook(source).sources:
        raise ValueError(f"{source} has changed since {executed} was made from it")
    with atomic(source) as scratch:
        scratch.write_bytes(executed.read_bytes())


def _write(notebook: Any, path: Path, keep_injected: bool) -> None:
    """Leave out timings, paths and what went to standard error, so that the same run gives the same file."""
    import nbformat

    cells = [cell for cell in notebook.cells if keep_injected or "injected-parameters" not in _tags(cell)]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": _tags(cell)} if _tags(cell) else {}
    for count, cell in enumerate((cell for cell in cells if cell.cell_type == "code"), 1):
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for item in (cell, *cell.outputs):
            if "execution_count" in item:
                item.execution_count = count
    write_text(path, nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=METADATA)) + "\n")


def _tags(cell: dict[str, Any]) -> list[str]:
    return cell["metadata"].get("tags", [])


def _parses(code: str) -> bool:
    try:
        ast.parse(code)
    except SyntaxError:
        return False
    return True
