"""Finding good designs: simulated annealing over the pieces of the links. Start at ``rounds``."""
