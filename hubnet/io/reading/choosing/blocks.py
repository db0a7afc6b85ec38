"""Which block holds the flows and which the distances: by option, by name, or by the triangle inequality."""

import numpy as np

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.choosing.by_numbers import look_like_flow_and_distance, total_among, without_shares
from hubnet.io.reading.choosing.directions import both_directions
from hubnet.io.reading.choosing.ends import other_ends
from hubnet.io.reading.messages import (
    FILE,
    Advice,
    ReadError,
    advise,
    advise_one_of,
    advise_safely,
    message_of,
    warn,
)
from hubnet.io.reading.tables import Block, Contents, Unread
from hubnet.options import NetworkOptions, spell

COUNT = advise("if each row is one trip, give", count_rows=True)


class BlockChooser:
    """Gives a source's blocks their roles. Distances may be left out where they are ``measurable``."""

    def __init__(self, contents: Contents, options: NetworkOptions, measurable: bool = False) -> None:
        self.contents, self.options, self.measurable = contents, options, measurable
        self.size = max((block.size for block in contents.blocks), default=0)
        self.blocks = [block for block in contents.blocks if not self._is_stray(block)]
        unread = (part for part in contents.unread if part.broken or part.count > self.size + 2)
        self.unread = sorted(unread, key=lambda part: (not part.broken, -part.count))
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
        """The block for each role; and for ``flow_back``, if the flow is wanted and that option is given."""
        self.wanted = wanted
        try:
            self._choose()
        except ValueError as error:
            table, said = self.contents.unknown, message_of(error)
            if wanted[0] in self.chosen or not table:
                raise
            cause = f"; no two of its columns {table.titles()} are named as origin and destination"
            text = said.text if self.contents.lists or "in the matrix" in said.text else said.text + cause
            raise ReadError(text, *other_ends(table, self.options), *said.advice) from None
        for block in self.contents.blocks:
            small = block not in self.blocks and block.size > 2 and len(np.unique(block.lines)) == block.size
            if small and not block.labels and block not in self.chosen.values() and not self.options.flow:
                self._warn(f"the {block.size} × {block.size} matrix at {block.at(0)} was left out")
        for block in self.blocks if self._missing else ():
            if (block.role or ("",))[0] == "distance" and not self._may_cover_flows(block):
                self._warn(f"{self._titles([block])} lacks the flows' nodes, so distances were measured")
        for part in self.unread:
            if part.broken:
                self._warn_of_unread(part)
        return self.chosen

    def _choose(self) -> None:
        for role in (*self.wanted, *["flow_back"] * ("flow" in self.wanted)):
            if role == "flow" and self.options.count_rows:
                self.chosen[role] = self._rows()
            elif (given := getattr(self.options, role)) is not None:
                self.chosen[role] = self._given(role, given)
        for part in filter(self._names_open_role, self.unread):
            raise self._refuse_unread(part)
        for role in self._missing:
            if block := self._named(role):
                self.chosen[role] = block
        if self._missing:
            self._by_elimination()
        for block in self.chosen.values():
            if len(roles := [role for role, x in self.chosen.items() if x is block]) > 1:
                raise ValueError(f"{self._titles([block])} cannot be both the {' and the '.join(roles)}")
        if (back := self.chosen.get("flow_back")) and back not in self.contents.beside(self.chosen["flow"]):
            raise ValueError(f"the flow back, {self._titles([back])}, must be a column beside the flow")

    @property
    def _missing(self) -> list[str]:
        return [role for role in self.wanted if role not in self.chosen]

    def _titles(self, blocks: list[Block]) -> str:
        more = f" and {len(blocks) - 24} more" if len(blocks) > 24 else ""
        return ", ".join(map(self.contents.title, blocks[:24])) + more

    def _value(self, block: Block) -> str | int:
        """What an option calls a block: its name, if no other has it, or else its number."""
        twins = [x for x in self.blocks if names.key(block.name) in map(names.key, x.titles)]
        return block.name if block.name and len(twins) < 2 else self.contents.blocks.index(block) + 1

    def _warn(self, text: str, *advice: Advice) -> None:
        warn(f"{self.contents.source}: {text}", *advice)

    def _warn_of_unread(self, part: Unread) -> None:
        self._warn(f"a part that cannot be read was left out ({part.reason})")

    def _assume(self, role: str, block: Block, why: str) -> None:
        self._warn(
            f"{self._titles([block])} was taken as the {role}, {why}",
            advise_safely("confirm it with", **{role: self._value(block)}),
            *self._alternatives(role),
        )

    def _alternatives(self, role: str) -> list[Advice]:
        """Ways to do without a block: counting the rows, or measuring between coordinates."""
        lists = self.contents.lists
        if role == "flow" and len(lists) == 1 and lists[0].has_repeats:
            return [COUNT]
        if role == "distance" and self.measurable:
            return [advise("to measure the distances, give", distance="coordinates")]
        return []

    def _advise_sheets(self, blocks: list[Block]) -> Advice:
        sheets = list(dict.fromkeys(block.sheet.name for block in blocks if block.sheet.name))
        return advise_one_of(f"to read only one of {listed(map(repr, sheets))}, give", "sheet", sheets)

    def _rows(self) -> Block:
        lists = self._with_given_ends(self.contents.lists)
        if not lists:
            raise ValueError(f"rows can be counted only in a table of trips; {self._nothing()}")
        if len(lists) > 1:
            places = listed(x.sheet.name or x.at(0) for x in lists)
            raise ReadError(f"it has {len(lists)} tables ({places}); keep one", self._advise_sheets(lists))
        return lists[0]

    def _with_given_ends(self, blocks: list[Block]) -> list[Block]:
        """The flows are in the table whose ends the options name, if there is one."""
        ends = (self.options.origin, self.options.destination)
        return [x for x in blocks if x.table and headers.given_ends(x.table.header, *ends)] or blocks

    def _given(self, role: str, name: object) -> Block:
        blocks = self.contents.blocks
        found = [x for x in blocks if names.key(name) in map(names.key, x.titles)]
        found = self._with_given_ends([x for x in found if x in self.blocks] or found)
        if not found and str(name) in map(str, range(1, len(blocks) + 1)):
            found = [blocks[int(str(name)) - 1]]
        if len(found) > 1:
            numbers = listed(blocks.index(x) + 1 for x in found)
            text = f"blocks {numbers} are all named {name!r}; give a number"
            raise ReadError(text, self._advise_sheets(found))
        if not found:
            for part in self.contents.unread:
                if not blocks or names.key(name) in map(names.key, part.titles):
                    raise ValueError(part.reason)
            known = self._titles(blocks) or "no table"
            raise ValueError(f"the {role.replace('_', ' ')} cannot come from {name!r}: it has {known}")
        return found[0]

    def _names_open_role(self, part: Unread) -> bool:
        """Whether the title of something that cannot be read says that it is needed."""
        for title in part.titles:
            role, rank = names.role(title) or ("", 0)
            is_loose = role == "distance" and self.measurable and not names.is_whole(title)
            if role in self._missing and (rank < 2 or (part.count > self.size**2 / 2 and not is_loose)):
                return True
        return False

    def _refuse_unread(self, part: Unread) -> ReadError:
        role = self._missing[0]
        lead = f"if that part is not needed, name the {role} with"
        elsewhere = [block for block in self._able(self.wanted[0]) if block.sheet.name not in part.titles]
        return ReadError(
            part.reason,
            advise_one_of(lead, role, map(self._value, self._able(role))),
            self._advise_sheets(elsewhere),
            *(self._alternatives("distance") if "distance" in self._missing else ()),
        )

    def _able(self, role: str) -> list[Block]:
        """The free blocks that could serve: numbers, under a name that does not say something else."""

        def barred(block: Block) -> bool:
            heading = not block.table and len(block.name.split()) > 1
            return not heading and any(names.cannot_be(role, x) for x in block.titles[:1])

        free = [x for x in self.blocks if x not in self.chosen.values() and (x.role or (role,))[0] == role]
        able = [x for x in free if (x.cells.numeric or names.is_whole(x.name)) and not barred(x)]
        if role == "flow":
            return self._with_given_ends(able)
        fitting = [block for block in able if self._may_cover_flows(block)]
        return fitting if fitting or self.measurable else able

    def _may_cover_flows(self, block: Block) -> bool:
        """A table of other things, such as fuel prices, has none of the flows' nodes, or too few rows."""
        flow = self.chosen.get("flow")
        if not flow or (block.role == ("distance", 1) and names.is_whole(block.name)):
            return True
        if block.labels and flow.labels:
            return not set(names.respell(block.labels, flow.labels)).isdisjoint(flow.labels)
        return block.size + block.triangle >= flow.size

    def _named(self, role: str) -> Block | None:
        """The block with the surest name. Part of a name decides only where nothing else could serve."""
        able = self._able(role)
        ranks = {x: (x.role[1], not names.is_whole(x.name)) for x in able if x.role}
        best = without_shares([block for block, rank in ranks.items() if rank == min(ranks.values())])
        if not best:
            return None
        block, (rank, partial) = best[0], ranks[best[0]]
        measurable = role == "distance" and self.measurable
        if partial and measurable and rank == 2 and block.table:
            advice = advise_one_of("to use it, give", role, map(self._value, best))
            self._warn(f"distances were measured, and not taken from {self._titles(best)}", advice)
            return None
        if len(best) > 1:
            raise self._ask(role, able if partial else best)
        if partial:
            others = [x for x in able if x is not block and x.size == block.size]
            rivals = [x for x in others if not self._yields(x, block)]
            if rivals or (measurable and block.table):
                raise self._ask(role, [x for x in able if x is block or x in rivals])
            self._assume(role, block, "by part of its name")
        elif measurable and rank == 2 and len(names.key(block.name)) > 3:
            self._assume(role, block, "though there are coordinates")
        return block

    def _yields(self, rival: Block, block: Block) -> bool:
        """Whether a rival is no threat: a cost beside a length, shares, or the other role's only matrix."""
        if rival.role:
            weaker = rival.role == ("distance", 2) != block.role
            return weaker or without_shares([block, rival]) == [block]
        others = [x for x in self.blocks if x is not block and x not in self.chosen.values()]
        return len(self._missing) == 2 and others == [rival] and not rival.table

    def _ask(self, role: str, blocks: list[Block]) -> ReadError:
        titles = self._titles(blocks) + ", 'coordinates'" * (role == "distance" and self.measurable)
        text, advice = self._choice(role, blocks, "choose with", doubtful=False)
        if len({block.sheet.name for block in blocks}) > 1:
            advice.append(self._advise_sheets(blocks))
        return ReadError(f"any of {titles} may be the {role}{text}", *advice, *self._alternatives(role))

    def _choice(self, role: str, blocks: list[Block], lead: str, doubtful: bool) -> tuple[str, list[Advice]]:
        """What is known of these candidates, and the advice to choose among them."""
        values, advice = list(map(self._value, blocks)), []
        for there, back in both_directions(blocks)[:3] if role == "flow" else ():
            both = {"flow": self._value(there), "flow_back": self._value(back)}
            advice.append(Advice("if they are the two directions, give", both))
        if advice and len(blocks) == 2:
            return "", advice
        if role == "flow" and (total := total_among(blocks)):
            text = f", and {self._titles([total])} seems to be the total of the others"
            return text, [*advice, advise_one_of(lead, role, [self._value(total)])]
        numbered = f" (by number, {listed(values)})" if any(isinstance(x, int) for x in values) else ""
        return numbered, [*advice, advise_one_of(lead, role, values, doubtful)]

    def _by_elimination(self) -> None:
        missing = self._missing
        if not self.blocks and not self.contents.lists:
            raise ValueError(self._nothing())
        for part in self.unread:
            is_apart = not any(block.sheet.name in ("", *part.titles) for block in self.blocks)
            is_small = is_apart and not part.broken and part.count < self.size**2 / 2
            if not is_small and not (missing == ["distance"] and self.measurable):
                raise self._refuse_unread(part)
            self._warn_of_unread(part)
        rest = [x for x in self._able(missing[0]) if not x.role]
        unnamed = [x for x in rest if not x.table or not x.titles]
        numeric = [x for x in self.blocks if x.cells.numeric and x is not self.chosen.get("flow_back")]
        enough = missing[0] == self.wanted[0] and (len(self.wanted) == 1 or self.measurable)
        if enough and numeric == rest and len(rest) == 1:
            self.chosen[missing[0]] = rest[0]
            if missing[0] == "flow" and rest[0] not in unnamed:
                self._assume("flow", rest[0], "as the only column of numbers")
        elif len(missing) == len(unnamed) == 1:
            self.chosen[missing[0]] = unnamed[0]
            flow, distance = self.chosen.get("flow"), self.chosen.get("distance")
            odd = flow and distance and look_like_flow_and_distance(distance, flow)
            why = "though the numbers suggest that the two are exchanged" if odd else "as the only block left"
            self._assume(missing[0], unnamed[0], why)
        elif len(missing) == len(unnamed) == 2:
            self._by_numbers(unnamed)
        elif not (missing == ["distance"] and self.measurable and not unnamed):
            raise self._not_found(missing[0], rest)

    def _by_numbers(self, blocks: list[Block]) -> None:
        for flow, distance in (blocks, blocks[::-1]):
            if look_like_flow_and_distance(flow, distance):
                self.chosen |= {"flow": flow, "distance": distance}
                return self._assume("flow", flow, "since only the other obeys the triangle inequality")
        numbers = [self.contents.blocks.index(x) + 1 for x in blocks]
        starts = (
            f"block {k} starts {', '.join(x.cells.sample[:4])}" for k, x in zip(numbers, blocks, strict=True)
        )
        raise ReadError(
            "the numbers do not show which of its two blocks is the flows and which the distances "
            f"({'; '.join(starts)})",
            Advice("give", {"flow": "{} or {}".format(*numbers)}, tuple({"flow": k} for k in numbers)),
        )

    def _not_found(self, role: str, able: list[Block]) -> ReadError:
        numeric = [x for x in self.blocks if x.cells.numeric]
        lone = len(numeric) == 1 and len(self.wanted) == 2 and (role == "distance" or able)
        if lone and "distance" not in self.chosen and not self.options.count_rows:
            return self._no_distances(f"it has only {self._titles(numeric)} and no distances")
        free = [x for x in numeric if role == "flow" or x not in self.chosen.values()]
        likely = [x for x in free if not names.is_row_id(role, x.name) and (x.role or (role,))[0] == role]
        lead = f"if one of those does hold the {role}s, name it with"
        more, advice = self._choice(role, able or likely, lead, doubtful=True)
        text = f"found no {role}" + (f" among {self._titles(free)}" if free else "") + more
        if role == "distance":
            return self._no_distances(text, *advice, *self._alternatives(role))
        count = [COUNT] if self.contents.lists and not able else self._alternatives(role)
        return ReadError(text, *count, *advice)

    def _no_distances(self, text: str, *advice: Advice) -> ReadError:
        if "flow" not in self.wanted:  # This is the file of distances.
            return ReadError(text, *advice)
        if self.options.nodes is not None and not self.measurable:
            text += f"; if the node table has coordinates, name them with {spell('coordinates', 'X,Y')}"
        distances = advise("to add distances, give", distances=FILE)
        return ReadError(text, *advice, distances, advise("to add coordinates, give", nodes=FILE))

    def _nothing(self) -> str:
        parts = sorted(self.contents.unread, key=lambda part: (not part.broken, -part.count))
        if parts and (parts[0].broken or "in the matrix" in parts[0].reason or self.contents.unknown):
            return parts[0].reason
        if self.contents.tables and not parts:
            return "it has nodes but no pairs of them; it can serve as the node table beside the flows"
        found = "found no matrix, and no header with origin and destination columns"
        return "; ".join([*(part.reason for part in parts[:1]), found])
