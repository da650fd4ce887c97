"""Drawing a posterior, from the warm-up to the members.

1. Two independent runs of chains are warmed up from the prior.
2. They mix, leg by leg, until they are worth enough draws or the allowed steps are spent.
3. The central case and the members are taken from them.

A run is a population of chains. The warm-up is sequential Monte Carlo, in which a run's `heat`, the power on
the likelihood, rises from 0 to 1. Mixing is Metropolis-Hastings. A leg is a stretch of steps that a worker
takes in one piece, and a snapshot is the state of every chain after one of those steps.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.estimation.fit import Fit
from optfish.estimation.history import History
from optfish.estimation.posterior.estimates.central import central_case
from optfish.estimation.posterior.estimates.members import (
    MemberArrays,
    PosteriorMembers,
    count_followed,
    gather_members,
    take_members,
)
from optfish.estimation.posterior.estimates.replay import step_errors, too_fast
from optfish.estimation.posterior.sampler.convergence import Convergence, convergence
from optfish.estimation.posterior.sampler.mixing import Leg, mixing_legs, present_histories
from optfish.estimation.posterior.sampler.state import CHAINS, RunState, SamplerTask
from optfish.estimation.posterior.sampler.warm_up import start_run, warm_up_leg
from optfish.estimation.settings import HistorySettings
from optfish.estimation.task import FitTask
from optfish.kernels.hot import hot
from optfish.parallel import Runner

RUNS = 2
_AIM = 1000  # effective draws, which are worth going on for while a quarter of the work is not yet spent
_FEWEST_STEPS = 32  # A posterior that mixes so soon is cheap, and one more leg triples its effective draws.
_FIRST_LEG = 6  # steps, as are the next two
_SHORTEST_LEG = 16
_LONGEST_LEG = 64
_MOST_SNAPSHOTS = 48
_MOST_SUBSTEPS = 16
_STEP_ERROR = 0.01  # in a year's log stocks and landings
_PRIOR_DRAWS = 2000


@dataclass(frozen=True, repr=False)
class Posterior:
    """What the data and the priors together say of a model's parameters and its history.

    `fit` and `history` are the central case. `draws` holds many draws of each quantity, NaN where a draw
    lacks it, and `priors` evenly spaced quantiles of each stated prior. `steps` is the work spent, and
    `substeps` how finely the equations had to be followed.
    """

    fit: Fit
    history: History
    at_medians: bool
    members: PosteriorMembers
    draws: Mapping[str, Array]
    priors: Mapping[str, Array]
    effective_draws: float
    runs_agree: bool
    steps: int
    substeps: int = 1

    def __repr__(self) -> str:
        return f"Posterior(members={len(self.members)}, effective_draws={self.effective_draws:.0f})"

    @property
    def poorly_sampled(self) -> bool:
        return not Convergence(self.effective_draws, self.runs_agree).enough

    def quantiles(self, level: float) -> dict[str, tuple[float, float, float]]:
        """The low end, the median and the high end of each quantity's central interval."""
        shares = [(1 - level) / 2, 0.5, (1 + level) / 2]
        quantiles = {}
        for name, draws in self.draws.items():
            low, median, high = np.nanquantile(draws, shares).tolist()
            quantiles[name] = (low, median, high)
        return quantiles

    @property
    def narrowing(self) -> dict[str, float]:
        """The width of the 90% interval over the prior's, in logarithms where both are positive."""
        ratios = {}
        for name, prior in self.priors.items():
            ends = np.array([np.nanquantile(draws, [0.05, 0.95]) for draws in (self.draws[name], prior)])
            bounds = self.fit.task.searched.get(name)
            if bounds.logged if bounds else (ends > 0).all():
                ends = np.log(ends)
            posterior_width, prior_width = np.diff(ends)[:, 0]
            ratios[name] = float(posterior_width / prior_width)
        return ratios


@dataclass(frozen=True)
class _MixedRuns:
    """The runs when their mixing stops, and the `draws` of each quantity that they gave on the way."""

    runs: list[RunState]
    draws: dict[str, Array]
    convergence: Convergence
    steps: int
    last_leg_steps: int


def posterior(task: FitTask, history: HistorySettings, members: int, runner: Runner) -> Posterior:
    """A task's posterior, with so many members. The same task gives the same figures on any runner."""
    sampler_task, runs = _warm_up(SamplerTask(task, history.max_rate), runner)
    mixed = _mix(sampler_task, runs, runner)
    progress.report("posterior: the central case")
    central = central_case(sampler_task, mixed.runs[0], mixed.draws)
    generations = _take_generations(sampler_task, mixed, members, runner)
    return Posterior(
        fit=central.fit,
        history=central.history,
        at_medians=central.at_medians,
        members=gather_members(task, generations, members, list(mixed.draws)),
        draws=mixed.draws,
        priors={name: prior for name, prior in _prior_quantiles(sampler_task).items() if name in mixed.draws},
        effective_draws=mixed.convergence.effective_draws,
        runs_agree=mixed.convergence.runs_agree,
        steps=mixed.steps,
        substeps=sampler_task.substeps,
    )


def _warm_up(task: SamplerTask, runner: Runner) -> tuple[SamplerTask, list[RunState]]:
    """Warm the runs up, and begin again with more substeps for as long as those change the histories."""
    allowed = min(_STEP_ERROR, task.fit.settings.landings_sd / 5)
    while True:
        runs = _temper_to_posterior(task, runner)
        if task.fit.fishery.stepping == "annual":
            return task, runs
        error = max(runner.map("posterior: checking the steps", _step_error, task, runs))
        if error <= allowed:
            return task, runs
        if task.substeps >= _MOST_SUBSTEPS:
            raise too_fast()
        # The error falls with the fourth power of the step.
        factor = 2 if error < 12 * allowed else 4
        task = replace(task, substeps=min(_MOST_SUBSTEPS, task.substeps * factor))


