"""DataFrames, and JSON lists of records."""

import json
from collections.abc import Iterator, Sequence

import pandas as pd

from hubnet.io.reading import limits, names
from hubnet.io.reading.cells import Rest, Sheet, as_cell, tidy

#: A long table of more rows than a matrix may have is read in chunks, after its first rows.
HEAD, CHUNK = 500, 500_000


def frame_sheet(frame: pd.DataFrame, source: str, decimal: str | None = None, abridge: bool = False) -> Sheet:
    """Rows are numbered by the index, which is also a column if it holds labels."""
    check_shape(len(frame), sum(map(pd.api.types.is_numeric_dtype, frame.dtypes)), frame.shape[1])
    numbered = pd.api.types.is_integer_dtype(frame.index)
    lines = frame.index if numbered else pd.RangeIndex(len(frame))
    header = [as_cell(name) for name in frame.columns]
    columns = [frame.iloc[:, k].array for k in range(frame.shape[1])]
    square = len(frame) == frame.shape[1] and set(frame.index) == set(frame.columns)
    if any(frame.index.names) or not numbered or square:
        header = [as_cell(name) for name in frame.index.names] + header
        if names.is_a(names.DESTINATION, header[0]) and frame.columns.name:  # A pivot table, on its side.
            header[0] += f"\\{frame.columns.name}"
        columns = [frame.index.get_level_values(k).array for k in range(frame.index.nlevels)] + columns

    def sheet(count: int) -> Sheet:
        limits.check_whole(count, count * len(columns))
        cells = zip(*(map(as_cell, column[:count].tolist()) for column in columns), strict=True)
        rows = zip(lines[:count].tolist(), map(list, cells), strict=False)
        return Sheet(source, "", tidy([(0, list(header)), *rows]), "", decimal)

    def chunks(_width: int, wanted: Sequence[int], _rows: object) -> Iterator[pd.DataFrame]:
        for start in range(HEAD, len(frame), CHUNK):
            rows = slice(start, start + CHUNK)
            chunk = pd.DataFrame({k: columns[k][rows] for k in wanted}, index=lines[rows])
            yield chunk[frame.iloc[rows].notna().to_numpy().any(axis=1)]

    if not abridge or len(frame) <= limits.MAX_NODES + 1 or not header[0]:
        return sheet(len(frame))
    top = sheet(HEAD)
    top.rest = Rest(chunks, lambda: sheet(len(frame)), len(frame))
    return top


def check_shape(rows: int, numeric: int, columns: int) -> None:
    """Refuse a table by its shape. Columns that are not ``numeric`` may be a matrix's labels."""
    limits.check_size(min(rows, numeric if 2 * numeric > columns else columns - 1))
    limits.check_rows(rows)


def records(text: str) -> pd.DataFrame:
    try:
        records = json.loads(text)
        return pd.DataFrame([{**x} for x in records], range(1, len(records) + 1), dtype=object)
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"it is not a JSON list of records ({error})") from None


def named_records(text: str) -> dict[str, pd.DataFrame]:
    """The lists of records in a JSON object, such as the links and routes of a design.json."""
    try:
        members = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return {
        name: pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object)
        for name, rows in members.items()
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)
    }
