"""Point-to-point networks: every directed link gets its own piece.

``problem`` states a problem, ``model`` is its python-mip model, ``routing`` routes the flow once pieces are
chosen, and ``solve`` picks a method. The compiled engines stand one floor down: ``bound``, ``search`` and
``proof``, each of which builds on those before it.
"""

from hubnet.p2p.bound.prices import coalitions_problem, stable_prices
from hubnet.p2p.given_links import replay_p2p
from hubnet.p2p.given_routes import replay_routes
from hubnet.p2p.solve import design_p2p, p2p_model

__all__ = ["coalitions_problem", "design_p2p", "p2p_model", "replay_p2p", "replay_routes", "stable_prices"]
