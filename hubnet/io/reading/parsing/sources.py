"""The first step from start to end: telling each file's format, and finding all that it holds."""

import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hubnet.extensions import listed
from hubnet.io.reading import names
from hubnet.io.reading.cells import Formula, Sheet, is_number, side_by_side, without_units
from hubnet.io.reading.messages import blame
from hubnet.io.reading.parsing.archives import STREAMS, unpack
from hubnet.io.reading.parsing.formats import delimited, frames, gis, omx, sndlib, tntp, visum, workbooks
from hubnet.io.reading.parsing.formats.statements import has_statements, read_statements
from hubnet.io.reading.parsing.layouts import Scanner
from hubnet.io.reading.tables import Contents, Tables, Unread
from hubnet.io.reading.text import existing, first_text, read_bytes
from hubnet.options import NetworkOptions

#: The options that change what this step finds.
PARSING_OPTIONS = (
    "distances", "nodes", "sheet", "layer", "origin", "destination", "coordinates", "node_id", "encoding",
    "decimal",
)  # fmt: skip
#: Formats that are not read, by suffix or by how their text starts.
UNREAD_SUFFIXES = {
    ".numbers": "Apple Numbers", ".pdf": "PDF", ".npy": "NumPy", ".npz": "NumPy", ".mat": "MATLAB",
    ".pkl": "pickle", ".pickle": "pickle", ".feather": "Feather", ".arrow": "Arrow", ".dta": "Stata",
    ".sav": "SPSS", ".sas7bdat": "SAS", ".rds": "R", ".rda": "R", ".rdata": "R", ".mdb": "Access",
    ".accdb": "Access", ".dbf": "dBase", ".doc": "Word", ".docx": "Word", ".7z": "7-Zip", ".rar": "RAR",
    ".tar": "tar", ".tgz": "tar", ".zst": "Zstandard", ".ver": "Visum version", ".pbf": "OpenStreetMap",
}  # fmt: skip
UNREAD_STARTS = {
    r"%PDF": "PDF",
    r"%%MatrixMarket": "Matrix Market",
    r"\$VISION": "Visum network",
    r"\$[ES][MNR]*(;|\s*\n)": "Visum $E and $S",
    r"(?s:.{0,8})Muuli": "Visum binary matrix",
    r"(?i:\s*<(!doctype html|html|table))": "HTML",
    r"\s*<(\?xml|OGR)": "XML",
    r"(c .*\n)*t matrices": "Emme",
}
#: The suffixes of our own readers. About any other, GDAL is asked first.
OWN_SUFFIXES = r"|\.(csv|[tp]sv|txt|dat|tntp|mtx|fma|omx|(geo)?parquet|xls[xmb]?|ods|[0-9]+)"


def read_tables(source: Any, options: NetworkOptions, stack: ExitStack) -> Tables:
    """What the network's sources hold. Files that were unpacked last until ``stack`` closes."""
    found = {}
    for role, given in (("network", source), ("distances", options.distances), ("nodes", options.nodes)):
        if given is not None or role == "network":
            found[role] = SourceParser(role, options).parse(given, stack)
            if _is_among(options.sheet, found[role].sheets):  # It is meant for the first file that has it.
                options = replace(options, sheet=None)
    main = found["network"]
    for option in ("sheet", "layer"):
        known = [name for contents in found.values() for name in getattr(contents, option + "s") if name]
        if (given := getattr(options, option)) is not None and not _is_among(given, known):
            raise ValueError(
                f"{main.source}: it has no {option} {given!r}; its {option}s are: {listed(known) or 'none'}"
            )
    path = Path(source if isinstance(source, str | PathLike) else "network")
    name = Path(path.stem).stem if path.suffix.lower() in STREAMS else path.stem
    return Tables(name, main, found.get("distances", main), found.get("nodes", main))


def read_sheets(source: Any, name: str, encoding: str | None, decimal: str | None) -> list[Sheet]:
    """Every row of a file or DataFrame of plain tables, such as a curve. Messages call it ``name``."""
    NetworkOptions(decimal=decimal)
    if isinstance(source, pd.DataFrame):
        return [_attributes(source, name, decimal)]
    sheets = []
    with ExitStack() as stack:
        for file in unpack(existing(source), stack):
            is_object = re.match(r'\s*\{\s*"', first := first_text(file)) and '"Feature' not in first[:2000]
            parts = frames.named_records(delimited.plain_text(file, encoding)) if is_object else _layers(file)
            found = [replace(_attributes(x, name, decimal), name=title) for title, x in parts.items()]
            sheets += found or _sheets(file, name, encoding, decimal)
    return sheets


