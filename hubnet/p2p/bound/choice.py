"""Which ascent bounds a problem."""

from hubnet.p2p.bound.ascent import SubgradientAscent
from hubnet.p2p.bound.fixed_charge import FixedChargeAscent
from hubnet.p2p.bound.working_set import WorkingSetAscent
from hubnet.p2p.problem import P2PProblem


def ascent_for(problem: P2PProblem, most_dense_nodes: int) -> type[SubgradientAscent]:
    """Steps over all links up to so many nodes, and a working set beyond them or for links as vehicles."""
    if problem.charged:
        return FixedChargeAscent
    large = problem.network.size > most_dense_nodes and not problem.printed
    return WorkingSetAscent if large or problem.two_way else SubgradientAscent
