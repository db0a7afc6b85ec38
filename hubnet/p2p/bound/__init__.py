"""Lower bounds from the Lagrangian relaxation of flow conservation. Start at ``relaxation``."""
