"""From bytes to text, and errors that name their file."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def blame(source: object) -> Iterator[None]:
    """Put the name of the source in front of any complaint about it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def read_text(path: str | Path) -> str:
    data = Path(path).read_bytes()
    return data.decode(next((name for mark, name in MARKS if data.startswith(mark)), "utf-8-sig"))
