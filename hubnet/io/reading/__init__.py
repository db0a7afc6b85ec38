"""Reading networks and curves from the files that people have."""
