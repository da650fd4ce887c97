"""From a scenario to its fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.fit import Fit, fit
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.solving import solve
from optfish.estimation.task import FitTask
from optfish.inputs.checks import fitted_model, set_by_catch
from optfish.inputs.loading import Inputs
from optfish.study.recorded_effort import ratio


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


def fitted(task: FitTask, efforts: Mapping[str, Array]) -> Fit:
    """The fit, with the catchabilities that put the fleets in `efforts` into that effort's units."""
    found, fishery = fit(task), task.fishery
    catchabilities = [fishery.model.controls[control].catchability for control in fishery.controls]
    rates, ratios = found.best.point.rates, {}
    for place, (stock, name) in enumerate(zip(fishery.fished_names, catchabilities, strict=True)):
        if name and stock in efforts and (size := ratio(efforts[stock], rates[:, place])):
            ratios[name] = size
    if not ratios:
        return found
    changed = {name: found.values[name] / size for name, size in ratios.items()}
    factors = np.array([ratios.get(name or "", 1.0) for name in catchabilities])
    task = replace(task, fixed={**task.fixed, **changed})

    def rescaled(point: Guess) -> Guess:
        return Guess(point.values | changed, point.rates * factors, point.deviations)

    best, *rivals = (solve(task, rescaled(each.point), each.parts) for each in (found.best, *found.rivals))
    return Fit(task, best, tuple(rivals), found.agreed)
