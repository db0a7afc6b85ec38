"""From the rows or cells of the flows to their matrix."""

import numpy as np
import pandas as pd

from hubnet.extensions import listed
from hubnet.io.reading import names
from hubnet.io.reading.building.entries import flow_entries
from hubnet.io.reading.messages import ReadError, advise, advise_safely, counted, note
from hubnet.io.reading.tables import Block, Roles
from hubnet.options import NetworkOptions

#: So many flows, none with a flow back, are no accident.
TRIANGLE = 6


def check_ends_are_filled(block: Block, options: NetworkOptions) -> None:
    blank = np.flatnonzero((block.origin < 0) | (block.destination < 0))
    if len(blank) and options.drop_unplaced:
        flow = np.nansum(block.cells.numbers.values[blank]) * block.factor
        rows = counted(len(blank), "row")
        block.sheet.warn(f"left out {rows} without an origin or a destination, with a flow of {flow:,.10g}")
    elif len(blank):
        end = "origin" if block.origin[blank[0]] < 0 else "destination"
        lead = f"to leave out such rows ({len(blank):,} of {len(block.lines):,}), give"
        raise ReadError(f"{block.at(blank[0])}: the {end} is missing", advise(lead, drop_unplaced=True))


def flow_matrix(block: Block, back: Block | None, labels: list[str], options: NetworkOptions) -> np.ndarray:
    """The flows, with NaN for the pairs that are not given. Flows ``back`` are added the other way round."""
    flow = _added_up(block, labels, options)
    if back:
        other = _added_up(back, labels, options).T
        flow = np.where(np.isnan(flow), other, flow + np.nan_to_num(other))
    return flow


def _added_up(block: Block, labels: list[str], options: NetworkOptions) -> np.ndarray:
    found, size = flow_entries(block, labels, options), len(labels)
    pairs = found.pairs
    counts = np.bincount(pairs, minlength=size * size)
    if counts.max() > 1 and not (options.sum_repeats or block.adds_up):
        advice = [advise("to add up flows, give", sum_repeats=True)]
        if not names.is_whole(block.name):
            advice.append(advise("if each row is one trip, give", count_rows=True))
        raise ReadError(found.repeated(pd.Index(pairs).duplicated()), *advice)
    return np.where(counts > 0, np.bincount(pairs, found.values, size * size), np.nan).reshape(size, size)


def warn_of_odd_nodes(block: Block) -> None:
    """A matrix whose rows and columns have some nodes in common, but not all, may have one misspelt."""
    if block.layout == "rectangular matrix":
        odd = sorted(set(block.origin.tolist()) ^ set(block.destination.tolist()))
        if 0 < len(odd) < block.size:
            nodes = listed((block.labels or [])[k] for k in odd)
            block.sheet.warn(f"node {nodes} has only a row or only a column; check the spelling")


def completed(flow: np.ndarray, roles: Roles, options: NetworkOptions) -> np.ndarray:
    """The flows with the pairs that are not given as 0, or mirrored; and without self-flows, if so asked."""
    one_way = np.isnan(flow) & (flow.T > 0)
    if count := one_way.sum():
        fate = "mirrored" if options.mirror else "with none back"
        text = f"{counted(count, 'flow')} given in one direction, {fate}"
        note(text)
        every = count == np.count_nonzero(flow > 0) - np.count_nonzero(flow.diagonal() > 0)
        mixed = (one_way.any(axis=0) & one_way.any(axis=1)).any()  # Not plants and their markets.
        may_mirror = roles.may_mirror and not (options.mirror or options.count_rows)
        if count >= TRIANGLE and every and mixed and may_mirror:
            mirror = advise_safely("to send the same flow back, give", mirror=True)
            roles.flow.sheet.warn(f"all {text}", mirror)
    flow = np.nan_to_num(np.where(one_way & options.mirror, flow.T, flow), posinf=np.inf)
    if flow.diagonal().any() and options.drop_self_flows:
        note(f"a flow of {np.trace(flow):,.10g} within nodes left out")
        np.fill_diagonal(flow, 0)
    elif flow.diagonal().any():
        note(f"flow within {counted(np.count_nonzero(flow.diagonal()), 'node')} kept")
    return flow
