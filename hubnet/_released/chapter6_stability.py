"""Chapter 6's tables of who would leave, laid out from what ``allocate`` and ``check_core`` return."""

from collections.abc import Mapping

import pandas as pd

from hubnet.design import Design
from hubnet.games import Deviation
from hubnet.study.link_bills import PAIR


def stability_row(
    design: Design, shares: Mapping[str, pd.DataFrame], leavers: Mapping[str, Deviation | None]
) -> dict[str, str | float]:
    """The best coalition's gain under each rule, and what stable shares take, in percent of the total cost.

    ``shares`` has the rules ``proportional`` and ``core``. ``moved`` is what the second takes off the bills
    that it lowers.
    """
    stable = shares["core"].total_cost
    amounts = {"fixed_cost": design.fixed_cost}
    amounts |= {f"gain_{rule}": found.gain if found else 0.0 for rule, found in leavers.items()}
    cuts = (stable - shares["proportional"].total_cost).clip(upper=0)
    amounts |= {"recovered": stable.sum(), "moved": abs(cuts.sum())}
    percent = {name: round(100 / design.total_cost * amount, 4) for name, amount in amounts.items()}
    return {"hubs": " ".join(map(str, design.hubs)), **percent}


def change_table(proportional: pd.DataFrame, stable: pd.DataFrame, leavers: Deviation | None) -> pd.DataFrame:
    """Each pair's ``proportional`` and ``stable`` bill, the ``change``, and whether it ``leaves``."""
    leaving = pd.MultiIndex.from_frame(leavers.pairs[list(PAIR)]) if leavers else []
    return proportional[[*PAIR, "flow"]].assign(
        proportional=proportional.total_cost,
        stable=stable.total_cost,
        change=stable.total_cost - proportional.total_cost,
        leaves=pd.MultiIndex.from_frame(proportional[list(PAIR)]).isin(leaving),
    )


def overcharged_table(alone: Deviation) -> pd.DataFrame:
    """The pairs of a point-to-point network that pay more than a direct link would cost, by their gain."""
    pairs = alone.pairs.query("pays > alone_cost").reset_index(drop=True)
    table = pairs[[*PAIR, "flow", "pays"]].assign(direct_alone=pairs.alone_cost)
    return table.assign(gain=table.pays - table.direct_alone).sort_values("gain", ascending=False)
