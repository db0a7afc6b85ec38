"""The calls of the released notebooks 7, answered with today's verdicts from ``study.claims``."""

from hubnet._released.findings.finding import *  # noqa: F403
from hubnet._released.findings.hubs import *  # noqa: F403
from hubnet._released.findings.point_to_point import *  # noqa: F403
from hubnet._released.findings.samples import *  # noqa: F403
from hubnet._released.findings.sharing import *  # noqa: F403
