"""Writing files whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def expanded(path: str | Path) -> Path:
    """The path with ``~`` spelled out. A name such as ``~draft.json``, which is nobody's home, stays."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)


def check_replaceable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it is {'a folder' if path.is_dir() else 'no ordinary file'}")


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch file of the same name, which takes the place of ``path`` if the block succeeds.

    A file that is replaced hands on its permissions.
    """
    check_replaceable(expanded(path))
    target = expanded(path).resolve()  # Write through a symbolic link, not over it.
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        dir=target.parent, prefix=".partial-", ignore_cleanup_errors=True
    ) as folder:
        scratch = Path(folder, target.name)
        yield scratch
        with suppress(PermissionError), scratch.open("ab") as written:
            os.fsync(written.fileno())  # Some file systems say only now that they are full.
        with suppress(OSError):  # There may be no old file, or no permissions on this file system.
            shutil.copymode(target, scratch)
        scratch.replace(target)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