def _is_among(given: object, known: Iterable[str]) -> bool:
    return given is not None and names.key(given) in map(names.key, known)


def _layers(path: Path, layer: str | None = None, places: bool = False) -> dict[str, pd.DataFrame]:
    """The layers of a GIS file; none if it is no such file."""
    suffix = path.suffix.lower()
    if re.fullmatch(OWN_SUFFIXES, suffix) or suffix in UNREAD_SUFFIXES:
        return {}
    return gis.read_layers(path, layer, places)


def _attributes(frame: pd.DataFrame, source: str, decimal: str | None, abridge: bool = False) -> Sheet:
    """A frame's columns, without any geometry."""
    shapes = getattr(frame, "active_geometry_name", None)
    table = frame.drop(columns=shapes) if shapes else frame
    table = table if table.shape[1] else table.assign(node=frame.index)
    return frames.frame_sheet(table, source, decimal, abridge and not shapes)


def _sheets(
    path: Path, source: str, encoding: str | None, decimal: str | None, abridge: bool = False
) -> list[Sheet]:
    """With ``abridge``, a large table comes as its first rows and the means to read the rest."""
    start, suffix, first = read_bytes(path, 8), path.suffix.lower(), first_text(path)
    kinds = [kind for pattern, kind in UNREAD_STARTS.items() if re.match(pattern, first)]
    if kinds or suffix in UNREAD_SUFFIXES:
        kind = kinds[0] if kinds else f"{UNREAD_SUFFIXES[suffix]} ({suffix})"
        raise ValueError(f"{kind} files are not read; unpack or export the data to .csv, .xlsx or .omx")
    is_workbook = suffix in workbooks.SUFFIXES and suffix != ".xls"  # Which is often text, by another name.
    abridge_text = abridge and not has_statements(first)
    if is_workbook or start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        book = workbooks.read_workbook(path, start)
        sheets = [Sheet(source, name, rows, "", decimal) for name, rows in book]
    elif _is_parquet(path):
        sheets = [frames.parquet_sheet(path, source, decimal, abridge)]
    elif abridge_text and (top := delimited.first_rows(path, source, encoding, decimal)):
        sheets = [top]
    elif re.match(r"\s*\[\s*\{", text := delimited.plain_text(path, encoding)):
        sheets = [frames.frame_sheet(frames.records(text), source, decimal)]
    elif has_statements(text):
        sheets = [Sheet(source, name, rows, " ", ".") for name, rows in read_statements(text)]
    else:
        sheets = [delimited.text_sheet(text, source, decimal, " " if suffix == ".tntp" else None)]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError("it holds no data")
    return sheets


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".geoparquet") or read_bytes(path, 5) == b"PAR1\x15"


def _each(source: str, parts: list[tuple[tuple[str, ...], Callable[[], Contents]]]) -> Contents:
    """All that some files, sheets or layers hold. Each comes with its titles and the means to parse it.

    One of several that cannot be read is set aside, since it may not be needed.
    """
    found = Contents(source)
    for titles, parse in parts:
        try:
            found.add(parse())
        except ValueError as error:
            if len(parts) == 1:
                raise
            is_located = not titles[-1] or str(error).startswith(f"sheet {titles[-1]}")
            reason = str(error) if is_located else f"{titles[-1]}: {error}"
            found.unread.append(Unread(titles, 0, reason, broken=True))
    return found


