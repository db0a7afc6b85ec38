"""The released notebook's name for what is now ``study.own_data``."""

from study.own_data import alone, cautions, hub_count_table, hub_counts, plot_hub_counts

__all__ = ["alone", "cautions", "hub_count_table", "hub_counts", "plot_hub_counts"]
