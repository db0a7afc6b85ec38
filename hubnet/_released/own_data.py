from hubnet.study.cases import Case
from hubnet.workflow.config import Config
from hubnet.workflow.own_data import cases, load, settings


def read(config: Config) -> tuple[Case, Case, str]:
    """The two problems, and what the readers said."""
    return *cases(config), load(settings(config))[2]
