"""A run: many Markov chains that are led from the prior to the posterior together, and then left to mix.

Each chain holds the parameters and the standard normal noise from which `Density` draws their history.
The warm-up is sequential Monte Carlo. It raises the weights' power, the heat, from 0 to 1 in stages, and
after each it resamples the chains and tunes their moves. A run travels between legs as plain data.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.estimation.posterior.density import Course, Density, Drawn, density
from optfish.estimation.posterior.mixture import Mixture
from optfish.estimation.posterior.quantities import quantities
from optfish.estimation.task import FitTask

CHAINS = 500
_STREAM = 12  # of the seed's random streams
_KEPT = 0.5  # the effective share of the chains that a rise in the heat leaves
_PENALTY = 300.0  # on a breach of the stability condition, during the warm-up
_GUIDED_FROM = 0.01
_STAGES_A_LEG = 5
_MOST_STAGES = 150
_MOST_STEPS_A_STAGE = 12
_TRAVEL = 0.1  # for each unknown, between stages
_SNAPSHOTS = 8
_MOST_COMPONENTS = 5
_POINTS_EACH = 14  # for each unknown, that a component needs
_MOST_PASSES = 4
_WORTH_A_PASS = 1.2  # in the mean log weight

# How far each kind of move goes, in the parameters and in the noise. 1 is a fresh draw.
_STRIDES = np.array(
    [
        (1, 1),
        (1, 0.45),
        (0.7, 0.7),
        (0.7, 0.2),
        (0.35, 0.35),
        (0.35, 0.1),
        (0.1, 0.5),
        (0.12, 0.12),
        (0.03, 0.03),
    ]
)
_JUMPS = 1 - np.sqrt(1 - _STRIDES**2)
_WORTH = _JUMPS[:, 0] ** 0.6 * _JUMPS[:, 1] ** 0.4


@dataclass(frozen=True)
class Job:
    """What every leg needs. Each step of the equations is cut into `parts`."""

    task: FitTask
    max_rate: float | None
    parts: int = 1

    @property
    def density(self) -> Density:
        return density(self.task, self.max_rate, self.parts)


class Run(TypedDict):
    """`coordinates` and `noise` are [row, chain]. `accepted` is each kind of move's success rate."""

    number: int
    legs: int
    stages: int
    heat: float
    coordinates: Array
    noise: NDArray[np.float32]
    guide: Array | None
    passes: int
    mixtures: list[tuple[Array, Array, Array]]
    accepted: Array


class Leg(TypedDict):
    """The run after some steps, and each quantity [snapshot, chain] along the way."""

    run: Run
    quantities: dict[str, Array]


def started(job: Job, number: int) -> Run:
    """Chains drawn from the prior."""
    random, model = np.random.default_rng([job.task.seed, _STREAM, number]), job.density
    shares = [(random.permutation(CHAINS) + random.random(CHAINS)) / CHAINS for _ in model.unknowns]
    coordinates = [unknown.quantile(row) for unknown, row in zip(model.unknowns, shares, strict=True)]
    return Run(
        number=number,
        legs=0,
        stages=0,
        heat=0.0,
        coordinates=np.reshape(coordinates, (-1, CHAINS)),
        noise=random.standard_normal((model.noise_size, CHAINS), dtype=np.float32),
        guide=None,
        passes=_MOST_PASSES,
        mixtures=[],
        accepted=np.full(len(_STRIDES), 0.5),
    )


def warmed(job: Job, run: Run) -> Run:
    """The run after a few more stages of its warm-up, which is over once its heat is 1."""
    if run["heat"] == 1:
        return run
    chains = _Chains(job, run, strict=False)
    with np.errstate(all="ignore"):
        for _ in range(_STAGES_A_LEG):
            chains.heat_up()
            chains.wander()
            if chains.run["heat"] == 1:
                chains.settle()
                break
    return chains.packed()


def sampled(job: Job, piece: tuple[Run, int]) -> Leg:
    """So many more steps. The moves are tuned anew only at the end, so that the chains are independent."""
    run, steps = piece
    chains, seen, points = _Chains(job, run, strict=True), [], []
    with np.errstate(all="ignore"):
        for taken in np.diff(np.linspace(0, steps, min(steps, _SNAPSHOTS) + 1).round().astype(int)):
            for _ in range(taken):
                chains.step()
            points.append(chains.snapshot())
            seen.append(chains.drawn)
        named = chains.model.named(np.hstack(points)[:-1])
        found = quantities(chains.model, named, joined(seen))
        chains.tune(points)
    return Leg(run=chains.packed(), quantities={name: row.reshape(-1, CHAINS) for name, row in found.items()})


