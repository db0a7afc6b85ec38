"""Hub-and-spoke network design."""

from hubnet.hub.solve import design_hubs, replay_hubs

__all__ = ["design_hubs", "replay_hubs"]
