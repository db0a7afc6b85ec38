"""``load_curve``: a cost curve from a bundled name, a file, a mapping or a line of text."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.io.bundled import NETWORKS, bundled_curve
from hubnet.io.reading import names
from hubnet.io.reading.cells import Row, Sheet
from hubnet.io.reading.messages import blame, said_once
from hubnet.io.reading.parsing.sources import read_sheets
from hubnet.network import Network
from hubnet.options import NetworkOptions

COLUMNS = {
    "slope": "(slope|rate|alpha|discountfactor|(unit|marginal|variable)cost|costperunit)s?",
    "discount": "(discount|rebate)s?(rate|percent|pct)?|percentoff",
    "fixed_cost": "(fixed(cost|charge)?|intercept)s?",
    "threshold": "(threshold|breakpoint|start(sat|flow)?|from(flow)?|min(imum)?(flow|volume)"
    "|lower(bound)?)s?",
}
NEEDED = "slope with fixed_cost or threshold, or discount with threshold"
#: A threshold this close, relatively, to where its pieces meet differs only by rounding.
ROUNDING = 0.01


@said_once()
def load_curve(
    spec: str | PathLike | Mapping[str, Any] | pd.DataFrame | CostCurve,
    network: Network | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> CostCurve:
    """Read a cost curve.

    Args:
        spec: A bundled curve such as ``"cab20:11"``; discounts and the flows at which they start, such as
            ``"20%@1000,40%@5000"``; or a CSV file, workbook, DataFrame or mapping of lists with ``slope`` and
            ``fixed_cost`` or ``threshold``, or with ``discount`` and ``threshold``; a power of the flow, such
            as ``"power:0.7"``; or a fixed charge for running a link, such as ``"fixed:90"``.
        network: The network to whose flows a power is fitted. Other curves need none.
        encoding, decimal: As for ``load_network``.
    """
    NetworkOptions(decimal=decimal)
    if isinstance(spec, CostCurve):
        return spec
    if isinstance(spec, Mapping | pd.DataFrame):
        with blame("the curve"):
            frame = _frame(spec) if isinstance(spec, Mapping) else spec
            return _from_sheets(read_sheets(frame, "the curve", encoding, decimal))
    if not isinstance(spec, str | PathLike):
        raise ValueError(f"a curve must be a name, a path or a mapping, not {spec!r}")
    if Path(spec).expanduser().exists():
        with blame(spec):
            return _from_sheets(read_sheets(spec, str(spec), encoding, decimal))
    name, _, number = str(spec).lower().partition(":")
    if name in NETWORKS and number.isdecimal():
        return bundled_curve(name, int(number))
    with blame(f"the curve {spec}"):
        if name == "power":
            exponent = _parameter(number, "exponent", "power:0.7")
            if network is None:
                raise ValueError("it is fitted to a network's flows; call load_curve(spec, network)")
            return CostCurve.from_power(exponent, network)
        if name == "fixed":
            return CostCurve.from_fixed_charge(_parameter(number, "fixed charge", "fixed:90"))
        if "@" in str(spec):
            return _inline(str(spec))
    raise FileNotFoundError(
        f"the curve {spec} is not a file, a bundled curve such as cab20:11 (for {', '.join(NETWORKS)}), "
        "discounts such as 20%@1000,40%@5000, a power such as power:0.7, or a fixed charge such as fixed:90"
    )


def _parameter(text: str, what: str, example: str) -> float:
    """The number after the colon. Its comma is a decimal mark, unless it may also mark thousands."""
    text = text.strip()
    if not re.fullmatch(r"-?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", text) or re.fullmatch(r"[1-9]\d*,\d{3}", text):
        raise ValueError(f"its {what} must be a number without thousands separators, as in {example}")
    return float(text.replace(",", "."))


def _inline(text: str) -> CostCurve:
    steps = [[cell.strip() for cell in step.split("@")] for step in re.split("[,;]", text)]
    if any(len(step) != 2 for step in steps):
        raise ValueError("write each step as DISCOUNT@FLOW without thousands separators, as in 20%@1000")
    rows = [Row(k, cells) for k, cells in enumerate([["discount", "threshold"], *steps])]
    return _from_sheets([Sheet(text, "", rows, ",", ".")])


def _frame(lists: Mapping[str, Any]) -> pd.DataFrame:
    for name, values in lists.items():
        if not names.is_a("|".join([*COLUMNS.values(), "piece"]), str(name)):
            raise ValueError(f"unknown key {name!r}; give {NEEDED}")
        if values is not None and not isinstance(values, list | tuple | np.ndarray):
            raise ValueError(f"{name} must be a list, not {values!r}")
    lists = {name: list(values) for name, values in lists.items() if values is not None}
    if len(set(map(len, lists.values()))) > 1:
        counts = " and ".join(f"{len(values)} {name}" for name, values in lists.items())
        raise ValueError(f"its lists must be equally long, but it has {counts}")
    frame = pd.DataFrame(lists, dtype=object)
    return frame.set_axis(range(1, len(frame) + 1))


def _from_sheets(sheets: list[Sheet]) -> CostCurve:
    tables = []
    for sheet in sheets:
        for k, row in enumerate(sheet.rows):
            found = {what: at for what, pattern in COLUMNS.items() if (at := names.find(pattern, row.cells))}
            if found.keys() & {"slope", "discount"} and found.keys() & {"fixed_cost", "threshold"}:
                tables.append((sheet, k, found))
    if len(tables) != 1:
        raise ValueError(f"found {len(tables) or 'no'} headers with {NEEDED}; exactly one is needed")
    sheet, start, found = tables[0]
    (line, header), *rows = sheet.rows[start:]
    while rows and len(rows[-1].cells) == 1 and not re.match(r"[-.\d]", rows[-1].cells[0]):
        rows.pop()  # A footnote.
    if not (rows := sheet.padded(rows, len(header))):
        raise ValueError(f"{sheet.at(line)} is a header with no rows below it")
    columns = {}
    for what, (k, *others) in found.items():
        if others:
            raise ValueError(f"both {header[k]!r} and {header[others[0]]!r} may be the {what}; keep one")
        cells = [row.cells[k] for row in rows]
        if any(cells) or what == "slope":
            columns[what] = _column(sheet, rows, what, header[k], cells)
    return _build(sheet, [row.line for row in rows], columns)


def _column(sheet: Sheet, rows: list[Row], what: str, name: str, cells: list[str]) -> list[float]:
    share = what in ("slope", "discount")
    percent = np.array([share and cell.endswith("%") for cell in cells])
    bare = [type(cell)(cell.rstrip("% \xa0")) if share else cell for cell in cells]
    values = sheet.amounts(rows, bare, what)
    plain = values[~percent & (values > 0)]
    if what == "discount" and len(plain) and (plain.max() > 1 or re.search("(?i)%|percent|pct", name)):
        if plain.min() < 1:
            raise ValueError(
                f"the discount {plain.min():g} may be a fraction or a percentage; write each with %"
            )
        percent[:] = True
    values = np.where(percent, values / 100, values)
    for k in np.flatnonzero((values > 1) & (what == "discount"))[:1]:
        raise ValueError(sheet.complaint(rows[k].line, "the discount", cells[k], "at most 100%"))
    return values.tolist()


def _build(sheet: Sheet, lines: list[int], columns: dict[str, list[float]]) -> CostCurve:
    slopes, fixed, starts = (columns.get(what) for what in ("slope", "fixed_cost", "threshold"))
    if "discount" in columns:
        implied = [round(1 - discount, 12) for discount in columns["discount"]]
        if slopes and not np.allclose(slopes, implied, atol=ROUNDING):
            raise ValueError("its slopes and discounts disagree; keep one of the two columns")
        if not slopes and not fixed and starts and starts[0] > 0:  # Flow below the first start pays in full.
            implied, starts, lines = [1.0, *implied], [0.0, *starts], [lines[0], *lines]
        slopes = slopes or implied
    try:
        with np.errstate(all="ignore"):
            curve = CostCurve(slopes or [], fixed, starts)
    except ValueError as error:
        piece = re.search(r"piece (\d+)", str(error))
        raise ValueError(f"{sheet.at(lines[int(piece[1]) - 1])}: {error}" if piece else str(error)) from None
    for line, stated, meet in zip(lines, curve.thresholds, curve.breakpoints, strict=True):
        if abs(stated - meet) > ROUNDING * meet:
            sheet.warn(
                f"{sheet.at(line)}: the threshold is {stated:g}, but the pieces meet at flow "
                f"{meet:g}; only the printed point-to-point model uses the threshold"
            )
    return curve
