"""Hub networks in which a pair cannot just take its cheapest route: single allocation, and capacities.

One tabu search (``search``) and one branch and bound (``tree``) choose the hubs. What happens on given hubs
is left to ``single`` or, for multiple allocation with capacities, to ``split``.
"""
