"""Sharing rules. Each pair pays for its own travel; the rules differ in who pays the fixed costs."""

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.display import amount
from hubnet.games.coalitions import has_exact_test
from hubnet.games.pairs import TOLERANCE, link_payers, pair_table, terminal_payers, transport_costs
from hubnet.games.stable import nearest_stable_shares
from hubnet.solving.running import Run

LINK_RULES = ("even", "proportional", "coalition")
RULES = (*LINK_RULES, "core")


def allocate(
    design: Design, rule: str = "proportional", *, direct: bool = False, time_limit: float | None = None
) -> pd.DataFrame:
    """Share a design's cost among the pairs that have flow.

    Rules:
        even: A link's users pay equal parts of its fixed cost.
        proportional: They pay by their flow on it (Kim 2004, equation 3.29).
        coalition: Users of two or more links pay half their proportional share, and the link's other users
            make up the rest in equal parts. Spokes do not count as links. The dissertation gives no formula:
            this one is our reading of its Tables 6.7-6.10.
        core: Shares that no coalition can beat by leaving. For a hub design they recover as much of the cost
            as such shares can and, given that, have the least sum of absolute differences from proportional
            shares. For a point-to-point design they come from the dual of the linear relaxation. Where they
            recover less than the whole cost, a pair's ``fixed_cost`` can be negative.

    A terminal's fixed costs are shared like a link's; see ``terminal_shares``. The last two arguments are for
    the core rule on a hub design: with ``direct`` leavers may fly nonstop, as in ``check_core``, and past
    ``time_limit`` seconds the search for stable shares ends with a ``ValueError``.

    Returns:
        ``origin``, ``destination``, ``flow``, ``transport_cost``, ``fixed_cost``, ``terminal_cost`` if there
        is one, and their sum ``total_cost``. Its ``attrs`` hold the ``rule``, the ``design_cost``, the part
        of that cost ``recovered``, and ``core_empty``, which is ``None`` where that is not known.
    """
    _check_rule(rule, RULES)
    transport, start = transport_costs(design), "proportional" if rule == "core" else rule
    payers = _share(link_payers(design), start)
    fixed = np.bincount(payers.player, payers.fixed_cost, len(transport))
    terminals = np.zeros(len(transport))
    for payers in (_share(table, start) for table in terminal_payers(design)):
        terminals += np.bincount(payers.player, payers.transport_cost + payers.fixed_cost, len(transport))
    recovered, core_empty = 1.0, None
    if rule == "core":
        stable = _stable_totals(design, transport + fixed + terminals, direct, time_limit)
        fixed = stable - transport - terminals
        if design.total_cost - stable.sum() > TOLERANCE * design.total_cost:
            recovered = float(stable.sum() / design.total_cost)
            core_empty = True if has_exact_test(design) else None
        else:
            core_empty = False
    parts = {"transport_cost": transport, "fixed_cost": fixed}
    parts |= {"terminal_cost": terminals} if design.pays_for_terminals else {}
    shares = pair_table(design.network, **parts, total_cost=transport + fixed + terminals)
    shares.attrs.update(rule=rule, design_cost=design.total_cost, recovered=recovered, core_empty=core_empty)
    return shares


def link_shares(design: Design, rule: str = "proportional") -> pd.DataFrame:
    """What each pair pays on each directed link, spokes aside, under any rule but ``core``.

    The columns are ``from``, ``to``, ``piece`` and those of ``allocate``; flows and costs are the pair's on
    that link alone. The payers of an idle link have a row with no flow.
    """
    _check_rule(rule, LINK_RULES)
    payers = _share(link_payers(design), rule)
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


def terminal_shares(design: Design, rule: str = "proportional") -> pd.DataFrame:
    """What each pair pays at each terminal, under any rule but ``core``.

    The columns are ``node``, ``origin``, ``destination``, the pair's ``transfer_flow`` there, its own
    ``transfer_cost``, its part of the ``fixed_cost`` of the node's piece and of the ``hub_cost``, and their
    sum ``total_cost``. Those who transfer at a node share its fixed costs; in a hub network, those who start
    or end at a hub share its hub cost too.
    """
    _check_rule(rule, LINK_RULES)
    if not design.pays_for_terminals:
        raise ValueError("this design has neither a hub_cost nor a transfer_cost")
    pieces, hubs = (_share(table, rule).set_index(["tail", "player"]) for table in terminal_payers(design))
    columns = {
        "transfer_cost": pieces.transport_cost,
        "fixed_cost": pieces.fixed_cost,
        "hub_cost": hubs.fixed_cost,
    }
    table = pd.DataFrame({"transfer_flow": pieces.flow, **columns}).fillna(0.0).sort_index().reset_index()
    pairs = pair_table(design.network).iloc[table.pop("player"), :2].reset_index(drop=True)
    pairs.insert(0, "node", design.network.label(table.pop("tail").to_numpy()))
    return pairs.join(table).assign(total_cost=table[list(columns)].sum(axis=1))


def describe_shares(shares: pd.DataFrame) -> str:
    """A few plain lines about a table that ``allocate`` returned."""
    facts = shares.attrs
    if "rule" not in facts:
        raise ValueError("only a table straight from allocate() records its rule and what it recovers")
    lines = [
        f"{facts['rule'].capitalize()} shares: {len(shares):,} pairs pay {amount(shares.total_cost.sum())}, "
        f"{facts['recovered']:.4%} of the cost of {amount(facts['design_cost'])}."
    ]
    if facts["rule"] == "core":
        findings = {
            False: "They are in the core: no coalition gains by leaving.",
            True: "The core is empty. No coalition gains by leaving these shares, and no such shares "
            "recover more.",
            None: "No coalition gains by leaving. They come from a relaxed problem, so other stable shares "
            "may recover more, and whether the core is empty is not known.",
        }
        lines.append(findings[facts["core_empty"]])
    return "\n".join(lines)


def _check_rule(rule: str, rules: tuple[str, ...]) -> None:
    if rule not in rules:
        raise ValueError(f"the rule must be one of {', '.join(rules)}, not {rule!r}")


def _share(payers: pd.DataFrame, rule: str) -> pd.DataFrame:
    """Add each payer's part of the ``charge`` of its link or terminal, as ``fixed_cost``."""

    def link_sum(values: pd.Series) -> pd.Series:
        return values.groupby([payers["tail"], payers["head"]]).transform("sum")

    weight = pd.Series(1.0, payers.index) if rule == "even" else payers.weight
    part = weight / link_sum(weight)
    if rule == "coalition":
        single = (payers.flow > 0).groupby(payers.player).transform("sum") < 2
        singles = link_sum(single)
        relief = part / 2 * (~single & (singles > 0))
        part = part - relief + single * link_sum(relief) / singles.clip(lower=1)
    return payers.assign(fixed_cost=part * payers.charge)


def _stable_totals(
    design: Design, proportional: np.ndarray, direct: bool, time_limit: float | None
) -> np.ndarray:
    if design.is_hub_network:
        with Run(time_limit, threads=1) as run:
            return nearest_stable_shares(design, proportional, direct, run)
    from hubnet.p2p import stable_prices

    return stable_prices(design)[design.network.flow > 0]
