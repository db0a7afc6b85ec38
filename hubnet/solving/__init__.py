"""What solvers share: the clock and Ctrl-C, python-mip, and Numba."""

#: Stands for infinity, which fast arithmetic may not meet. Sums of a few still fit in single precision.
HUGE = 1e30
