"""Hub-and-spoke network design.

``problem`` says what is to be chosen, ``model`` states it for python-mip, and ``tabu`` is the dissertation's
search. ``solve`` has the public functions. The compiled engines are in ``multiple`` and ``restricted``.
"""

from hubnet.hub.solve import design_hubs, hub_model, replay_hubs

__all__ = ["design_hubs", "hub_model", "replay_hubs"]
