"""The appendix: the cities of the CAB data, and the six-node network."""

import numpy as np
import pandas as pd

from hubnet.io.bundled import DATA
from hubnet.network import Network
from study.verdicts import Check

CHARLESTONS = [17, 18]
METRES_IN_A_MILE = 1609.344


def cities(dataset: str) -> pd.DataFrame:
    """The name and place of each node of ``cab25`` or ``cab100``."""
    return pd.read_csv(DATA / f"cab/{dataset}_nodes.csv")


def pair_table(network: Network, what: str) -> pd.DataFrame:
    """The ``flow`` or ``distance`` matrix, one cell a row."""
    origin, destination = np.indices(network.flow.shape).reshape(2, -1)
    names = np.array([network.place(label) for label in network.labels])
    columns = {
        "origin": network.label(origin),
        "destination": network.label(destination),
        "origin_name": names[origin],
        "destination_name": names[destination],
        what: getattr(network, what).ravel(),
    }
    return pd.DataFrame(columns)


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


def _swap_charlestons(table: pd.DataFrame) -> pd.DataFrame:
    both = table.node.isin(CHARLESTONS)
    table.loc[both, "state"] = table.state[both].to_numpy()[::-1]
    return table


CHECKS = {
    "table_a_01": Check(("node",), given=True),
    "table_a_02": Check(
        ("node",),
        given=True,
        slip=_swap_charlestons,
        note="The two Charlestons are swapped: by its distances node 17 is in South Carolina, and node 18 in "
        "West Virginia. No result depends on it.",
    ),
    "table_a_03": Check(("origin", "destination"), given=True),
    "table_a_04": Check(("origin", "destination"), given=True),
}
