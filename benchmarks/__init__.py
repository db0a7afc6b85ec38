"""Speed, memory and quality of the solvers. docs/benchmarks.md has the command and the method."""

from hubnet.workflow.hooks import find_study

find_study()  # The synthetic networks are the study's.
