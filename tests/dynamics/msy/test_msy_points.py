"""MSY for a batch, beside closed forms and the search along the branches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from optfish.dynamics.msy.points import msy_points
from optfish.dynamics.steady.reference_points import msy
from optfish.models.catalogue import MODELS
from optfish.models.variants import open_loop


def drawn(model, members):
    """Over each parameter's typical range, in units of biomass from 1 to 100,000."""
    random = np.random.default_rng(0)
    unit, values = 10 ** random.uniform(0, 5, members), {}
    for name, entry in {**model.parameters, **model.controls}.items():
        if entry.typical or getattr(entry, "default", None) is None:
            logs = random.uniform(*np.log(entry.typical or (0.5, 2)), members)
            values[name] = np.exp(logs) * unit**entry.biomass_power
    values |= {start: unit * 10 ** random.uniform(0, 1.5, members) for start in model.starts}
    return {name: np.broadcast_to(value, members) for name, value in model.completed(values).items()}


def test_a_large_batch_meets_the_closed_form():
    values = drawn(MODELS["pella-tomlinson"], 500)
    r, capacity, q, m = (values[name] for name in ("r", "K", "q", "m"))
    found, biomass = (
        msy_points(MODELS["pella-tomlinson"], values, "E", rough=True),
        capacity * m ** (1 / (1 - m)),
    )
    assert_allclose([found.biomass, found.effort, found.yield_], [biomass, r / m / q, r / m * biomass], 1e-9)


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if not model.is_structured])
def test_each_member_has_the_msy_that_a_search_of_its_own_finds(name):
    model = open_loop(MODELS[name])
    values = drawn(model, 3)
    for control in model.controls:
        found = msy_points(model, values, control)
        for member in range(3):
            own = msy(model, {key: float(value[member]) for key, value in values.items()}, control)
            expected = [own.yield_, own.biomass, own.effort] if own and own.yield_ else [np.nan] * 3
            assert_allclose(
                [found.yield_[member], found.biomass[member], found.effort[member]], expected, 1e-5
            )
