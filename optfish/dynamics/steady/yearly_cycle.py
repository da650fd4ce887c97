"""Stability with seasons: the cycle that repeats each year, and whether each stock can recover when rare."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import simulate
from optfish.dynamics.steady.by_stock import SteadyYear, steady_years
from optfish.dynamics.steady.equilibria import Equilibrium, equilibria
from optfish.dynamics.steady.linearised import Lineariser

_NUDGE = 1e-4
_RARE = 1e-30
_SETTLING_YEARS = 30


@dataclass(frozen=True)
class YearlyCycle:
    """`invasion` is each stock's yearly log growth when rare, on the cycle that the others keep without it.

    It is finite even where a rare stock is wiped out within the year, and then below -600. All stocks
    `persist` if each can invade, or if the cycle with all of them is stable. `state` is that cycle at the
    start of the year, and `multipliers` are its Floquet multipliers, largest first.
    """

    invasion: dict[str, float]
    persists: bool
    state: dict[str, float] | None
    multipliers: tuple[complex, ...] | None


@dataclass(frozen=True)
class _Cycle:
    """`multipliers` are among the states present. `invasion` is by state, and 0 for those present."""

    state: Array
    multipliers: tuple[complex, ...]
    invasion: Array

    @property
    def stable(self) -> bool:
        return all(abs(multiplier) < 1 for multiplier in self.multipliers)


def yearly_cycle(fishery: Fishery, values: Mapping[str, float]) -> YearlyCycle:
    """The fishery's yearly cycle at constant rates."""
    model = fishery.model
    if model.is_structured:
        return _by_stock(fishery, steady_years(fishery, values))
    cycles = _cycles(fishery, values)
    stocks = np.array([state.biomass for state in model.states.values()])
    invasion = {name: _invasion_rate(cycles, row) for row, name in enumerate(model.states) if stocks[row]}
    together = [cycle for cycle in cycles if cycle.state[stocks].all()]
    best = max(together, key=lambda c: (c.stable, (c.invasion <= 0).all(), c.state[0]), default=None)
    persists = all(rate > 1e-9 for rate in invasion.values()) or bool(best and best.stable)
    if best is None:
        return YearlyCycle(invasion, persists, None, None)
    state = dict(zip(model.states, best.state.tolist(), strict=True))
    return YearlyCycle(invasion, persists, state, best.multipliers)


def _invasion_rate(cycles: list[_Cycle], row: int) -> float:
    """A rare stock's slowest growth on any cycle that the others would settle into without it."""
    without = [cycle for cycle in cycles if cycle.state[row] == 0]
    uninvadable = [cycle for cycle in without if (np.delete(cycle.invasion, row) <= 1e-9).all()] or without
    stable = [cycle for cycle in uninvadable if cycle.stable] or uninvadable
    return min((float(cycle.invasion[row]) for cycle in stable), default=0.0)


def _by_stock(fishery: Fishery, steady: list[SteadyYear]) -> YearlyCycle:
    """That of a structured model."""
    invasion = {}
    for stock in fishery.model.stocks:
        without = [year for year in steady if stock in year.invasion]
        fullest = min(without, key=lambda year: len(year.invasion), default=None)
        invasion[stock] = fullest.invasion[stock] if fullest else 0.0
    together = next((year for year in steady if not year.invasion), None)
    all_invade = all(rate > 1e-9 for rate in invasion.values())
    if together is None:
        return YearlyCycle(invasion, all_invade, None, None)
    return YearlyCycle(
        invasion, all_invade or together.stable_among_present, together.state, together.multipliers
    )


def _cycles(fishery: Fishery, values: Mapping[str, float]) -> list[_Cycle]:
    """The cycles near the year-averaged equilibria, and those that only the seasons make possible."""
    model = fishery.model
    year = _SimulatedYear(fishery, values)
    guesses = [np.array(list(equilibrium.state.values())) for equilibrium in equilibria(model, values)]
    guesses = [np.zeros(len(model.states)), *(guess for guess in guesses if guess.any())]
    cycles = [cycle for cycle in map(year.cycle, guesses) if cycle]
    if fishery.stepping == "continuous" and Grid.seasonal(fishery, 1).per_year == 1:
        return cycles

    usual_size = max(guess.max() for guess in guesses) or 1.0
    for cycle in cycles:  # grows as it is read
        for row in np.flatnonzero(cycle.invasion > 1e-9).tolist():
            present = (cycle.state > 0) | (np.arange(len(cycle.state)) == row)
            if any(((other.state > 0) == present)[year.stocks].all() for other in cycles):
                continue
            invaded = _after_invasion(year, cycle, row, usual_size)
            if invaded:
                cycles.append(invaded)
    if not any(cycle.stable and cycle.state[year.stocks].all() for cycle in cycles):
        # Near a fold, Newton's method can take both of a pair of equilibria to the unstable cycle.
        cycles += _from_unfished(year, equilibria(model, {**values, **dict.fromkeys(model.controls, 0.0)}))
    return cycles


