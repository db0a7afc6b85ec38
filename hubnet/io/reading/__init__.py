"""Reading networks, curves, links and routes from the files that people have.

A network is read in three steps, which ``networks.py`` runs. Each hands one value to the next, and none
imports another:

    files  --parsing/-->  Tables  --choosing/-->  Roles  --building/-->  Network

Four rules hold in all of them. A guess is said. What is left out is said, if it could change the answer. What
cannot be right is said. Advice is tried before it is given; see ``messages.py``.
"""
