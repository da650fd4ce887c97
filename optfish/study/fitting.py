"""From a scenario to its fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.estimation.fit import Fit, fit
from optfish.estimation.landscape import Guess
from optfish.estimation.problem import solve
from optfish.estimation.task import FitTask
from optfish.inputs.checks import fitted_model, set_by_catch
from optfish.inputs.loading import Inputs


def fit_task(inputs: Inputs) -> FitTask | None:
    """None where there are no data. In an index fit a catchability that is not given starts as 1."""
    scenario, data = inputs.scenario, inputs.data.observations
    if data is None:
        return None
    model = fitted_model(scenario, inputs.fishery.model)
    by_catch = set_by_catch(scenario, inputs.fishery.model)
    ranges = {name: to for name, to in scenario.ranges.items() if name not in by_catch}
    numbers = {name: value for name, value in model.defaults.items() if not isinstance(value, str)}
    numbers |= dict.fromkeys(by_catch, 1.0) | scenario.fixed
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
    return FitTask(
        fishery, data, fixed, ranges, priors, scenario.fit, share, None, scenario.seed, scenario.solver
    )


def fitted(task: FitTask, given: frozenset[str]) -> Fit:
    """The fit. Where effort is recorded, a catchability that is not `given` puts the rates in its units."""
    found = fit(task)
    values, factors, changed = found.values, np.ones(len(task.fishery.fished)), {}
    for index, score in zip(task.observations.indices, found.best.score.indices, strict=True):
        if index.from_effort:
            place = task.fishery.fished_names.index(index.stock)
            name = task.fishery.model.controls[task.fishery.controls[place]].catchability
            if name and name not in given:
                changed[name] = float(score.catchability[0])
                factors[place] = values[name] / changed[name]
    if not changed:
        return found
    task = replace(task, fixed={**task.fixed, **changed})

    def rescaled(point: Guess) -> Guess:
        return Guess(point.values | changed, point.rates * factors, point.deviations)

    best, *rivals = (solve(task, rescaled(each.point), each.parts) for each in (found.best, *found.rivals))
    return Fit(task, best, tuple(rivals), found.agreed)
