"""Multiple allocation against plain enumeration, on problems built to break its bounds."""

import pytest

import hubnet as hn
from tests.harsh import seeds
from tests.hub.plain import harsh_request, plain_optima


@pytest.mark.parametrize("with_options", [False, True])
def test_proofs_agree_with_enumeration_and_searches_bracket_it(with_options):
    for seed in seeds(60):
        request = harsh_request(seed, with_options)
        optimum = min(plain_optima(request).values())
        design = hn.design_hubs(
            **request, method="exact", iterations=0, threads=1
        )  # The proof works unaided.
        assert (design.status, design.total_cost) == ("optimal", pytest.approx(optimum, rel=1e-9)), seed
        rough = hn.design_hubs(**request, method="tabu", iterations=2, threads=1)
        assert rough.lower_bound * (1 - 1e-9) <= optimum <= rough.total_cost * (1 + 1e-9), seed
