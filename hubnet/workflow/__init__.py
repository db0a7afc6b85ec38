"""Runs a folder of notebooks: their parameters, the store of solves, their results and the site."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hubnet.workflow.workbook import Workbook

__all__ = ["Workbook"]


def __getattr__(name: str) -> Any:
    """``Workbook`` is imported on first use, so that planning a run does not wait for matplotlib.

    A notebook may then import ``study``, wherever it is.
    """
    if name == "Workbook":
        from hubnet.workflow.hooks import find_study
        from hubnet.workflow.workbook import Workbook

        find_study()
        return Workbook
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
