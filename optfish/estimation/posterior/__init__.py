"""The Bayesian posterior of a state-space model: its parameters, its spreads and its yearly history.

A spread is the standard deviation of the process error, of an index's error, or of the yearly fishing rates.
Start with `sampling.py`, which runs the whole. docs/methods.md describes the method.

    unknowns.py     what is estimated besides the history, and its priors
    histories/      given those, an importance density that draws a history with its exact weight
    quantities.py   what is reported of each draw
    sampler/        the Markov chains, their warm-up, and the test of their convergence
    estimates/      the central case and the members that the rest of a study uses
    influence.py    which priors and ranges the results depend on
"""

from optfish.estimation.posterior.estimates.members import PosteriorMembers
from optfish.estimation.posterior.sampler.convergence import LEAST_EFFECTIVE_DRAWS
from optfish.estimation.posterior.sampling import Posterior, posterior

__all__ = ["LEAST_EFFECTIVE_DRAWS", "Posterior", "PosteriorMembers", "posterior"]
