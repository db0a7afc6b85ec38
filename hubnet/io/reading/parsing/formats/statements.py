"""Named blocks, as AMPL, Mosel, OPL, JSON and scripts write them, each turned into plain rows."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from hubnet.io.reading import names
from hubnet.io.reading.cells import Row, is_number

_QUOTED = r""""[^"\n]*"|'[^'\n]*'"""
_COMMENT = re.compile(rf"({_QUOTED})|/\*.*?(?:\*/|\Z)|\(!.*?(?:!\)|\Z)|(?:#|!|//|%)[^\n]*", re.S)
_HEAD = re.compile(
    r"""(?:^|(?<=[;,{\]]))[ \t]*(?:
        (?P<ampl>param|set)\b(?=[^;=]{0,50000}=)
        | (?P<quote>["']?)(?P<name>[^\W\d]\w*)(?P=quote)(?:[ \t]*[\[(][\w, ]{0,30}[\])])*[ \t]*(?::=|::|=|:)
    )""",
    re.M | re.X,
)
_TOKEN = re.compile(rf"""{_QUOTED}|:=|[\[\](){{}}:;]|[^\s,|\[\](){{}}:;]+""")
_BRACKETS = set("[](){}")
_NODE_LISTS = (names.X, names.Y, names.LONGITUDE, names.LATITUDE, names.NODE, names.PLACE)


class Token(NamedTuple):
    line: int
    text: str


def has_statements(text: str) -> bool:
    array = r"""["']?\w+["']?[\[\](), \w]{0,30}(:=|::|=|:)\s*(np\.array\()?\[\s*[-\d.|\[("']"""
    pattern = r"(^|[;{]|,(?=\s*\"))[ \t]*(param\b[^;]{0,50000}:=|" + array + ")"
    return bool(("[" in text or ":=" in text) and re.search(pattern, text, re.M))


def read_statements(text: str) -> Iterator[tuple[str, list[Row]]]:
    """The name and rows of each block. Lists with an entry a node are joined into a node table."""
    text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text).replace("np.array", "")
    heads = list(_HEAD.finditer(text))
    lists: dict[str, list[Row]] = {}
    for head, end in zip(heads, [*(head.start() for head in heads[1:]), len(text)], strict=False):
        first = text.count("\n", 0, head.end()) + 1
        lines = enumerate(text[head.end() : end].split("\n"), start=first)
        tokens = [Token(line, word) for line, words in lines for word in _TOKEN.findall(words)]
        tokens = list(_statement(tokens))
        name, rows = _ampl(tokens, first) if head["ampl"] else (head["name"], _array(head["name"], tokens))
        if not any(names.is_a(pattern, name) for pattern in _NODE_LISTS):
            yield name, rows
        elif head["ampl"] == "param":
            lists[name] = [Row(line, cells[-1:]) for line, cells in sorted(rows, key=_by_index)]
        else:
            lists[name] = [Row(line, [cell]) for line, cells in rows for cell in cells]
    size = max(map(len, lists.values()), default=0)
    lists = {name: rows for name, rows in lists.items() if len(rows) == size > 1}
    if lists:
        body = [Row(row[0].line, [x.cells[0] for x in row]) for row in zip(*lists.values(), strict=True)]
        yield "nodes", [Row(body[0].line, list(lists)), *body]


def _statement(tokens: list[Token]) -> Iterator[Token]:
    """The tokens up to a semicolon. Inside brackets, as in MATLAB, one only ends a row."""
    depth = 0
    for token in tokens:
        depth += (token.text == "[") - (token.text == "]")
        if token.text != ";":
            yield token
        elif depth <= 0:
            return


def _by_index(row: Row) -> int:
    return int(row.cells[0]) if row.cells[0].isdecimal() else 0


def _row(tokens: list[Token]) -> Row:
    return Row(tokens[-1].line, [x.text[1:-1] if re.fullmatch(_QUOTED, x.text) else x.text for x in tokens])


def _lines(tokens: list[Token]) -> list[Row]:
    plain = (token for token in tokens if token.text not in _BRACKETS)
    return [_row(list(line)) for _, line in groupby(plain, key=lambda token: token.line)]


def _cut(tokens: list[Token], opener: str) -> list[list[Token]]:
    """The tokens after each opener, up to the next."""
    starts = [k for k, token in enumerate(tokens) if token.text == opener]
    return [tokens[start + 1 : end] for start, end in pairwise([*starts, len(tokens)])]


