"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from hubnet.io.reading import limits
from hubnet.io.reading.cells import Rest, Sheet, is_number, tidy
from hubnet.io.reading.text import decode, first_text, marked, read_bytes, read_text

#: A file of more bytes is measured before it is read, and a table in it is read in chunks of so many.
LARGE = CHUNK = 2**22
#: The lines from which a large file's layout is recognised, and the most columns of a table read in chunks.
HEAD, WIDE = 500, 300


def plain_text(path: Path, encoding: str | None) -> str:
    """All the text of a file, if it is text and within the limits."""
    if path.stat().st_size > LARGE:
        _without_nul(first_text(path))
        _check_matrix(path)
        limits.check_whole(*_measure(path, b",;\t|"))
    return _without_nul(unicodedata.normalize("NFC", read_text(path, encoding)))


def _without_nul(text: str) -> str:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"row {line} holds a NUL byte, so this is not plain text")
    return text


def text_sheet(text: str, source: str, decimal: str | None, separator: str | None = None) -> Sheet:
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t|]*(?=\n)', text):  # Excel's own convention.
        separator, text = declared[1], text[declared.end() :]
    separator = separator or _separator(text)
    return Sheet(source, "", tidy(_split(text, separator)), separator, decimal)


def first_rows(path: Path, source: str, encoding: str | None, decimal: str | None) -> Sheet | None:
    """The top of a large file that may be one long table, with the means to read the rest."""
    if path.stat().st_size <= LARGE:
        return None
    start = first_text(path)
    if "\0" in start or len(start.splitlines()) < 20 or (separator := _separator(start)) == " ":
        return None
    if max(line.count(separator) for line in start.splitlines()) > WIDE:
        return None
    count = _measure(path)[0]
    limits.check_rows(count)
    encoding = _encoding(path, encoding)
    with path.open(encoding=encoding, errors="replace") as file:
        head = _closed(file, "".join(islice(iter(partial(file.readline, CHUNK), ""), HEAD)))
    sheet = text_sheet(unicodedata.normalize("NFC", head.lstrip("\ufeff")), source, decimal, separator)
    sheet.rest = Rest(
        partial(_chunks, path, encoding, sheet.separator, head),
        lambda: text_sheet(plain_text(path, encoding), source, decimal),
        count,
    )
    return sheet


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while data := file.read(CHUNK):
            yield data + file.readline(CHUNK)


