"""Parquet and GeoParquet, through pyarrow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hubnet.io.reading import limits
from hubnet.io.reading.cells import Rest, Sheet
from hubnet.io.reading.parsing.formats.frames import CHUNK, HEAD, check_shape, frame_sheet


@contextmanager
def _opened(path: Path) -> Iterator:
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
    with _opened(path) as file:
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
        with _opened(path) as file:
            frame = file.read(use_threads=False).to_pandas()
        return frame_sheet(_numbered(frame), source, decimal)

    def chunks(_width: int, wanted: Sequence[int], _rows: object) -> Iterator[pd.DataFrame]:
        start = 1
        with _opened(path) as file:
            for batch in file.iter_batches(CHUNK, columns=[header[k] for k in wanted], use_threads=False):
                frame = pd.DataFrame({k: batch[header[k]].to_pandas() for k in wanted})
                frame.index += start
                start += len(frame)
                yield frame.loc[HEAD + 1 :]

    with _opened(path) as file:
        header, count = file.schema_arrow.names, file.metadata.num_rows
        numeric = sum(str(x).startswith(("int", "uint", "float", "double")) for x in file.schema_arrow.types)
        check_shape(count, numeric, len(header))
        if not abridge or count <= limits.MAX_NODES + 1:
            return whole()
        top = next(file.iter_batches(HEAD, use_threads=False)).to_pandas(ignore_metadata=True)
    if len(top) != HEAD:
        return whole()
    sheet = frame_sheet(_numbered(top), source, decimal)
    sheet.rest = Rest(chunks, whole, count)
    return sheet
