"""Saving designs."""

from pathlib import Path

from hubnet.design import Design
from hubnet.io.atomic import write_text
from hubnet.io.design_json import to_json


def save_design(design: Design, path: str | Path) -> None:
    write_text(path, to_json(design))
