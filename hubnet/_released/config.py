"""The config as the released Snakefiles check it."""

from collections.abc import Mapping
from typing import Any

from hubnet.study.parameters import Parameters
from hubnet.workflow.plan import read_settings


class Config(Parameters):
    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Any:
        return read_settings(values)
