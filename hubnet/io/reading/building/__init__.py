"""Step 3, from ``Roles`` to a ``Network``: the numbers are read and checked. See ``network``."""
