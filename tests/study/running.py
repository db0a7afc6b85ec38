"""Running a notebook's cells in this process, without their maps."""

import contextlib
from types import SimpleNamespace
from unittest.mock import Mock, patch

import matplotlib.pyplot as plt
import nbformat
import pandas as pd

from hubnet.design import Design
from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.workbook import Workbook


def run_notebook(name, folder, **parameters):
    """The notebook's variables after a run in ``folder``, and ``tables``: those that it wrote, by name."""
    names = {}
    with (
        contextlib.chdir(folder),
        patch("hubnet.workflow.workbook.use_style"),
        patch.object(Workbook, "figure"),
        patch.object(Design, "plot", Mock()),
        patch.object(plt, "show"),
    ):
        for cell in nbformat.read(WORKBOOK / f"notebooks/{name}.ipynb", as_version=4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
                plt.close("all")
            if "parameters" in cell.metadata.get("tags", ()):
                names |= parameters
    files = (names["book"].folder / "results/tables").glob("*.csv")
    return SimpleNamespace(**names | {"tables": {file.stem: pd.read_csv(file) for file in files}})
