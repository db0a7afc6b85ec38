"""Multiple allocation without capacities, in compiled code: a search, bounds, and branch and bound."""
