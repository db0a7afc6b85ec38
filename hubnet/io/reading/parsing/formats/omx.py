"""Open Matrix (OMX 0.2): an HDF5 file with matrices of one shape in /data, and their labels in /lookup."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import Cells, Sheet, as_cell
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.messages import advise_one_of, warn
from hubnet.io.reading.tables import Block, Contents

ZONES = f"{names.NODE}|(zone|taz|maz|tap)s?(id|no|num|number)?s?"


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with path.open("rb") as data, h5py.File(data) as file:
            yield file
    except (OSError, RuntimeError, KeyError, TypeError, OverflowError) as error:
        raise ValueError(f"it cannot be opened as an Open Matrix file ({error})") from None


def _arrays(file: Any, group: str, dimensions: int) -> dict[str, Any]:
    """The arrays that a group holds itself; links to other files are not followed."""
    import h5py

    def own(parent: Any, name: str, kind: type) -> bool:
        link = parent.get(name, getlink=True)
        return isinstance(link, h5py.HardLink) and isinstance(parent[name], kind)

    if not own(file, group, h5py.Group):
        return {}
    found = {name: file[group][name] for name in file[group] if own(file[group], name, h5py.Dataset)}
    return {name: x for name, x in found.items() if x.ndim == dimensions and not (x.external or x.is_virtual)}


def read_omx(path: Path, source: str, lookup: object) -> Contents:
    """``lookup`` may name the one that holds the labels."""
    with _opened(path) as file:
        matrices = {name: x for name, x in _arrays(file, "data", 2).items() if x.dtype.kind in "iuf"}
        shapes = {matrix.shape for matrix in matrices.values()}
        if len(shapes) != 1 or 0 in min(shapes):
            raise ValueError("it is HDF5 but not Open Matrix, which has matrices of one shape under /data")
        ((height, width),) = shapes
        check_size(max(height, width))
        lookups = _arrays(file, "lookup", 1)
        side, top = (
            _labels(lookups, source, axis, size, lookup) for axis, size in enumerate((height, width))
        )
        if height == width:
            side, top = side or top, top or side
        if lookups and not (side or top):
            warn(f"{source}: none of its lookups {', '.join(lookups)} names the zones, so they are 1, 2, 3")
    sheet, lines = Sheet(source, "", []), np.arange(1, height + 1)
    empty = Cells(sheet, list)
    if side == top and height == width:
        shape = Block.matrix(sheet, (), side, empty, lines)
    elif side and top:
        shape = Block.rectangle(sheet, (), side, top, empty, lines)
    else:
        raise ValueError(
            f"its matrices are {height} × {width}, and need a lookup for rows and one for columns"
        )
    blocks = [shape.holding((name,), Cells(sheet, partial(_values, path, name))) for name in matrices]
    return Contents(source, blocks, lookups=list(lookups))


def _is_for(lookup: Any, axis: int) -> bool:
    """A lookup's attribute DIM may say that it is for rows or columns: 0 or 1, or from R, row or col."""
    marks = np.ravel(lookup.attrs.get("DIM", [])).tolist()
    words = {(x.decode(errors="replace") if isinstance(x, bytes) else str(x)).lower()[:1] for x in marks}
    return words not in (({"1"}, {"c"}) if axis == 0 else ({"0"}, {"r"}))


def _labels(lookups: dict[str, Any], source: str, axis: int, size: int, given: object) -> list[str] | None:
    """The lookup that identifies the rows, or the columns."""
    found = {}
    for name, lookup in lookups.items():
        if len(lookup) == size and _is_for(lookup, axis):
            cells = [
                as_cell(x.decode(errors="replace") if isinstance(x, bytes) else x)
                for x in lookup[()].tolist()
            ]
            if len(set(cells)) == size and all(cells):
                found[name] = cells
    usual = [name for name in found if given is not None and names.key(name) == names.key(given)]
    usual = usual or [name for name in found if names.is_a(ZONES, name)] or list(found)
    if len({tuple(found[name]) for name in usual}) > 1:
        warn(
            f"{source}: of its lookups {', '.join(usual)}, the first was taken to name the nodes",
            advise_one_of("choose with", "node_id", usual),
        )
    return found[usual[0]] if usual else None


def _values(path: Path, name: str) -> list[pd.Series]:
    with _opened(path) as file:
        matrix = file["data"][name]
        values = matrix[()].ravel()
        missing = np.isin(values, np.asarray(matrix.attrs.get("NA", []), dtype=values.dtype)) & (values != 0)
    return [pd.Series(np.where(missing, np.nan, values.astype(float)))]
