"""What the workflow tells a running notebook beside its parameters. It passes through the environment."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Self

VARIABLE = "HUBNET_RUN"


@dataclass(frozen=True)
class RunContext:
    """The defaults are those of a notebook that someone runs by hand.

    Attributes:
        notebook: The stem of the notebook that the workflow is running.
        folder: Where the run's results go.
        only_solving: The cells run for their solves alone, so tables and figures are dropped.
        part: Which of ``parts`` jobs this is, from 0, where several share one cell.
    """

    notebook: str | None = None
    folder: str | None = None
    only_solving: bool = False
    threads: int = 1
    part: int = 0
    parts: int = 1

    @classmethod
    def current(cls) -> Self:
        return cls(**json.loads(os.environ.get(VARIABLE, "{}")))

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Make it the current one, here and in any kernel that starts meanwhile."""
        before = os.environ.get(VARIABLE, "{}")
        os.environ[VARIABLE] = json.dumps(asdict(self))
        try:
            yield
        finally:
            os.environ[VARIABLE] = before
