"""A bend in the smoother's draws, for the stocks whose shocks fall on their recruits.

The smoother is linear in the logarithms of the states, but an index adds up the year classes themselves. A
strong class adds more to it than a weak one takes away, and recruits vary by so much that draws which are
straight in the logarithm miss the index year after year. So the smoother's departures from its reference are
read as shares of the numbers of fish. This only shapes the importance density, and the weights allow for it.
"""

from __future__ import annotations

import casadi
from casadi import SX

from optfish.dynamics.year import Year

_MOST_BEND = 0.55  # 1 would suit the index best, and 0 the log-normal prior of the recruits
_SLOPE_RANGE = 0.7  # the bend's slope stays within so much of 1
_INFORMED = 0.3  # the share of a shock's variance that the data must explain for the full bend


def recruit_rows(year: Year) -> dict[int, int]:
    """For the place of each stock that has recruits, their coordinate."""
    recruits = (year.fishery.model.stocks[stock.symbol].recruits for stock in year.stocks)
    return {place: year.states.index(state) for place, state in enumerate(recruits) if state}


def as_shares(year: Year, departure: SX) -> SX:
    """The departures of the logarithms, with those of the older fish turned into shares of their numbers."""
    shares = SX(departure)
    for place, recruits in recruit_rows(year).items():
        for row in map(year.states.index, year.stocks[place].states):
            if row != recruits:
                shares[row] = casadi.exp(departure[row]) - 1
    return shares


def bent_shocks(year: Year, shocks: SX, shock_sds: SX, departure: SX, effects: SX) -> tuple[SX, SX]:
    """The standard normal `shocks` once they are bent, and the determinant of the bend's Jacobian.

    `effects` are those of each shock on the state, [row, shock].

    The bend is like log(1 + x) near the reference, but has straight tails. It fades where the data leave a
    shock's standard deviation near 1, as in the last years, since the straight draw is then exact.
    """
    bent, determinant = SX(shocks), SX(1)
    for place, row in recruit_rows(year).items():
        straight = departure[row] + effects[row, place] * shocks[place]
        bend = _MOST_BEND * casadi.fmin(1, (1 - shock_sds[place] ** 2) / _INFORMED)
        root = casadi.sqrt(1 + (bend * straight / _SLOPE_RANGE) ** 2)
        bent[place] -= bend * straight**2 / (1 + root) / casadi.fmax(effects[row, place], 1e-12)
        determinant *= 1 - bend * straight / root
    return bent, determinant
