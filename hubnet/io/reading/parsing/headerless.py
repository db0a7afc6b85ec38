"""Runs of rows without a header, whose shape alone says what they are."""

import math
from collections import Counter
from dataclasses import replace
from itertools import accumulate, groupby

from hubnet.io.reading import names
from hubnet.io.reading.cells import Row, Sheet, is_number
from hubnet.io.reading.messages import advise_safely
from hubnet.io.reading.parsing.long_tables import read_pairs
from hubnet.io.reading.tables import Block, Contents, NodeTable, PairTable, Unread

#: The rows before the matrices, the matrices' rows and the rows after them.
Sections = tuple[list[Row], list[Row], list[Row]]
LABELS_LAST = "in the matrix that starts here, the labels are in the last column; put them in the first"


def read_headerless(
    sheet: Sheet, titles: tuple[str, ...], above: list[str], rows: list[Row], found: Contents
) -> None:
    """Add what the rows hold to ``found``: coordinates, a list of pairs, or matrices and what surrounds them.

    ``above`` is the row before them, which may name a list's columns in words that hubnet does not know.
    """
    role = next((role[0] for role in map(names.role, titles) if role), None)
    weights: Counter[int] = Counter()
    for row in rows:
        weights[len(row.cells)] += len(row.cells)
    width, count = max(weights, key=lambda width: (weights[width], width)), weights.total()
    margin = min(next(k for k, x in enumerate(row.cells) if x) for row in rows if len(row.cells) == width)
    if margin:
        rows = [row if any(row.cells[:margin]) else Row(row.line, row.cells[margin:]) for row in rows]
        width -= margin
    headed = len(above) == width and sheet.separator != " "
    if role == "coordinates" and count > 3:
        points = rows[len(rows[0].cells) == 1 :]
        points = points if len(points) > 1 and width in (2, 3) else _reshape(rows, 0, count // 2, 2)
        found.tables.append(_points(sheet, points))
        if headed and not any(map(is_number, above)):
            sheet.warn(
                f"its columns {above[-2]!r} and {above[-1]!r} were taken as x and y",
                advise_safely("confirm it with", coordinates=above[-2:]),
            )
    elif listed := rows if headed and _names_values(above) else _as_list(rows, width, role):
        for row in listed:
            if len(row.cells) != width:
                raise ValueError(f"{sheet.at(row.line)} has {len(row.cells)} cells, and most rows {width}")
        columns = dict.fromkeys(range(2, width), titles if width == 3 else ())
        if headed:
            columns = {k: (above[k], *rest) for k, rest in columns.items()}
        header = above if headed and not all(map(is_number, above[:2])) else ()
        found.add(read_pairs(PairTable(sheet, listed, header, named=False), columns))
    elif len(weights) == 1 and len(rows) == width - 1 > 1 and _has_side_labels(rows):
        body = [Row(line, cells[1:]) for line, cells in rows]
        found.blocks.append(Block.square(sheet, titles, body, [row.cells[0] for row in rows]))
    elif (
        split := _by_columns(sheet, rows)
        or _counted(rows)
        or _by_rows(rows, width)
        or _wrapped(rows, bool(role))
    ):
        _add(sheet, titles, split, found)
    elif width != 2:  # Two columns are a value for each node.
        found.unread.append(Unread(titles, count, _diagnose(sheet, rows, width)))


def _names_values(header: list[str]) -> bool:
    """Whether a header has two columns of no known meaning, and then flows or distances."""
    roles = [len(name) > 1 and names.role(name) for name in header]
    return all(header[:2]) and not any(roles[:2]) and any(roles[2:])


def _has_side_labels(rows: list[Row]) -> bool:
    side = [row.cells[0] for row in rows]
    return not any(map(is_number, side)) or (len(side) > 3 and names.counts_rows(side))


def _as_list(rows: list[Row], width: int, role: str | None) -> list[Row] | None:
    """Rows of origin, destination and values, perhaps after a line or two of counts."""
    if _as_triangle(rows):
        return None
    start = next(k for k, row in enumerate(rows) if len(row.cells) == width or k == len(rows) - 1)
    body = rows[start:]
    while len(body) > 1 and len(body[-1].cells) == 1:
        body = body[:-1]
    if not 3 <= width <= 6 or start > 5 or any(len(row.cells) > 1 for row in rows[1:start]):
        return None
    ends = [row.cells[:2] for row in body if len(row.cells) > 2]
    labels = set(names.labels([label for pair in ends for label in pair]))
    if not any(map(is_number, labels)):
        return body if len(body) > 1 and "" not in labels else None
    if not all(label.isdecimal() and len(label) < 19 for label in labels):
        return None
    squares = [body[k : k + width] for k in range(0, len(body) - width + 1, width)]
    hollow = any(all(row.cells[k:][:1] in (["0"], ["0.0"]) for k, row in enumerate(rows)) for rows in squares)
    if len(body) <= 2 * width + 1 and (
        hollow
        or len(set(map(tuple, ends))) < len(ends)
        or rows[0].cells == [str(width)] != [str(len(labels))]
    ):
        return None
    numbered = max(map(int, labels)) <= len(labels) <= len(body)
    return body if numbered or (role and width == 3 and len(labels) <= len(body) > 3) else None


def _reshape(rows: list[Row], start: int, count: int, width: int) -> list[Row]:
    """``count`` rows of ``width`` cells, from cell ``start`` on, whatever the lines were."""
    cells = [cell for row in rows for cell in row.cells]
    lines = [row.line for row in rows for _ in row.cells]
    return [Row(lines[k], cells[k : k + width]) for k in range(start, start + count * width, width)]


def _by_columns(sheet: Sheet, rows: list[Row]) -> Sections | None:
    """Two matrices with a line for each pair, as the zeros on a diagonal show. Their count may come first."""
    body = rows[len(rows[0].cells) == 1 :]
    size = math.isqrt(len(body))
    if size < 3 or size * size != len(body) or any(len(row.cells) != 2 for row in body):
        return None
    values = sheet.numbers([cell for row in body for cell in row.cells])
    beside, stacked = (
        sum(not matrix.diagonal().any() for matrix in matrices.reshape(2, size, size))
        for matrices in (values.reshape(-1, 2).T, values)
    )
    if beside < stacked or (not beside and len(body) == len(rows)):
        return None
    cells = [Row(line, [both[k]]) for k in (0, 1) for line, both in body]
    return [], _reshape(cells, 0, 2 * size, size), []


def _counted(rows: list[Row]) -> Sections | None:
    """A node count, then exactly the numbers of a known layout, however the lines are broken."""
    first = rows[0].cells[0]
    size = int(first) if first.isdecimal() and len(first) < 6 else 0
    if size < 2 or any(len(row.cells) == size for row in rows[1:]):
        return None
    total = sum(len(row.cells) for row in rows)
    heads = [1, *accumulate(len(row.cells) for row in rows[:5])]
    shapes = [(head, 0, matrices, 0) for matrices in (2, 1) for head in heads if head < 7]
    shapes += [(1, size, 1, tail) for tail in (0, 4, 4 + size, 4 + 2 * size)]
    shapes = [x for x in shapes if x[0] + 2 * x[1] + x[2] * size * size + x[3] == total]
    if len(set(shapes)) != 1:
        return None
    head, points, matrices, tail = shapes[0]
    before = _reshape(rows, 0, head, 1) + _reshape(rows, head, points, 2)
    return (
        before,
        _reshape(rows, head + 2 * points, matrices * size, size),
        _reshape(rows, total - tail, tail, 1),
    )


def _as_triangle(rows: list[Row]) -> list[Row] | None:
    """Rows that each have one cell more than the last, or one fewer, filled up to a square."""
    widths, size = [len(row.cells) for row in rows], len(rows)
    if size > 2 and widths == list(range(1, size + 1)):
        return [Row(line, cells + [""] * (size - len(cells))) for line, cells in rows]
    if size > 2 and widths == list(range(size, 0, -1)):
        return [Row(line, [""] * (size - len(cells)) + cells) for line, cells in rows]
    return None


def _by_rows(rows: list[Row], size: int) -> Sections | None:
    """Matrices with a line for each row. Counts may stand between them."""
    if triangle := _as_triangle(rows):
        return [], triangle, []
    blank_diagonal = any(len(row.cells) == size and not row.cells[0] for row in rows)
    if blank_diagonal:
        rows = [Row(x.line, [*x.cells, ""]) if len(x.cells) == size - 1 > 1 else x for x in rows]
    full = [k for k, row in enumerate(rows) if len(row.cells) == size]
    if size < 2 or len(full) < size:
        return None
    numbered = names.counts_rows(rows[full[0]].cells)
    if len(full) % size and len(full) % (size + 1) == 0 and numbered:
        del full[:: size + 1]
    elif len(full) % size == 1 and rows[0].cells[0] == str(size):
        del full[0 if full[0] == 0 else -1]  # A line of parameters first, or a value for each node last.
    starts = full[::size]
    if len(full) % size or len(starts) > 3 or full != [k + step for k in starts for step in range(size)]:
        return None
    return rows[: full[0]], [rows[k] for k in full], rows[full[-1] + 1 :]


def _wrapped(rows: list[Row], named: bool) -> Sections | None:
    """One or two matrices whose lines break elsewhere than at the ends of rows."""
    ends = set(accumulate(len(row.cells) for row in rows))
    for matrices in (1,) if named else (1, 2):
        size = math.isqrt(max(ends) // matrices)
        if size > 1 and matrices * size * size == max(ends):
            even = len({len(row.cells) for row in rows[:-1]}) <= 1
            if named or even or ends >= set(range(size, max(ends), size)):
                return [], _reshape(rows, 0, matrices * size, size), []
    return None


def _points(sheet: Sheet, rows: list[Row]) -> NodeTable:
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width or width not in (2, 3):
            raise ValueError(
                f"{sheet.at(row.line)}: coordinates must be rows of x and y, or of node, x and y"
            )
    return NodeTable.from_rows(sheet, ["node", "x", "y"][-width:], rows)


def _add(sheet: Sheet, titles: tuple[str, ...], split: Sections, found: Contents) -> None:
    before, body, after = split
    size = len(body[0].cells)
    for k in range(0, len(body), size):
        found.blocks.append(_square(sheet, titles if len(body) == size else (), body[k : k + size]))
    for rows in (before, after):
        groups = [list(group) for _, group in groupby(rows, key=lambda row: len(row.cells))]
        points = next(
            (x[-size:] for x in groups if len(x[0].cells) in (2, 3) and len(x) - size in (0, 1)), None
        )
        if points and (rows is before or len(body) == size) and [x.cells[0] for x in points] != _ids(points):
            found.tables.append(_points(sheet, points))
            tail = sheet.numbers([cell for row in after for cell in row.cells])
            is_post = rows is before and len(body) == size and len(tail) in (4, 4 + size, 4 + 2 * size)
            if is_post and 1 <= tail[0] <= size:  # Australia Post's layout ends with p and three weights.
                found.tables[-1].leg_weights = (float(tail[1]), float(tail[2]), float(tail[3]))
                return
        elif (count := sum(len(row.cells) for row in rows)) > 2 * size + 6:
            reason = (
                f"{sheet.at(rows[0].line)}: {count} numbers from here on belong to no {size} × {size} matrix"
            )
            found.unread.append(Unread(titles, count, reason))


def _square(sheet: Sheet, titles: tuple[str, ...], rows: list[Row]) -> Block:
    """A matrix, less a first row and column that count from 0, unless it is of evenly spaced points."""
    if len(rows) > 3 and all(
        names.counts_rows(x, [0]) for x in (rows[0].cells, [row.cells[0] for row in rows])
    ):
        inner = [Row(line, cells[1:]) for line, cells in rows[1:]]
        if not names.counts_rows(inner[0].cells, [0]):
            return Block.square(sheet, titles, inner, rows[0].cells[1:])
    lower = not any(cell for k, row in enumerate(rows) for cell in row.cells[k + 1 :])
    upper = not any(cell for k, row in enumerate(rows) for cell in row.cells[:k])
    filled = any(row.cells[k].strip("0.,-") for k, row in enumerate(rows) if k < len(row.cells))
    return replace(Block.square(sheet, titles, rows), triangle=(lower or upper) and filled)


def _ids(rows: list[Row]) -> list[str]:
    """What the first column would be if two columns were a node's number and one value, not x and y."""
    return [str(k) for k in range(1, len(rows) + 1)] if len(rows[0].cells) == 2 else []


def _diagnose(sheet: Sheet, rows: list[Row], width: int) -> str:
    full = [k for k, row in enumerate(rows) if len(row.cells) == width]
    if len(full) == len(rows) == width - 1 and not any(is_number(row.cells[-1]) for row in rows):
        return f"{sheet.at(rows[0].line)}: {LABELS_LAST}"
    for row in rows:
        if len(full) > 1 and len(row.cells) != width and 2 * len(row.cells) > width + 1:
            return f"{sheet.at(row.line)} has {len(row.cells)} numbers, and the rows around it {width}"
    return (
        f"{sheet.at(rows[full[0] if full else 0].line)}: {len(full)} rows of {width} values from here on are "
        "neither square matrices nor a list of pairs"
    )
