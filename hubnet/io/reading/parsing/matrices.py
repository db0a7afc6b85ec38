"""Matrices with labels along the top and down the side: square, rectangular, or one triangle."""

from dataclasses import replace

import numpy as np

from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import DASHES, EMPTY, WITHHELD, Cells, Row, Sheet, is_number
from hubnet.io.reading.tables import Block, Unread


def read_square(
    sheet: Sheet, at: int, titles: tuple[str, ...], may_be_rectangle: bool
) -> tuple[Block | Unread, int] | None:
    """The square matrix whose header is the sheet's row ``at``, if there is one, and the row after it.

    Up to three columns may stand before its values, such as an id and a name.
    """
    header = sheet.rows[at].cells
    totals = names.is_total(header[-1])
    header = header[: len(header) - totals]
    for corner in range(min(4, len(header) - 1)):
        if corner and is_number(header[corner - 1]):
            break
        labels = header[corner:]
        end = at + 1 + len(labels)
        body = sheet.rows[at + 1 : end]
        if len(body) < len(labels) or "" in labels or (len(header) == 2 and is_number(header[0])):
            continue
        if header[0] in DASHES and all(map(is_number, labels)) and names.has_fractions(labels):
            break  # The first row of a symmetric matrix with an empty diagonal.
        lead = max(len(row.cells) for row in body) - totals - len(labels)
        lead = lead if sheet.separator == " " and lead > 0 else corner or lead
        block = _square(sheet, header[:corner], labels, body, lead, totals) if 0 < lead < 4 else None
        if not block:
            continue
        for line, cells in sheet.rows[end : end + 1]:
            values = cells[lead:]
            if not cells[0] or values == labels or any(map(names.is_total, cells[:lead])):
                break
            if not any(map(is_number, values)) or not all(map(_is_value, values)):
                break
            if len(cells) in (len(body[-1].cells), lead + len(labels)):
                if may_be_rectangle and lead == 1 and (rectangle := read_rectangle(sheet, at, titles)):
                    return rectangle
                raise ValueError(f"{sheet.at(line)}: node {cells[lead - 1]} has a row but no column")
            if sheet.separator != " " and line == body[-1].line + 1 and not _is_title(cells[0]):
                sheet.warn(f"{sheet.at(line)} was left out; if it is a node, give it a column")
        return replace(block, titles=_titled(header[0] if corner else "", titles)), end
    return None


def _square(
    sheet: Sheet, corner: list[str], labels: list[str], body: list[Row], lead: int, totals: bool
) -> Block | None:
    """The matrix, if one of the ``lead`` columns before its values has the same labels as its header."""
    if any(len(row.cells) < lead for row in body):
        return None
    margins = [[row.cells[k] for row in body] for k in range(lead)]
    spellings = ((x, names.respell(names.labels(labels), names.labels(x))) for x in margins)
    side, top = next(((x, top) for x, top in spellings if set(names.labels(x)) == set(top)), ([], []))
    if not side:
        return None
    # Numbers after the labels, under a heading that is not that of an id, may be the flows to one more node.
    after = list(zip(corner, margins, strict=False))[margins.index(side) + 1 :]
    after = [(name, x) for name, x in after if any(map(is_number, x)) and not names.counts_rows(x)]
    doubtful = [name for name, _ in after if name and not names.is_id(name)]
    if doubtful and (not corner[0] or headers.is_corner(corner[0])):
        return None
    for name in doubtful[:1]:
        sheet.warn(f"its column {name!r} was not taken as a node; if it is one, give it a row too")
    column = {label: k for k, label in enumerate(top)}
    order = [column[label] for label in names.labels(side)]
    rows = []
    for count, (line, cells) in enumerate(body):
        cells = cells[lead:]
        triangle = len(cells) in (count, count + 1) and len(body[0].cells) <= lead + 1
        short = len(cells) < len(labels) and sheet.separator == " " and not triangle
        if short or len(cells) > len(labels) + totals:
            raise ValueError(f"{sheet.at(line)} has {len(cells)} values for {len(labels)} nodes")
        cells += [""] * (len(labels) - len(cells))
        rows.append(Row(line, [cells[k] for k in order]))
    full = [margin for margin in margins if all(margin)]
    ids = next((x for x in full if all(map(str.isdecimal, x)) and len(set(x)) == len(x)), side)
    places = next((x for x in full if not is_number(x[0]) and x != ids), None)
    return replace(Block.square(sheet, (), rows, ids), places=places, corner=" ".join(corner).strip())


