"""What only the first release's notebook 7 calls."""

from typing import Any

from hubnet._released.chapter4 import experiments
from hubnet.study.cases import Case
from hubnet.study.chapter7 import study_config
from hubnet.study.parameters import Parameters


def hub_cases(config: Parameters, **options: Any) -> dict[tuple[str, int | str], Case]:
    """Chapter 4's problems, by data set and curve. A quick run leaves out CAB100."""
    return {
        (experiment.dataset, label): case
        for experiment in experiments(study_config(config))[: 2 if config.quick else None]
        for label, case in experiment.curve_cases(**options).items()
    }