def _temper_to_posterior(task: SamplerTask, runner: Runner) -> list[RunState]:
    """Start each run at the prior, and raise its heat until its chains stand for the posterior."""
    runs = [start_run(task, number) for number in range(RUNS)]
    while any(run["heat"] < 1 for run in runs):
        heat = min(run["heat"] for run in runs)
        stages = max(run["stages"] for run in runs)
        runs = runner.map(f"posterior: warming up, {heat:.1%} after {stages} stages", warm_up_leg, task, runs)
    return runs


@hot()
def _step_error(task: SamplerTask, run: RunState) -> float:
    """The error of the fixed steps that nineteen chains in twenty stay within."""
    checked = np.arange(0, CHAINS, 5)
    values = task.density.batch_at(run["coordinates"][:, checked]).model_values()
    errors = step_errors(task, values, present_histories(task, run).select(checked).trajectory)
    return float(np.sort(errors)[int(0.95 * len(checked))])


def _mix(task: SamplerTask, runs: list[RunState], runner: Runner) -> _MixedRuns:
    """Take the runs further, leg by leg, until their draws will do."""
    most_steps = task.fit.settings.max_steps
    steps = 0
    verdict = Convergence(0.0, False)
    kept_legs: dict[int, list[Leg]] = {}  # one of each run, by the step at which they began
    while not _may_stop(verdict, steps, most_steps):
        leg_steps = _next_leg_steps(steps, most_steps)
        label = f"posterior: {verdict.effective_draws:.0f} effective draws after {steps} steps"
        legs = mixing_legs(label, task, runs, leg_steps, runner)
        runs = [leg["run"] for leg in legs]
        # The first fifth of the steps is left out, as burn-in.
        kept_legs = {began: earlier for began, earlier in kept_legs.items() if 5 * began >= steps + leg_steps}
        kept_legs[steps] = legs
        steps += leg_steps
        snapshots = _thinned_snapshots(list(kept_legs.values()))
        # The first leg is too close to the warm-up to be judged.
        if 0 not in kept_legs:
            verdict = convergence(snapshots)
    draws = {name: values.ravel() for name, values in snapshots.items() if not np.isnan(values).all()}
    return _MixedRuns(runs, draws, verdict, steps, leg_steps)


def _may_stop(verdict: Convergence, steps: int, most_steps: int) -> bool:
    """Runs that have converged still go on towards `_AIM`, until a quarter of the allowed steps are spent."""
    if steps >= most_steps:
        return True
    has_met_aim = verdict.effective_draws >= _AIM and steps >= _FEWEST_STEPS
    return verdict.enough and (has_met_aim or 4 * steps >= most_steps)


def _next_leg_steps(steps: int, most_steps: int) -> int:
    """Legs grow with the steps already taken. Each has at least two, to give snapshots to compare."""
    wanted = _FIRST_LEG if steps == 0 else max(_SHORTEST_LEG, min(steps // 3, _LONGEST_LEG))
    return max(2, min(wanted, most_steps - steps))


def _thinned_snapshots(legs_in_order: list[list[Leg]]) -> dict[str, Array]:
    """Each quantity as [snapshot, run, chain], evenly thinned from the latest snapshot backwards."""
    thinned = {}
    for name in legs_in_order[-1][0]["quantities"]:
        by_leg = [np.stack([leg["quantities"][name] for leg in legs], 1) for legs in legs_in_order]
        snapshots = np.concatenate(by_leg)
        thinned[name] = snapshots[:: -math.ceil(len(snapshots) / _MOST_SNAPSHOTS)]
    return thinned


def _take_generations(
    task: SamplerTask, mixed: _MixedRuns, members: int, runner: Runner
) -> list[list[MemberArrays]]:
    """A generation has at most one member from each chain. If more are wanted, the chains first move on."""
    runs = mixed.runs
    generations: list[list[MemberArrays]] = []
    missing = members
    while missing > 0 or not generations:
        label = f"posterior: {members - missing} of {members} members"
        if generations:
            legs = mixing_legs(label, task, runs, mixed.last_leg_steps, runner)
            runs = [leg["run"] for leg in legs]
        # A few are spare, for those that the simulator does not follow.
        count = min(CHAINS, math.ceil(1.05 * missing / RUNS) + 2)
        generation = runner.map(label, take_members, task, [(run, count) for run in runs])
        followed = sum(map(count_followed, generation))
        if followed < 0.95 * RUNS * count - 2:
            raise too_fast()
        generations.append(generation)
        missing -= followed
    return generations


def _prior_quantiles(task: SamplerTask) -> dict[str, Array]:
    """Evenly spaced quantiles of each prior. Those of an unknown are cut off at its range."""
    shares = (np.arange(_PRIOR_DRAWS) + 0.5) / _PRIOR_DRAWS
    scores = np.array([NormalDist().inv_cdf(share) for share in shares])
    quantiles = {
        name: prior.median * np.exp(prior.log_sd * scores) for name, prior in task.fit.priors.items()
    }
    for unknown in task.density.unknowns:
        quantiles[unknown.name] = unknown.value(unknown.quantile(shares))
    return quantiles
