"""The central case: the parameters' medians, and the most probable history given those.

It stands in for a best fit wherever a study needs one set of values, as a plan does.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.fit import Fit
from optfish.estimation.history import History
from optfish.estimation.likelihood import IndexScore
from optfish.estimation.observations import index_loss, indexed_biomass
from optfish.estimation.posterior.estimates.replay import MOST_GAP, simulate_histories, too_fast
from optfish.estimation.posterior.histories.batch import ParameterBatch
from optfish.estimation.posterior.histories.draws import WeightedHistories
from optfish.estimation.posterior.quantities import catchabilities
from optfish.estimation.posterior.sampler.mixing import present_histories
from optfish.estimation.posterior.sampler.state import RunState, SamplerTask
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.solving import Estimate, replay
from optfish.kernels.hot import hot

_SHARES_OF_THE_WAY = np.linspace(0, 1, 11)  # from the medians to the nearest chain
_PASSES = 12  # of the smoother, which are enough to reach the most probable history
_LEAST_RANK = 0.02  # among the draws, of how well the central case follows the data


@dataclass(frozen=True)
class CentralCase:
    """One fit and its history. `at_medians` is False where the values had to be moved from the medians."""

    fit: Fit
    history: History
    at_medians: bool


@hot()
def central_case(task: SamplerTask, run: RunState, draws: Mapping[str, Array]) -> CentralCase:
    """From the posterior's `draws` of each quantity, and a run whose chains are at the posterior."""
    fit, observations = task.fit, task.fit.observations
    batch, drawn, at_medians = _choose_values(task, run, draws)
    values = batch.model_values(drawn.totals)
    simulated = simulate_histories(task, values, drawn.trajectory, observations.span)
    gap = float(simulated.gap[0])
    if gap > MOST_GAP:
        raise too_fast()

    rates, deviations = simulated.rates[..., 0], simulated.shocks[..., 0]
    smoother = task.density.smoother
    drift = smoother.shocks.drift(drawn.trajectory.states[..., 0], observations.years)
    guess = Guess({name: float(value[0]) for name, value in values.items()}, rates, deviations, drift)
    estimate = replace(_score_against_data(task, guess, batch, drawn), gap=gap)
    years = observations.years
    stocks = fit.fishery.stock_names
    history = History(
        fit.fishery,
        fit.recorded,
        guess.values,
        rates[:years],
        deviations[:years],
        at_year_end=True,
        factors=smoother.factors(values, drawn.trajectory, years),
        memory=fit.memory(batch.correlation(stocks), batch.process_sd(stocks)),
    )
    return CentralCase(Fit(fit, estimate), history, at_medians)


def _choose_values(
    task: SamplerTask, run: RunState, draws: Mapping[str, Array]
) -> tuple[ParameterBatch, WeightedHistories, bool]:
    """One member, its history, and whether it is at the medians.

    Medians taken one by one may break the stability condition together, or lie off a curved ridge of values
    that follow the data. They are then moved towards the nearest chain, as little as will do.
    """
    density = task.density
    chains = density.batch_at(run["coordinates"])
    chain_histories = present_histories(task, run)
    medians = {name: float(np.median(draws[name])) for name in chains.unknowns}
    nearest = _nearest_chain(chains, medians)

    on_the_way = {
        name: median + _SHARES_OF_THE_WAY * (chains.unknowns[name][nearest] - median)
        for name, median in medians.items()
    }
    count = len(_SHARES_OF_THE_WAY)
    no_noise = np.zeros((density.noise_size, count))
    candidates = density.draw(ParameterBatch(task.fit, on_the_way, count), no_noise, run["guide"], _PASSES)
    least_log_weight = np.sort(chain_histories.log_weight)[int(_LEAST_RANK * len(chain_histories))]
    serving = np.flatnonzero((candidates.breach == 0) & (candidates.log_weight >= least_log_weight))
    if len(serving):
        place = int(serving[0])
        history = candidates.select(np.array([place]))
    else:
        # The last resort is the nearest chain, with its own history.
        place = count - 1
        history = chain_histories.select(np.array([nearest]))
    chosen = {name: values[[place]] for name, values in on_the_way.items()}
    return ParameterBatch(task.fit, chosen, 1), history, place == 0


def _nearest_chain(chains: ParameterBatch, medians: Mapping[str, float]) -> int:
    """With each unknown measured in its own interquartile range."""
    distances = np.zeros(chains.members)
    for name, values in chains.unknowns.items():
        upper, lower = np.percentile(values, [75, 25])
        distances += ((values - medians[name]) / ((upper - lower) or 1.0)) ** 2
    return int(distances.argmin())


def _score_against_data(
    task: SamplerTask, guess: Guess, batch: ParameterBatch, drawn: WeightedHistories
) -> Estimate:
    """The guess replayed, and scored on the data alone: a best fit's priors and spreads do not apply."""
    settings = task.fit.settings.model_copy(update={"process_sd": np.inf})
    estimate = replay(replace(task.fit, priors={}, settings=settings), guess)
    catchability = catchabilities(task.density, drawn.trajectory)
    scores = []
    nll = np.zeros(1)
    for index, sd in zip(task.fit.observations.indices, batch.observation_sd(), strict=True):
        expected = catchability[index.name] * indexed_biomass(index, estimate.path)
        stated_variances = 0.0 if index.errors is None else index.errors[index.seen] ** 2
        errors = np.log(index.values[index.seen] / expected[index.seen, 0])
        nll += index_loss(errors, sd**2 + stated_variances).sum()
        scores.append(IndexScore(catchability[index.name], sd**2, expected))
    score = replace(
        estimate.score, objective=-drawn.log_weight, indices=tuple(scores), nll=nll if scores else None
    )
    return replace(estimate, score=score)
