"""How the effort is shared between annealing and branching: by counts, which repeat, or by the clock."""

from itertools import takewhile

import numpy as np

from hubnet.p2p.proof.tree import BranchAndBound
from hubnet.p2p.search.rounds import BATCH, FIRST_ROUNDS

#: The search tightens its bound with a little branching: this, over n^4, is the number of nodes of the tree.
SEARCH_BRANCHING = 4e7
#: Each turn of annealing is this many times as long as the last. One long round beats several short ones.
GROWTH = 3
#: The least and the most time that branching gets for each second of annealing.
SHARES = 0.3, 8.0
#: Branching is not begun unless there is time for this many nodes.
WORTHWHILE = 100
#: Until it is measured, a step of the bound is guessed to take so many seconds for each multiplier.
STEP_SECONDS = 1e-8


def by_counts(tree: BranchAndBound, rounds: int, exact: bool, node_limit: float | None) -> None:
    """Short rounds and a little branching often prove the optimum; if not, long rounds and more branching."""
    search = tree.search
    nodes = min(100, SEARCH_BRANCHING // search.problem.network.size**4) * min(1, rounds / FIRST_ROUNDS) // 1
    nodes, most = (10 * nodes, np.inf) if exact else (nodes, nodes)
    most = most if node_limit is None else node_limit
    # A proof takes turns, since it may end long before the rounds do.
    later = range(FIRST_ROUNDS, rounds)
    turn = BATCH if tree.to_the_end and search.problem.printed else len(later) + 1
    for first in range(0, len(later) or 1, turn):
        if tree.close(min(nodes, most)) >= search.cost:
            break
        most -= nodes
        search.more_rounds(later[first : first + turn])
    tree.close(most)


def by_the_clock(tree: BranchAndBound) -> None:
    """Take turns until the time is up. Whichever narrowed the gap faster gets more of it."""
    search, run = tree.search, tree.search.run
    width = max(2, run.threads)
    stages, affordable = search.ascent.stages, search.ascent.affordable
    # With a fixed charge the bound starts from the best design, so the first rounds go before it.
    waits = search.problem.charged and affordable
    search.batch(search.next_rounds(width), 0 if affordable and not waits else None)
    if waits:
        search.node_seconds = STEP_SECONDS * search.ascent.node.steps * search.ascent.multiplier_count
    for stage in takewhile(search.wants, range(0 if waits else 1, len(stages) if affordable else 0)):
        # The other threads anneal for as long as this stage of the bound should take.
        seconds = min(search.node_seconds * stages[stage].steps / search.ascent.node.steps, run.seconds_left)
        search.batch(search.next_rounds(width - 1), stage, seconds)
    branching = search.node_seconds * WORTHWHILE < run.seconds_left * run.threads
    tree.batch = width * int(np.clip(0.2 / search.node_seconds, 1, BATCH * 2))
    seconds, share = run.seconds / 2, 1.0
    while not run.stopped and (bound := tree.close(0)) < search.cost:
        start, cost = run.seconds, search.cost
        # A round that is cut short has not cooled, so the last turn is made to fit.
        most = 0.85 * run.seconds_left / (1 + share * branching)
        seconds = most if seconds * (1 + GROWTH) > most else seconds
        search.batch(search.next_rounds(width), None, seconds * run.threads / width)
        taken, gained = run.seconds - start, cost - search.cost
        if branching:
            last = seconds == most and not gained
            raised = tree.close(np.inf, run.seconds + (np.inf if last else taken * share)) - bound
            share = float(np.clip(raised / share / max(gained, 1e-12), *SHARES))
        seconds *= GROWTH
