"""Speed, memory and quality of the solvers. docs/benchmarks.md has the command and the method."""