def _after_invasion(year: _SimulatedYear, cycle: _Cycle, row: int, usual_size: float) -> _Cycle | None:
    """The cycle that follows once the absent state in a `row` has invaded.

    The search starts with just enough of it to be felt by the others or, if they never feel it, its
    `usual_size`.
    """
    local = year.linearise(cycle.state)
    pull = np.abs(local.change_slopes[:, row])[local.present] / (local.rates * local.state)[local.present]
    guess = cycle.state.copy()
    guess[row] = 0.05 / pull.max() if pull.any() else usual_size
    return year.cycle(guess) or year.cycle(year.advance(guess, _SETTLING_YEARS))


def _from_unfished(year: _SimulatedYear, unfished: Iterable[Equilibrium]) -> Iterator[_Cycle]:
    """The cycles that fishing leads to from those `unfished` equilibria that are stable with every stock."""
    for equilibrium in unfished:
        if not (equilibrium.coexisting and equilibrium.stable):
            continue
        start = year.advance(np.array(list(equilibrium.state.values())), _SETTLING_YEARS)
        if np.isfinite(start).all() and start.all():
            cycle = year.cycle(start)
            if cycle:
                yield cycle


class _SimulatedYear:
    """The map from the states at one year's start to those at the next."""

    def __init__(self, fishery: Fishery, values: Mapping[str, float]) -> None:
        self._fishery, self._values = fishery, values
        self.stocks = np.array([state.biomass for state in fishery.model.states.values()])
        self.linearise = Lineariser(fishery.model, values)

    def advance(self, starts: Array, years: int = 1) -> Array:
        values = {**self._values, **dict(zip(self._fishery.model.starts, starts, strict=True))}
        path = simulate(self._fishery, values, Grid.seasonal(self._fishery, years), tallies=())
        return path.states[-1].reshape(starts.shape)

    def cycle(self, guess: Array) -> _Cycle | None:
        """Newton's method on the log growth of the states present, from central differences."""
        state = guess.copy()
        size = len(guess)
        present = guess > 0
        nudges = np.exp(_NUDGE * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)]))
        absent = np.flatnonzero(~present & self.stocks)
        overshoots = 0
        for _ in range(25):
            starts = state[:, None] * nudges
            starts[absent, 1 + absent] = _RARE
            ends = self.advance(starts)
            with np.errstate(all="ignore"):
                growth = np.log(ends[present] / starts[present])
                slopes = (growth[:, 1 : 1 + size] - growth[:, 1 + size :])[:, present] / (2 * _NUDGE)
                if not np.isfinite(slopes).all() or not np.linalg.det(slopes):
                    return None
                step = np.linalg.solve(slopes, -growth[:, 0])
            if np.abs(step).max(initial=0) < 1e-8:
                if (ends[~present, 0] > _RARE).any():
                    return None
                state[present] *= 1 + step
                invasion = np.zeros(size)
                invasion[absent] = np.log(np.maximum(ends[absent, 1 + absent], 1e-300) / _RARE)
                # Growth that has no bound at zero is too fast to follow, and no season changes its sign.
                local = self.linearise(state)
                averaged = np.diag(local.change_slopes) + local.pushed * local.change / _RARE
                invasion = np.where(np.isnan(invasion), averaged.clip(-700, 700), invasion)
                multipliers = map(complex, np.linalg.eigvals(slopes + np.eye(len(slopes))))
                return _Cycle(state, tuple(sorted(multipliers, key=lambda m: (-abs(m), m.imag))), invasion)
            overshoots = overshoots + 1 if (step <= -1).any() else 0
            if overshoots > 3:
                return None
            state[present] *= (1 + step).clip(0.1, 5)
        return None
