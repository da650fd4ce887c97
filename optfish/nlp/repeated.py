"""Which Ipopt does the solves that are repeated many times: in members, sweeps and frontiers."""

QUICKER = "casadi"
"""CasADi's build takes about half the time of cyipopt's, and agrees with it to the tolerance. It is used
unless the scenario names a solver."""
