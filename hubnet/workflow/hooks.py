"""What a workbook may tell the workflow about itself, as ``HOOKS`` in notebooks/study/hooks.py."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import pandas as pd

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.folders import workbook_root
from hubnet.workflow.settings import Settings


@dataclass(frozen=True)
class Hooks:
    """Notebooks are known by the stems of their files, and tables and figures by their identifiers.

    Attributes:
        parameters: Declares the parameters that the notebooks share, with their defaults.
        targets: The target of each notebook that the workbook came with.
        owners: The notebook that owes each table or figure to a run with the defaults.
        files: The files of such a table or figure.
        caption: The full caption of a table or figure, from its identifier and any caption that was given.
        published: Published numbers to show beside a table, row for row, from its identifier, the table and
            the run's parameters; or None.
    """

    parameters: type[Settings] = Settings
    targets: Mapping[str, str] = field(default_factory=dict)
    owners: Mapping[str, str] = field(default_factory=dict)
    files: Callable[[str], Sequence[str]] = lambda identifier: ()
    caption: Callable[[str, str | None], str | None] = lambda identifier, given: given
    published: Callable[..., pd.DataFrame | None] = lambda identifier, table, settings: None


def find_study() -> Path:
    """Make ``study`` importable, and return its folder: the workbook's, or else the one that hubnet has."""
    own = workbook_root() / "notebooks/study"
    folder = own if (own / "hooks.py").is_file() else WORKBOOK / "notebooks/study"
    if "study" not in sys.modules and str(folder.parent) not in sys.path:
        sys.path.append(str(folder.parent))
    return folder


def workbook_hooks() -> Hooks:
    """The hooks of the current workbook."""
    find_study()
    try:
        return import_module("study.hooks").HOOKS
    except ModuleNotFoundError as error:
        if error.name != "study.hooks":
            raise
        return Hooks()  # Outside a workbook, some other module may have the name study.
