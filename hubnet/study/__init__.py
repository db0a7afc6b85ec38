"""The dissertation's experiments, and the comparison with its printed numbers."""
