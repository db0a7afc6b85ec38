"""Which block holds the flows and which the distances: by option, by name, or by the triangle inequality."""

import shlex

import numpy as np

from hubnet.extensions import listed
from hubnet.io.reading import names
from hubnet.io.reading.tables import Block, Contents
from hubnet.io.reading.text import NAME, Doubt, log
from hubnet.options import NetworkOptions, spell

#: A pair is a detour if going by a third node is shorter than this share of going directly.
DETOUR = 0.9
#: Distances have at most the first share of detours; a matrix with the second or more is not distances.
FEW, MANY = 0.05, 0.25


class Roles:
    """Gives a source's blocks their roles. Distances may be left out where they are ``measurable``."""

    def __init__(self, contents: Contents, options: NetworkOptions, measurable: bool = False) -> None:
        self.contents, self.options, self.measurable = contents, options, measurable
        self.size = max((block.size for block in contents.blocks), default=0)
        self.blocks = [block for block in contents.blocks if not self._is_stray(block)]
        self.unread = sorted((x for x in contents.unread if x.count > self.size + 2), key=lambda x: -x.count)
        self.chosen: dict[str, Block] = {}
        self.wanted: tuple[str, ...] = ()

    def _is_stray(self, block: Block) -> bool:
        """Whether it only has the shape of a matrix, like a value for each of 25 nodes in five rows."""
        if block.layout == "rectangular matrix" and (block.role or ("",))[0] != "flow":
            others = [set(x.labels or ()) for x in self.contents.blocks if x.layout != block.layout]
            own = set(block.labels or ())
            return bool(others) and not any(own <= labels for labels in others)
        if block.labels or block.size**2 > self.size:
            return False
        return not (block.role and len(np.unique(block.lines)) == block.size)

    def choose(self, *wanted: str) -> dict[str, Block]:
        self.wanted = wanted
        for what in wanted:
            if what == "flow" and self.options.count_rows:
                self.chosen[what] = self._rows()
            elif (given := getattr(self.options, what)) is not None:
                self.chosen[what] = self._given(what, given)
        self._refuse_unread()
        for what in self._missing:
            if block := self._named(what):
                self.chosen[what] = block
        if len(set(self.chosen.values())) < len(self.chosen):
            raise ValueError(
                f"{self._titles([self.chosen['flow']])} cannot be both the flows and the distances"
            )
        if self._missing:
            self._by_elimination()
        for block in self.contents.blocks:
            small = block not in self.blocks and block.size > 2 and len(np.unique(block.lines)) == block.size
            if small and not block.labels and block not in self.chosen.values() and not self.options.flow:
                self._warn(f"the {block.size} × {block.size} matrix at {block.at(0)} was left out")
        return self.chosen

    @property
    def _missing(self) -> list[str]:
        return [what for what in self.wanted if what not in self.chosen]

    def _titles(self, blocks: list[Block]) -> str:
        more = f" and {len(blocks) - 24} more" if len(blocks) > 24 else ""
        return ", ".join(map(self.contents.title, blocks[:24])) + more

    def _warn(self, text: str) -> None:
        log.warning(f"{self.contents.source}: {text}")

    def _assume(self, what: str, block: Block, why: str) -> None:
        other = f", or {spell('distance', 'coordinates')}" if what == "distance" and self.measurable else ""
        value = block.name or str(self.contents.blocks.index(block) + 1)
        self._warn(
            f"{self._titles([block])} was taken as the {what}, {why}; confirm it with "
            f"{spell(what, shlex.quote(value))}{other}{self._or_count(what)}"
        )

    def _rows(self) -> Block:
        lists = self.contents.lists
        if not lists:
            raise ValueError(f"rows can be counted only in a table of trips; {self._nothing()}")
        if len(lists) > 1:
            places = listed(x.sheet.name or x.at(0) for x in lists)
            raise ValueError(
                f"it has {len(lists)} tables ({places}); keep one, or give {spell('sheet', 'NAME')}"
            )
        return lists[0]

    def _given(self, what: str, name: object) -> Block:
        blocks = self.contents.blocks
        found = [x for x in blocks if names.key(name) in map(names.key, x.titles)]
        found = [x for x in found if x in self.blocks] or found
        if not found and str(name) in map(str, range(1, len(blocks) + 1)):
            found = [blocks[int(str(name)) - 1]]
        if len(found) > 1:
            numbers = listed(blocks.index(x) + 1 for x in found)
            raise ValueError(
                f"blocks {numbers} are all named {name!r}; give a number, or {spell('sheet', 'NAME')}"
            )
        if not found:
            for part in self.contents.unread:
                if not blocks or names.key(name) in map(names.key, part.titles):
                    raise ValueError(part.reason)
            raise ValueError(
                f"the {what} cannot come from {name!r}: it has {self._titles(blocks) or 'no table'}"
            )
        return found[0]

    def _refuse_unread(self) -> None:
        """Numbers of no known shape matter if their title names a role that is still open."""
        for part in self.unread:
            for what, rank in filter(None, map(names.role, part.titles)):
                if what in self._missing and (rank < 2 or part.count > self.size**2 / 2):
                    raise ValueError(part.reason)

    def _able(self, what: str) -> list[Block]:
        """The free blocks that could serve: numbers, under a name that does not say something else."""

        def barred(block: Block) -> bool:
            heading = block.layout != "long table" and len(block.name.split()) > 1
            return not heading and any(names.cannot_be(what, x) for x in block.titles[:1])

        free = [x for x in self.blocks if x not in self.chosen.values() and (x.role or (what,))[0] == what]
        return [x for x in free if (x.cells.numeric or names.is_whole(x.name)) and not barred(x)]

    def _named(self, what: str) -> Block | None:
        """The block with the surest name. Part of a name decides only where nothing else could serve."""
        able = self._able(what)
        ranks = {x: (x.role[1], not names.is_whole(x.name)) for x in able if x.role}
        best = _without_shares([block for block, rank in ranks.items() if rank == min(ranks.values())])
        if not best:
            return None
        block, (rank, partial) = best[0], ranks[best[0]]
        measurable = what == "distance" and self.measurable
        if partial and measurable and rank == 2 and block.layout == "long table":
            hint = spell("distance", "NAME")
            self._warn(
                f"distances were measured between coordinates; to use {self._titles(best)}, give {hint}"
            )
            return None
        if len(best) > 1:
            raise self._ask(what, able if partial else best)
        if partial:
            rivals = [
                x for x in able if x is not block and x.size == block.size and not self._yields(x, block)
            ]
            if rivals or (measurable and block.layout == "long table"):
                raise self._ask(what, [x for x in able if x is block or x in rivals])
            self._assume(what, block, "by part of its name")
        elif measurable and rank == 2 and len(names.key(block.name)) > 3:
            self._assume(what, block, "though there are coordinates")
        return block

    def _yields(self, rival: Block, block: Block) -> bool:
        """Whether a rival is no threat: a cost beside a length, shares, or the other role's only matrix."""
        if rival.role:
            weaker = rival.role == ("distance", 2) != block.role
            return weaker or _without_shares([block, rival]) == [block]
        others = [x for x in self.blocks if x is not block and x not in self.chosen.values()]
        return len(self._missing) == 2 and others == [rival] and rival.layout != "long table"

    def _ask(self, what: str, blocks: list[Block]) -> Doubt:
        values: list[object] = [x.name or self.contents.blocks.index(x) + 1 for x in blocks]
        if len(set(values)) < len(values):
            values = [self.contents.blocks.index(x) + 1 for x in blocks]
        other = f" or {spell('sheet', 'NAME')}" if len({x.sheet.name for x in blocks}) > 1 else ""
        titles = self._titles(blocks)
        if what == "distance" and self.measurable:
            titles, values = f"{titles}, 'coordinates'", [*values, "coordinates"]
        if isinstance(values[0], int):
            other += f", or by number: {listed(values)}"
        message = f"any of {titles} may be the {what}; choose with {spell(what, 'NAME')}{other}"
        return Doubt(message + self._or_count(what), *({what: value} for value in values))

    def _or_count(self, what: str) -> str:
        lists = self.contents.lists
        repeats = what == "flow" and len(lists) == 1 and _has_repeats(lists[0])
        return f"; if each row is one trip, give {spell('count_rows')}" if repeats else ""

    def _by_elimination(self) -> None:
        missing = self._missing
        if not self.blocks and not self.contents.lists:
            raise ValueError(self._nothing())
        if self.unread:
            hint = f"; if they are neither flows nor distances, give {spell('flow', 'N')} and --distance N"
            raise ValueError(self.unread[0].reason + (hint if len(self.blocks) > 1 else ""))
        rest = [x for x in self._able(missing[0]) if not x.role]
        unnamed = [x for x in rest if x.layout != "long table" or not x.titles]
        numeric = [x for x in self.blocks if x.cells.numeric]
        enough = missing[0] == self.wanted[0] and (len(self.wanted) == 1 or self.measurable)
        if enough and numeric == rest and len(rest) == 1:
            self.chosen[missing[0]] = rest[0]
            if missing[0] == "flow" and rest[0] not in unnamed:
                self._assume("flow", rest[0], "as the only column of numbers")
        elif len(missing) == len(unnamed) == 1:
            self.chosen[missing[0]] = unnamed[0]
            flow, distance = self.chosen.get("flow"), self.chosen.get("distance")
            odd = flow and distance and _settled(_glance(distance), _glance(flow))
            why = "though the numbers suggest that the two are exchanged" if odd else "as the only block left"
            self._assume(missing[0], unnamed[0], why)
        elif len(missing) == len(unnamed) == 2:
            self._by_numbers(unnamed)
        elif not (missing == ["distance"] and self.measurable and not unnamed):
            raise self._not_found(missing[0], rest)

    def _by_numbers(self, blocks: list[Block]) -> None:
        for flow, distance in (blocks, blocks[::-1]):
            if _settled(_glance(flow), _glance(distance)):
                self.chosen = {"flow": flow, "distance": distance}
                return self._assume("flow", flow, "since only the other obeys the triangle inequality")
        numbers = [self.contents.blocks.index(x) + 1 for x in blocks]
        starts = (
            f"block {k} starts {', '.join(x.cells.sample[:4])}" for k, x in zip(numbers, blocks, strict=True)
        )
        raise Doubt(
            "the numbers do not show which of its two blocks is the flows and which the distances "
            f"({'; '.join(starts)}); give {spell('flow', '{} or {}'.format(*numbers))}",
            *({"flow": number} for number in numbers),
        )

    def _not_found(self, what: str, able: list[Block]) -> Doubt:
        other = f"give {spell('distances', 'FILE')} or coordinates with {spell('nodes', 'FILE')}"
        numeric = [x for x in self.blocks if x.cells.numeric]
        lone = len(numeric) == 1 and len(self.wanted) == 2 and (what == "distance" or able)
        if lone and "distance" not in self.chosen and not self.options.count_rows:
            return Doubt(f"it has only {self._titles(numeric)} and no distances; add them, or {other}")
        if what == "distance":
            free = [x for x in numeric if x not in self.chosen.values()]
            among = f" among {self._titles(free)}; name it with {spell(what, 'NAME')}, or" if free else ";"
            return Doubt(f"found no distance{among} {other}")
        text = "found no flow" + (f" among {self._titles(numeric)}" if numeric else "")
        count = bool(self.contents.lists and (not able or self._or_count(what)))
        if count:
            text += f"; if each row is one trip, give {spell('count_rows')}"
        if numeric:
            text += f"; if one of those does hold the flows, name it with {spell(what, 'NAME')}"
        advice: list[dict] = [{"count_rows": True}] * count + [{what: NAME}] * bool(able)
        return Doubt(text, *advice)

    def _nothing(self) -> str:
        reasons = [part.reason + "; " for part in sorted(self.contents.unread, key=lambda x: -x.count)]
        if reasons and "in the matrix" in reasons[0]:
            return reasons[0].removesuffix("; ")
        if self.contents.tables and not reasons:
            return f"it has nodes but no pairs of them; give it as {spell('nodes', 'FILE')}"
        text = f"{''.join(reasons[:1])}found no matrix, and no header with origin and destination columns"
        if header := [repr(name[:30]) for name in self.contents.header if name]:
            both = f"{spell('origin', 'NAME')} and {spell('destination', 'NAME')}"
            text += f"; if two of {', '.join(header[:24])} are those, name them with {both}"
        return text


