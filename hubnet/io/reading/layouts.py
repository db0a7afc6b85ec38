"""Finding the tables and matrices in a sheet, among its titles, keywords and notes."""

import re

from hubnet.io.reading import ends, names
from hubnet.io.reading.cells import DASHES, Row, Sheet, is_number
from hubnet.io.reading.headerless import read_headerless
from hubnet.io.reading.long_tables import LongTable
from hubnet.io.reading.rectangles import read_rectangle
from hubnet.io.reading.tables import Block, Contents, NodeTable, Unread
from hubnet.options import NetworkOptions


class Scanner:
    """Walks down a sheet. Each ``_take`` method consumes one layout if it starts at the current row."""

    def __init__(self, sheet: Sheet, options: NetworkOptions, found: Contents, nodes: bool = False) -> None:
        """``nodes`` says that the sheet was given as the node table."""
        self.sheet, self.rows, self.options, self.found = sheet, sheet.rows, options, found
        self.at = 0
        self.nodes = nodes
        self.heading = "coordinates" if nodes else ""
        self.run: list[Row] = []

    def scan(self) -> None:
        layouts = (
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

    def _continues_list(self) -> bool:
        """A shortcut: well into a long, narrow run of numbers, one more such row is no header."""
        cells = self.rows[self.at].cells
        return len(self.run) > 50 and len(self.run[-1].cells) == len(cells) < 7 and all(map(is_number, cells))

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.heading, self.sheet.name)))

    def _end_run(self) -> None:
        if self.run:
            count = sum(len(row.cells) for row in self.run)
            if reason := self._unmatched_labels():
                self.found.unread.append(Unread(self.titles, count, reason))
            else:
                above = self.rows[: self.at - len(self.run)][-1:]
                read_headerless(
                    self.sheet, self.titles, above[0].cells if above else [], self.run, self.found
                )
            if count > 2:  # A count may stand between a heading and its data.
                self.heading = ""
        self.run = []

    def _unmatched_labels(self) -> str | None:
        """Why a run that has labels along its top and side was not taken as a labelled matrix."""
        first, side = self.run[0], [row.cells[0] for row in self.run]
        if len(self.run) < 3 or len(first.cells) < 3:
            return None
        if not side[0] and all(side[1:]) and all(first.cells[1:]) and all(self.run[1].cells[:2]):
            top, side = first, side[1:]
        else:
            top = self.rows[max(self.at - len(self.run) - 1, 0)]
            labelled = all(
                not is_number(row.cells[0]) and all(map(is_number, row.cells[1:3])) for row in self.run
            )
            prose = self.sheet.separator == " " and not set(top.cells) & set(side)
            if (
                not labelled
                or top is self.rows[self.at - len(self.run)]
                or prose
                or len(top.cells) < len(first.cells) - 1
            ):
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
            self.found.header = self.found.header or (cells if len(cells) > 1 else [])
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

    def _take_labelled_matrix(self) -> bool:
        """A row of labels, then a row for each of them, which starts with its label or has none."""
        header = self.rows[self.at].cells
        totals = names.is_total(header[-1])
        header = header[: len(header) - totals]
        for corner in range(min(4, len(header) - 1)):
            if corner and is_number(header[corner - 1]):
                break
            labels = header[corner:]
            body = self.rows[self.at + 1 : self.at + 1 + len(labels)]
            if len(body) < len(labels) or "" in labels or (len(header) == 2 and is_number(header[0])):
                continue
            if header[0] in DASHES and all(map(is_number, labels)) and names.has_fractions(labels):
                break  # The first row of a symmetric matrix with an empty diagonal.
            lead = max(len(row.cells) for row in body) - totals - len(labels)
            lead = lead if self.sheet.separator == " " and lead > 0 else corner or lead
            if 0 < lead < 4 and self._take_matrix(labels, body, lead, totals):
                return True
        body = self.rows[self.at + 1 : self.at + 1 + len(header)]
        if len(body) == len(header) > 1 and all(header) and self._are_labels(header):
            square = all(len(row.cells) == len(header) and is_number(row.cells[0]) for row in body)
            after = self.rows[self.at + 1 + len(header) :][:1]
            if square and not any(is_number(row.cells[0]) and self.sheet.separator == " " for row in after):
                self._add_matrix(body, header)
                return True
        return False

    def _are_labels(self, cells: list[str]) -> bool:
        paired = len(cells) > 2 or any(
            is_number(row.cells[0]) for row in self.rows[self.at + 3 : self.at + 4]
        )
        if 2 * sum(map(is_number, cells)) >= len(cells) or (
            len(cells) < 7 and (self._ends(cells, paired) or ends.find_axes(cells))
        ):
            return False
        return not any(len(cell) > 1 and names.role(cell) for cell in cells)

    def _take_matrix(self, labels: list[str], body: list[Row], lead: int, totals: bool) -> bool:
        if any(len(row.cells) < lead for row in body):
            return False
        margins = [[row.cells[k] for row in body] for k in range(lead)]
        spellings = ((x, names.respell(names.labels(labels), names.labels(x))) for x in margins)
        side, top = next(((x, top) for x, top in spellings if set(names.labels(x)) == set(top)), ([], []))
        if not side:
            return False
        column = {label: k for k, label in enumerate(top)}
        order = [column[label] for label in names.labels(side)]
        rows = []
        for count, (line, cells) in enumerate(body):
            cells = cells[lead:]
            triangle = len(cells) in (count, count + 1) and len(body[0].cells) <= lead + 1
            short = len(cells) < len(labels) and self.sheet.separator == " " and not triangle
            if short or len(cells) > len(labels) + totals:
                raise ValueError(f"{self.sheet.at(line)} has {len(cells)} values for {len(labels)} nodes")
            cells += [""] * (len(labels) - len(cells))
            rows.append(Row(line, [cells[k] for k in order]))
        full = [margin for margin in margins if all(margin)]
        ids = next((x for x in full if all(map(str.isdecimal, x)) and len(set(x)) == len(x)), side)
        for _, cells in self.rows[self.at + 1 + len(body) : self.at + 2 + len(body)]:
            extra = len(cells) == len(body[-1].cells) and all(map(is_number, cells[lead:])) and cells[0]
            if extra and cells[lead:] != labels and not any(map(names.is_total, cells[:lead])):
                if lead == 1 and self._take_rectangle():
                    return True
                line = self.rows[self.at + 1 + len(body)].line
                raise ValueError(f"{self.sheet.at(line)}: node {cells[lead - 1]} has a row but no column")
        self._add_matrix(rows, ids).places = next((x for x in full if not is_number(x[0]) and x != ids), None)
        return True

    def _take_rectangle(self) -> bool:
        found = None if self.nodes or len(self.run) > 1 else read_rectangle(self.sheet, self.at, self.titles)
        if not found:
            return False
        self._end_run()
        matrix, self.at = found
        if isinstance(matrix, Block):
            self.found.blocks.append(matrix)
        else:
            self.found.unread.append(matrix)
        self.heading = ""
        return True

    def _add_matrix(self, rows: list[Row], labels: list[str]) -> Block:
        self._end_run()
        corner = self.rows[self.at].cells[0]
        titles = (corner, *self.titles) if corner not in labels and names.role(corner) else self.titles
        self.found.blocks.append(Block.square(self.sheet, titles, rows, labels))
        self.at += 1 + len(rows)
        self.heading = ""
        return self.found.blocks[-1]

    def _ends(self, header: list[str], paired: bool = False) -> tuple[int, int] | None:
        """The columns of origin and destination, if this is the header of a long table."""
        plain = all(re.fullmatch(r"(19|20)\d\d([-./]?\d\d)?", x) for x in header if is_number(x))
        paired = paired and plain and not self.nodes and not ends.find_axes(header)
        found = ends.find_ends(header, self.options.origin, self.options.destination, paired)
        if not found or (self.sheet.separator == " " and abs(found[0] - found[1]) > 1):  # "flow from i to j"
            return None
        named = plain or self.options.flow or any(map(names.role, header))
        if any(map(is_number, header)) and not (named and len(header[found[0]]) > 1):
            return None
        return found

    def _body(self) -> list[Row]:
        """Consume a header and its rows, up to the next header or keyword. Rows come padded to full width."""
        self._end_run()
        width = len(self.rows[self.at].cells)
        start = end = self.at + 1
        for _, cells in self.rows[start:]:
            if width > 1 and not cells[-1][0].isdigit() and not any(map(is_number, cells)):
                keyword = (len(cells) == 1 or self.sheet.separator == " ") and names.role(" ".join(cells))
                heading = keyword and not cells[0].startswith("#") and end + 1 < len(self.rows)
                if (
                    heading
                    or self._ends(cells)
                    or ends.find_axes(cells)
                    or cells == self.rows[start - 1].cells
                ):
                    break
            end += 1
        seen = {cell for row in self.rows[start:end] if len(row.cells) > 1 for cell in row.cells[:2]}
        while end > start and len(last := self.rows[end - 1].cells) == 1 < width and last[0] not in seen:
            end -= 1  # A footnote, or the next table's title.
        self.at = end
        body = []
        for row in self.rows[start:end]:
            if len(row.cells) > width:
                raise ValueError(
                    f"{self.sheet.at(row.line)} has {len(row.cells)} cells, and its header {width}"
                )
            if len(row.cells) == width:
                body.append(row)
            elif len(row.cells) > 1 or not row.cells[0].startswith("#"):
                body.append(Row(row.line, row.cells + [""] * (width - len(row.cells))))
        return body

    def _take_long_table(self) -> bool:
        line, header = self.rows[self.at]
        below = self.rows[self.at + 1 : self.at + 2]
        fits = self.sheet.separator != " " or any(len(row.cells) == len(header) for row in below)
        pair = self._ends(header, fits and not self.run)
        if not pair:
            return False
        body = self._body()
        if body and names.find(names.TOTAL, body[-1].cells) and not all(body[-1].cells[k] for k in pair):
            body.pop()
        if body and not any(map(is_number, body[0].cells)) and all(body[0].cells[k] in DASHES for k in pair):
            del body[0]  # Units.
        if not body:
            raise ValueError(f"{self.sheet.at(line)} is a header with no rows below it")
        axes = ends.end_axes(header, self.options.axes)
        values = [k for k, name in enumerate(header) if k not in (*pair, *axes) and name]
        titles = {k: (header[k], *(self.titles if len(values) == 1 else ())) for k in values}
        table = LongTable(self.sheet, body, len(header), header)
        rows = table.add_to(self.found, pair, titles)
        if axes and self.options.nodes is None:
            self.found.tables.append(table.places(rows, axes))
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
        listed = self.sheet.name == "nodes" or bool(named)
        if self.nodes and len(header) > 1 and any(map(is_number, below[0].cells)):
            valued = names.find(names.NODE_VALUE, header) or (
                len(header) == 2 and names.is_a(names.NODE, header[0])
            )
            listed = listed or bool(valued) or (len(header) > 3 and self.sheet.separator != " ")
        axes = ends.find_axes(header, self.options.axes, self.nodes)
        if not axes and not (listed and len(below[0].cells) <= len(header)):
            return False
        self.found.tables.append(NodeTable.from_rows(self.sheet, header, self._body(), axes))
        self.heading = ""
        return True
