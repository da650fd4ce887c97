"""Markov chains on the unknowns and the noise of their histories, warmed up by sequential Monte Carlo."""
