"""Hub networks in which a pair cannot just take its cheapest route: single allocation, and capacities.

One tabu search (``search``) and one branch and bound (``tree``) choose the hubs. What happens on given hubs
is left to ``single`` or, for multiple allocation with capacities, to ``split``.
"""

from hubnet.hub.restricted.solve import prepare, solve_restricted

__all__ = ["prepare", "solve_restricted"]
