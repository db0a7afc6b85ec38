"""Small notebooks and workbooks for the tests."""

from pathlib import Path

import nbformat

from hubnet.workflow.notebooks import METADATA
from hubnet.workflow.plan import compiled_mark


def write_notebook(path, *cells):
    """Each cell is its code, or a tuple of its code and its tags."""
    cells = [(cell,) if isinstance(cell, str) else cell for cell in cells]
    nodes = [nbformat.v4.new_code_cell(code, metadata={"tags": tags}) for code, *tags in cells]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=nodes, metadata=METADATA), path)


def skip_compiling(folder):
    """Mark the kernels as compiled, which spares a run two jobs."""
    for kind in ("hub", "p2p"):
        mark = folder / compiled_mark(kind)
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()
