"""Judging one of our tables against its printed original, cell by cell."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from io import StringIO
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hubnet.io.bundled import DATA

PUBLISHED = DATA / "published"
VERDICTS = {
    "matches": "Our numbers equal the printed ones, to printed precision.",
    "improves": "Our design, costed afresh from its row, is cheaper than the printed one.",
    "erratum": "A slip in print explains the difference: making it gives the printed numbers.",
    "unexplained": "The cells that the note lists differ from print, and we know of no cause.",
    "input": "A given, not a result.",
    "unprinted": "Regenerated, with no printed numbers to compare.",
    "unrecoverable": "The text does not determine it.",
    "differs": "The numbers disagree in a way that no check expects. The run fails.",
}
MIRRORED = (
    "Ours is the mirror image of print: every link and every trip is reversed, which costs the same, as "
    "flows and distances are symmetric."
)
TURNED = (
    "Some one-way cycles run the other way round in ours, with the same pieces and flows, and so at the same "
    "cost."
)
TIED = (
    "Several routings cost the same. Ours puts the printed flow on each link but divides it otherwise among "
    "the pairs, so our link's costs are shared among the printed users before the bills are compared."
)
_REVERSED = {"link_from": "link_to", "link_to": "link_from", "origin": "destination", "destination": "origin"}
#: What a table of ours is made from.
BASES = {
    "solved": "Computed from the data alone. Agreement confirms the printed result.",
    "replayed": "Computed from a design that is taken from print. Agreement confirms its arithmetic, not "
    "that the design is the best.",
    "given": "An input, copied from the data.",
}


@dataclass(frozen=True)
class Check:
    """How to judge a table. What is declared here only matters where the numbers disagree.

    Attributes:
        keys: The columns that name a row. With none, rows are compared in order.
        given: The table is an input, not a result.
        replayed: The table is computed from a printed design, not from a solve of ours.
        reversible: The design costs the same with every link and trip reversed, so the mirror image of the
            printed table is accepted too; and in a table of links, that of any of its cycles.
        tie: Where routings tie. From our table and the printed one, our table under the printed routing;
            ``ValueError`` if that would not cost the same.
        note: For the report: the slip, what the text leaves open, or anything else a checker should know.
        slip: Makes the author's slip on a copy of our table; the result must then equal the print. It is a
            cause, such as two columns swapped. A number that is merely patched in belongs in ``unexplained``.
        unexplained: Our number for each cell, by row name and column, that differs for no known cause.
            Any other number there still fails.
        cheaper: A cost column. A row may differ if ours is cheaper there and ``recost`` confirms it.
        recost: From one of our rows, the cells of the design that it describes, routed and costed afresh.
            The row must agree with these, and in its other cells with the print.
        replay: Goes with ``cheaper``. From the printed table, the cost of each row's printed design.
        undetermined: Columns, or ``row_names``, that the text does not determine; the rest must agree.
        tolerance: For a column, the difference allowed in place of half its last printed digit.
        relative: A further allowance, as a fraction of the printed number. The report states both.
    """

    keys: tuple[str, ...] = ()
    given: bool = False
    note: str = ""
    slip: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    cheaper: str | None = None
    replay: Callable[[pd.DataFrame], list[float]] | None = None
    undetermined: tuple[str, ...] = ()
    tolerance: Mapping[str, float] = field(default_factory=dict)
    relative: float = 0.0
    replayed: bool = False
    unexplained: Mapping[tuple[str, str], float] = field(default_factory=dict)
    recost: Callable[[Mapping[str, Any]], Mapping[str, Any]] | None = None
    reversible: bool = False
    tie: Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame] | None = None

    def __post_init__(self) -> None:
        if (self.slip or self.undetermined or self.unexplained) and not self.note:
            raise ValueError("a slip, what is unexplained or what the text leaves open needs a note")

    @property
    def basis(self) -> str:
        """One of ``BASES``."""
        return "given" if self.given else "replayed" if self.replayed else "solved"


class Verdict(NamedTuple):
    verdict: str
    largest_difference: float | None
    note: str


@cache
def index() -> pd.DataFrame:
    """The dissertation's tables and figures, by id."""
    return pd.read_csv(PUBLISHED / "index.csv", dtype=str, keep_default_na=False, index_col="id")


def printed(identifier: str) -> pd.DataFrame:
    """A table as the dissertation prints it."""
    return pd.read_csv(PUBLISHED / f"{identifier}.csv")