class SourceParser:
    """Parses the source of the ``network``, of its ``distances`` or of its ``nodes``, as ``role`` says."""

    def __init__(self, role: str, options: NetworkOptions) -> None:
        self.role, self.options = role, options

    def parse(self, given: Any, stack: ExitStack) -> Contents:
        if not isinstance(given, str | PathLike | pd.DataFrame):
            raise ValueError(f"the {self.role} must be a path or a DataFrame, not {type(given).__name__}")
        source = f"the {self.role} table" if isinstance(given, pd.DataFrame) else str(given)
        with blame(source):
            if isinstance(given, pd.DataFrame):
                return self._frame(given, source)
            path = Path(given).expanduser()
            is_database = path.suffix.lower() == ".gdb" and path.is_dir()
            return self._files([path] if is_database else unpack(existing(path), stack), source)

    def _files(self, paths: list[Path], source: str) -> Contents:
        """Several files of an archive are like the sheets of a workbook."""
        paths = [x for x in paths if x.suffix.lower() not in (*UNREAD_SUFFIXES, ".xml")] or paths
        if len(paths) == 1:
            return self._file(paths[0], source, "")
        sheet = self.options.sheet
        chosen = [x for x in paths if _is_among(sheet, (x.stem, x.name))]
        for book in () if chosen or sheet is None else paths:
            if book.suffix.lower() in workbooks.SUFFIXES:
                found = self._file(book, source, "")
                if _is_among(sheet, found.sheets):
                    return found
        parts: Any = [
            ((x.stem,), partial(self._file, x, f"{source}: {x.name}", "" if chosen else x.stem))
            for x in chosen or paths
        ]
        found = _each(source, parts)
        found.sheets += [x.stem for x in paths] + [str(sheet)] * bool(chosen)
        return found

    def _file(self, path: Path, source: str, name: str) -> Contents:
        options = self.options
        if layers := _layers(path, options.layer, places=self.role == "nodes"):
            titles = {layer: layer if len(layers) > 1 else name for layer in layers}
            parts: Any = [((x,), partial(self._frame, layers[x], source, titles[x])) for x in layers]
            return replace(_each(source, parts), layers=list(layers))
        if _is_parquet(path) and (frame := frames.read_geoparquet(path)) is not None:
            return self._frame(frame, source, name)
        if path.suffix.lower() == ".omx" or read_bytes(path, 4) == b"\x89HDF":
            return omx.read_omx(path, source, options.node_id)
        if tntp.START.search(first := first_text(path)[:4000]):
            return tntp.read_tntp(delimited.plain_text(path, options.encoding), source)
        if visum.START.match(first):
            return visum.read_visum(delimited.plain_text(path, options.encoding), source, name)
        if sndlib.START.match(first):
            return sndlib.read_sndlib(delimited.plain_text(path, options.encoding), source)
        every = _sheets(path, source, options.encoding, options.decimal, abridge=self.role != "nodes")
        sheets = [sheet for sheet in every if _is_among(options.sheet, [sheet.name])] or every
        sheets = [replace(sheet, name=sheet.name or name) for sheet in sheets if sheet.rows]
        found = _each(source, [(_titles(x), partial(self._sheet, x, len(sheets) == 1)) for x in sheets])
        return replace(found, sheets=[sheet.name for sheet in every])

    def _frame(self, frame: pd.DataFrame, source: str, name: str = "") -> Contents:
        """A layer of lines holds pairs. One of points or zones holds nodes, also beside other files."""
        sheet = replace(_attributes(frame, source, self.options.decimal, self.role != "nodes"), name=name)
        if not getattr(frame, "active_geometry_name", None):
            return self._sheet(sheet, alone=True)
        if self.role != "nodes" and not gis.has_places(frame) and (found := self._sheet(sheet, True)).lists:
            return replace(found, tables=[gis.line_ends(frame, found.lists[0])])
        return Contents(source, tables=[gis.feature_nodes(frame, sheet)])

    def _sheet(self, sheet: Sheet, alone: bool) -> Contents:
        """A large sheet is taken as one long table. If it turns out to be none, all its rows are read."""
        if rest := sheet.rest:
            try:
                found = self._scan(sheet, alone) if len(side_by_side(sheet)) == 1 else None
                blank = found and not (found.blocks or found.lists or found.tables or found.unread)
                if found and (rest.taken or (blank and not rest.fits)):  # If blank, its header names no ends.
                    return found
            except ValueError:
                if rest.taken and not rest.fits:
                    raise
            sheet = replace(rest.whole(), name=sheet.name)
        found = Contents(sheet.source)
        for part in side_by_side(without_units(sheet)):
            found.add(self._scan(part, alone))
        return found

    def _scan(self, sheet: Sheet, alone: bool) -> Contents:
        formulas = (row.line for row in sheet.rows if not sheet.separator and Formula in map(type, row.cells))
        if (line := next(formulas, None)) is not None:
            sheet.warn(
                f"it has formulas that were never calculated (first in {sheet.at(line)}); "
                "open it in a spreadsheet program, and save it"
            )
        return Scanner(sheet, self.options, nodes=self.role == "nodes" and alone).scan()


def _titles(sheet: Sheet) -> tuple[str, ...]:
    """A sheet's name, after the headings that say that it holds flows or distances."""
    top = [cell for row in sheet.rows[:5] for cell in row.cells[:40]]
    headings = [x for x in top if len(x) > 1 and names.is_whole(x) and (names.role(x) or ("", 2))[1] < 2]
    return (*(headings if any(map(is_number, top)) else ()), sheet.name)
