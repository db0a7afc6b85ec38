"""What the workflow needs to know of the dissertation. docs/workbook.md describes each hook."""

import pandas as pd

from hubnet.workflow.hooks import Hooks
from study.chapters import NOTEBOOKS, chapter_of, check_for, files_of
from study.parameters import Parameters
from study.verdicts import as_text, index, printed, printed_name, printed_text, row_names


def caption(identifier: str, given: str | None) -> str | None:
    """One of the dissertation's tables or figures has its number in front."""
    if identifier not in index().index:
        return given
    return f"{printed_name(identifier)}. {given or index().shows[identifier]}"


def published(identifier: str, ours: pd.DataFrame, parameters: Parameters) -> pd.DataFrame | None:
    """The printed row for each of ours, if the run solves the problem that was printed."""
    if not (parameters.as_printed and index().file.get(identifier)):
        return None
    keys, theirs = check_for(identifier).keys, printed(identifier)
    if not keys and len(theirs) != len(ours):
        return None
    amounts = theirs.columns.intersection(ours.select_dtypes("float").columns)
    theirs = theirs.astype(dict.fromkeys(amounts, float)).astype(object)
    theirs = theirs.set_axis(row_names(printed_text(identifier), keys))
    return theirs.reindex(row_names(as_text(ours), keys))


HOOKS = Hooks(
    parameters=Parameters,
    targets={stem: target for target, stem in NOTEBOOKS.items()},
    owners={identifier: NOTEBOOKS[chapter_of(identifier)] for identifier in index().index},
    files=files_of,
    caption=caption,
    published=published,
)
