"""What is left of the twins of the notebooks' experiments. Nothing runs these jobs any more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hubnet.design import Design
from hubnet.workflow.cases import Case


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    cases: Sequence[Case]
    minutes: int = 10
    memory_mb: int = 1000
    threads: int = 1
    then: Callable[[Callable[[Case], Design]], object] | None = None
