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

STREAMS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
MAX_MEMBERS = 200
#: What people pack beside their data.
PAPERS = re.compile(
    r"(?i)(^|/)(\.|__MACOSX|read.?me|licen[cs]e|documentation|.*\.(md|pdf|html?|docx?|png|jpe?g)$)"
)
#: A shapefile's or a MapInfo table's other files, which are opened with it.
SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".xml", ".id", ".map")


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
    bases = {x for file in files for x in file.parents if x.suffix.lower() == ".gdb"}
    layers = {file.with_suffix("") for file in files if file.suffix.lower() in (".shp", ".tab")}
    return sorted(bases) + [
        file
        for file in files
        if not bases & set(file.parents)
        and not (layers and file.suffix.lower() in SIDECARS)
        and not (file.suffix.lower() == ".dat" and file.with_suffix("") in layers)
    ]


def _copy(stream: Any, target: Path, packed: int) -> None:
    with target.open("wb") as file:
        while data := stream.read(2**22):
            check_unpacked(file.tell() + len(data), packed)
            file.write(data)