def _has_repeats(block: Block) -> bool:
    pairs = block.origin[:100_000].astype(np.int64) * (block.size + 1) + block.destination[:100_000]
    return len(np.unique(pairs)) < len(pairs)


def _without_shares(blocks: list[Block]) -> list[Block]:
    """Benchmarks often come with a copy of the flows that adds up to 1."""
    if len(blocks) == 2 and len(blocks[0].lines) == len(blocks[1].lines):
        values = [block.cells.numbers()[0] for block in blocks]
        for k in (0, 1):
            with np.errstate(all="ignore"):
                if np.allclose(values[k] / values[k].sum(), values[1 - k], 1e-4, 0):
                    return [blocks[k]]
    return blocks


def _glance(block: Block) -> np.ndarray:
    """The first nodes' values, unchecked: enough to tell what kind of matrix this is."""
    size = min(block.size, 60)
    ends = np.stack([block.origin, block.destination])
    keep = ((ends >= 0) & (ends < size)).all(axis=0)
    matrix = np.full((size, size), np.nan)
    matrix[tuple(ends[:, keep])] = block.cells.numbers()[0][keep]
    for half in (np.tril_indices(size, -1), np.triu_indices(size, 1)):
        if not matrix[half].any():  # A triangle, filled up with zeros.
            matrix[half] = np.nan
    return np.where((matrix >= 0) & (matrix < 1e150), matrix, np.nan)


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