def drawn_of(job: Job, run: Run) -> Drawn:
    """Each chain's present history."""
    return _Chains(job, run, strict=True).drawn


def joined(batches: list[Drawn]) -> Drawn:
    arrays = (np.concatenate(each, axis=-1) for each in zip(*map(_arrays, batches), strict=True))
    return _drawn(*arrays)


def selected(drawn: Drawn, members: NDArray[np.intp]) -> Drawn:
    return _drawn(*(array[..., members] for array in _arrays(drawn)))


def _arrays(drawn: Drawn) -> tuple[Array, ...]:
    return drawn.course.states, drawn.course.rates, drawn.totals, drawn.log_weight, drawn.breach


def _drawn(states: Array, rates: Array, totals: Array, log_weight: Array, breach: Array) -> Drawn:
    return Drawn(Course(states, rates), totals, log_weight, breach)


class _Chains:
    """A run at work. If `strict`, no chain may breach the stability condition."""

    def __init__(self, job: Job, run: Run, strict: bool) -> None:
        self.run, self.model, self._strict = run.copy(), job.density, strict
        self._random = np.random.default_rng([job.task.seed, _STREAM, run["number"], run["legs"] + 1])
        self.coordinates, self._noise = run["coordinates"], run["noise"]
        self._mixtures = [Mixture(*each) for each in run["mixtures"]]
        self._tried, self._succeeded = np.zeros(len(_STRIDES)), np.zeros(len(_STRIDES))
        self.drawn = self._draw(self.coordinates, self._noise)

    def packed(self) -> Run:
        self.run["coordinates"], self.run["noise"] = self.coordinates, self._noise
        self.run["mixtures"] = [(each.shares, each.centres, each.roots) for each in self._mixtures]
        self.run["legs"] += 1
        return self.run

    def _draw(self, coordinates: Array, noise: NDArray[np.float32]) -> Drawn:
        named = self.model.named(coordinates)
        return self.model.draw(named, noise.astype(float), self.run["guide"], self.run["passes"])

    def _choose_passes(self) -> None:
        """The fewest after which one more would hardly improve the draws."""
        noise, before = self._random.standard_normal(self._noise.shape, dtype=np.float32), None
        for passes in range(1, _MOST_PASSES + 1):
            self.run["passes"] = passes
            weights = self._draw(self.coordinates, noise).log_weight
            if before is not None:
                gains = np.nan_to_num(self.run["heat"] * (weights - before)).clip(-3, 3)
                if gains.mean() < _WORTH_A_PASS:
                    self.run["passes"] = passes - 1
                    return
            before = weights

    def _log_weight(self, drawn: Drawn) -> Array:
        if self._strict:
            return np.where(drawn.breach > 0, -np.inf, drawn.log_weight)
        return drawn.log_weight - _PENALTY * drawn.breach

    def step(self) -> float:
        """One Metropolis-Hastings move of each chain, and how far they went: 1 if all are drawn afresh."""
        random, model = self._random, self.model
        merit = (self.run["accepted"] * _WORTH + 1e-12) ** 2
        kinds = random.choice(len(merit), CHAINS, p=0.8 * merit / merit.sum() + 0.2 / len(merit))
        own, shaken = _STRIDES[kinds].T
        halves = zip(self._mixtures, np.hsplit(self.coordinates, 2), np.hsplit(own, 2), strict=True)
        proposals = [mixture.moved(points, strides, random) for mixture, points, strides in halves]
        coordinates, log_ratio = (np.hstack(each) for each in zip(*proposals, strict=True))
        fresh = random.standard_normal(self._noise.shape, dtype=np.float32)
        noise = np.sqrt(1 - shaken**2).astype(np.float32) * self._noise + shaken.astype(np.float32) * fresh
        drawn = self._draw(coordinates, noise)
        log_ratio += model.log_prior(coordinates) - model.log_prior(self.coordinates)
        log_ratio += self.run["heat"] * (self._log_weight(drawn) - self._log_weight(self.drawn))
        taken = np.log(random.random(CHAINS)) < log_ratio
        self.coordinates = np.where(taken, coordinates, self.coordinates)
        self._noise = np.where(taken, noise, self._noise)
        pairs = zip(_arrays(drawn), _arrays(self.drawn), strict=True)
        self.drawn = _drawn(*(np.where(taken, new, old) for new, old in pairs))
        self._tried += np.bincount(kinds, minlength=len(merit))
        self._succeeded += np.bincount(kinds, taken, minlength=len(merit))
        return float((taken * _JUMPS[kinds, 0]).mean())

    def snapshot(self) -> Array:
        """The coordinates, and under them the logarithm of the density that the chains are to have."""
        height = self.model.log_prior(self.coordinates) + self.run["heat"] * self._log_weight(self.drawn)
        return np.vstack([self.coordinates, height])

    def tune(self, snapshots: list[Array]) -> None:
        """Each half of the chains moves by a mixture fitted to the other half. One fitted to a chain's own
        past would hurry it out of the tails, and the intervals would be too narrow."""
        halves = [np.hstack([np.hsplit(each, 2)[other] for each in snapshots]) for other in (1, 0)]
        worth = CHAINS // 2 * min(len(snapshots), 2)
        parts = max(1, min(_MOST_COMPONENTS, worth // (_POINTS_EACH * max(len(self.coordinates), 1))))
        self._mixtures = [Mixture.fitted(each[:-1], each[-1], parts, self._random) for each in halves]
        self.run["accepted"] = (self._succeeded + 5 * self.run["accepted"]) / (self._tried + 5)
        self._tried[:], self._succeeded[:] = 0.0, 0.0

    def heat_up(self) -> None:
        """By as much as leaves a set share of the chains effective."""
        weights, room = self._possible(), 1 - self.run["heat"]
        rises = room * np.geomspace(1, 1e-12, 161)
        shares = np.exp(rises[:, None] * (weights[np.isfinite(weights)] - weights.max()))
        effective = shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1) / shares.shape[1]
        self.run["stages"] += 1
        enough = np.append(effective[:-1] >= _KEPT, True)
        rise = room if self.run["stages"] >= _MOST_STAGES else float(rises[enough.argmax()])
        self.run["heat"] = 1.0 if rise == room else self.run["heat"] + rise
        self._resample(rise * weights)

    def wander(self) -> None:
        """Steps until the copies that resampling made have drifted apart."""
        if self.run["heat"] >= _GUIDED_FROM:
            self.run["guide"] = self.model.guide(self.model.named(self.coordinates), self.drawn.course)
            if self.run["passes"] > 1 or self.run["heat"] == 1:
                self._choose_passes()
            self.drawn = self._draw(self.coordinates, self._noise)
        travelled, snapshots = 0.0, []
        for step in range(_MOST_STEPS_A_STAGE):
            snapshots.append(self.snapshot())
            if step % 4 == 0:
                self.tune(snapshots)
            if (travelled := travelled + self.step()) >= _TRAVEL * min(len(self.coordinates), 20):
                break

    def settle(self) -> None:
        """Drop the chains that breach the stability condition, and tune for the last time."""
        self._strict = True
        self._resample(np.where(np.isfinite(self._possible()), 0.0, -np.inf))
        self.tune([self.snapshot()])

    def _possible(self) -> Array:
        weights, task = self._log_weight(self.drawn), self.model.task
        if np.isfinite(weights).any():
            return weights
        if np.isfinite(self.drawn.log_weight).any():
            reason = f'no values in the ranges meet fit.stability = "{task.stability}" and follow the data.'
            raise NoSolutionError("posterior", f"{reason} Widen the ranges in [parameters], or loosen it.")
        raise NoSolutionError(
            "posterior",
            "the model cannot be followed at any values drawn from the ranges, or a quantity with a prior "
            "does not exist at them. Check [parameters] and [priors].",
        )

    def _resample(self, log_weights: Array) -> None:
        below = np.cumsum(np.exp(log_weights - log_weights.max()))
        kept = np.searchsorted(below / below[-1], (np.arange(CHAINS) + self._random.random()) / CHAINS)
        self.coordinates, self._noise = self.coordinates[:, kept], self._noise[:, kept]
        self.drawn = selected(self.drawn, kept)
