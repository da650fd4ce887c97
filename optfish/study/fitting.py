"""From a scenario to its fit."""

from __future__ import annotations

from dataclasses import replace

from optfish.estimation.effort import in_recorded_units, rescaled
from optfish.estimation.fit import Fit, fit
from optfish.estimation.posterior import Posterior, posterior
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.solving import Estimate, replay
from optfish.estimation.settings import HistorySettings
from optfish.estimation.task import FitTask
from optfish.inputs.loading import Inputs
from optfish.inputs.scenario.model_setup import fitted_model, scaled_to_effort, set_by_catch
from optfish.parallel import Runner


def fit_task(inputs: Inputs) -> FitTask | None:
    """None where there are no data. In an index fit a catchability that is not given starts as 1."""
    scenario, data = inputs.scenario, inputs.data.observations
    if data is None:
        return None
    model = fitted_model(scenario, inputs.fishery.model)
    by_catch = set_by_catch(scenario, inputs.fishery.model)
    ranges = {name: to for name, to in scenario.ranges.items() if name not in by_catch}
    numbers = {name: value for name, value in model.defaults.items() if not isinstance(value, str)}
    numbers |= dict.fromkeys(by_catch, 1.0) | inputs.fixed
    fixed = {name: numbers[name] for name in model.symbols if name in numbers and name not in ranges}
    fixed = {
        name: value for name, value in fixed.items() if not (name in by_catch and name in model.controls)
    }
    diet, share = scenario.diet, None
    if diet and model.diet and diet.rule == "other-food" and diet.share < 1:
        share = diet.share
        del fixed[model.diet.other_food]
    # A prior on what is fixed could only add a constant.
    priors = {
        name: prior
        for name, prior in scenario.priors.items()
        if scenario.fit.use_priors and name not in fixed
    }
    fishery = replace(inputs.fishery, model=model)
    task = FitTask(
        fishery, data, fixed, ranges, priors, scenario.fit, share, None, scenario.seed, scenario.solver
    )
    efforts = {name: inputs.data.efforts[name] for name in scaled_to_effort(scenario, inputs.fishery)}
    return replace(task, efforts=efforts)


def fitted(task: FitTask) -> Fit:
    return _in_effort_units(fit(task))


def sampled(task: FitTask, history: HistorySettings, members: int, runner: Runner) -> Posterior:
    found = posterior(task, history, members, runner)
    if not task.efforts:
        return found
    values, rates = rescaled(task.fishery, found.members.values, found.members.rates, task.efforts)
    return replace(
        found,
        fit=_in_effort_units(found.fit),
        history=in_recorded_units(found.history, task.efforts),
        members=replace(found.members, values=values, rates=rates),
    )


def _in_effort_units(found: Fit) -> Fit:
    """The same fit, with the catchabilities that put its rates into the units of any recorded effort."""
    task = found.task
    if not task.efforts:
        return found

    def in_units(estimate: Estimate) -> Estimate:
        point = estimate.point
        values, rates = rescaled(task.fishery, point.values, point.rates, task.efforts)
        again = replay(task, Guess(values, rates, point.deviations), estimate.parts)
        return replace(again, gap=estimate.gap, score=estimate.score)

    best, *rivals = map(in_units, (found.best, *found.rivals))
    fixed = {name: best.point.values[name] for name in task.fixed}
    return replace(found, task=replace(task, fixed=fixed), best=best, rivals=tuple(rivals))
