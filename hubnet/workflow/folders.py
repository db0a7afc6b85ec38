"""Where the workbook is, and which file a name in its parameters means."""

from pathlib import Path
from typing import Any

from hubnet.io.bundled import WORKBOOK
from hubnet.io.writing.atomic import expanded


def workbook_root() -> Path:
    """The nearest folder, from the current one up, that holds a Snakefile; else the current one."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / "Snakefile").is_file()), here)


def is_file(path: Path) -> bool:
    """Also for text that could be no file's name, such as a very long curve."""
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def located(value: Any) -> Any:
    """The file that a value names, from the workbook's root or the current folder; any other value as it is.

    A name that fits two different files is refused, since either could be meant.
    """
    if not isinstance(value, str):
        return value
    root, here = workbook_root(), Path.cwd()
    found = [path for folder in (root, here) if is_file(path := folder / expanded(value))]
    if len(found) == 2 and not found[0].samefile(found[1]) and found[0].read_bytes() != found[1].read_bytes():
        beside = (here.relative_to(root) / value).as_posix()
        raise ValueError(
            f"there are two files named {value}, one beside config.yaml and one beside the notebook. "
            f"Write {beside} for the second, or rename one of them"
        )
    if not found and value.startswith("data/example/") and is_file(WORKBOOK / value):
        return WORKBOOK / value  # The examples stay with the library, and are not laid out.
    return found[0] if found else value
