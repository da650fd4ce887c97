"""The non-negative equilibria of a model's year-averaged equations, and their stability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.by_stock import SteadyYear, steady_years
from optfish.dynamics.steady.linearised import Linearised, Lineariser
from optfish.dynamics.steady.roots import steady_states
from optfish.models.declaration import Model, Symbols


@dataclass(frozen=True)
class Equilibrium:
    """`stability` is "stable", "unstable", "semi-stable" or "undecided", in the full system.

    `stability_present` is the same with the absent stocks kept out. Eigenvalues are sorted. Effort that
    is held at zero adds none, and growth per head with no bound at zero (Fox's) adds an infinite one.
    """

    state: dict[str, float]
    eigenvalues: tuple[complex, ...]
    stability: str
    stability_present: str
    absent: tuple[str, ...] = ()
    """The stocks at zero."""

    @property
    def stable(self) -> bool:
        return self.stability == "stable"

    @property
    def coexisting(self) -> bool:
        """Whether every stock is positive."""
        return not self.absent

    @property
    def kind(self) -> str:
        """A "node", "focus", "saddle" or "saddle-focus"; "degenerate" where eigenvalues do not decide."""
        if self.stability not in ("stable", "unstable"):
            return "degenerate"
        turning = any(abs(value.imag) > 1e-7 * abs(value.real) for value in self.eigenvalues)
        if not self.stable and any(value.real < 0 for value in self.eigenvalues):
            return "saddle-focus" if turning else "saddle"
        return "focus" if turning else "node"


def fishery_equilibria(fishery: Fishery, values: Mapping[str, float]) -> tuple[Equilibrium, ...]:
    """Those of the year-averaged equations or, in a structured model, the states that a year leads back to.
    Their eigenvalues are then the logarithms of the largest yearly multipliers."""
    if not fishery.model.is_structured:
        return equilibria(fishery.model, values)
    return tuple(map(_as_equilibrium, steady_years(fishery, values)))


def _as_equilibrium(steady: SteadyYear) -> Equilibrium:
    among_present = np.log(np.array([value for value in steady.multipliers if abs(value) > 1e-12], complex))
    every = np.append(among_present, list(steady.invasion.values()))
    return Equilibrium(
        steady.state,
        tuple(sorted(map(complex, every), key=lambda value: (value.real, value.imag))),
        stability=_verdict(_signs(every, 1e-9)),
        stability_present=_verdict(_signs(among_present, 1e-9)),
        absent=tuple(steady.invasion),
    )


def equilibria(model: Model, values: Mapping[str, float]) -> tuple[Equilibrium, ...]:
    """Every isolated non-negative equilibrium, sorted by state.

    Effort held at zero by its feedback counts as steady. A stock that a fixed catch has run out does not.
    """
    linearise = Lineariser(model, values)
    states = np.vstack([np.zeros(len(model.states)), steady_states(model, values)])
    candidates = [classified(model, linearise, state) for state in states]
    return tuple(
        sorted(filter(None, candidates), key=lambda e: [float(f"{x:.9g}") for x in e.state.values()])
    )


def rests(model: Model, point: Linearised) -> bool:
    """Whether the states at zero stay there."""
    floored = np.array([state.reaches_zero and not state.biomass for state in model.states.values()])
    return bool((~point.pushed | (floored & (point.change < 0))).all() and np.isfinite(point.change).all())


def classified(model: Model, linearise: Lineariser, state: Array) -> Equilibrium | None:
    """The equilibrium at a root among the states present, or None if an absent one would not stay absent."""
    point = linearise(state)
    if not rests(model, point):
        return None
    # A double root is only known to half the digits, and so is its eigenvalue.
    inner = _signs(point.eigenvalues, 1e-7 * point.rates[point.present].min(initial=np.inf))
    outer = _signs(point.invasion, 1e-11 * point.rates[~point.present & ~point.pushed].min(initial=np.inf))
    whole = _verdict(inner | outer)
    among_present = _verdict(inner)
    if whole == "undecided" and len(state) == 1:
        whole = _on_a_line(linearise, state)
        among_present = whole if state[0] else among_present
    eigenvalues = sorted(map(complex, (*point.eigenvalues, *point.invasion)), key=lambda v: (v.real, v.imag))
    named = dict(zip(model.states, state.tolist(), strict=True))
    absent = tuple(name for name, value in named.items() if value == 0 and model.states[name].biomass)
    return Equilibrium(named, tuple(eigenvalues), whole, among_present, absent)


def _signs(eigenvalues: np.ndarray, zero: float) -> set[int]:
    """The signs of the real parts, with 0 for any that is within `zero` of it."""
    return {int(np.sign(real)) if abs(real) > zero else 0 for real in eigenvalues.real}


def _verdict(signs: set[int]) -> str:
    if 1 in signs:
        return "unstable"
    if 0 in signs:
        return "undecided"
    return "stable"


def _on_a_line(linearise: Lineariser, state: Array) -> str:
    """With one state, the direction of change on each side decides what a zero eigenvalue cannot."""
    if state[0] > 0:
        below, above = (np.sign(linearise(state * factor).change[0]) for factor in (0.999, 1.001))
        verdicts = {(1, -1): "stable", (-1, 1): "unstable", (1, 1): "semi-stable", (-1, -1): "semi-stable"}
        return verdicts.get((below, above), "undecided")
    for size in np.logspace(-30, 30, 61):
        near = linearise(np.array([size]))
        if abs(near.change[0]) > 1e-9 * near.rates[0] * size:
            return "stable" if near.change[0] < 0 else "unstable"
    return "undecided"


def conditions_at(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """The model's closed-form conditions for coexistence, each met below 1."""
    with np.errstate(all="ignore"):
        symbols = Symbols({name: np.float64(value) for name, value in values.items()})
        return {name: float(condition.value(symbols)) for name, condition in model.conditions.items()}
