"""The dissertation's experiments, the comparison with its printed numbers, and the workflow behind them."""
