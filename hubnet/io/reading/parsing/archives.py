"""Files inside .zip, .gz, .bz2 and .xz, unpacked to a temporary folder."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hubnet.io.reading.limits import check_unpacked
from hubnet.io.reading.text import first_text

STREAMS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
MAX_MEMBERS = 200
#: What people pack beside their data: hidden files, documents, and texts such as README or LICENSE-MIT.txt.
PAPERS = re.compile(
    r"(?i)(^|/)(\.|__MACOSX|(read.?me|licen[cs]e|documentation)(/|(\.\w+)?$)"
    r"|.*\.(md|pdf|html?|docx?|rtf|png|jpe?g)$)"
)
TEXTS = re.compile(r"(?i)(read.?me|licen[cs]es?|documentation)([^a-z].*)?")
#: The other files of a shapefile, a MapInfo table or a GML file, which are opened with it.
SIDECARS = (
    ".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".xml", ".id", ".map", ".mid",
    ".xsd", ".gfs",
)  # fmt: skip


def unpack(path: Path, stack: ExitStack) -> list[Path]:
    """The data files in an archive, which last until ``stack`` closes; any other file stands for itself."""
    suffix = path.suffix.lower()
    if suffix not in (".zip", *STREAMS):
        return [path]
    folder, packed = Path(stack.enter_context(TemporaryDirectory())), path.stat().st_size
    with _damage(suffix):
        if suffix == ".zip":
            files = _unzip(path, folder)
        else:
            files = [folder / (path.stem.strip(".") or "data")]
            with STREAMS[suffix](path) as stream:
                _copy(stream, files[0], packed)
    for file in files:
        if file.suffix.lower() in (".zip", *STREAMS):
            raise ValueError(f"it holds another archive, {file.name}; unpack it first")
    if not files:
        raise ValueError("it holds no data")
    return files


def check_zip(path: Path) -> None:
    """Refuse a zip file, or a workbook, that unpacks to too much. No member yields more than it declares."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), path.stat().st_size)


@contextmanager
def _damage(suffix: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise ValueError(f"it cannot be unpacked as a {suffix} file ({error})") from None


def _unzip(path: Path, folder: Path) -> list[Path]:
    check_zip(path)
    files = []
    with zipfile.ZipFile(path) as archive:
        members = [x for x in archive.infolist() if x.file_size and not PAPERS.search(x.filename)]
        if len(members) > MAX_MEMBERS:
            raise ValueError(f"it holds {len(members):,} files; unpack the one that you need")
        for member in members:
            files.append(Path(archive.extract(member, folder)))  # Which keeps a path inside the folder.
    files = [file for file in files if not _is_prose(file)]
    bases = {x for file in files for x in file.parents if x.suffix.lower() == ".gdb"}
    layers = {
        file.with_suffix("") for file in files if file.suffix.lower() in (".shp", ".tab", ".mif", ".gml")
    }
    return sorted(bases) + [
        file
        for file in files
        if not bases & set(file.parents)
        and not (layers and file.suffix.lower() in SIDECARS)
        and not (file.suffix.lower() == ".dat" and file.with_suffix("") in layers)
    ]


def _is_prose(file: Path) -> bool:
    """Whether a text that is named like a licence is one, unlike ``license_plates.txt``."""
    if file.suffix.lower() not in ("", ".txt") or not TEXTS.fullmatch(file.stem):
        return False
    lines = [line for line in first_text(file).split("\n") if line.strip()]
    return 2 * sum(bool(re.search(r"\d\s*$|\t", line)) for line in lines) < len(lines)


def _copy(stream: Any, target: Path, packed: int) -> None:
    with target.open("wb") as file:
        while data := stream.read(2**22):
            check_unpacked(file.tell() + len(data), packed)
            file.write(data)
