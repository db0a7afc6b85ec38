"""Closing the gap between the search and the bound, by branch and bound. Start at ``tree``."""
