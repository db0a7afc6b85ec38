"""From bytes to text."""

import codecs
import re
from pathlib import Path

from hubnet.io.reading.messages import warn
from hubnet.options import spell

MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: A Windows code page is plausible if it yields the letters of one language. The likelier come first.
#: Statistical detectors need more text than a few place names.
ALPHABETS = (
    ("cp1252", "àâæçéèêëîïôœùûüÿ"),
    ("cp1252", "áàâãçéêíñóôõúüäö"),
    ("cp1252", "àèéìòùüäöß"),
    ("cp1252", "åäöæøéü"),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"),
)
PUNCTUATION = "\xa0–—‘’“”…°€×"


def existing(path: str | Path) -> Path:
    path = Path(path).expanduser()
    if path.is_dir():
        raise ValueError("it is a folder, not a file")
    if not path.exists():
        raise FileNotFoundError(f"{path}: there is no such file")
    return path


def read_bytes(path: str | Path, count: int = -1) -> bytes:
    try:
        with existing(path).open("rb") as file:
            return file.read(count)
    except PermissionError:
        raise ValueError("permission to read it is denied") from None


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The text of a file, with plain line ends."""
    return _plain(decode(read_bytes(path), encoding, Path(path).name)[0])


def _plain(text: str) -> str:
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def first_text(path: Path) -> str:
    """How a file begins, well enough decoded to tell its format."""
    data = read_bytes(path, 2**16)
    return _plain(data.decode(marked(data) or "utf-8", "replace"))


def marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, show."""
    if data[:200].count(0) > len(data[:200]) / 3 and not data.startswith(tuple(mark for mark, _ in MARKS)):
        return "utf-16-le" if data[0] else "utf-16-be"
    return next((name for mark, name in MARKS if data.startswith(mark)), None)


def decode(data: bytes, encoding: str | None, name: str) -> tuple[str, str]:
    """The text, and the encoding that gave it."""
    if not encoding or data.startswith(tuple(mark for mark, _ in MARKS)):
        encoding = marked(data)
    try:
        text = data.decode(str(encoding or "utf-8"))
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        guess = None if encoding else _code_page(data)
        if guess is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(
                f"row {line} is not {encoding or 'UTF-8'} text (byte {data[error.start]:#x}); "
                f"save the file as UTF-8, or give {spell('encoding', 'NAME')}"
            ) from None
        text, encoding = data.decode(guess), guess
        words = dict.fromkeys(word for word in re.findall(r"\w+", text[:100_000]) if not word.isascii())
        if words:
            warn(
                f"{name} is not UTF-8 and was read as {guess}, which gives {', '.join(list(words)[:3])}; "
                f"if that is misspelt, give {spell('encoding', 'NAME')}"
            )
    return text, str(encoding or "utf-8")


def _code_page(data: bytes) -> str | None:
    if not data.decode("utf-8", "ignore").isascii() and _mostly_utf8(data):
        return None
    for encoding, alphabet in ALPHABETS:
        text = data.decode(encoding, "replace")
        if all(x.isascii() or x in alphabet + alphabet.upper() + PUNCTUATION for x in set(text)):
            # Cyrillic takes nearly every byte, so its words must also look like words.
            mangled = encoding == "cp1251" and re.search("[a-zA-Z][а-яА-Я]|[а-я][А-Яa-z]", text)
            return None if mangled else encoding
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return 2 * text.count("\ufffd") <= sum(not x.isascii() for x in text)
