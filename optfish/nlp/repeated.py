"""Which Ipopt does the solves that are repeated many times."""

from __future__ import annotations


def for_repeated_solves(named: str | None) -> str:
    """The solver that the scenario has `named`, or else CasADi's build, which takes about half the time of
    cyipopt's and agrees with it to the tolerance."""
    return named or "casadi"
