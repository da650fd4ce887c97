"""The warm-up, which leads the chains from the prior to the posterior.

It is sequential Monte Carlo with tempering (Del Moral, Doucet and Jasra 2006). The target is the prior
times the weight raised to a power, the heat. Each stage raises the heat, resamples the chains by what that
does to their weights, and moves them until the copies have drifted apart.
"""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.estimation.posterior.sampler.chains import STREAM, STRIDES, Chains
from optfish.estimation.posterior.sampler.state import CHAINS, RunState, SamplerTask
from optfish.kernels.hot import hot

_EFFECTIVE_SHARE = 0.5  # of the chains, that a rise in the heat leaves
_GUIDED_FROM = 0.01  # the heat from which the chains' histories are good enough to fit a guide to
_STAGES_A_LEG = 5
_MOST_STAGES = 150
_MOST_STEPS_A_STAGE = 12
_STEPS_A_TUNING = 4
_TRAVEL_PER_UNKNOWN = 0.1  # between stages, in the units of `Chains.step`
_MOST_UNKNOWNS_COUNTED = 20
_MOST_PASSES = 4
_WORTH_A_PASS = 1.2  # a gain in the mean log weight


def start_run(task: SamplerTask, number: int) -> RunState:
    """Chains drawn from the prior, as a Latin hypercube."""
    random = np.random.default_rng([task.fit.seed, STREAM, number])
    density = task.density
    coordinates = []
    for unknown in density.unknowns:
        shares = (random.permutation(CHAINS) + random.random(CHAINS)) / CHAINS
        coordinates.append(unknown.quantile(shares))
    return RunState(
        number=number,
        legs=0,
        stages=0,
        heat=0.0,
        coordinates=np.reshape(coordinates, (-1, CHAINS)),
        noise=random.standard_normal((density.noise_size, CHAINS), dtype=np.float32),
        guide=None,
        passes=_MOST_PASSES,
        mixtures=[],
        acceptance=np.full(len(STRIDES), 0.5),
    )


@hot()
def warm_up_leg(task: SamplerTask, run: RunState) -> RunState:
    """The run after a few more stages of its warm-up, which is over once its heat is 1."""
    if run["heat"] == 1:
        return run
    chains = Chains(task, run, strict=False)
    with np.errstate(all="ignore"):
        for _ in range(_STAGES_A_LEG):
            _raise_heat(chains)
            if chains.run["heat"] >= _GUIDED_FROM:
                _refit_guide(chains)
            _separate_copies(chains)
            if chains.run["heat"] == 1:
                _enforce_stability(chains)
                break
    return chains.end_leg()


def _raise_heat(chains: Chains) -> None:
    """By as much as leaves a set effective sample size, and then resample."""
    run = chains.run
    log_weights = _checked_log_weights(chains)
    room = 1 - run["heat"]
    run["stages"] += 1
    rise = room if run["stages"] >= _MOST_STAGES else _largest_rise(log_weights, room)
    run["heat"] = 1.0 if rise == room else run["heat"] + rise
    chains.resample(rise * log_weights)


def _largest_rise(log_weights: Array, room: float) -> float:
    """The first of a falling series of rises that leaves enough chains effective, or else its last."""
    rises = room * np.geomspace(1, 1e-12, 161)
    weights = np.exp(rises[:, None] * (log_weights[np.isfinite(log_weights)] - log_weights.max()))
    effective_share = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1) / weights.shape[1]
    leaves_enough = np.append(effective_share[:-1] >= _EFFECTIVE_SHARE, True)
    return float(rises[leaves_enough.argmax()])


def _refit_guide(chains: Chains) -> None:
    """Fit the guide to the chains' histories, and draw those again with it."""
    run, density = chains.run, chains.density
    batch = density.batch_at(chains.coordinates)
    run["guide"] = density.first_reference.fit_guide(batch, chains.histories.trajectory)
    if run["passes"] > 1 or run["heat"] == 1:
        run["passes"] = _passes_needed(chains)
    chains.histories = chains.draw_histories(chains.coordinates, chains.noise)


def _passes_needed(chains: Chains) -> int:
    """The fewest passes of the smoother after which one more would hardly improve the draws."""
    run, density = chains.run, chains.density
    batch = density.batch_at(chains.coordinates)
    noise = chains.random.standard_normal(chains.noise.shape, dtype=np.float32).astype(float)
    log_weights = density.draw(batch, noise, run["guide"], 1).log_weight
    for passes in range(1, _MOST_PASSES):
        with_one_more = density.draw(batch, noise, run["guide"], passes + 1).log_weight
        gains = np.nan_to_num(run["heat"] * (with_one_more - log_weights)).clip(-3, 3)
        if gains.mean() < _WORTH_A_PASS:
            return passes
        log_weights = with_one_more
    return _MOST_PASSES


def _separate_copies(chains: Chains) -> None:
    """Take steps until the copies that resampling made have drifted apart."""
    far_enough = _TRAVEL_PER_UNKNOWN * min(len(chains.coordinates), _MOST_UNKNOWNS_COUNTED)
    travelled = 0.0
    snapshots = []
    for step in range(_MOST_STEPS_A_STAGE):
        snapshots.append(chains.snapshot())
        if step % _STEPS_A_TUNING == 0:
            chains.tune(snapshots)
        travelled += chains.step()
        if travelled >= far_enough:
            break


def _enforce_stability(chains: Chains) -> None:
    """Drop the chains that breach the stability condition, and tune the moves to those that are left."""
    chains.strict = True
    chains.resample(np.where(np.isfinite(_checked_log_weights(chains)), 0.0, -np.inf))
    chains.tune([chains.snapshot()])


def _checked_log_weights(chains: Chains) -> Array:
    """The chains' log weights. It is an error if no chain has any weight."""
    log_weights = chains.log_weight(chains.histories)
    if np.isfinite(log_weights).any():
        return log_weights
    if np.isfinite(chains.histories.log_weight).any():
        raise NoSolutionError(
            "posterior",
            f'no values in the ranges meet fit.stability = "{chains.density.task.stability}" and follow the '
            "data. Widen the ranges in [parameters], or loosen it.",
        )
    raise NoSolutionError(
        "posterior",
        "the model cannot be followed at any values drawn from the ranges, or a quantity with a prior "
        "does not exist at them. Check [parameters] and [priors].",
    )
