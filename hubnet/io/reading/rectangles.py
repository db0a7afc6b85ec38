"""Matrices whose origins, down the side, are not the same as their destinations, along the top."""

import numpy as np

from hubnet.io.reading import ends, names
from hubnet.io.reading.cells import DASHES, EMPTY, Row, Sheet, is_number
from hubnet.io.reading.tables import Block, Cells, Unread


def read_rectangle(sheet: Sheet, at: int, titles: tuple[str, ...]) -> tuple[Block | Unread, int] | None:
    """The matrix whose header is the sheet's row ``at``, if there is one, and the row after it."""
    rows, header = sheet.rows, sheet.rows[at].cells
    corner, *top = header[: len(header) - names.is_total(header[-1])] or [""]
    if not top or is_number(corner) or (len(top) == 1 and corner and not ends.is_corner(corner)):
        return None
    end = at + 1
    while end < len(rows) and _is_matrix_row(rows[end].cells, header, sheet.separator):
        end += 1
    while end > at + 1 and len(rows[end - 1].cells) == 1 and rows[end - 1].cells[0] not in top:
        end -= 1  # A footnote, or the next table's title.
    body = rows[at + 1 : end - names.is_total(rows[end - 1].cells[0])]
    known = ends.is_corner(corner) or any(row.cells[0] in top for row in body)
    if not _is_rectangle(corner, top, body) or (sheet.separator == " " and not known):  # It may be prose.
        return None
    titles = (corner, *titles) if names.role(corner) else titles
    for line, (first, *more) in rows[end : end + 1]:
        if first not in ("", corner) and not _is_title(first) and any(map(is_number, more)):
            reason = (
                f"{sheet.at(line)} is not a label and {len(top)} numbers, like the rows in the matrix above"
            )
            return Unread(titles, len(body) * len(top), reason), end + 1
    table = np.array([(row.cells[1:] + [""] * len(top))[: len(top)] for row in body], dtype=object)
    remarks = [any(x not in EMPTY for x in column) and not any(map(is_number, column)) for column in table.T]
    kept = [k for k, name in enumerate(top) if not remarks[k] or any(name == row.cells[0] for row in body)]
    top, cells = [top[k] for k in kept], table[:, kept].ravel().tolist()
    side, lines = [row.cells[0] for row in body], np.array([row.line for row in body])
    return Block.rectangle(sheet, titles, side, top, Cells.of(sheet, cells), lines), end


def _is_title(cell: str) -> bool:
    return len(cell) > 1 and bool(names.role(cell))


def _is_matrix_row(cells: list[str], header: list[str], separator: str) -> bool:
    """A label, then mostly numbers. Between spaces, an empty cell would shift the rest."""
    if not cells[0] or cells[1:] == header[1:] or len(cells) > len(header):
        return False
    if len(cells) == 1:
        return separator != " " and not _is_title(cells[0])
    numbers = sum(map(_is_value, cells[1:]))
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
    if not corner or ends.is_corner(corner) or 2 * len(set(top) & set(side)) >= min(len(top), len(side)) > 1:
        return True
    about = any(names.role(x) or names.is_a(names.NODE_VALUE, x) for x in top)  # Columns about nodes.
    full = len(body[0].cells) > len(top) > 1 and all(map(_is_value, cells))
    return full and not (numbers or about)


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell in EMPTY
