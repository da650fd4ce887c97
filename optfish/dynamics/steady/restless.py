"""States that never come to rest, such as a clock. A model that has one has no steady state."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.steady.linearised import Lineariser
from optfish.dynamics.steady.roots import steady_states
from optfish.errors import listed
from optfish.models.declaration import Model
from optfish.models.outline import outline

_SIZES = np.logspace(-6, 12, 37)


def restless_states(model: Model, values: Mapping[str, float]) -> tuple[str, ...]:
    """Those, other than stocks and efforts, that rise whatever their size and rest at no positive one."""
    efforts = outline(model).effort_states.values()
    others = [name for name in model.states if name not in model.stock_of and name not in efforts]
    if not others or model.is_structured:
        return ()
    linearise, steady = Lineariser(model, values), steady_states(model, values)
    start = np.array([values.get(name, 1.0) for name in model.starts], float)
    restless = []
    for name in others:
        row = list(model.states).index(name)
        points = np.tile(start, (len(_SIZES), 1))
        points[:, row] = _SIZES
        always_rises = all(linearise(point).change[row] > 0 for point in points)
        if always_rises and not any(state[row] > 0 for state in steady):
            restless.append(name)
    return tuple(restless)


def no_steady_state(model: Model, restless: tuple[str, ...]) -> str:
    """The sentence that stands in the place of equilibria."""
    states = listed(f"{name} ({model.states[name].meaning})" for name in restless)
    return f"The model has no steady state, and so no equilibrium analysis, since it keeps raising {states}."
