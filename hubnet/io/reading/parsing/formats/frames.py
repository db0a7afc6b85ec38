"""DataFrames, and what is read as one: JSON lists of records, Parquet and GeoParquet."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hubnet.io.reading import limits, names
from hubnet.io.reading.cells import Rest, Sheet, as_cell, tidy

#: A long table of more rows than a matrix may have is read in chunks, after its first rows.
HEAD, CHUNK = 500, 500_000


def frame_sheet(frame: pd.DataFrame, source: str, decimal: str | None = None, abridge: bool = False) -> Sheet:
    """Rows are numbered by the index, which is also a column if it holds labels."""
    _check_shape(len(frame), sum(map(pd.api.types.is_numeric_dtype, frame.dtypes)), frame.shape[1])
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


def _check_shape(rows: int, numeric: int, columns: int) -> None:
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


@contextmanager
def _parquet_file(path: Path) -> Iterator:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise ValueError("reading Parquet needs pyarrow: pip install 'hubnet[parquet]'") from None
    try:
        with path.open("rb") as file:
            yield pyarrow.parquet.ParquetFile(file)
    except (pyarrow.ArrowException, OSError, LookupError, TypeError, SyntaxError) as error:
        raise ValueError(f"it cannot be opened as a Parquet file ({str(error).strip()})") from None


def read_geoparquet(path: Path) -> pd.DataFrame | None:
    """The file as a GeoDataFrame, if it has a geometry."""
    with _parquet_file(path) as file:
        if b"geo" not in (file.schema_arrow.metadata or {}):
            return None
        import geopandas

        limits.check_whole(file.metadata.num_rows, file.metadata.num_rows * file.metadata.num_columns)
        return _numbered(geopandas.read_parquet(path))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    plain = isinstance(frame.index, pd.RangeIndex) and not frame.index.name
    return frame.set_axis(range(1, len(frame) + 1)) if plain else frame


def parquet_sheet(path: Path, source: str, decimal: str | None, abridge: bool) -> Sheet:
    def whole() -> Sheet:
        limits.check_whole(count, count * len(header))
        with _parquet_file(path) as file:
            frame = file.read(use_threads=False).to_pandas()
        return frame_sheet(_numbered(frame), source, decimal)

    def chunks(_width: int, wanted: Sequence[int], _rows: object) -> Iterator[pd.DataFrame]:
        start = 1
        with _parquet_file(path) as file:
            for batch in file.iter_batches(CHUNK, columns=[header[k] for k in wanted], use_threads=False):
                frame = pd.DataFrame({k: batch[header[k]].to_pandas() for k in wanted})
                frame.index += start
                start += len(frame)
                yield frame.loc[HEAD + 1 :]

    with _parquet_file(path) as file:
        header, count = file.schema_arrow.names, file.metadata.num_rows
        numeric = sum(str(x).startswith(("int", "uint", "float", "double")) for x in file.schema_arrow.types)
        _check_shape(count, numeric, len(header))
        if not abridge or count <= limits.MAX_NODES + 1:
            return whole()
        top = next(file.iter_batches(HEAD, use_threads=False)).to_pandas(ignore_metadata=True)
    if len(top) != HEAD:
        return whole()
    sheet = frame_sheet(_numbered(top), source, decimal)
    sheet.rest = Rest(chunks, whole, count)
    return sheet
