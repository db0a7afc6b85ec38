"""The appendix's checks of the data, for the released notebook, which does not run them in its own cells."""

import numpy as np
import pandas as pd

from hubnet.io import load_network
from hubnet.network import Network
from hubnet.study.appendix import CHARLESTONS, cities

METRES_IN_A_MILE = 1609.344


def miles_from(longitude: float, latitude: float, places: pd.DataFrame) -> np.ndarray:
    """The distance over the Earth from one point to each row's ``longitude`` and ``latitude``."""
    from pyproj import Geod

    x, y = (np.full(len(places), degrees) for degrees in (longitude, latitude))
    *_, metres = Geod(ellps="WGS84").inv(x, y, places.longitude, places.latitude)
    return np.asarray(metres) / METRES_IN_A_MILE


def on_shortcuts(facts: pd.DataFrame) -> str:
    worst = facts.loc[facts.longest_shortcut.idxmax()]
    found = f"but {worst.data_set.upper()} has one of {worst.longest_shortcut:.0f} miles"
    return (
        f"True distances allow no shortcut, {found if worst.longest_shortcut > 0.01 else 'nor do these'}. "
        "hubnet's solvers take neither the triangle inequality nor symmetry for granted."
    )


def in_one_paragraph(places: pd.DataFrame) -> str:
    return "**Table A.2.** " + "; ".join(f"{row.node} {row.city}" for row in places.itertuples()) + "."


def on_charlestons(misfit: pd.DataFrame) -> str:
    states = misfit.set_index("node").idxmin(axis="columns")
    found = " and ".join(f"node {node} in {state}" for node, state in states.items())
    return f"The distances put {found}. Our table and maps follow them."


def profile(network: Network) -> dict[str, object]:
    distance = network.distance
    return {
        "data_set": network.name,
        "nodes": network.size,
        "total_flow": network.total_flow,
        "pairs_without_flow": int((network.flow[~np.eye(network.size, dtype=bool)] == 0).sum()),
        "symmetric": network.symmetric,
        "longest_shortcut": (distance - (distance[:, :, None] + distance).min(axis=1)).max(),
    }


def charleston_misfit() -> pd.DataFrame:
    network, places = load_network("cab100"), cities("cab100")
    listed = network.distance[[network.index(node) for node in CHARLESTONS]]
    errors = {
        city.state: np.median(abs(miles_from(city.longitude, city.latitude, places) - listed), axis=1)
        for city in places[places.node.isin(CHARLESTONS)].itertuples()
    }
    return pd.DataFrame({"node": CHARLESTONS} | errors)
