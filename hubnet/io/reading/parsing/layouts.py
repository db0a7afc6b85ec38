"""Finding the tables and matrices in a sheet, among its titles, keywords and notes."""

import re
from dataclasses import replace
from itertools import takewhile

from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import DASHES, SAMPLE, TITLE_ROWS, Row, Sheet, is_number
from hubnet.io.reading.parsing.headerless import LABELS_LAST, read_headerless
from hubnet.io.reading.parsing.long_tables import places_of_ends, read_pairs
from hubnet.io.reading.parsing.matrices import read_rectangle, read_square, read_triangle
from hubnet.io.reading.tables import Block, Contents, NodeTable, PairTable, Unread
from hubnet.options import NetworkOptions


class Scanner:
    """Walks down a sheet. Each ``_take`` method consumes one layout if it starts at the current row."""

    def __init__(self, sheet: Sheet, options: NetworkOptions, nodes: bool = False) -> None:
        """``nodes`` says that the sheet was given as the node table."""
        self.sheet, self.rows, self.options, self.found = sheet, sheet.rows, options, Contents(sheet.source)
        self.at = 0
        self.nodes = nodes
        self.heading = "coordinates" if nodes else ""
        self.run: list[Row] = []
        self.has_matrix = False

    def scan(self) -> Contents:
        if self.nodes:
            self._refuse_nodes_in_columns()
        layouts = (
            self._take_named_table,
            self._take_triangle,
            self._take_labelled_matrix,
            self._take_long_table,
            self._take_node_table,
            self._take_rectangle,
        )
        while self.at < len(self.rows):
            if self._continues_list():
                self.run.append(self.rows[self.at])
                self.at += 1
            elif not any(take() for take in layouts):
                self._take_row()
        self._end_run()
        found = self.found
        if not (found.tables or self.has_matrix or any(x.table and x.table.named for x in found.lists)):
            found.unknown = self._first_table()
        return found

    def _refuse_nodes_in_columns(self) -> None:
        rows, given = [row.cells for row in self.rows[:TITLE_ROWS]], self.options.axes
        axes = headers.find_axes([cells[0] for cells in rows], given, loose=True)
        if not axes or any(headers.find_axes(cells, given, loose=True) for cells in rows):
            return
        if max(map(len, rows)) > 3 or headers.in_degrees(axes[0]):  # Or else X and Y may be two nodes.
            raise ValueError(
                f"it has its nodes in columns, with {axes[0]!r} and {axes[1]!r} as rows; transpose it, as "
                'the manual does under "Other layouts"'
            )

    def _first_table(self) -> PairTable | None:
        """The first rows under a header, whatever they were taken for."""
        for at, (_, header) in enumerate(self.rows[:TITLE_ROWS]):
            width = len(header)
            if width < 2 or is_number(header[0]) or 2 * sum(map(is_number, header)) >= width:
                continue
            below = [row for row in self.rows[at + 1 : at + 1 + SAMPLE] if len(row.cells) > 1]
            if len(set(header) & {cell for row in below for cell in row.cells if cell}) > max(1, width / 2):
                return None  # The labels of a matrix.
            if below and len(below[0].cells) <= width:
                rows = [Row(line, (cells + [""] * width)[:width]) for line, cells in below]
                return PairTable(self.sheet, rows, header, ((), ()), named=False)
        return None

    def _continues_list(self) -> bool:
        """A shortcut: well into a long, narrow run of numbers, one more such row is no header."""
        cells = self.rows[self.at].cells
        return len(self.run) > 50 and len(self.run[-1].cells) == len(cells) < 7 and all(map(is_number, cells))

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.heading, self.sheet.name)))

    @property
    def _next_titles(self) -> tuple[str, ...]:
        """Those of a matrix that starts here. Numbers before it use up the heading, but a count does not."""
        used = len(self.run) > 2 or sum(len(row.cells) for row in self.run) > 2
        return tuple(filter(None, ("" if used else self.heading, self.sheet.name)))

    def _end_run(self) -> None:
        if self.run:
            count = sum(len(row.cells) for row in self.run)
            if reason := self._labels_last() or self._unmatched_labels():
                self.found.unread.append(Unread(self.titles, count, reason))
            else:
                read_headerless(self.sheet, self.titles, self._above_run, self.run, self.found)
            if count > 2:  # A count may stand between a heading and its data.
                self.heading = ""
        self.run = []

    @property
    def _above_run(self) -> list[str]:
        start = self.at - len(self.run)
        return self.rows[start - 1].cells if start else []

    def _labels_last(self) -> str | None:
        """Says so if the run is a square of numbers, each row of which ends with a label of its header."""
        for top, rows in ((self._above_run, self.run), (self.run[0].cells, self.run[1:])):
            last = [row.cells[-1] for row in rows if len(row.cells) == len(rows) + 1]
            is_header = top[: len(rows)] == last and not any(map(is_number, top[len(rows) :]))
            if is_header and len(set(last)) == len(rows) > 1:
                return f"{self.sheet.at(rows[0].line)}: {LABELS_LAST}"
        return None

    def _unmatched_labels(self) -> str | None:
        """Why a run that has labels along its top and side was not taken as a labelled matrix."""
        first, side = self.run[0], [row.cells[0] for row in self.run]
        if len(self.run) < 3 or len(first.cells) < 3:
            return None
        if not side[0] and all(side[1:]) and all(first.cells[1:]) and all(self.run[1].cells[:2]):
            top, side = first, side[1:]
        else:
            top = self.rows[max(self.at - len(self.run) - 1, 0)]
            values = [cell for row in self.run for cell in row.cells[1:3]]
            labelled = all(map(is_number, values)) and not any(map(is_number, side))
            prose = self.sheet.separator == " " and not set(top.cells) & set(side)
            if not labelled or prose or len(self._above_run) < len(first.cells) - 1:
                return None
        columns = top.cells[1 - len(self.run[-1].cells) :]
        odd = [f"{x} has a row but no column" for x in side if x not in columns]
        odd += [f"{x} has a column but no row" for x in columns if x not in side]
        return f"{self.sheet.at(top.line)}: in the matrix that starts here, node {odd[0]}" if odd else None

    def _take_row(self) -> None:
        """Numbers join the current run; anything else ends it, and may name the next."""
        line, cells = self.rows[self.at]
        if self._is_data():
            self.run.append(Row(line, cells))
        else:
            self._end_run()
            numbers = [k for k, cell in enumerate(cells) if is_number(cell)]
            words = numbers[0] if len(numbers) > max(2, len(cells) / 2) else len(cells)
            text = " ".join(filter(None, cells[:words])).strip(" :=#")
            if names.role(text) or not names.role(self.heading):
                self.heading = text
            if names.role(text) and cells[words:]:
                self.run.append(Row(line, cells[words:]))
        self.at += 1

    def _is_data(self) -> bool:
        cells = self.rows[self.at].cells
        first = next(filter(None, cells))
        numbers = sum(map(is_number, cells))
        if is_number(first) or first in DASHES:
            return 2 * numbers >= sum(cell not in DASHES for cell in cells) or self._fits_run(cells)
        if names.is_a(names.TOTAL, first) or (len(first) > 1 and names.role(first)):
            return False
        below = self.rows[self.at + 1].cells if self.at + 1 < len(self.rows) else []
        return self._fits_run(cells) or (numbers > 0 and len(cells) == len(below) > 2 and "=" not in cells)

    def _fits_run(self, cells: list[str]) -> bool:
        """A spoilt row must stay in its table, to be refused there."""
        if not self.run or len(cells) != len(self.run[-1].cells) or len(cells) < 3:
            return False
        return is_number(cells[-1]) or not (names.role(" ".join(cells)) or self._heads_columns())

    def _heads_columns(self) -> bool:
        cells = self.rows[self.at].cells
        return len(self.rows) - self.at > len(cells) == len(self.run) and not any(map(is_number, cells))

    def _take_matrix(self, found: tuple[Block | Unread, int] | None) -> bool:
        """Keep a matrix that starts at the current row, and go on from the row after it."""
        if not found:
            return False
        self._end_run()
        matrix, end = found
        if isinstance(matrix, Unread):
            self.found.unread.append(matrix)
        else:
            above = self.rows[self.at - 1].cells if self.at else [""]
            over_columns = " ".join(filter(None, above[1:]))  # Such as "From", above the labels.
            if names.is_a(f"({names.ORIGIN})s?", over_columns):
                matrix = replace(matrix, corner=f"{above[0] or matrix.corner}\\{over_columns}")
            self.found.blocks.append(matrix)
        self.at, self.heading = end, ""
        return True

    def _take_triangle(self) -> bool:
        found = None if self.nodes else read_triangle(self.sheet, self.at, self._next_titles)
        return bool(found) and not self._ends(self.rows[self.at].cells) and self._take_matrix(found)

    def _take_labelled_matrix(self) -> bool:
        found = read_square(self.sheet, self.at, self._next_titles, may_be_rectangle=self._allows_rectangle)
        self.has_matrix |= bool(found)
        return self._take_matrix(found or self._matrix_under_labels())

    def _matrix_under_labels(self) -> tuple[Block, int] | None:
        """A row of labels, then a row of numbers for each of them. More such rows make it a list."""
        header = self.rows[self.at].cells
        header = header[: len(header) - names.is_total(header[-1])]
        size, start = len(header), self.at + 1
        if size < 2 or not all(header) or start == len(self.rows) or len(self.rows[start].cells) != size:
            return None
        rows = self.rows[start : start + 3 * size + 1]
        count = len(list(takewhile(lambda row: len(row.cells) == size and is_number(row.cells[0]), rows)))
        if count < size or (count > 2 * size and count % size) or not self._are_labels(header):
            return None
        if self.sheet.separator == " " and any(is_number(row.cells[0]) for row in rows[size : size + 1]):
            return None
        return Block.square(self.sheet, self._next_titles, rows[:size], header), start + size

    def _are_labels(self, cells: list[str]) -> bool:
        paired = len(cells) > 2 or any(is_number(x.cells[0]) for x in self.rows[self.at + 3 : self.at + 4])
        is_header = len(cells) < 7 and (self._ends(cells, paired) or headers.find_axes(cells))
        if is_header or 2 * sum(map(is_number, cells)) >= len(cells):
            return False
        return not any(len(cell) > 1 and names.role(cell) for cell in cells)

    @property
    def _allows_rectangle(self) -> bool:
        return not self.nodes and len(self.run) <= 1

    def _take_rectangle(self) -> bool:
        return self._allows_rectangle and self._take_matrix(read_rectangle(self.sheet, self.at, self.titles))

    def _ends(self, header: list[str], paired: bool = False) -> headers.Ends | None:
        """The columns of origin and destination, if their names make this the header of a long table."""
        plain = all(re.fullmatch(r"(19|20)\d\d([-./]?\d\d)?", x) for x in header if is_number(x))
        paired = paired and plain and not self.nodes and not headers.find_axes(header)
        found = headers.find_ends(header, paired)
        if not found or (self.sheet.separator == " " and abs(found[0] - found[1]) > 1):  # "flow from i to j"
            return None
        named = plain or self.options.flow or any(map(names.role, header))
        if any(map(is_number, header)) and not (named and len(header[found[0]]) > 1):
            return None
        return found[:1], found[1:]

    def _is_header(self, cells: list[str]) -> bool:
        given = headers.given_ends(cells, self.options.origin, self.options.destination)
        return bool(given or self._ends(cells) or headers.find_axes(cells))

    def _body(self) -> list[Row]:
        """Consume a header and its rows, up to the next header or keyword. Rows come padded to full width."""
        self._end_run()
        width = len(self.rows[self.at].cells)
        start = end = self.at + 1
        for _, cells in self.rows[start:]:
            if width > 1 and not cells[-1][0].isdigit() and not any(map(is_number, cells)):
                keyword = (len(cells) == 1 or self.sheet.separator == " ") and names.role(" ".join(cells))
                heading = keyword and not cells[0].startswith("#") and end + 1 < len(self.rows)
                if heading or self._is_header(cells) or cells == self.rows[start - 1].cells:
                    break
            end += 1
        seen = {cell for row in self.rows[start:end] if len(row.cells) > 1 for cell in row.cells[:2]}
        while end > start and len(last := self.rows[end - 1].cells) == 1 < width and last[0] not in seen:
            end -= 1  # A footnote, or the next table's title.
        self.at = end
        return self.sheet.padded(self.rows[start:end], width)

    def _take_named_table(self) -> bool:
        """A table whose ends the options name, whatever else it looks like."""
        origin, destination = self.options.origin, self.options.destination
        if self.nodes or (origin is None and destination is None) or not self._heads_row():
            return False
        return self._take_pairs(headers.given_ends(self.rows[self.at].cells, origin, destination))

    def _take_long_table(self) -> bool:
        return self._take_pairs(self._ends(self.rows[self.at].cells, self._heads_row() and not self.run))

    def _heads_row(self) -> bool:
        """Between spaces, a title may hold any words, but a header is as wide as the row below it."""
        below = self.rows[self.at + 1 : self.at + 2]
        width = len(self.rows[self.at].cells)
        return self.sheet.separator != " " or any(len(row.cells) == width for row in below)

    def _take_pairs(self, ends: headers.Ends | None) -> bool:
        if not ends:
            return False
        line, header = self.rows[self.at]
        pair = (ends[0][0], ends[1][0])
        body = self._body()
        if body and names.find(names.TOTAL, body[-1].cells) and not all(body[-1].cells[k] for k in pair):
            body.pop()
        if body and not any(map(is_number, body[0].cells)) and all(body[0].cells[k] in DASHES for k in pair):
            del body[0]  # Units.
        if not body:
            raise ValueError(f"{self.sheet.at(line)} is a header with no rows below it")
        axes = headers.end_axes(header, self.options.axes)
        values = [k for k, name in enumerate(header) if k not in (*ends[0], *ends[1], *axes) and name]
        titles = {k: (header[k], *(self.titles if len(values) == 1 else ())) for k in values}
        table = PairTable(self.sheet, body, header, ends)
        self.found.add(read_pairs(table, titles))
        if axes and self.options.nodes is None:
            self.found.tables.append(places_of_ends(table, self.found.lists[-1], axes))
        self.heading = ""
        return True

    def _take_node_table(self) -> bool:
        header = self.rows[self.at].cells
        below = self.rows[self.at + 1 : self.at + 2]
        if any(map(is_number, header)) or not below:
            return False
        if self.sheet.separator == " " and len(below[0].cells) != len(header):
            return False
        named = names.find(names.NODE, header) and names.find(names.PLACE, header)
        given = self.nodes and headers.named_columns(header, self.options.node_id)
        listed = self.sheet.name == "nodes" or bool(named or given)
        if self.nodes and len(header) > 1 and any(map(is_number, below[0].cells)):
            is_pair = len(header) == 2 and names.is_a(names.NODE, header[0])
            valued = is_pair or names.find(names.NODE_VALUE, header)
            listed = listed or bool(valued) or (len(header) > 3 and self.sheet.separator != " ")
        axes = headers.find_axes(header, self.options.axes, self.nodes)
        if not axes and not (listed and len(below[0].cells) <= len(header)):
            return False
        self.found.tables.append(NodeTable.from_rows(self.sheet, header, self._body(), axes))
        self.heading = ""
        return True
