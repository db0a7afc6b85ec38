"""Judging one of our tables against its printed original, cell by cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from io import StringIO
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubnet.io.bundled import DATA

PUBLISHED = DATA / "published"
VERDICTS = {
    "matches": "Our numbers equal the printed ones, to printed precision.",
    "improves": "Our design is cheaper than the printed one.",
    "erratum": "A named slip in print explains the difference.",
    "input": "A given, not a result.",
    "unprinted": "Regenerated, with no printed numbers to compare.",
    "unrecoverable": "The text does not determine it.",
    "differs": "The numbers disagree, and nothing explains why.",
}


@dataclass(frozen=True)
class Check:
    """How to judge a table. What is declared here only matters where the numbers disagree.

    Attributes:
        keys: The columns that name a row. With none, rows are compared in order.
        given: The table is an input, not a result.
        note: For the report: the slip, what the text leaves open, or anything else a checker should know.
        slip: Makes the author's slip on a copy of our table; the result must then equal the print.
        cheaper: A cost column. A row may differ if ours is cheaper there.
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

    def __post_init__(self) -> None:
        if (self.slip or self.undetermined) and not self.note:
            raise ValueError("a slip, or what the text leaves open, must be named in the note")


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
    """The verdict on our version of a printed table."""
    theirs = printed_text(identifier)
    for column in theirs.columns.difference(table.columns):
        return Verdict("differs", None, f"The column {column} is missing.")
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
    better = pd.Series(False, wrong.index)
    if check.cheaper:
        better = found.excess[check.cheaper] < -found.allowed[check.cheaper]
        wrong.loc[better] = False
    if found.unmatched or wrong.any(axis=None):
        return verdict("differs", "Even with the slip made:" if check.slip else "", found.complaint(wrong))
    if better.any():
        return verdict("improves", *_improvement(identifier, found, better, check), check.note)
    return verdict("unrecoverable", check.note)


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
