"""The dissertation: its problems, its printed tables, how each is judged, and its findings."""
