"""A claim with its verdict, the rules that turn tests into verdicts, and how both are worded."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hubnet.games.pairs import TOLERANCE

HOLDS, CONDITIONAL, FAILS, UNTESTED = "holds", "holds with conditions", "fails", "not tested"


@dataclass(frozen=True)
class Finding:
    """``model`` is the model or game on which the verdict rests. The evidence may mention others."""

    sections: str
    claim: str
    verdict: str
    evidence: str
    model: str = ""

    def __post_init__(self) -> None:
        if self.verdict == UNTESTED:
            object.__setattr__(self, "evidence", "This run has too few cases.")

    def __str__(self) -> str:
        return f"**{self.claim}** ({self.sections}; {self.model}) — ***{self.verdict}.*** {self.evidence}"


def as_a_rule(tests: Iterable[bool]) -> str:
    """The verdict on a claim about what tends to happen."""
    tests = list(tests)
    return UNTESTED if not tests else HOLDS if all(tests) else CONDITIONAL if any(tests) else FAILS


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
    """``3 of 4``, ``all 4`` or ``none of 4``."""
    passed = sum(tests)
    return f"all {passed}" if passed == len(tests) > 1 else f"{passed or 'none'} of {len(tests)}"


def listing(findings: Iterable[Finding]) -> str:
    """The findings as a list in Markdown."""
    return "\n\n".join(f"- {finding}" for finding in findings)


def tally(findings: Sequence[Finding]) -> str:
    """How many findings have each verdict, and which fail."""
    counts = Counter(finding.verdict for finding in findings)
    text = (
        f"Of {len(findings)} findings, **{counts[HOLDS]} hold, {counts[CONDITIONAL]} hold with conditions "
        f"and {counts[FAILS]} fail**."
    )
    if counts[UNTESTED]:
        text += f" This run has too few cases to test the other {counts[UNTESTED]}."
    failed = "".join(f"\n- {x.claim} ({x.model})" for x in findings if x.verdict == FAILS)
    return text + (failed and f" These fail:\n{failed}")
