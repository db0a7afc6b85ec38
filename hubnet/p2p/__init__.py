"""Point-to-point networks: every directed link gets its own piece."""

from hubnet.p2p.solve import design_p2p, replay_p2p, stable_prices

__all__ = ["design_p2p", "replay_p2p", "stable_prices"]
