"""The dissertation: its printed tables, how each is judged, its claims, and the chapters' charts."""
