"""A run's chains at work: their Metropolis-Hastings moves, and the tuning of those.

Each chain holds the unknowns and the standard normal noise from which its history is drawn, and a move
changes both. The noise takes a preconditioned Crank-Nicolson step (Cotter, Roberts, Stuart and White 2013).
That leaves the noise's own density unchanged, so it does not enter the acceptance ratio,
and a long series does not force short steps. The unknowns take a like step within a fitted `Mixture`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.draws import WeightedHistories
from optfish.estimation.posterior.sampler.mixture import Mixture
from optfish.estimation.posterior.sampler.state import CHAINS, RunState, SamplerTask

STREAM = 12
"""The sampler's own among the seed's random streams."""

STRIDES = np.array(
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
"""How far each kind of move goes, in the unknowns and in the noise. 1 is a fresh draw."""

# One less the correlation between a chain's places before and after each kind of move.
_DECORRELATION = 1 - np.sqrt(1 - STRIDES**2)
_WORTH_IF_ACCEPTED = _DECORRELATION[:, 0] ** 0.6 * _DECORRELATION[:, 1] ** 0.4

_BREACH_PENALTY = 300.0  # on a breach of the stability condition, during the warm-up
_MOST_COMPONENTS = 5
_POINTS_PER_UNKNOWN = 14  # that each component of a mixture needs
_LONG_LEG = 40  # steps, which only a posterior that mixes slowly comes to
_STEPS_A_POINT = 8  # in a long leg, from one of a chain's places to the next that counts as new
_EARLIER_TRIES = 5  # what the earlier acceptance rate counts for, beside the latest moves


class Chains:
    """A run during one leg, with each chain's present history.

    If `strict`, no chain may breach the stability condition. Otherwise a breach only lowers its weight.

    A worker that has a `share` of the chains draws the histories of those alone, and its figures for the rest
    mean nothing. It still draws everyone's random numbers, so that its own get the same ones in any share.
    """

    def __init__(self, task: SamplerTask, run: RunState, strict: bool, share: range = range(CHAINS)) -> None:
        self._share = share
        self.run = run.copy()
        self.density = task.density
        self.strict = strict
        self.random = np.random.default_rng([task.fit.seed, STREAM, run["number"], run["legs"] + 1])
        self.coordinates = run["coordinates"]
        self.noise = run["noise"]
        self._mixtures = [Mixture(*fields) for fields in run["mixtures"]]
        self.moves = np.zeros((2, len(STRIDES)))
        """How many of each kind have been tried since the last tuning, and how many accepted."""
        self.histories = self.draw_histories(self.coordinates, self.noise)

    def end_leg(self) -> RunState:
        """The run as plain data, from which the next leg starts."""
        self.run["coordinates"] = self.coordinates
        self.run["noise"] = self.noise
        self.run["legs"] += 1
        return self.run

    def draw_histories(self, coordinates: Array, noise: NDArray[np.float32]) -> WeightedHistories:
        share = slice(self._share.start, self._share.stop)
        batch = self.density.batch_at(np.ascontiguousarray(coordinates[:, share]))
        own_noise = np.ascontiguousarray(noise[:, share], dtype=float)
        histories = self.density.draw(batch, own_noise, self.run["guide"], self.run["passes"])
        if len(self._share) == CHAINS:
            return histories
        return histories.select((np.arange(CHAINS) - share.start).clip(0, len(self._share) - 1))

    def log_weight(self, histories: WeightedHistories) -> Array:
        """The histories' log weights, with the stability condition taken into account."""
        if self.strict:
            return np.where(histories.breach > 0, -np.inf, histories.log_weight)
        return histories.log_weight - _BREACH_PENALTY * histories.breach

    def step(self) -> float:
        """Try one move of each chain, and say how far their unknowns went: 1 if all were drawn afresh."""
        kinds = self._choose_moves()
        unknown_strides, noise_strides = STRIDES[kinds].T
        coordinates, log_ratio = self._propose_unknowns(unknown_strides)
        noise = self._propose_noise(noise_strides)
        histories = self.draw_histories(coordinates, noise)

        log_ratio += self.density.log_prior(coordinates) - self.density.log_prior(self.coordinates)
        log_ratio += self.run["heat"] * (self.log_weight(histories) - self.log_weight(self.histories))
        accepted = np.log(self.random.random(CHAINS)) < log_ratio
        self.coordinates = np.where(accepted, coordinates, self.coordinates)
        self.noise = np.where(accepted, noise, self.noise)
        self.histories = self.histories.replace_where(accepted, histories)

        share = slice(self._share.start, self._share.stop)
        self.moves[0] += np.bincount(kinds[share], minlength=len(STRIDES))
        self.moves[1] += np.bincount(kinds[share], accepted[share], minlength=len(STRIDES))
        return float((accepted * _DECORRELATION[kinds, 0]).mean())

    def snapshot(self) -> Array:
        """The coordinates, and under them a row with the log density that the chains are to have."""
        log_prior = self.density.log_prior(self.coordinates)
        log_target = log_prior + self.run["heat"] * self.log_weight(self.histories)
        return np.vstack([self.coordinates, log_target])

    def tune(self, snapshots: list[Array]) -> None:
        self.run = tuned(self.run, snapshots, self.moves, self.random)
        self._mixtures = [Mixture(*fields) for fields in self.run["mixtures"]]
        self.moves[:] = 0.0

    def resample(self, log_weights: Array) -> None:
        """Systematic resampling: replace the chains by copies, in proportion to their weights."""
        cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
        evenly_spaced = (np.arange(CHAINS) + self.random.random()) / CHAINS
        kept = np.searchsorted(cumulative / cumulative[-1], evenly_spaced)
        self.coordinates = self.coordinates[:, kept]
        self.noise = self.noise[:, kept]
        self.histories = self.histories.select(kept)

    def _choose_moves(self) -> NDArray[np.int64]:
        """A kind of move for each chain. Most are of the kinds that pay best, but all are still tried."""
        merit = (self.run["acceptance"] * _WORTH_IF_ACCEPTED + 1e-12) ** 2
        return self.random.choice(len(merit), CHAINS, p=0.8 * merit / merit.sum() + 0.2 / len(merit))

    def _propose_unknowns(self, strides: Array) -> tuple[Array, Array]:
        """New coordinates, and the log ratio of the densities of the way back and the way there."""
        halves = zip(self._mixtures, np.hsplit(self.coordinates, 2), np.hsplit(strides, 2), strict=True)
        proposals = [mixture.propose(points, lengths, self.random) for mixture, points, lengths in halves]
        coordinates, log_ratios = zip(*proposals, strict=True)
        return np.hstack(coordinates), np.hstack(log_ratios)

    def _propose_noise(self, strides: Array) -> NDArray[np.float32]:
        fresh = self.random.standard_normal(self.noise.shape, dtype=np.float32)
        share_kept = np.sqrt(1 - strides**2).astype(np.float32)
        return np.asarray(share_kept * self.noise + strides.astype(np.float32) * fresh)


