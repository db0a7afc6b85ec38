"""Which block holds the flows and which the distances: by option, by name, or by the triangle inequality."""

import numpy as np

from hubnet.io.reading import names
from hubnet.io.reading.tables import Block, Contents
from hubnet.options import NetworkOptions, spell

#: A pair is a detour if going by a third node is shorter than this share of going directly.
DETOUR = 0.9
#: Distances have at most the first share of detours; a matrix with the second or more is not distances.
FEW, MANY = 0.05, 0.25


def title(block: Block, contents: Contents) -> str:
    """The block's name, as an option would give it."""
    named = [x for x in block.titles if names.role(x)] or block.titles
    return repr(named[0][:40]) if named else f"block {contents.blocks.index(block) + 1}"


def choose(
    contents: Contents, options: NetworkOptions, wanted: tuple[str, ...], measurable: bool = False
) -> dict[str, Block]:
    """A block for each wanted role. Distances may be left out where they can be measured instead."""
    size = max((block.size for block in contents.blocks), default=0)
    # A list with a value for each of 25 nodes would pass for a matrix of 5.
    contents.blocks = [x for x in contents.blocks if x.labels or x.size**2 > size]
    unread = sorted((x for x in contents.unread if x.count > size + 2), key=lambda x: -x.count)
    chosen = {
        what: _given(contents, what, given)
        for what in wanted
        if (given := getattr(options, what)) is not None
    }
    for part in unread:
        if any(
            (role := names.role(x))
            and role[0] in wanted
            and role[0] not in chosen
            and (role[1] < 2 or part.count > size**2 / 2)
            for x in part.titles
        ):
            raise ValueError(part.reason)
    for what in wanted:
        if what not in chosen and (block := _named(contents, what, list(chosen.values()))):
            chosen[what] = block
    if len(set(chosen.values())) < len(chosen):
        raise ValueError(f"{title(chosen['flow'], contents)} cannot be both the flows and the distances")
    missing = [what for what in wanted if what not in chosen]
    if not missing:
        return chosen
    if not contents.blocks:
        raise ValueError(_nothing(contents))
    if unread:
        hint = f"; if they are neither flows nor distances, give {spell('flow', 'N')} and --distance N"
        raise ValueError(unread[0].reason + (hint if len(contents.blocks) > 1 else ""))
    rest = [x for x in contents.blocks if x not in chosen.values() and not x.role]
    unnamed = [x for x in rest if x.layout == "matrix" or not x.titles]
    if len(contents.blocks) == len(rest) == 1 and (len(wanted) == 1 or measurable):
        return {wanted[0]: rest[0]}
    if len(missing) == len(unnamed) == 1:
        return chosen | {missing[0]: unnamed[0]}
    if len(missing) == len(unnamed) == 2:
        for flow, distance in (unnamed, unnamed[::-1]):
            if _settled(flow.glance(), distance.glance()):
                return {"flow": flow, "distance": distance}
        raise ValueError(
            "the numbers do not show which of its two blocks is the flows and which the distances; "
            f"give {spell('flow', '1 or 2')}"
        )
    if missing == ["distance"] and measurable and not unnamed:
        return chosen
    what = missing[0]
    other = f", or give {spell('distances', 'FILE')} or coordinates with {spell('nodes', 'FILE')}"
    if len(contents.blocks) == 1 and len(wanted) == 2 and "distance" not in chosen:
        raise ValueError(
            f"it has only {title(contents.blocks[0], contents)} and no distances; add them{other}"
        )
    raise ValueError(
        f"found no {what} among {_titles(contents.blocks, contents)}; name it with {spell(what, 'NAME')}"
        + (other if what == "distance" else "")
    )


def _titles(blocks: list[Block], contents: Contents) -> str:
    return ", ".join(title(block, contents) for block in blocks[:12])


def _nothing(contents: Contents) -> str:
    reasons = [part.reason + "; " for part in sorted(contents.unread, key=lambda x: -x.count)]
    if reasons and "in the matrix" in reasons[0]:
        return reasons[0].removesuffix("; ")
    return (
        f"{''.join(reasons[:1])}found no square matrix, and no header with origin and destination columns; "
        f"name those with {spell('origin', 'NAME')} and {spell('destination', 'NAME')}"
    )


def _given(contents: Contents, what: str, name: object) -> Block:
    blocks = contents.blocks
    found = [x for x in blocks if names.key(name) in map(names.key, x.titles)]
    if not found and str(name) in map(str, range(1, len(blocks) + 1)):
        found = [blocks[int(str(name)) - 1]]
    if len(found) > 1:
        raise ValueError(f"{len(found)} blocks are named {name!r}; give {spell('sheet', 'NAME')} or a number")
    if not found:
        reasons = [
            x.reason for x in contents.unread if not blocks or names.key(name) in map(names.key, x.titles)
        ]
        listed = _titles(blocks, contents) or "no table or matrix"
        raise ValueError(reasons[0] if reasons else f"the {what} cannot come from {name!r}: it has {listed}")
    return found[0]


def _named(contents: Contents, what: str, taken: list[Block]) -> Block | None:
    ranks = {x: x.role[1] for x in contents.blocks if x.role and x.role[0] == what and x not in taken}
    best = [block for block, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) == 2:  # Benchmarks often come with a copy of the flows that adds up to 1.
        for whole, shares in (best, best[::-1]):
            if whole.size == shares.size and len(whole.cells) == len(shares.cells):
                values = whole.sheet.numbers(whole.cells)
                with np.errstate(all="ignore"):
                    if np.allclose(values / values.sum(), shares.sheet.numbers(shares.cells), 1e-4, 0):
                        return whole
    if len(best) > 1:
        sheets = f" or {spell('sheet', 'NAME')}" if best[0].sheet.name != best[1].sheet.name else ""
        raise ValueError(
            f"any of {_titles(best, contents)} may be the {what}; choose with {spell(what, 'NAME')}{sheets}"
        )
    return best[0] if best else None


def _detours(matrix: np.ndarray) -> np.ndarray:
    """For each pair of different nodes, whether it breaks the triangle inequality."""
    apart = ~np.eye(len(matrix), dtype=bool)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    matrix = np.where(apart & ~np.isnan(matrix), matrix, np.inf)
    return ((matrix[:, :, None] + matrix).min(axis=1) < DETOUR * matrix)[apart & np.isfinite(matrix)]


def _settled(flow: np.ndarray, distance: np.ndarray) -> bool:
    """Whether the second behaves as distances do, and the first plainly does not."""
    lengths = distance[~np.eye(len(distance), dtype=bool) & ~np.isnan(distance)]
    if (distance.diagonal() > 0).any() or not len(lengths) or (lengths == 0).mean() > FEW:
        return False
    if _detours(distance).mean() > FEW:
        return False
    broken = _detours(flow)
    varied = lengths.max() > 2 * lengths.min()  # Near-equal numbers obey the inequality whatever they are.
    empty = (flow[~np.eye(len(flow), dtype=bool)] == 0).mean() >= MANY
    return bool(
        (flow.diagonal() > 0).any() or empty or (varied and broken.sum() >= max(4, MANY * len(broken)))
    )
