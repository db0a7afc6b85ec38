"""The values of a run's parameters, checked in one place for config.yaml, the command line and notebooks."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from hubnet.io.writing.atomic import expanded
from hubnet.workflow.folders import is_file, workbook_root

STRICT = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
#: The longest name of a run's folder.
NAME_LENGTH = 120


def listed(values: Any) -> Any:
    """One value may stand bare, a cell may give a range or an array, and Snakemake gives numbers as text."""
    values = values.tolist() if hasattr(values, "tolist") else values
    values = [values] if isinstance(values, float | int | str) else values
    return [_number(x) for x in values] if isinstance(values, list | tuple | range) else values


def _number(value: Any) -> Any:
    if isinstance(value, str) and value.replace(".", "", 1).isdecimal():
        return float(value) if "." in value else int(value)
    return value


T = TypeVar("T")
Grid = Annotated[list[T], Field(min_length=1), BeforeValidator(listed)]
#: Snakemake's ``--config`` gives ``true`` as text.
Flag = Annotated[bool, BeforeValidator(lambda x: x == "true" if x in ("true", "false") else x)]
Count = Annotated[int, Field(ge=1)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]


class Settings(BaseModel):
    """The parameters of a run.

    A workbook declares those that its notebooks share as the fields of a subclass. Any other key is one
    notebook's own: it is not checked, and it is here only if it differs from that notebook's default.
    """

    model_config = STRICT | ConfigDict(extra="allow")

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Check the values, and raise ``ValueError`` with one message on the first that is wrong."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as errors:
            error = errors.errors()[0]
        # Within a mapping, the second part of an error's place is a key. Elsewhere it is a type or an index.
        is_nested = isinstance(values.get(str(error["loc"][0])), Mapping)
        key = ".".join(map(str, error["loc"][: 2 if is_nested else 1]))
        if error["type"] == "missing":
            raise ValueError(f"config key {key!r} is missing")
        if error["type"] == "value_error":
            raise ValueError(f"config key {key!r}: {error['ctx']['error']}")
        raise ValueError(f"config key {key!r} cannot be {error['input']!r}: {error['msg'].lower()}")

    @property
    def overrides(self) -> dict[str, Any]:
        """The values that are not the defaults."""
        return self.model_dump(exclude_defaults=True)

    @property
    def folder(self) -> str:
        """Where results/ and figures/ go: the workbook's root for the defaults, else a folder under runs/."""
        name = "_".join(_slug(key, value) for key, value in self.overrides.items())
        if len(name) > NAME_LENGTH:
            name = f"{name[: NAME_LENGTH - 9]}-{zlib.crc32(name.encode()):08x}"
        return f"runs/{name}" if name else "."

    def only(self, keys: Iterable[str], **changes: Any) -> Self:
        """These keys as they are, ``changes`` as given, and the others at their defaults."""
        return self.model_validate({key: x for key, x in self.overrides.items() if key in keys} | changes)

    def files(self) -> list[Path]:
        """The user's files that the values name."""
        return files_named(self.overrides)


def files_named(values: Any) -> list[Path]:
    """The files that any text within ``values`` names, from the workbook's root or its notebooks' folder."""
    root = workbook_root()
    paths = (folder / path for path in _paths(values) for folder in (root, root / "notebooks"))
    return list(dict.fromkeys(filter(is_file, paths)))


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, str):
        yield expanded(value)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _paths(item)


def _slug(key: str, value: Any) -> str:
    """``p-4``, ``quick`` or ``curves-3-11``; with a checksum where a folder's name cannot hold the value."""
    if value is True:
        return key
    if isinstance(value, dict):
        text = Path(str(next(iter(value.values()), ""))).stem
    else:
        text = "-".join(map(str, value)) if isinstance(value, list) else str(value)
    plain = "-".join(re.findall("[A-Za-z0-9]+", text))[:40]
    if plain != text or isinstance(value, dict):
        plain += f"-{zlib.crc32(json.dumps(value, sort_keys=True).encode()):08x}"
    return f"{key}-{plain}"
