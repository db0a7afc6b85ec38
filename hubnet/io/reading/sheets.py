"""Text files, workbooks and DataFrames, all as sheets of cells."""

import csv
import io
import json
import re
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.io.reading.cells import Row, Sheet, Typed, is_number
from hubnet.io.reading.statements import has_statements, read_statements
from hubnet.io.reading.text import existing, read_text

WORKBOOKS = (".xlsx", ".xlsm")
UNREAD = (".xls", ".xlsb", ".ods", ".numbers", ".parquet", ".gz", ".zip", ".pdf", ".npy", ".mat", ".pkl")


def read_sheets(path: str | Path, encoding: str | None = None, decimal: str | None = None) -> list[Sheet]:
    suffix = existing(path).suffix.lower()
    if suffix in UNREAD:
        raise ValueError(f"{suffix} files are not read; save it as .xlsx or .csv")
    if suffix in WORKBOOKS:
        sheets = [Sheet(str(path), name, rows, "", decimal) for name, rows in _workbook(existing(path))]
    else:
        text = unicodedata.normalize("NFC", read_text(path, encoding))
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise ValueError(f"row {line} holds a NUL byte, so this is not plain text")
        if re.match(r"\s*\[\s*\{", text):  # JSON records.
            sheets = [frame_sheet(_records(text), str(path), decimal)]
        elif has_statements(text):
            sheets = [Sheet(str(path), name, rows, " ", ".") for name, rows in read_statements(text)]
        else:
            separator = _separator(text)
            sheets = [Sheet(str(path), "", _tidy(_split(text, separator)), separator, decimal)]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError("it holds no data")
    return sheets


def frame_sheet(frame: pd.DataFrame, source: str, decimal: str | None = None) -> Sheet:
    """Rows are numbered by the index, which is also a column if it holds labels."""
    lines = frame.index.tolist() if pd.api.types.is_integer_dtype(frame.index) else range(len(frame))
    header = [_cell(name) for name in frame.columns]
    columns = [frame.iloc[:, k].tolist() for k in range(frame.shape[1])]
    if any(frame.index.names) or isinstance(lines, range) or set(frame.index) == set(frame.columns):
        header = [_cell(name) for name in frame.index.names] + header
        columns = [frame.index.get_level_values(k).tolist() for k in range(frame.index.nlevels)] + columns
    rows = zip(lines, (list(map(_cell, row)) for row in zip(*columns, strict=True)), strict=False)
    return Sheet(source, "", _tidy([(0, header), *rows]), "", decimal)


def side_by_side(sheet: Sheet) -> list[Sheet]:
    """Cut a sheet at its empty columns, if that leaves tables at least three columns wide."""
    width = max((len(row.cells) for row in sheet.rows), default=0)
    gaps = [k for k in range(width) if not any(k < len(row.cells) and row.cells[k] for row in sheet.rows)]
    spans = [(left + 1, right) for left, right in pairwise([-1, *gaps, width]) if right > left + 1]
    if len(spans) < 2 or any(right - left < 3 for left, right in spans):
        return [sheet]
    parts = (_tidy((line, cells[left:right]) for line, cells in sheet.rows) for left, right in spans)
    return [replace(sheet, rows=rows) for rows in parts]


def _cell(value: Any, style: str = "") -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return unicodedata.normalize("NFC", str(value)).strip()
    if style.endswith("%"):
        return Typed(f"{100 * value:.15g}%")
    text = str(value).removesuffix(".0")
    return Typed(text.zfill(len(style)) if set(style) == {"0"} else text)  # 7 may be shown as 007.


def _records(text: str) -> pd.DataFrame:
    try:
        records = json.loads(text)
        return pd.DataFrame([{**x} for x in records], range(1, len(records) + 1), dtype=object)
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"it is not a JSON list of records ({error})") from None


def _workbook(path: Path) -> list[tuple[str, list[Row]]]:
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:  # About styles it drops.
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = ([_cell(x.value, x.number_format or "") for x in row] for row in sheet.iter_rows())
                sheets.append((sheet.title, _tidy(enumerate(rows, start=1))))
    except Exception as error:  # Damage surfaces as errors of zip, zlib, XML or openpyxl itself.
        raise ValueError(f"it cannot be opened as a workbook ({error})") from None
    return sheets


def _tidy(numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """Drop empty rows, empty cells at the end of a row and an empty margin on the left."""
    rows = []
    for line, cells in numbered:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    while rows and not any(row.cells[0] for row in rows):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    return rows


def _spaced_numbers(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_number, words)) and not is_number(cell)


def _separator(text: str) -> str:
    """The separator that leaves the most digits in whole numbers; a space if none does as well."""
    lines = text.split("\n")
    lines = [line[:2000] for line in (lines if len(lines) < 200 else lines[:100] + lines[-100:])]

    def digits(line: str, separator: str) -> int:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
        if sum(map(bool, cells)) < 2 or any(map(_spaced_numbers, cells)):
            return 0
        return sum(len(cell) for cell in cells if is_number(cell.rstrip("% ")))

    scores = {separator: [digits(line, separator) for line in lines] for separator in ";\t,|"}
    best = max(scores, key=lambda separator: (sum(scores[separator]), text.count(separator, 0, 2000)))
    split = np.count_nonzero(scores[best])
    spaced = sum(
        len(words := line.split()) > 1 and is_number(words[-1]) and (best not in line or is_number(words[0]))
        for line, score in zip(lines, scores[best], strict=True)
        if not score
    )
    return " " if spaced > split or best not in text else best


def _split(text: str, separator: str) -> Iterable[tuple[int, list[str]]]:
    if separator == " ":
        yield from enumerate(map(_words, text.split("\n")), start=1)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            spaced = len(cells) == 1 and _spaced_numbers(cells[0].strip())
            yield line, cells[0].split() if spaced else [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {line}: its quotation marks do not pair up ({error})") from None


def _words(line: str) -> list[str]:
    """Cells between white space. A comment on a line of its own is kept, as it may name what follows."""
    data, *comment = re.split(r"(?:^|\s)(?:#|//|!|%)", line, maxsplit=1)
    if comment and not data.strip():
        words = comment[0].split()
        return [line.strip()] if any(map(is_number, words)) else words
    words = [word.strip('"') for word in re.findall(r'"[^"]*"|[^ \t\f]+', data.rstrip("; \t"))]
    return [word.strip() for word in words]
