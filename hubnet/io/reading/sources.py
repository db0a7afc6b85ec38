"""Opening a file or DataFrame: telling its format, and finding all that it holds."""

import re
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.archives import unpack
from hubnet.io.reading.cells import Formula, Sheet, side_by_side
from hubnet.io.reading.formats import delimited, gis, omx, parquet, sndlib, tntp, visum, workbooks
from hubnet.io.reading.formats.frames import frame_sheet, named_records, records
from hubnet.io.reading.formats.statements import has_statements, read_statements
from hubnet.io.reading.layouts import Scanner
from hubnet.io.reading.tables import Contents
from hubnet.io.reading.text import blame, existing, first_text, read_bytes
from hubnet.options import NetworkOptions

#: Formats that are not read, by suffix or by how their text starts.
UNREAD_SUFFIXES = {
    ".numbers": "Apple Numbers", ".pdf": "PDF", ".npy": "NumPy", ".npz": "NumPy", ".mat": "MATLAB",
    ".pkl": "pickle", ".pickle": "pickle", ".feather": "Feather", ".arrow": "Arrow", ".dta": "Stata",
    ".sav": "SPSS", ".sas7bdat": "SAS", ".rds": "R", ".rda": "R", ".rdata": "R", ".mdb": "Access",
    ".accdb": "Access", ".dbf": "dBase", ".doc": "Word", ".docx": "Word", ".7z": "7-Zip", ".rar": "RAR",
    ".tar": "tar", ".tgz": "tar", ".zst": "Zstandard", ".ver": "Visum version", ".pbf": "OpenStreetMap",
    ".kmz": "Google Earth",
}  # fmt: skip
UNREAD_STARTS = {
    r"%PDF": "PDF",
    r"%%MatrixMarket": "Matrix Market",
    r"\$VISION": "Visum network",
    r"\$[ES][MNR]*(;|\s*\n)": "Visum $E and $S",
    r"(?s:.{0,8})Muuli": "Visum binary matrix",
    r"(?i:\s*<(!doctype html|html|table))": "HTML",
    r"\s*<\?xml": "XML",
    r"(c .*\n)*t matrices": "Emme",
}


def read_sheets(path: str | Path, encoding: str | None = None, decimal: str | None = None) -> list[Sheet]:
    """Every row of a file that holds plain tables, such as a curve."""
    sheets = []
    with ExitStack() as stack:
        for file in unpack(existing(path), stack):
            if gis.is_layer(file):
                frames = gis.attribute_tables(file)
            elif re.match(r'\s*\{\s*"', first_text(file)):
                frames = named_records(delimited.plain_text(file, encoding))
            else:
                frames = {}
            found = [replace(frame_sheet(x, str(path), decimal), name=name) for name, x in frames.items()]
            sheets += found or _sheets(file, str(path), encoding, decimal)
    return sheets


def _sheets(
    path: Path, source: str, encoding: str | None, decimal: str | None, abridge: bool = False
) -> list[Sheet]:
    """With ``abridge``, a large table comes as its first rows and the means to read the rest."""
    start, suffix, first = read_bytes(path, 8), path.suffix.lower(), first_text(path)
    kinds = [kind for pattern, kind in UNREAD_STARTS.items() if re.match(pattern, first)]
    if kinds or suffix in UNREAD_SUFFIXES:
        kind = kinds[0] if kinds else f"{UNREAD_SUFFIXES[suffix]} ({suffix})"
        raise ValueError(f"{kind} files are not read; unpack or export the data to .csv, .xlsx or .omx")
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")) or (
        suffix in workbooks.SUFFIXES and suffix != ".xls"
    ):
        sheets = [
            Sheet(source, name, rows, "", decimal) for name, rows in workbooks.read_workbook(path, start)
        ]
    elif _is_parquet(path):
        sheets = [parquet.parquet_sheet(path, source, decimal, abridge)]
    elif (
        abridge
        and not has_statements(first)
        and (top := delimited.first_rows(path, source, encoding, decimal))
    ):
        sheets = [top]
    elif re.match(r"\s*\[\s*\{", text := delimited.plain_text(path, encoding)):
        sheets = [frame_sheet(records(text), source, decimal)]
    elif has_statements(text):
        sheets = [Sheet(source, name, rows, " ", ".") for name, rows in read_statements(text)]
    else:
        sheets = [delimited.text_sheet(text, source, decimal, " " if suffix == ".tntp" else None)]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError("it holds no data")
    return sheets


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".geoparquet") or read_bytes(path, 5) == b"PAR1\x15"


