"""The released calls for findings on point-to-point networks."""

from collections.abc import Mapping

from hubnet._released.findings.finding import Finding, as_findings
from hubnet.design import Design
from study import claims
from study.claims.point_to_point import Sweep


def on_the_sweep(designs: Sweep) -> list[Finding]:
    return as_findings(claims.on_the_sweep(designs))


def on_size(designs: Mapping[str, Design]) -> list[Finding]:
    return as_findings(claims.on_size())
