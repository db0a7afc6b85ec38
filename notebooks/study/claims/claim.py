"""A claim with its verdict, and the rules that turn tests into a verdict for each strength of wording."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

HOLDS, CONDITIONAL, FAILS, UNTESTED = "holds", "holds with conditions", "fails", "not tested"
#: Two costs that differ by less than this part of either are the same.
TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One of the dissertation's claims, and what we make of it.

    Attributes:
        number: Its place in chapter 7's table.
        claim: What Kim says, in our words.
        sections: Where he says it.
        wording: His own words for how strongly he says it.
        evidence: What we tested, and what came of it.
        model: The model or game on which the verdict rests. The evidence may mention others.
    """

    number: int
    claim: str
    sections: str
    wording: str
    verdict: str
    evidence: str
    model: str

    def __str__(self) -> str:
        return (
            f"**{self.number}. {self.claim}** *{self.verdict.capitalize()}* ({self.model}). {self.evidence}"
        )


def claim_table(claims: Iterable[Claim]) -> pd.DataFrame:
    """One row a claim, in the order of their numbers."""
    return pd.DataFrame(list(claims)).sort_values("number", ignore_index=True)


def evidence_list(claims: Iterable[Claim]) -> str:
    """A paragraph of Markdown for each claim."""
    return "\n\n".join(map(str, sorted(claims, key=lambda claim: claim.number)))


def as_a_rule(tests: Iterable[bool]) -> str:
    """The verdict on a claim that is stated plainly, or as a tendency."""
    tests = list(tests)
    if not tests:
        return UNTESTED
    return HOLDS if all(tests) else CONDITIONAL if any(tests) else FAILS


def always(tests: Iterable[bool]) -> str:
    """The verdict on a claim that admits no exception."""
    verdict = as_a_rule(tests)
    return FAILS if verdict == CONDITIONAL else verdict


def sometimes(tests: Iterable[bool]) -> str:
    """The verdict on a claim that something can happen."""
    verdict = as_a_rule(tests)
    return HOLDS if verdict == CONDITIONAL else verdict


def below(cost: float, other: float) -> bool:
    """Whether a cost is less than another by more than rounding."""
    return bool(cost < other * (1 - TOLERANCE))


def count(tests: Sequence[bool]) -> str:
    """``3 of 4``."""
    return f"{sum(tests)} of {len(tests)}"
