"""The example values of each family's source, shared by the tests of the analysis."""

import numpy as np
import pytest

from optfish.analysis.analyse import analyse
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Grid
from optfish.dynamics.simulator import simulate
from optfish.models.catalogue import MODELS

LOGISTIC = {"alpha": 0.2, "K": 5}
SCHAEFER = {"r": 0.8, "K": 10_000, "q": 0.0004, "E": 1000}
FOOD_CHAIN = {
    **{"r1": 0.4, "r2": 0.3, "r3": 0.5, "K1": 1e5, "K2": 2e3, "K3": 1e7, "h1": 0.4, "h2": 0.4},
    **{"m0": 3e-7, "m1": 5e-5, "m2": 8e-6, "m3": 4e-7, "m4": 5e-5, "m5": 4e-5},
}
BLACK_SEA = {"r": 0.731936, "K": 1.87001e6, "a": 2.26653e-6, "b": 5.4179e-7, "h1": 0.411279, "h2": 0.250177}


def generalist(*values):
    return dict(zip(("b", "r1", "r2", "h", "K1", "K2", "m", "q"), values, strict=True))


SET_A = generalist(1, 10.6, 3.27, 0.3, 75, 40, 0.25, 1)
SET_B = generalist(0.3, 19.236, 0.2139, 0.23, 50, 20, 0.5, 0.1)
SET_C = generalist(2, 10, 0.25, 0.75, 500, 200, 0.8, 5)
SET_D = generalist(0.3, 19.2294, 0.2139, 0.1, 50, 20, 0.5, 0.19)
SET_E = generalist(0.3, 19.23, 0.2139, 0.23, 50, 20, 0.5, 0.1)
SET_F = generalist(0.3, 19.23, 0.2139, 0.23, 100, 26, 0.5, 0.1)


def declared(name, values, **changes):
    """A shipped model and its values, with the defaults filled in."""
    return MODELS[name], MODELS[name].completed(values | changes)


def analysed(name, values, **options):
    return analyse(Fishery(MODELS[name]), values, **options)


def yearly_states(name, values, years):
    """[year, state], from the simulator."""
    model, values = declared(name, values)
    return simulate(Fishery(model), values, Grid(years, (0.0,))).states[:, :, 0]


def close(expected, rel, abs=0.0):
    return pytest.approx(expected, rel=rel, abs=abs)


def assert_equilibrium(found, state, eigenvalues, stable, rel=1e-6):
    """Eigenvalues are sorted [real, imaginary] pairs."""
    np.testing.assert_allclose(list(found.state.values()), state, rtol=rel, atol=1e-9)
    np.testing.assert_allclose(
        [[v.real, v.imag] for v in found.eigenvalues], eigenvalues, rtol=rel, atol=1e-9
    )
    assert found.stability == ("stable" if stable else "unstable")


def kinds_and_values(fishery):
    return [t.kind for t in fishery.thresholds], [t.value for t in fishery.thresholds]
