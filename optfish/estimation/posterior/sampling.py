"""The posterior: independent runs, taken further until they are worth enough draws or the work is spent."""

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
from optfish.estimation.posterior.central import central, too_fast
from optfish.estimation.posterior.chains import CHAINS, Job, Run, drawn_of, sampled, selected, started, warmed
from optfish.estimation.posterior.convergence import Convergence, convergence
from optfish.estimation.posterior.histories import step_errors
from optfish.estimation.posterior.members import MOST_GAP, Batch, PosteriorMembers, batch, gathered
from optfish.estimation.settings import HistorySettings
from optfish.estimation.task import FitTask
from optfish.parallel import Runner

RUNS = 2
_AIM = 1000  # effective draws, which are worth going on for while a quarter of the work is not yet spent
_FIRST_LEG = 6
_SHORTEST_LEG = 16
_LONGEST_LEG = 64
_MOST_SNAPSHOTS = 48
_MOST_PARTS = 16
_STEP_ERROR = 0.01  # in a year's log stocks and landings
_PRIOR_DRAWS = 2000


@dataclass(frozen=True, repr=False)
class Posterior:
    """`fit` and `history` are the central case. `draws` holds many draws of each quantity, NaN where a draw
    lacks it, and `priors` evenly spaced quantiles of each stated prior. `steps` is the work spent."""

    fit: Fit
    history: History
    at_medians: bool
    members: PosteriorMembers
    draws: Mapping[str, Array]
    priors: Mapping[str, Array]
    effective_draws: float
    runs_agree: bool
    steps: int

    def __repr__(self) -> str:
        return f"Posterior(members={len(self.members)}, effective_draws={self.effective_draws:.0f})"

    @property
    def poorly_sampled(self) -> bool:
        return not Convergence(self.effective_draws, self.runs_agree).enough

    def quantiles(self, level: float) -> dict[str, tuple[float, float, float]]:
        """The low end, the median and the high end of each quantity's central interval."""
        shares = [(1 - level) / 2, 0.5, (1 + level) / 2]
        found = {name: np.nanquantile(each, shares).tolist() for name, each in self.draws.items()}
        return {name: (low, median, high) for name, (low, median, high) in found.items()}

    @property
    def narrowing(self) -> dict[str, float]:
        """The width of the 90% interval over the prior's, in logarithms where both are positive."""
        found = {}
        for name, prior in self.priors.items():
            ends = np.array([np.nanquantile(each, [0.05, 0.95]) for each in (self.draws[name], prior)])
            bounds = self.fit.task.searched.get(name)
            after, before = np.diff(np.log(ends) if bounds is None or bounds.logged else ends)[:, 0]
            found[name] = float(after / before)
        return found


def posterior(task: FitTask, history: HistorySettings, members: int, runner: Runner) -> Posterior:
    """With so many members. The same task gives the same figures on any runner."""
    job, runs = _warmed_up(Job(task, history.max_rate), runner)
    legs: list[tuple[int, dict[str, Array]]] = []
    steps, limit, state = 0, task.settings.max_steps, Convergence(0.0, False)
    while steps < limit and not (state.enough and (state.effective_draws >= _AIM or 4 * steps >= limit)):
        length = max(
            2, min(max(_SHORTEST_LEG, min(steps // 3, _LONGEST_LEG)) if steps else _FIRST_LEG, limit - steps)
        )
        label = f"posterior: {state.effective_draws:.0f} effective draws after {steps} steps"
        found = runner.map(label, sampled, job, [(run, length) for run in runs])
        runs, names = [leg["run"] for leg in found], found[0]["quantities"]
        legs.append(
            (steps, {name: np.stack([leg["quantities"][name] for leg in found], 1) for name in names})
        )
        steps += length
        # The first fifth of the steps is left out.
        legs = [(began, leg) for began, leg in legs[:-1] if 5 * began >= steps] + legs[-1:]
        draws = {name: np.concatenate([leg[name] for _, leg in legs]) for name in names}
        draws = {name: each[:: -math.ceil(len(each) / _MOST_SNAPSHOTS)] for name, each in draws.items()}
        state = convergence(draws) if legs[0][0] else state
    draws = {name: each.ravel() for name, each in draws.items() if not np.isnan(each).all()}
    progress.report("posterior: the central case")
    centre = central(job, runs[0], draws)
    ensemble = gathered(task, _generations(job, runs, members, length, runner), members, list(draws))
    priors = {name: each for name, each in _priors(job).items() if name in draws}
    return Posterior(
        centre.fit, centre.history, centre.at_medians, ensemble, draws, priors,
        state.effective_draws, state.runs_agree, steps,
    )  # fmt: skip


def _warmed_up(job: Job, runner: Runner) -> tuple[Job, list[Run]]:
    """Begun again with shorter steps of the equations, for as long as those change the histories."""
    allowed = min(_STEP_ERROR, job.task.settings.landings_sd / 5)
    while True:
        runs = [started(job, number) for number in range(RUNS)]
        while (heat := min(run["heat"] for run in runs)) < 1:
            stages = max(run["stages"] for run in runs)
            runs = runner.map(f"posterior: warming up, {heat:.1%} after {stages} stages", warmed, job, runs)
        if job.task.fishery.stepping == "annual":
            return job, runs
        error = max(runner.map("posterior: checking the steps", _step_error, job, runs))
        if error <= allowed:
            return job, runs
        if job.parts >= _MOST_PARTS:
            raise too_fast()
        # The error falls with the fourth power of the step.
        job = replace(job, parts=min(_MOST_PARTS, job.parts * (2 if error < 12 * allowed else 4)))


def _step_error(job: Job, run: Run) -> float:
    """That which nineteen chains in twenty stay within."""
    some, model = np.arange(0, CHAINS, 5), job.density
    values = model.values(model.named(run["coordinates"][:, some]), len(some))
    errors = step_errors(model, job.parts, values, selected(drawn_of(job, run), some).course)
    return float(np.sort(errors)[int(0.95 * len(some))])


def _generations(job: Job, runs: list[Run], members: int, steps: int, runner: Runner) -> list[list[Batch]]:
    """One member from each chain. If more are wanted, the chains take more steps in between."""
    found: list[list[Batch]] = []
    missing = members
    while missing > 0 or not found:
        label = f"posterior: {members - missing} of {members} members"
        if found:
            runs = [leg["run"] for leg in runner.map(label, sampled, job, [(run, steps) for run in runs])]
        count = min(CHAINS, math.ceil(1.05 * missing / RUNS) + 2)
        found.append(runner.map(label, batch, job, [(run, count) for run in runs]))
        followed = sum(int((each["arrays"]["gap"] <= MOST_GAP).sum()) for each in found[-1])
        if followed < 0.95 * RUNS * count - 2:
            raise too_fast()
        missing -= followed
    return found


def _priors(job: Job) -> dict[str, Array]:
    shares = (np.arange(_PRIOR_DRAWS) + 0.5) / _PRIOR_DRAWS
    normal = np.array([NormalDist().inv_cdf(share) for share in shares])
    found = {name: prior.median * np.exp(prior.log_sd * normal) for name, prior in job.task.priors.items()}
    return found | {each.name: each.value(each.quantile(shares)) for each in job.density.unknowns}