def printed_name(identifier: str) -> str:
    """``table_4_04`` is Table 4.4."""
    if identifier not in index().index:
        return identifier
    kind, chapter, number = identifier.split("_")
    return f"{kind.title()} {chapter.upper()}.{int(number)}"


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The cells as a CSV file would hold them."""
    return pd.read_csv(StringIO(table.to_csv(index=False)), dtype=str, keep_default_na=False)


def printed_text(identifier: str) -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / f"{identifier}.csv", dtype=str, keep_default_na=False)


def row_names(table: pd.DataFrame, keys: tuple[str, ...]) -> pd.Index:
    """A name for each row of a table of text, such as ``origin 2, destination 12``."""
    if not keys:
        return pd.Index([f"row {number + 1}" for number in range(len(table))])
    columns = [_numbers(table[key]).map("{:.12g}".format, na_action="ignore").astype(object) for key in keys]
    parts = [f"{key} " + x.fillna(table[key]).astype(str) for key, x in zip(keys, columns, strict=True)]
    names = pd.Series([", ".join(row) for row in zip(*parts, strict=True)], dtype=str)
    repeat = names.groupby(names).cumcount()
    return pd.Index(names.where(repeat == 0, names + " (" + (repeat + 1).astype(str) + ")"))


class Comparison:
    """Two tables of text with their rows lined up. ``wrong`` marks the cells that disagree."""

    def __init__(self, ours: pd.DataFrame, theirs: pd.DataFrame, check: Check) -> None:
        ours = ours.set_axis(row_names(ours, check.keys))
        self.theirs = theirs = theirs.set_axis(row_names(theirs, check.keys))
        self.unmatched = [f"{name} is missing" for name in theirs.index.difference(ours.index)]
        self.unmatched += [f"{name} is not in print" for name in ours.index.difference(theirs.index)]
        self.ours = ours = ours.reindex(theirs.index, fill_value="")[theirs.columns]
        self.allowed = pd.DataFrame({name: _allowance(theirs[name], check) for name in theirs})
        # Print leaves a cell empty for nothing at all, which we may write as 0.
        ours_numbers = ours.apply(_numbers)
        self.excess = ours_numbers - theirs.replace("", "0").apply(_numbers)
        self.wrong = (ours != theirs) & ~(self.excess.abs() <= self.allowed)

    @property
    def agrees(self) -> bool:
        return not (self.unmatched or self.wrong.any(axis=None))

    def complaint(self, wrong: pd.DataFrame) -> str:
        if self.unmatched:
            return f"The rows differ: {self.unmatched[0]}."
        cells = np.argwhere(wrong.to_numpy())
        i, j = cells[0]
        return (
            f"{len(cells)} of {wrong.size} cells differ, first {wrong.columns[j]} of {wrong.index[i]}: "
            f"{self.ours.iat[i, j] or 'empty'} against {self.theirs.iat[i, j] or 'empty'} in print."
        )


def judge(identifier: str, table: pd.DataFrame, check: Check) -> Verdict:
    """The verdict on our version of a printed table, or on the first equally cheap one that passes."""
    for column in printed_text(identifier).columns.difference(table.columns):
        return Verdict("differs", None, f"The column {column} is missing.")
    for version, remark in _equally_cheap(identifier, table, check):
        found = _judge_cells(identifier, version, check)
        if found.verdict != "differs":
            return found._replace(note=f"{remark} {found.note}".strip())
    return _judge_cells(identifier, table, check)


def mirrored(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every link and every trip reversed."""
    return table.rename(columns=_REVERSED)


def _equally_cheap(identifier: str, table: pd.DataFrame, check: Check) -> list[tuple[pd.DataFrame, str]]:
    """Our table, then those of the designs that tie with ours, each with what the report says of it."""
    versions = [(table, ""), (mirrored(table), MIRRORED)] if check.reversible else [(table, "")]
    if check.reversible and "origin" not in table and "link_from" in table:
        with suppress(ValueError):
            versions.append((_turned(table, printed(identifier)), TURNED))
    if check.tie:
        for version, remark in list(versions):
            with suppress(ValueError):
                versions.append((check.tie(version, printed(identifier)), f"{remark} {TIED}"))
    return versions


