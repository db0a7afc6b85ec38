"""A module for each format. Some yield sheets of cells; those with a fixed layout yield tables."""