def read_rectangle(sheet: Sheet, at: int, titles: tuple[str, ...]) -> tuple[Block | Unread, int] | None:
    """The same for a matrix whose origins, down the side, are not its destinations, along the top."""
    rows, header = sheet.rows, sheet.rows[at].cells
    corner, *top = header[: len(header) - names.is_total(header[-1])] or [""]
    if not top or is_number(corner) or (len(top) == 1 and corner and not headers.is_corner(corner)):
        return None
    end = at + 1
    while end < len(rows) and _is_matrix_row(rows[end].cells, header, sheet.separator):
        end += 1
    while end > at + 1 and len(rows[end - 1].cells) == 1 and rows[end - 1].cells[0] not in top:
        end -= 1  # A footnote, or the next table's title.
    body = rows[at + 1 : end - names.is_total(rows[end - 1].cells[0])]
    known = headers.is_corner(corner) or any(row.cells[0] in top for row in body)
    if not _is_rectangle(corner, top, body) or (sheet.separator == " " and not known):  # It may be prose.
        return None
    titles = _titled(corner, titles)
    for line, (first, *more) in rows[end : end + 1]:
        if first not in ("", corner) and not _is_title(first) and any(map(is_number, more)):
            reason = (
                f"{sheet.at(line)} is not a label and {len(top)} numbers, like the rows in the matrix above"
            )
            return Unread(titles, len(body) * len(top), reason), end + 1
    table = np.array([(row.cells[1:] + [""] * len(top))[: len(top)] for row in body], dtype=object)
    words = [[x for x in column if x not in EMPTY and not _is_withheld(x)] for column in table.T]
    remarks = [bool(column) and not any(map(is_number, column)) for column in words]
    kept = [k for k, name in enumerate(top) if not remarks[k] or any(name == row.cells[0] for row in body)]
    top, cells = [top[k] for k in kept], table[:, kept].ravel().tolist()
    side, lines = [row.cells[0] for row in body], np.array([row.line for row in body])
    block = Block.rectangle(sheet, titles, side, top, Cells.of(sheet, cells), lines)
    return replace(block, corner=corner), end


def read_triangle(sheet: Sheet, at: int, titles: tuple[str, ...]) -> tuple[Block, int] | None:
    """A triangle without a diagonal, whose first node has only a column and its last only a row, or the
    other way round. Returns it, and the row after it."""
    header = sheet.rows[at].cells
    for written in () if is_number(header[0]) else (header[1:], header):
        body = sheet.rows[at + 1 : at + 1 + len(written)]
        side, size = [row.cells[0] for row in body], len(written)
        top = names.respell(written, side) if len(side) == size else written
        lower = side[:-1] == top[1:]
        if size < 2 or len(body) < size or not (lower or side[1:] == top[:-1]):
            continue
        labels = [top[0], *side] if lower else [side[0], *top]
        rows = [Row(line, cells[1:]) for line, cells in body]
        if sheet.separator == " " and not lower:
            rows = [Row(line, [""] * (size - len(cells)) + cells) for line, cells in rows]
        outside = (row.cells[k + 1 :] if lower else row.cells[:k] for k, row in enumerate(rows))
        is_hollow = all(cell in (*DASHES, "0") for cells in outside for cell in cells)
        fits = all(len(row.cells) <= size for row in rows) and any(map(is_number, rows[-lower].cells))
        if is_hollow and fits and all(labels) and len(set(labels)) == size + 1:
            corner = header[0] if len(top) < len(header) else ""
            block = Block.square(sheet, _titled(corner, titles), rows)
            block = replace(block.without_diagonal(lower), labels=names.labels(labels), corner=corner)
            return block, at + 1 + size
    return None


def _titled(corner: str, titles: tuple[str, ...]) -> tuple[str, ...]:
    return (corner, *titles) if names.role(corner) else titles


def _is_title(cell: str) -> bool:
    return len(cell) > 1 and bool(names.role(cell))


def _is_matrix_row(cells: list[str], header: list[str], separator: str) -> bool:
    """A label, then mostly numbers. Between spaces, an empty cell would shift the rest."""
    if not cells[0] or cells[1:] == header[1:] or len(cells) > len(header):
        return False
    if len(cells) == 1:
        return separator != " " and not _is_title(cells[0])
    numbers = sum(_is_value(cell) or _is_withheld(cell) for cell in cells[1:])
    return 2 * numbers >= len(cells) - 1 and (separator != " " or len(cells) == len(header))


def _is_rectangle(corner: str, top: list[str], body: list[Row]) -> bool:
    """Whether a header and its rows are origins by destinations, and no other table."""
    side, cells = [row.cells[0] for row in body], [cell for row in body for cell in row.cells[1:]]
    if not any(map(is_number, cells)) or "" in top or any(len(set(x)) < len(x) for x in (top, side)):
        return False
    if 2 * sum(not _is_value("".join(row.cells[1:2])) for row in body) > len(body):
        return False  # A list of pairs.
    if any(len(x) > 2 and names.is_whole(x) for x in top) or body[0].cells[1:] == side[1:]:
        return False  # Columns of flows and distances, or a second row of labels.
    numbers = [x for x in (*top, *side) if is_number(x)]
    if names.has_fractions(numbers) or (all(map(is_number, side)) and not any(map(is_number, top))):
        return False
    diagonal = ["".join(row.cells[k + 1 : k + 2]) for k, row in enumerate(body)]
    if len(top) == len(side) > 2 and all(x in DASHES or not x.strip("0.,") for x in diagonal):
        return False  # One set of nodes, spelt in two ways; or no labels, and an empty diagonal.
    overlap = 2 * len(set(top) & set(side)) >= min(len(top), len(side)) > 1
    if not corner or headers.is_corner(corner) or overlap:
        return True
    about = any(names.role(x) or names.is_a(names.NODE_VALUE, x) for x in top)  # Columns about nodes.
    full = len(body[0].cells) > len(top) > 1 and all(map(_is_value, cells))
    return full and not (numbers or about)


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell in EMPTY


def _is_withheld(cell: str) -> bool:
    """Two letters are more often a remark or a node's code, such as OK or NY."""
    return bool(WITHHELD.fullmatch(cell)) and not (len(cell) == 2 and cell.isalpha())