def _chunks(tokens: list[Token], width: int) -> list[list[Token]]:
    tokens = [token for token in tokens if token.text not in _BRACKETS]
    if len(tokens) % width:
        line = next((row.line for row in _lines(tokens) if len(row.cells) % width), tokens[-1].line)
        raise ValueError(f"row {line}: the entries of this table must come in groups of {width}")
    return [tokens[k : k + width] for k in range(0, len(tokens), width)]


def _pairs(columns: list[str], entries: list[list[Token]]) -> list[Row]:
    """A long table. AMPL's dot stands for an entry that is not given."""
    rows = [_row(entry) for entry in entries if entry[2].text != "." or len(entry) > 3]
    return [Row(0, ["origin", "destination", *columns]), *rows] if rows else []


def _array(name: str, tokens: list[Token]) -> list[Row]:
    """``[1 2 3 4]``, ``[[1, 2], [3, 4]]``, or Mosel's ``[(1 2) 5 (2 1) 6]``."""
    indexed = [[x for x in entry if x.text not in ("[", "]")] for entry in _cut(tokens[1:], "(")]
    if indexed and all(len(entry) > 3 and entry[2].text == ")" for entry in indexed):
        entries = []
        for i, j, _, *values in indexed:  # Further values go to the following destinations.
            if len(values) > 1 and not j.text.isdecimal():
                raise ValueError(f"row {j.line}: {name} has several values for {i.text} to {j.text}")
            ends = [j, *(Token(j.line, str(int(j.text) + k)) for k in range(1, len(values)))]
            entries += [[i, end, value] for end, value in zip(ends, values, strict=True)]
        return _pairs([name], entries)
    if indexed and all(len(entry) == 3 and entry[1].text == ")" for entry in indexed):
        return [_row(entry[2:]) for entry in indexed]
    inner = [[x for x in row if x.text not in _BRACKETS] for row in _cut(tokens, "[")]
    inner = [row for row in inner if row]
    return [_row(row) for row in inner] if len(inner) > 1 else _lines(tokens)


def _ampl(tokens: list[Token], line: int) -> tuple[str, list[Row]]:
    """``param: W C := i j w c …``, ``param W := i j w …`` or ``param W: j … := i w …``."""
    words = [token.text for token in tokens]
    if ":=" not in words:
        return "", []
    start = words.index(":=")
    name, body = words[0], tokens[start + 1 :]
    if "default" in words[:start] and not re.fullmatch(r"0\.?0*", words[words.index("default") + 1]):
        if names.role(name):
            raise ValueError(f"row {line}: {name} has a default other than 0; write its values out")
        return name, []
    if name == ":":
        columns = [token.text for token in _cut(tokens[:start], ":")[-1]]
        rows = _lines(body)
        if not columns or all(len(row.cells) == len(columns) + 1 for row in rows):
            has_places = names.find(f"{names.X}|{names.LONGITUDE}", columns)
            return "", [Row(line, ["node", *columns]), *rows] if has_places else []
        return "", _pairs(columns, _chunks(body, len(columns) + 2))
    if ":" in words:
        return name, _ampl_matrix(name, tokens, transposed="tr" in words[: words.index(":")])
    if "*" in words:
        entries = []
        for piece in _cut(body, "["):
            if len(piece) < 3 or piece[2].text != "]":
                return name, []
            i, j = piece[:2]
            entries += [[k, j, x] if i.text == "*" else [i, k, x] for k, x in _chunks(piece[3:], 2)]
        return name, _pairs([name], entries)
    rows = _lines(body)
    in_threes = rows and all(len(row.cells) % 3 == 0 for row in rows)
    if in_threes and names.role(name) and is_number(rows[0].cells[2]):
        return name, _pairs([name], _chunks(body, 3))
    return name, rows


def _ampl_matrix(name: str, tokens: list[Token], transposed: bool) -> list[Row]:
    """A wide matrix may come in several strips of columns."""
    entries = []
    for strip in _cut(tokens, ":"):
        count = next((k for k, token in enumerate(strip) if token.text == ":="), len(strip))
        chunks = _chunks(strip[count + 1 :], count + 1)
        if (names.role(name) or ("", 0))[0] == "coordinates":
            return list(map(_row, chunks))
        for i, *values in chunks:
            entries += [[j, i, x] if transposed else [i, j, x] for j, x in zip(strip, values, strict=False)]
    return _pairs([name], entries)
