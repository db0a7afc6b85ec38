"""Step 2, from ``Tables`` to ``Roles``: which holds the flows, distances and places. See ``choose``."""
