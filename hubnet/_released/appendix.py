"""The appendix's checks of the data, for the released notebook, which does not run them in its own cells."""

import numpy as np
import pandas as pd

from hubnet.io import load_network
from hubnet.network import Network
from hubnet.study.appendix import CHARLESTONS, cities, miles_from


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
