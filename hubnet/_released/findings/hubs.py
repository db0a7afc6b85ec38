"""The released calls for findings on hub networks. Today's verdicts need fewer of their designs."""

from collections.abc import Sequence

from hubnet._released.findings.finding import Finding, as_findings
from hubnet.design import Design
from study import claims
from study.claims.hubs import HubDesigns


def on_hub_networks(best: HubDesigns, flowloc: HubDesigns, tabu: HubDesigns) -> list[Finding]:
    return as_findings(claims.on_hub_networks(best, flowloc))


def on_flat_discounts(best: HubDesigns, mildest: HubDesigns, deepest: HubDesigns) -> list[Finding]:
    return as_findings(claims.on_flat_discounts(best, mildest))


def on_longer_routes(example: Design, designs: Sequence[Design]) -> list[Finding]:
    return as_findings(claims.on_longer_routes(example))
