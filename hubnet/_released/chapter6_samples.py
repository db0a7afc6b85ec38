"""What only the first release's notebooks 6 and 7 call."""

import pandas as pd

from hubnet.study.chapter6_samples import Solve, contest, sample_table
from hubnet.study.parameters import Parameters


def sample_summary(solve: Solve, config: Parameters) -> pd.DataFrame:
    """The samples in the envelope model."""
    hubs, rivals = contest(solve, config.model_copy(update={"sample_models": ["envelope"]}))
    return sample_table(hubs, rivals["envelope"])