class Source:
    """The ``network``, its ``distances`` or its ``nodes``. Unpacked files last until ``stack`` closes."""

    def __init__(self, given: Any, what: str, options: NetworkOptions, stack: ExitStack) -> None:
        if not isinstance(given, str | PathLike | pd.DataFrame):
            raise ValueError(f"the {what} must be a path or a DataFrame, not {type(given).__name__}")
        self.what, self.options = what, options
        self.found = Contents(f"the {what} table" if isinstance(given, pd.DataFrame) else str(given))
        self.sheet = options.sheet if what == "network" else None
        self.sheet_names: list[str] = []
        self.unnamed = {end: x for end in ("origin", "destination") if (x := getattr(options, end))}
        with blame(self.found.source):
            if isinstance(given, pd.DataFrame):
                self._frame(given)
            elif Path(given).suffix.lower() == ".gdb" and Path(given).expanduser().is_dir():
                self._frame(gis.read_layer(Path(given).expanduser()))
            else:
                self._files(unpack(existing(Path(given)), stack))
            if self.sheet is not None and names.key(self.sheet) not in map(names.key, self.sheet_names):
                known = ", ".join(filter(None, self.sheet_names)) or "none"
                raise ValueError(f"it has no sheet {self.sheet!r}; its sheets are: {known}")
            for end, name in self.unnamed.items() if what == "network" else ():
                raise ValueError(f"it has no column named {name!r} for the {end}")

    def _files(self, paths: list[Path]) -> None:
        """Several files of an archive are like the sheets of a workbook."""
        paths = [x for x in paths if x.suffix.lower() not in (*UNREAD_SUFFIXES, ".xml")] or paths
        if len(paths) == 1:
            return self._file(paths[0], "")
        chosen = [x for x in paths if names.key(self.sheet or "") in (names.key(x.stem), names.key(x.name))]
        if chosen:
            self.sheet = None
        for path in chosen or paths:
            self.sheet_names.append(path.stem)
            if not self.sheet or path.suffix.lower() in workbooks.SUFFIXES:
                with blame(path.name):
                    self._file(path, "" if chosen else path.stem)

    def _file(self, path: Path, name: str) -> None:
        source, encoding = self.found.source + (f": {path.name}" if name else ""), self.options.encoding
        if gis.is_layer(path):
            self._frame(gis.read_layer(path))
        elif _is_parquet(path) and (layer := parquet.read_geoparquet(path)) is not None:
            self._frame(layer)
        elif path.suffix.lower() == ".omx" or read_bytes(path, 4) == b"\x89HDF":
            self.found.add(omx.read_omx(path, source))
        elif tntp.START.search(first := first_text(path)[:4000]):
            self.found.add(tntp.read_tntp(delimited.plain_text(path, encoding), source))
        elif visum.START.match(first):
            self.found.add(visum.read_visum(delimited.plain_text(path, encoding), source, name))
        elif sndlib.START.match(first):
            self.found.add(sndlib.read_sndlib(delimited.plain_text(path, encoding), source))
        else:
            sheets = _sheets(path, source, encoding, self.options.decimal, abridge=self.what != "nodes")
            self.sheet_names += [sheet.name for sheet in sheets]
            sheets = [x for x in sheets if self.sheet is None or names.key(x.name) == names.key(self.sheet)]
            for sheet in sheets:
                self._sheet(sheet, name, len(sheets) == 1)

    def _frame(self, frame: pd.DataFrame) -> None:
        """A layer of lines holds pairs. One of points or zones holds nodes, also beside other files."""
        shapes: Any = getattr(frame, "active_geometry_name", None)
        table = frame.drop(columns=shapes) if shapes else frame
        table = table if table.shape[1] else table.assign(node=frame.index)
        sheet = frame_sheet(
            table, self.found.source, self.options.decimal, not shapes and self.what != "nodes"
        )
        known = len(self.found.lists)
        if not (shapes and self.what == "nodes"):
            tables = list(self.found.tables)
            self._sheet(sheet, "", True)
            self.found.tables = tables if shapes else self.found.tables
        if shapes:
            pairs = self.found.lists[known:]
            self.found.tables.append(
                gis.line_ends(frame, pairs[0]) if pairs else gis.feature_nodes(frame, sheet)
            )

    def _sheet(self, sheet: Sheet, name: str, alone: bool) -> None:
        if rest := sheet.rest:
            try:
                found = (
                    self._scan(replace(sheet, name=name), alone) if len(side_by_side(sheet)) == 1 else None
                )
                blank = found and not (found.blocks or found.lists or found.tables or found.unread)
                if found and (rest.taken or (blank and not rest.fits)):  # If blank, its header names no ends.
                    return self.found.add(found)
            except ValueError:
                if rest.taken and not rest.fits:
                    raise
            sheet = rest.whole()
        for part in side_by_side(replace(sheet, name=sheet.name or name)):
            self.found.add(self._scan(part, alone))

    def _scan(self, sheet: Sheet, alone: bool) -> Contents:
        for end, name in list(self.unnamed.items()):
            if any(names.find("", row.cells, name) for row in sheet.rows):
                del self.unnamed[end]
        found = Contents(self.found.source)
        if not sheet.separator:
            found.formulas = [sheet.at(x.line) for x in sheet.rows if Formula in map(type, x.cells)]
        Scanner(sheet, self.options, found, self.what == "nodes" and alone).scan()
        if self.what == "distances" and not found.blocks:  # A second file may use the usual column names.
            found = Contents(found.source, formulas=found.formulas)
            Scanner(sheet, replace(self.options, origin=None, destination=None), found).scan()
        return found
