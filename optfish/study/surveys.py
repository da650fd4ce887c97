"""How a scenario's indices go on in a closed loop, were a study's fit the truth."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.members import Members
from optfish.dynamics.simulator import simulate
from optfish.estimation.likelihood import index_cuts, tallies
from optfish.estimation.observations import Index, indexed_biomass
from optfish.estimation.posterior.updating.updater import recent_error
from optfish.inputs.loop_checks import counterpart
from optfish.inputs.scenario.schema import Scenario
from optfish.policy.yearly.monitoring import Survey
from optfish.study.fit_stages import FitStages


def surveys_in(truth: FitStages, base: Scenario) -> list[Survey]:
    """One for each index of the `base`, if its closed loop draws surveys, by member of the truth."""
    loop = base.closed_loop
    if loop is None or not loop.draws_surveys:
        return []
    assert truth.fit is not None
    own = {index.name: index for index in truth.fit.task.recorded.indices}
    given_sd = loop.survey.sd if loop.survey else None
    surveys = []
    for stock, names in base.index_names.items():
        for name in names:
            index = own[str(counterpart(name, truth.scenario.index_names[stock], names))]
            catchability, fitted_sd = _as_fitted(truth, index)
            sd = np.hypot(fitted_sd, recent_error(index)) if given_sd is None else given_sd
            surveys.append(Survey(name, stock, index.timing, index.of, catchability, sd + 0 * catchability))
    return surveys


def _as_fitted(truth: FitStages, index: Index) -> tuple[Array, Array]:
    """By member: the catchability, and the error beyond any that is stated. A bootstrap's members share the
    best fit's error."""
    if truth.posterior:
        members = truth.posterior.members
        return members.catchability[index.name], members.observation_sd[index.name]
    assert truth.fit is not None and truth.history is not None
    names = [each.name for each in truth.fit.task.recorded.indices]
    sd = np.sqrt(truth.fit.best.score.indices[names.index(index.name)].variance)
    histories = truth.histories or truth.history.as_members
    if index.catchability:
        return np.full(len(histories), index.catchability), sd
    return _mean_ratio(truth, histories, index), sd


def _mean_ratio(truth: FitStages, histories: Members, index: Index) -> Array:
    """The geometric mean of the index over each member's biomass."""
    assert truth.fit is not None
    task, years = truth.fit.task, len(histories.rates)
    grid = Grid.seasonal(histories.fishery, years, index_cuts(task))
    path = simulate(
        histories.fishery,
        histories.values,
        grid,
        histories.rates,
        process=histories.process,
        tallies=tallies(task),
    )
    seen = index.seen[index.seen < years]
    return np.asarray(
        np.exp(np.log(index.values[seen, None] / indexed_biomass(index, path)[seen]).mean(axis=0))
    )
