"""The released calls for findings on who pays."""

from collections.abc import Sequence

from hubnet._released.findings.finding import Finding, as_findings
from hubnet.design import Design
from study import claims


def on_sharing(designs: Sequence[Design]) -> list[Finding]:
    return as_findings(claims.on_sharing(designs, claims.stability_table(designs)))


def on_printed_shares(design: Design) -> list[Finding]:
    return as_findings(claims.on_printed_shares(design))
