"""What solvers share: the clock and Ctrl-C, python-mip, and Numba."""
