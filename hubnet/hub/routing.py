"""The former home of ``HubProblem``."""

from hubnet.hub.problem import HubProblem

__all__ = ["HubProblem"]
