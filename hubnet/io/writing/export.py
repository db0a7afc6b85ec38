"""Saving designs and tables, in the format that the suffix names."""

import io
import os
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from hubnet.design import Design
from hubnet.display import FORMULA, xml_safe
from hubnet.io.design_json import plain_columns, summary, to_json
from hubnet.io.writing.atomic import atomic, check_replaceable, expanded, write_text
from hubnet.io.writing.gis import has_node_facts, node_table, path_text, to_geojson, write_geopackage
from hubnet.network import Network
from hubnet.options import spell
from hubnet.problem_options import EXTENSIONS

GIS_SUFFIXES = (".geojson", ".gpkg")
DESIGN_SUFFIXES = (".json", *GIS_SUFFIXES, ".xlsx")
TABLE_SUFFIXES = (".csv", ".xlsx")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
SHEET_ROWS = 2**20


def check_target(
    path: str | Path, suffixes: Sequence[str] = DESIGN_SUFFIXES, network: Network | None = None
) -> str:
    """Refuse an output that could not be written, before any long work. Returns its suffix, in lower case."""
    path = expanded(path)
    suffix = path.suffix.lower()
    folder = (
        next(parent for parent in path.resolve().parents if os.access(parent, os.F_OK)) if path.name else path
    )
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write {path}: {folder} is not a folder that may be written to")
    check_replaceable(path)
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    if suffix not in suffixes:
        raise ValueError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if suffix in GIS_SUFFIXES and network is not None and network.coordinates is None:
        raise ValueError(
            f"cannot write {path}: {network.name} has no coordinates; read it with {spell('nodes', 'FILE')}"
        )
    return suffix


def check_rows(path: str | Path, what: str, rows: int) -> None:
    if rows >= SHEET_ROWS:
        raise ValueError(f"cannot write {path}: {rows:,} rows of {what} do not fit on a sheet")


def save_design(design: Design, path: str | Path, shares: pd.DataFrame | None = None) -> None:
    """Write design.json, a GIS file (.geojson, .gpkg) or a workbook (.xlsx), which may add ``shares``."""
    suffix = check_target(path, DESIGN_SUFFIXES, design.network)
    if suffix == ".json":
        write_text(path, to_json(design))
    elif suffix == ".geojson":
        write_text(path, to_geojson(design))
    elif suffix == ".gpkg":
        with atomic(path) as scratch:
            write_geopackage(design, scratch)
    else:
        check_rows(path, "routes", len(design.flows))
        facts = _facts(design)
        routes = design.routes
        sheets = {
            "summary": pd.DataFrame({"key": list(facts), "value": list(facts.values())}),
            "links": design.links,
            "routes": routes.assign(path=routes["path"].map(path_text)),
        }
        if has_node_facts(design):
            sheets["nodes"] = node_table(design)
        _write_workbook(sheets if shares is None else sheets | {"shares": shares}, path)


def _facts(design: Design) -> dict[str, Any]:
    """The summary sheet. Values for each node are on the sheet of nodes."""
    facts = {"network": design.network.name, "hubs": ", ".join(map(str, design.hubs)), **summary(design)}
    facts |= design.service._asdict()
    for name, value in design.extensions.options(design.network).items():
        match EXTENSIONS[name].kind:
            case "labels":
                facts[name] = ", ".join(map(str, value))
            case "links":
                facts[name] = f"{len(value):,} links"
            case kind if kind != "node values":
                facts[name] = value
    return facts


def save_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table's columns as .csv or .xlsx. No text in it will run as a formula."""
    if check_target(path, TABLE_SUFFIXES) == ".xlsx":
        _write_workbook({"table": frame}, path)
    else:
        write_text(path, to_csv(frame))


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.rename(columns=_defuse)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].astype(object).map(_defuse)
    # The writer quotes just the characters of its line ending, and a reader breaks rows at either of these.
    parts = safe.to_csv(index=False, lineterminator="\r\n").split('"')
    parts[::2] = [unquoted.replace("\r\n", "\n") for unquoted in parts[::2]]
    return '"'.join(parts)


def _defuse(value: Any) -> Any:
    """A spreadsheet runs CSV text that starts like a formula, unless an apostrophe comes first."""
    return "'" + value if isinstance(value, str) and re.match(FORMULA, value) else value


def _write_workbook(sheets: dict[str, pd.DataFrame], path: str | Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    def cell(sheet: Any, value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        text = WriteOnlyCell(sheet, xml_safe(str(value)))
        text.data_type = "s"
        return text

    for name, table in sheets.items():
        check_rows(path, name, len(table))
    book = Workbook(write_only=True)
    book.properties.creator = "hubnet"
    book.properties.created = book.properties.modified = datetime(1980, 1, 1)
    buffer = io.BytesIO()
    try:
        for name, table in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            columns = plain_columns(table)
            for k, column in enumerate(columns, start=1):
                sheet.column_dimensions[get_column_letter(k)].width = 40 if column == "path" else 18
            for row in (list(columns), *zip(*columns.values(), strict=True)):
                sheet.append([cell(sheet, value) for value in row])
        with zipfile.ZipFile(buffer, "w") as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        for sheet in book:  # Each has a temporary file open, which would complain as it is collected.
            for stream in (sheet._rows, sheet._writer):
                with suppress(Exception):
                    stream.close()
        raise
    # Packed again without the time of day, so that the same design gives the same bytes.
    with atomic(path) as scratch, zipfile.ZipFile(buffer) as dated, zipfile.ZipFile(scratch, "w") as archive:
        for member in dated.namelist():
            archive.writestr(zipfile.ZipInfo(member), dated.read(member), zipfile.ZIP_DEFLATED)
