"""What only the first release's notebook 6 calls."""

from collections.abc import Mapping

import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.games.sharing import LINK_RULES, RULES
from hubnet.network import Network
from hubnet.study import chapter6
from hubnet.study.cases import Case
from hubnet.study.chapter5 import MAX_LEGS, direct_case
from hubnet.study.chapter6_stability import change_table, stability_row
from hubnet.study.parameters import Parameters
from study.chapter6 import CURVE

#: Section 6.1's hubs on CAB15, and for each curve the pieces of links 4-7, 4-12 and 7-12.
CAB15_HUBS = (4, 7, 12)
CAB15_PIECES = {1: (1, 2, 1), 2: (1, 2, 1), 3: (1, 2, 1), 4: (5, 1, 4)}


def printed_hub_design(number: int) -> Design:
    """Section 6.1's design for a curve of CAB15."""
    network, curve = hn.load_network("cab15"), hn.load_curve(f"cab15:{number}")
    return hn.replay_hubs(network, curve, CAB15_HUBS, CAB15_PIECES[number])


def rival_cases(network: Network, config: Parameters) -> tuple[Case, Case]:
    """Section 6.3's two problems: three hubs, and the printed point-to-point model with its limit on legs."""
    curve = hn.load_curve(CURVE)
    direct = direct_case(network, curve, config, printed=True, max_legs=MAX_LEGS)
    return Case.hub(network, curve, p=3, method="exact"), direct


def cab15_cases(hubs: tuple[int, ...] | None = None) -> dict[int | str, Case]:
    network, curves = hn.load_network("cab15"), Parameters().cost_curves("cab15")
    return {
        label: Case.hub(network, curve, p=3, hubs=hubs, method="exact") for label, curve in curves.items()
    }


def stability_cases(config: Parameters) -> dict[int | str, Case]:
    """The hub designs whose shares are tested, one for each configured curve."""
    dataset = config.dataset or "cab15"
    network, curves = hn.load_network(dataset), config.cost_curves(dataset)
    return {label: Case.hub(network, curve, p=config.p, method="exact") for label, curve in curves.items()}


def hub_bill_tables() -> dict[str, pd.DataFrame]:
    return chapter6.hub_link_tables({number: printed_hub_design(number) for number in CAB15_PIECES})


def p2p_bill_tables() -> dict[str, pd.DataFrame]:
    return chapter6.p2p_link_tables({legs: chapter6.printed_p2p_design(legs) for legs in chapter6.P2P_BILLS})


def stability_table(designs: Mapping[int | str, Design]) -> pd.DataFrame:
    rows = []
    for label, design in designs.items():
        shares = {rule: hn.allocate(design, rule) for rule in RULES}
        leavers = {rule: hn.check_core(design, shares[rule]) for rule in LINK_RULES}
        rows.append({"curve": label} | stability_row(design, shares, leavers))
    return pd.DataFrame(rows)


def stable_changes(design: Design) -> pd.DataFrame:
    shares = hn.allocate(design)
    return change_table(shares, hn.allocate(design, "core"), hn.check_core(design, shares))
