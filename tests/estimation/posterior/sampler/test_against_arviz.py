"""The count of effective draws against ArviZ's, on long independent chains."""

import warnings

import numpy as np
import pytest

from optfish.estimation.posterior.sampler.convergence import convergence


def autoregressive(correlation, length, chains):
    random = np.random.default_rng(3)
    draws = random.standard_normal((length, chains))
    for step in range(1, length):
        draws[step] = correlation * draws[step - 1] + np.sqrt(1 - correlation**2) * draws[step]
    return draws


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.9])
def test_effective_draws_agree_with_arviz(correlation):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

    draws = autoregressive(correlation, length=1000, chains=600)
    theirs = min(
        float(arviz.ess(draws.T, method="bulk")), float(arviz.ess(draws.T, method="tail", prob=(0.05, 0.95)))
    )
    ours = convergence({"x": draws.reshape(1000, 2, 300)})
    # Ours rests on the variance of 600 means, whose standard error is 6%.
    assert ours.effective_draws == pytest.approx(theirs, rel=0.15)
    assert ours.runs_agree
