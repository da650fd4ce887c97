"""The state-space posterior of any declared model: its parameters, its spreads and its yearly history."""

from optfish.estimation.posterior.convergence import LEAST_EFFECTIVE_DRAWS
from optfish.estimation.posterior.members import PosteriorMembers
from optfish.estimation.posterior.sampling import Posterior, posterior

__all__ = ["LEAST_EFFECTIVE_DRAWS", "Posterior", "PosteriorMembers", "posterior"]
