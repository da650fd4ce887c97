"""How far each member is from meeting `fit.stability`, the condition that its stocks can coexist."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.draws import Trajectory
from optfish.estimation.posterior.histories.smoother import Smoother
from optfish.estimation.search import coexistence
from optfish.estimation.task import CONDITION_LIMIT
from optfish.models.declaration import Symbols

_AT_REST = 1e-4  # growth per head, at what counts as an equilibrium
_WORST_BREACH = 1e3  # where the condition cannot be worked out


def stability_breach(smoother: Smoother, values: Mapping[str, Array], trajectory: Trajectory) -> Array:
    """By member: 0 where the condition holds, and more the worse it fails.

    It is graded so that the warm-up can lead chains towards values that meet the condition.
    """
    task = smoother.task
    model = task.fishery.model
    breach = np.zeros(trajectory.states.shape[-1])
    if not task.ranges:
        return breach
    if task.stability in model.conditions:
        for test in model.conditions[task.stability].tests(Symbols(values)):
            breach += np.log(np.maximum(test / CONDITION_LIMIT, 1))
    elif task.stability == "exact":
        mean_states = smoother.model_states(trajectory).mean(axis=0)
        typical_states = np.nan_to_num(mean_states, nan=1.0, posinf=1.0)
        distance = coexistence.nearest(model, values, typical_states)[1]
        breach += np.log1p(np.where(distance > _AT_REST, distance, 0.0))
    return np.nan_to_num(breach, nan=_WORST_BREACH, posinf=_WORST_BREACH)