def _turned(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Our table of links, with those reversed that print lacks. ``ValueError`` unless they form cycles."""
    columns = ["link_from", "link_to", "piece", "flow"]
    ours = ours[columns].round()
    is_printed = pd.MultiIndex.from_frame(ours).isin(pd.MultiIndex.from_frame(theirs[columns]))
    others = ours[~is_printed]
    leaving, arriving = (others.groupby(end).flow.sum() for end in ("link_from", "link_to"))
    if leaving.sub(arriving, fill_value=0).any():
        raise ValueError("turning these links would change what some node sends or receives")
    return pd.concat([ours[is_printed], mirrored(others)], ignore_index=True)


def _judge_cells(identifier: str, table: pd.DataFrame, check: Check) -> Verdict:
    theirs = printed_text(identifier)
    found = Comparison(as_text(table), theirs, check)
    # Where designs differ so do their hubs and flows, and only the difference in cost means anything.
    differences = (found.excess[[check.cheaper]] if check.cheaper else found.excess).abs().max(axis=None)
    largest = 0.0 if np.isnan(differences) else float(differences)

    def verdict(name: str, *notes: str) -> Verdict:
        return Verdict(name, largest, " ".join(filter(None, [*notes, _stated_allowance(check)])))

    if found.agrees:
        return verdict("input" if check.given else "matches", check.note)
    if check.slip:
        found = Comparison(as_text(check.slip(table.copy())), theirs, check)
        if found.agrees:
            return verdict("erratum", check.note)
    wrong = found.wrong.copy()
    wrong.loc[wrong.index.isin(check.undetermined)] = False
    wrong.loc[:, wrong.columns.isin(check.undetermined)] = False
    notes = _excuse_unexplained(found, wrong, check)
    name = "unexplained" if notes else "unrecoverable"
    if check.cheaper and (better := found.excess[check.cheaper] < -found.allowed[check.cheaper]).any():
        rows = dict(zip(row_names(as_text(table), check.keys), table.to_dict("records"), strict=True))
        for row in better.index[better]:
            try:
                confirmed = _recosted(rows[row], found.allowed.loc[row], check)
            except ValueError as error:
                return verdict("differs", f"Our {row} claims to be cheaper, but {error}.")
            wrong.loc[row, confirmed] = False
        name = "unexplained" if notes else "improves"
        notes += _improvement(identifier, found, better, check)
    if found.unmatched or wrong.any(axis=None):
        return verdict("differs", "Even with the slip made:" if check.slip else "", found.complaint(wrong))
    return verdict(name, *notes, check.note)


def _excuse_unexplained(found: Comparison, wrong: pd.DataFrame, check: Check) -> list[str]:
    """Clear in ``wrong`` each declared cell that holds its declared number, and say so in a sentence."""
    cells = defaultdict(list)
    for (row, column), expected in check.unexplained.items():
        ours = _numbers(found.ours[column])[row]
        if wrong.at[row, column] and abs(ours - expected) <= found.allowed.at[row, column]:
            wrong.at[row, column] = False
            theirs = found.theirs.at[row, column]
            cells[row].append(f"{column} is {ours:.{len(theirs.partition('.')[2])}f} (printed {theirs})")
    rows = [f"for {row}, {' and '.join(parts)}" for row, parts in cells.items()]
    return [f"No cause is known: {'; '.join(rows)}."] if rows else []


def _recosted(row: dict[Any, Any], allowed: pd.Series, check: Check) -> list[str]:
    """The columns of our row that costing its design afresh confirms; ``ValueError`` if any is off."""
    try:
        cells = check.recost(row) if check.recost else {}
    except ValueError as error:
        raise ValueError(f"it describes no design: {error}") from None
    if check.cheaper not in cells:
        raise ValueError("it cannot be costed afresh")
    columns = sorted(allowed.index.intersection(list(cells)), key=lambda name: name != check.cheaper)
    stated = _numbers(pd.Series(row))
    for column in columns:
        if not abs(stated[column] - cells[column]) <= allowed[column]:
            raise ValueError(f"its design has {column} {cells[column]:.10g}, not the stated {row[column]}")
    return columns


def _improvement(identifier: str, found: Comparison, better: pd.Series, check: Check) -> list[str]:
    """Sentences on the rows where ours is cheaper, and on whether their printed designs replay."""
    costs = _numbers(found.theirs[check.cheaper])
    saving = (-found.excess[check.cheaper] / costs)[better].max()
    notes = [f"Cheaper by up to {saving:.2%} for {_listed(better.index[better])}."]
    if check.replay is None:
        return [*notes, "No design is printed that could be replayed."]
    replayed = pd.Series(check.replay(printed(identifier)), better.index, dtype=float)
    unknown = better & replayed.isna()
    same = better & ((replayed - costs).abs() <= found.allowed[check.cheaper])
    if same.any():
        rows = "" if same.equals(better) else f" for {_listed(same.index[same])}"
        notes.append(f"The printed design replays to its printed cost{rows}.")
    for row in better.index[better & ~same & ~unknown]:
        cost = found.theirs.at[row, check.cheaper]
        notes.append(f"For {row} the printed design replays to {replayed[row]:.2f}, not the printed {cost}.")
    if unknown.any():
        notes.append(f"No design is printed for {_listed(unknown.index[unknown])}.")
    return notes


def _listed(names: pd.Index) -> str:
    """``alpha 0.2, 0.3`` for rows with one key; else the names in full."""
    if any("," in name for name in names):
        return "; ".join(names)
    return ", ".join([names[0], *(name.partition(" ")[2] for name in names[1:])])


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells, errors="coerce").astype(float)


def _allowance(cells: pd.Series, check: Check) -> pd.Series:
    """Half a unit of the last printed digit. A 3 among numbers such as 3.61 counts as 3.00."""
    decimals = cells.str.extract(r"\.(\d+)$")[0].fillna("").str.len()
    half = 0.5 * 10.0 ** -decimals.clip(lower=min(decimals.max(), 2))
    size = _numbers(cells).abs().fillna(0)
    allowed = check.tolerance.get(str(cells.name), half) + (check.relative + 1e-13) * size
    return allowed.where(cells != "", 0.0)


def _stated_allowance(check: Check) -> str:
    parts = [f"{value:g} in {column}" for column, value in check.tolerance.items()]
    parts += [f"{check.relative:g} of each number"] if check.relative else []
    return f"Allowed difference: {', '.join(parts)}." if parts else ""
