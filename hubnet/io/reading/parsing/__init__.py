"""Step 1, from files to ``Tables``: the matrices, long tables and node tables in each. See ``sources``."""
