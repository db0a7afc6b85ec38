"""Sharing rules. Each pair pays its own transport cost; the rules differ in who pays the fixed costs."""

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.games.pairs import TOLERANCE, link_payers, pair_table, transport_costs
from hubnet.games.stable import nearest_stable_shares

LINK_RULES = ("even", "proportional", "coalition")
RULES = (*LINK_RULES, "core")


def allocate(design: Design, rule: str = "proportional") -> pd.DataFrame:
    """Share a design's cost among the pairs that have flow.

    Rules:
        even: A link's users pay equal parts of its fixed cost.
        proportional: They pay by their flow on it (Kim 2004, equation 3.29).
        coalition: Users of two or more links pay half their proportional share, and the link's other users
            make up the rest in equal parts. Spokes do not count as links.
        core: Shares that no coalition can beat by leaving. For a hub design they recover as much of the cost
            as such shares can and, given that, have the least sum of absolute differences from proportional
            shares. For a point-to-point design they come from the dual of the linear relaxation. Where they
            recover less than the whole cost, a pair's ``fixed_cost`` can be negative.

    Returns:
        ``origin``, ``destination``, ``flow``, ``transport_cost``, ``fixed_cost`` and ``total_cost``. Its
        ``attrs`` hold the ``rule``, the ``design_cost``, the part of that cost ``recovered``, and
        ``core_empty``, which is ``None`` where that is not known.
    """
    _check_rule(rule, RULES)
    transport = transport_costs(design)
    payers = _share_links(design, "proportional" if rule == "core" else rule)
    fixed = np.bincount(payers.player, payers.fixed_cost, len(transport))
    recovered, core_empty = 1.0, None
    if rule == "core":
        fixed = _stable_totals(design, transport + fixed) - transport
        if design.fixed_cost - fixed.sum() > TOLERANCE * design.total_cost:
            recovered = float((transport + fixed).sum() / design.total_cost)
            core_empty = True if design.hub_nodes else None
        else:
            core_empty = False
    total = transport + fixed
    shares = pair_table(design.network, transport_cost=transport, fixed_cost=fixed, total_cost=total)
    shares.attrs.update(rule=rule, design_cost=design.total_cost, recovered=recovered, core_empty=core_empty)
    return shares


def link_shares(design: Design, rule: str = "proportional") -> pd.DataFrame:
    """What each pair pays on each directed link, spokes aside, under any rule but ``core``.

    The columns are ``from``, ``to``, ``piece`` and those of ``allocate``; flows and costs are the pair's on
    that link alone. The payers of an idle link have a row with no flow.
    """
    _check_rule(rule, LINK_RULES)
    payers = _share_links(design, rule)
    pairs = pair_table(design.network).iloc[payers.player]
    columns = {
        "from": design.network.label(payers["tail"].to_numpy()),
        "to": design.network.label(payers["head"].to_numpy()),
        "piece": design.pieces[payers["tail"], payers["head"]],
        "origin": pairs.origin.to_numpy(),
        "destination": pairs.destination.to_numpy(),
        **payers[["flow", "transport_cost", "fixed_cost"]],
        "total_cost": payers.transport_cost + payers.fixed_cost,
    }
    return pd.DataFrame(columns)


def describe_shares(shares: pd.DataFrame) -> str:
    """A few plain lines about a table that ``allocate`` returned."""
    facts = shares.attrs
    if "rule" not in facts:
        raise ValueError("only a table straight from allocate() records its rule and what it recovers")
    lines = [
        f"{facts['rule'].capitalize()} shares: {len(shares):,} pairs pay {shares.total_cost.sum():,.2f}, "
        f"{facts['recovered']:.4%} of the cost of {facts['design_cost']:,.2f}."
    ]
    if facts["rule"] == "core":
        findings = {
            False: "They are in the core: no coalition gains by leaving.",
            True: "The core is empty. No coalition gains by leaving these shares, and no such shares "
            "recover more.",
            None: "No coalition gains by leaving. They come from a linear relaxation, so other stable shares "
            "may recover more, and whether the core is empty is not known.",
        }
        lines.append(findings[facts["core_empty"]])
    return "\n".join(lines)


def _check_rule(rule: str, rules: tuple[str, ...]) -> None:
    if rule not in rules:
        raise ValueError(f"the rule must be one of {', '.join(rules)}, not {rule!r}")


def _share_links(design: Design, rule: str) -> pd.DataFrame:
    payers = link_payers(design)

    def link_sum(values: pd.Series) -> pd.Series:
        return values.groupby([payers["tail"], payers["head"]]).transform("sum")

    weight = pd.Series(1.0, payers.index) if rule == "even" else payers.weight
    part = weight / link_sum(weight)
    if rule == "coalition":
        single = (payers.flow > 0).groupby(payers.player).transform("sum") < 2
        singles = link_sum(single)
        relief = part / 2 * (~single & (singles > 0))
        part = part - relief + single * link_sum(relief) / singles.clip(lower=1)
    return payers.assign(fixed_cost=part * design.link_fixed_costs[payers["tail"], payers["head"]])


def _stable_totals(design: Design, proportional: np.ndarray) -> np.ndarray:
    if design.hub_nodes:
        return nearest_stable_shares(design, proportional)
    from hubnet.p2p import stable_prices

    return stable_prices(design)[design.network.flow > 0]