def tuned(
    run: RunState, snapshots: list[Array], moves: Array, random: np.random.Generator, steps: int = 0
) -> RunState:
    """The run with its mixtures fitted anew, and its acceptance rates brought up to date by the `moves`.

    Each half of the chains moves by a mixture fitted to the other half. One fitted to a chain's own past
    would hurry it out of the tails, and the intervals would be too narrow.

    Snapshots that are spread over many `steps` bear more components. Those are needed where the data allow
    two readings, such as a stock that swings or a fleet that does: chains stick in one that has none.
    """
    points_per_chain = steps // _STEPS_A_POINT if steps >= _LONG_LEG else 2
    independent_points = CHAINS // 2 * min(len(snapshots), points_per_chain)
    points_needed = _POINTS_PER_UNKNOWN * max(len(run["coordinates"]), 1)
    components = max(1, min(_MOST_COMPONENTS, independent_points // points_needed))
    run = run.copy()
    run["mixtures"] = []
    for other_half in (1, 0):
        points = np.hstack([np.hsplit(snapshot, 2)[other_half] for snapshot in snapshots])
        mixture = Mixture.fit(points[:-1], points[-1], components, random)
        run["mixtures"].append((mixture.shares, mixture.centres, mixture.roots))
    tried, accepted = moves
    run["acceptance"] = (accepted + _EARLIER_TRIES * run["acceptance"]) / (tried + _EARLIER_TRIES)
    return run
