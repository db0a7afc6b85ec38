"""A network of either kind: the one ``evaluator`` that costs it, its ``checks`` and its ``summary``."""

from hubnet.design.checks import CAPACITY_TOLERANCE, FLOW_TOLERANCE, HUB_MODELS, P2P_MODELS, PROOF_TOLERANCE
from hubnet.design.evaluator import Design, Legs, Transfers
from hubnet.design.summary import Service

__all__ = [
    "CAPACITY_TOLERANCE",
    "FLOW_TOLERANCE",
    "HUB_MODELS",
    "P2P_MODELS",
    "PROOF_TOLERANCE",
    "Design",
    "Legs",
    "Service",
    "Transfers",
]
