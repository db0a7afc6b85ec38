"""What a bound rules out, and how what is left is split."""

from typing import NamedTuple

import numpy as np

from hubnet.hub.multiple.ascent import DualBound
from hubnet.hub.multiple.sites import Sites

#: What a split is expected to add before any trial: of the fixed cost at stake, and of the whole cost.
LINK_GUESS, HUB_GUESS = 0.2, 0.004


class TreeNode(NamedTuple):
    """A part of the problem. A link that is sure to be above piece 1 has hubs at both ends."""

    bound: float
    sites: Sites
    ranges: np.ndarray  # [low or high, k, m] over the sites' nodes; terminals are on the diagonal
    known: DualBound | None = None  # of a part that holds this one
    branch: tuple[int, ...] | None = None  # side, k, m and piece of the split that made it
    moved: float = 1.0  # the share of the parent's usage that the split ruled out

    def narrowed(
        self, bound: float, opened: np.ndarray, shut: np.ndarray, ranges: np.ndarray
    ) -> list["TreeNode"]:
        """This node with more hubs opened and shut, and other ranges; or nothing, if that cannot be."""
        nodes, first = self.sites.nodes, np.arange(len(self.sites.nodes)) < len(self.sites.open)
        opened = opened | first | (ranges[0] * ~np.eye(len(nodes), dtype=bool)).any(axis=1)
        sites = self.sites._replace(open=nodes[opened], free=nodes[~opened & ~shut]).tidy()
        if (opened & shut).any() or sites.least > sites.most:
            return []
        places = sites.places(nodes)
        return [
            TreeNode(
                max(bound, self.bound),
                sites,
                np.ascontiguousarray(ranges[:, places][:, :, places]),
                self.known,
            )
        ]


def _forced(sites: Sites, bound: DualBound) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bound with each number of hubs, with each node as a hub, and with each as none."""
    values, opened = bound.hub_values[sites.places(bound.nodes)], len(sites.open)
    order = np.argsort(values[opened:], kind="stable")
    free, counts = values[opened:][order], np.array(sites.extra)[:, None]
    # The cheapest so many free nodes; the last entry stands for one too many, and for -1.
    sums = bound.base + values[:opened].sum() + np.concatenate([[0], np.cumsum(free), [np.inf]])
    among = np.arange(len(free)) < counts
    inside, outside = np.full(len(values), sums[counts].min()), np.full(len(values), np.inf)
    inside[opened + order] = np.where(among, sums[counts], sums[counts - 1] + free).min(axis=0)
    outside[opened + order] = np.where(among, sums[counts + 1] - free, sums[counts]).min(axis=0)
    return sums[counts[:, 0]], inside, outside


def reduced(node: TreeNode, bound: DualBound, cutoff: float) -> list[TreeNode]:
    """Reduction tests: drop each number of hubs, hub and piece that lifts the bound to ``cutoff``."""
    by_count, inside, outside = _forced(node.sites, bound)
    counts = node.sites.least + np.flatnonzero(by_count < cutoff)
    if not len(counts):
        return []
    floor = np.repeat(np.maximum.outer(inside, inside)[:, :, None], bound.reduced_costs.shape[2], axis=2)
    floor[~np.eye(len(inside), dtype=bool), 0] = bound.value  # Piece 1 also stands for no link.
    allowed = (floor + bound.reduced_costs < cutoff) | (bound.reduced_costs == 0)
    last = allowed.shape[2] - 1
    ranges = np.array(
        [allowed.argmax(axis=2), last - allowed[:, :, ::-1].argmax(axis=2)], dtype=node.ranges.dtype
    )
    node = node._replace(sites=node.sites._replace(least=int(counts[0]), most=int(counts[-1])), known=bound)
    return node.narrowed(bound.value, outside >= cutoff, inside >= cutoff, ranges)


class PseudoCostBranching:
    """Splits a node by a hub or by a piece, whichever promises most by pseudo-costs (Bénichou et al. 1971).

    Those are what each split has added to the bound before, for each unit of usage that it ruled out.
    Arrays are ``[k, m, piece]`` over the root's nodes: a split puts that piece and the later ones above.
    On the diagonal, piece 0 stands for the hub itself.
    """

    def __init__(self, nodes: np.ndarray, fixed_costs: np.ndarray, cost: float) -> None:
        self.nodes, own = nodes, np.arange(len(nodes))
        self.guess = (
            np.diff(fixed_costs + fixed_costs.transpose(1, 0, 2), prepend=0) * LINK_GUESS + 1e-9 * cost
        )
        self.guess = np.minimum(np.abs(self.guess), 0.01 * cost)
        self.guess[own, own, 0] = HUB_GUESS * cost
        self.gains, self.trials = np.zeros((2, *self.guess.shape)), np.zeros((2, *self.guess.shape))

    def learn(self, node: TreeNode, bound: float) -> None:
        if node.branch and node.known:
            self.gains[node.branch] += max(0.0, bound - node.known.value) / node.moved
            self.trials[node.branch] += 1

    def split(self, node: TreeNode, hubs_first: bool) -> list[TreeNode]:
        assert node.known is not None
        sites, ranges, own = node.sites, node.ranges, np.arange(len(node.sites.nodes))
        known, root = sites.places(node.known.nodes), sites.places(self.nodes)
        above = node.known.usage[np.ix_(known, known)][:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
        above, pieces = np.clip(above, 0.01, 0.99), np.arange(above.shape[2])
        real = (pieces > ranges[0, :, :, None]) & (pieces <= ranges[1, :, :, None])
        real &= (sites.nodes[:, None] <= sites.nodes)[:, :, None] & (not hubs_first or not len(sites.free))
        real[own, own, 0] = own >= len(sites.open)
        typical = (self.gains.sum() + self.guess.max()) / (
            (self.trials * self.guess).sum() + self.guess.max()
        )
        rates = ((self.gains + typical * self.guess) / (self.trials + 1))[:, root][:, :, root]
        scores = np.where(real, rates[0] * rates[1] * above * (1 - above), -1)
        k, m, piece = map(int, np.unravel_index(scores.argmax(), scores.shape))
        nobody, low, high = own < 0, ranges.copy(), ranges.copy()
        if piece:
            low[1, [k, m], [m, k]], high[0, [k, m], [m, k]] = piece - 1, piece
            halves = node.narrowed(0, nobody, nobody, low), node.narrowed(0, nobody, nobody, high)
        else:
            _, inside, outside = _forced(sites, node.known)
            halves = (
                node.narrowed(outside[k], nobody, own == k, low),
                node.narrowed(inside[k], own == k, nobody, high),
            )
        moved = above[k, m, piece], 1 - above[k, m, piece]
        return [
            half._replace(branch=(side, root[k], root[m], piece), moved=max(0.1, moved[side]))
            for side in (0, 1)
            for half in halves[side]
        ]