def _measure(path: Path, separators: bytes = b"") -> tuple[int, int]:
    """About how many lines and cells a file has."""
    lines = cells = 0
    for data in _blocks(path):
        lines += data.count(b"\n") or data.count(b"\r")
        if separators:
            blank = np.frombuffer(data, np.uint8) == ord(" ")
            gaps = int(np.count_nonzero(blank[1:] & ~blank[:-1]))
            cells += max(gaps, len(data) // 40, *map(data.count, separators))
    return lines, cells


def _check_matrix(path: Path) -> None:
    """Refuse a matrix of too many nodes by its count, or by the numbers in its rows and how many they are."""
    most = limits.MAX_NODES
    stated = re.match(r"\s*([0-9]{4,5})[ \t]*\r?\n", first_text(path))
    if stated and path.stat().st_size > 2 * int(stated[1]) ** 2:
        limits.check_size(int(stated[1]))
    count, long, first, last = 0, 0, "", ""
    with path.open(encoding=marked(read_bytes(path, 200)) or "utf-8", errors="replace") as file:
        for line in iter(partial(file.readline, CHUNK), ""):
            count += len(line) > 1
            if len(line) > 2 * most:
                long, last = long + 1, line
                first = line if long < 4 and not _numbers(first) else first  # Past a header of names.
    if long > 2:
        top, bottom = _numbers(first), _numbers(last)
        limits.check_size(min(count, bottom if bottom > top + 10 else top))  # A triangle may grow downwards.


def _numbers(line: str) -> int:
    """How many numbers a line has."""
    separator = max(",;\t| ", key=line.count)
    cells = line.split() if separator == " " else line.split(separator)
    return sum(is_number(cell.strip(' "\n,;')) for cell in cells)


def _encoding(path: Path, given: str | None) -> str:
    """A large file's encoding, as those of its lines show that are not ASCII."""
    start = read_bytes(path, 200)
    if found := marked(start):
        return found
    sample = b""
    for data in () if given else _blocks(path):
        if not data.isascii():
            sample += b"\n".join(line for line in data.splitlines() if not line.isascii()) + b"\n"
        if len(sample) > CHUNK:
            break
    return decode(sample, given, path.name)[1]


def _closed(file: TextIO, text: str) -> str:
    """The text with the lines that close its last quoted cell, if there are such."""
    if text.count('"') % 2:
        for line in islice(iter(partial(file.readline, CHUNK), ""), 100):
            text += line
            if line.count('"') % 2:
                break
    return text


def _chunks(
    path: Path,
    encoding: str,
    separator: str,
    head: str,
    width: int,
    wanted: Sequence[int],
    only: np.ndarray | None,
) -> Iterator[pd.DataFrame]:
    """Some columns of the rows after ``head``. One more column is read, to notice rows that are too long."""
    line, header = head.count("\n") + 1, separator.join(map(str, range(width + 1))) + "\n"
    options = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    with path.open(encoding=encoding) as file:
        try:
            file.read(len(head))
            while text := _closed(file, file.read(CHUNK) + file.readline(CHUNK)).rstrip("\x1a"):
                end = line + text.count("\n") + (not text.endswith("\n"))
                if only is not None and not ((only >= line) & (only < end)).any():
                    line = end
                    continue
                if "\0" in text:
                    raise pd.errors.ParserError("it holds a NUL byte")
                data = io.BytesIO((header + text).encode())
                frame = pd.read_csv(data, sep=separator, usecols=[*wanted, width], index_col=False, **options)
                frame = frame.set_axis(list(map(int, frame.columns)), axis=1)
                frame.index += line
                for row in frame.index[frame[width].to_numpy() != ""][:1]:
                    raise ValueError(f"row {row} has more cells than its header's {width}")
                rows = text.removesuffix("\n").split("\n")
                line = end
                yield (
                    frame[_filled(rows, separator)]
                    if len(rows) == len(frame)
                    else _by_records(frame, text, separator)
                )
        except (pd.errors.ParserError, UnicodeDecodeError, csv.Error) as error:
            raise ValueError(f"the rows from {line} on cannot be read ({error})") from None


def _filled(rows: list[str], separator: str) -> np.ndarray:
    """Which lines are neither blank nor comments."""
    blank = separator + ' \t"'
    return np.array([bool(x.strip(blank)) and (x[0] != "#" or separator in x) for x in rows], dtype=bool)


def _by_records(frame: pd.DataFrame, text: str, separator: str) -> pd.DataFrame:
    """The filled rows of a chunk in which a quoted cell has a line break."""
    records = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return frame[_filled([separator.join(cells) for cells in records], separator)]


def _spaced_numbers(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_number, words)) and not is_number(cell)


def _separator(text: str) -> str:
    """The separator that leaves the most digits in whole numbers; a space if none does as well."""
    lines = text.split("\n")
    lines = [line[:2000] for line in (lines if len(lines) < 200 else lines[:100] + lines[-100:])]

    def digits(line: str, separator: str) -> int:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
        if sum(map(bool, cells)) < 2 or any(map(_spaced_numbers, cells)):
            return 0
        return sum(len(cell) for cell in cells if is_number(cell.rstrip("% ")))

    scores = {separator: [digits(line, separator) for line in lines] for separator in ";\t,|"}
    best = max(
        scores, key=lambda x: (sum(scores[x]), sum(x in line for line in lines), text.count(x, 0, 2000))
    )
    split = np.count_nonzero(scores[best])
    spaced = sum(
        len(words := line.split()) > 1 and is_number(words[-1]) and (best not in line or is_number(words[0]))
        for line, score in zip(lines, scores[best], strict=True)
        if not score
    )
    return " " if spaced > split or best not in text else best


def _split(text: str, separator: str) -> Iterable[tuple[int, list[str]]]:
    if separator == " ":
        yield from enumerate(map(_words, text.split("\n")), start=1)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            spaced = len(cells) == 1 and _spaced_numbers(cells[0].strip())
            yield line, cells[0].split() if spaced else [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {line}: its quotation marks do not pair up ({error})") from None


def _words(line: str) -> list[str]:
    """Cells between white space. A comment on a line of its own is kept, as it may name what follows."""
    data, *comment = re.split(r"(?:^|\s)(?:#|//|!|%)", line, maxsplit=1)
    if comment and not data.strip():
        words = comment[0].split()
        return [line.strip()] if any(map(is_number, words)) else words
    words = [word.strip('"') for word in re.findall(r'"[^"]*"|[^ \t\f]+', data.rstrip("; \t"))]
    return [word.strip() for word in words]
