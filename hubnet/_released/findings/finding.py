"""A finding as the released notebooks list and count it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from study.claims.claim import CONDITIONAL, FAILS, HOLDS, UNTESTED, Claim
from study.claims.claim import always as always
from study.claims.claim import as_a_rule as as_a_rule
from study.claims.claim import below as below
from study.claims.claim import count as count
from study.claims.claim import sometimes as sometimes


@dataclass(frozen=True)
class Finding:
    """``model`` is the model or game on which the verdict rests. The evidence may mention others."""

    sections: str
    claim: str
    verdict: str
    evidence: str
    model: str = ""

    def __str__(self) -> str:
        return f"**{self.claim}** ({self.sections}; {self.model}) — ***{self.verdict}.*** {self.evidence}"


def as_findings(claims: Iterable[Claim]) -> list[Finding]:
    return [Finding(x.sections, x.claim, x.verdict, x.evidence, x.model) for x in claims]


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
        text += f" The other {counts[UNTESTED]} are not tested."
    failed = "".join(f"\n- {x.claim} ({x.model})" for x in findings if x.verdict == FAILS)
    return text + (failed and f" These fail:\n{failed}")
