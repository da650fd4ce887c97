"""From a scenario to its fit."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from optfish.estimation.effort import in_recorded_units, rescaled
from optfish.estimation.fit import Fit, fit
from optfish.estimation.posterior import Posterior, posterior
from optfish.estimation.search.solving import Estimate, replay
from optfish.estimation.settings import HistorySettings
from optfish.estimation.task import FitTask
from optfish.inputs.loading import Inputs
from optfish.inputs.scenario.model_setup import fitted_model, scaled_to_effort, set_by_catch
from optfish.models.declaration import Model
from optfish.parallel import Runner


def fit_task(inputs: Inputs) -> FitTask | None:
    """What the scenario asks to have fitted, or None where there are no data."""
    scenario = inputs.scenario
    data = inputs.data.observations
    if data is None:
        return None
    model = fitted_model(scenario, inputs.fishery.model)
    by_catch = set_by_catch(scenario, inputs.fishery.model)
    ranges = {name: bounds for name, bounds in scenario.ranges.items() if name not in by_catch}
    fixed = _fixed_values(inputs, model, by_catch, estimated=ranges)

    diet = scenario.diet
    diet_share = None
    if diet and model.diet and diet.rule == "other-food" and diet.share < 1:
        diet_share = diet.share
        del fixed[model.diet.other_food]
    # A prior on what is fixed could only add a constant.
    priors = {
        name: prior
        for name, prior in scenario.priors.items()
        if scenario.fit.use_priors and name not in fixed
    }
    fishery = replace(inputs.fishery, model=model)
    task = FitTask(
        fishery, data, fixed, ranges, priors, scenario.fit, diet_share, None, scenario.seed, scenario.solver
    )
    efforts = {name: inputs.data.efforts[name] for name in scaled_to_effort(scenario, inputs.fishery)}
    return replace(task, efforts=efforts, varying=inputs.varying)


def _fixed_values(
    inputs: Inputs, model: Model, by_catch: Collection[str], estimated: Collection[str]
) -> dict[str, float]:
    """The values that the fit holds: those that are given, or else the model's defaults.

    An index fit sets some symbols `by_catch`. A control among them has no fixed value, and a catchability
    that is not given starts as 1.
    """
    values = {name: value for name, value in model.defaults.items() if not isinstance(value, str)}
    values |= dict.fromkeys(by_catch, 1.0) | inputs.fixed
    free = {*estimated, *(name for name in by_catch if name in model.controls)}
    return {name: values[name] for name in model.symbols if name in values and name not in free}


def fitted(task: FitTask) -> Fit:
    """The best fit, with its rates in the units of any recorded effort."""
    return _in_effort_units(fit(task))


def sampled(task: FitTask, history: HistorySettings, members: int, runner: Runner) -> Posterior:
    """The posterior, with its rates in the units of any recorded effort."""
    sample = posterior(task, history, members, runner)
    if not task.efforts:
        return sample
    values, rates = rescaled(task.fishery, sample.members.values, sample.members.rates, task.efforts)
    return replace(
        sample,
        fit=_in_effort_units(sample.fit),
        history=in_recorded_units(sample.history, task.efforts),
        members=replace(sample.members, values=values, rates=rates),
    )


def _in_effort_units(original: Fit) -> Fit:
    """The same fit, with the catchabilities that put its rates into the units of any recorded effort."""
    task = original.task
    if not task.efforts:
        return original

    def in_units(estimate: Estimate) -> Estimate:
        point = estimate.point
        values, rates = rescaled(task.fishery, point.values, point.rates, task.efforts)
        replayed = replay(task, replace(point, values=values, rates=rates), estimate.parts)
        return replace(replayed, gap=estimate.gap, score=estimate.score)

    best, *rivals = map(in_units, (original.best, *original.rivals))
    fixed = {name: best.point.values[name] for name in task.fixed}
    return replace(original, task=replace(task, fixed=fixed), best=best, rivals=tuple(rivals))
