"""A network of either kind: the one ``evaluator`` that costs it, its ``checks`` and its ``summary``."""

from hubnet.design.checks import CAPACITY_TOLERANCE, FLOW_TOLERANCE, PROOF_TOLERANCE
from hubnet.design.evaluator import Design, Legs, Transfers, best_pieces
from hubnet.design.summary import Service
from hubnet.problem_options import HUB_MODELS, P2P_MODELS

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
    "best_pieces",
]
