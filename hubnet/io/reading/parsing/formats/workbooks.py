"""Workbooks: .xlsx and .xlsm through openpyxl, .xls through xlrd, .ods and .xlsb through calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from hubnet.io.reading import limits
from hubnet.io.reading.cells import Formula, Row, Typed, as_cell, tidy
from hubnet.io.reading.parsing.archives import check_zip

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".xlsb")
Rows = Iterable[list[str]]


def read_workbook(path: Path, start: bytes) -> list[tuple[str, list[Row]]]:
    """The name and rows of each sheet. The file's first bytes tell its kind better than its suffix."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles that are dropped.
            if not start.startswith(b"PK"):
                return [(name, tidy(enumerate(rows, start=1))) for name, rows in _xls(path)]
            check_zip(path)
            with zipfile.ZipFile(path) as archive:
                parts = archive.namelist()
                read = _calamine if {"content.xml", "xl/workbook.bin"} & set(parts) else _xlsx
                return [(name, tidy(enumerate(rows, start=1))) for name, rows in read(path, archive)]
    except (limits.TooLargeError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # Damage surfaces as errors of zip, zlib or XML, or as a panic of Rust.
        raise ValueError(f"it cannot be opened as a workbook ({error})") from None


def _bounded(rows: Rows, height: int | None) -> Iterator[list[str]]:
    """The rows, until they show a matrix of too many nodes or too many cells. ``height`` is as declared."""
    cells = 0
    widths: list[int] = []
    for count, row in enumerate(rows, start=1):
        cells += len(row)
        limits.check_whole(count, cells)
        if len(row) > limits.MAX_NODES and len(widths) < 3:
            widths += [x for x in [sum(isinstance(cell, Typed) for cell in row)] if x > limits.MAX_NODES / 2]
            if len(widths) == 3:
                limits.check_size(min(*widths, height or min(widths)))
        yield row


def _mentions(archive: zipfile.ZipFile, pattern: bytes, parts: str) -> bool:
    for name in filter(re.compile(parts).match, archive.namelist()):
        with archive.open(name) as file:
            tail = b""
            while data := file.read(2**22):
                if re.search(pattern, tail + data):
                    return True
                tail = data[-100:]
    return False


def _xlsx(path: Path, archive: zipfile.ZipFile) -> Iterator[tuple[str, Rows]]:
    import openpyxl

    formulas = _mentions(archive, rb"<(\w+:)?f[ >/]", "xl/worksheets/")
    # Some libraries store 0 for every formula, and ask that the workbook be calculated when it is opened.
    stale = formulas and _mentions(archive, rb'fullCalcOnLoad="(1|true)"', "xl/workbook.xml")
    with path.open("rb") as file, path.open("rb") as again:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        sources = openpyxl.load_workbook(again, read_only=True).worksheets if formulas else sheets
        for sheet, source in zip(sheets, sources, strict=True):
            height = sheet.max_row
            sheet.reset_dimensions()
            source.reset_dimensions()
            rows = ([as_cell(x.value, x.number_format or "") for x in row] for row in sheet.iter_rows())
            cells = list(_bounded(rows, height))
            if formulas:
                _mark_formulas(cells, sheet, source, stale)
            yield sheet.title, cells


def _mark_formulas(cells: list[list[str]], sheet: Any, source: Any, stale: bool) -> None:
    found = [
        (i, j, value, str(getattr(x.value, "text", x.value)))
        for i, (values, row) in enumerate(zip(sheet.iter_rows(), source.iter_rows(), strict=True))
        for j, (value, x) in enumerate(zip(values, row, strict=True))
        if x.data_type == "f"
    ]
    stale = stale and not any(value.value for _, _, value, _ in found)
    for i, j, value, text in found:
        if stale or (value.value is None and value.data_type not in ("s", "str")):
            cells[i][j] = Formula(text)


def _xls(path: Path) -> Iterator[tuple[str, Rows]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return as_cell(value, getattr(style, "format_str", "") or "")

    for sheet in book.sheets():
        yield sheet.name, [list(map(text, row)) for row in sheet.get_rows()]


def _calamine(path: Path, archive: zipfile.ZipFile) -> Iterator[tuple[str, Rows]]:
    from python_calamine import CalamineWorkbook

    marks = _survey_ods(archive) if "content.xml" in archive.namelist() else {}
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells = list(_bounded(([as_cell(x) for x in row] for row in values), len(values)))
        for i, j, text in marks.get(name, ()):
            cells += [[] for _ in range(i + 1 - len(cells))]
            cells[i] += [""] * (j + 1 - len(cells[i]))
            cells[i][j] = text
        yield name, cells


def _survey_ods(archive: zipfile.ZipFile) -> dict[str, list[tuple[int, int, str]]]:
    """Check the size of each sheet, whose cells may say that they repeat, before calamine expands them.

    Returns the cells that calamine would misstate: formulas without a value, and numbers shown as 007.
    """
    marks: dict[str, list[tuple[int, int, str]]] = {}
    found: list[tuple[int, int, str]] = []
    row = column = width = numbers = 0
    filled = False
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            tag = element.tag.rpartition("}")[2]
            given = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
            if tag.endswith("table-cell"):
                shown = "".join(element.itertext()).strip()
                if "formula" in given and "value-type" not in given:
                    found.append((row, column, Formula(given["formula"].removeprefix("of:"))))
                elif re.fullmatch(r"0\d+", shown) and given.get("value") == str(int(shown)):
                    found.append((row, column, Typed(shown)))
                repeats = int(given.get("number-columns-repeated", 1))
                column += repeats
                numbers += repeats * ("value" in given)
                if shown or given.keys() & {"value-type", "formula"}:
                    filled, width = True, max(width, column)
            elif tag == "table-row":
                row += int(given.get("number-rows-repeated", 1))
                if filled:
                    limits.check_size(min(row - 1, numbers - 1))
                    limits.check_whole(row, row * width)
                column, numbers, filled = 0, 0, False
                element.clear()
            elif tag == "table":
                marks[given.get("name", "")], found, row, width = found, [], 0, 0
    return marks
