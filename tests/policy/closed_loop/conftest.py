"""Small horizons with known answers, and a short way to try one rule on them."""

import numpy as np
import pytest

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import Season
from optfish.models.catalogue import MODELS
from optfish.parallel.runner import Runner
from optfish.policy.closed_loop.operating_models import OperatingModel
from optfish.policy.closed_loop.settings import ClosedLoopSettings
from optfish.policy.closed_loop.trials import Knowledge, closed_loop
from optfish.policy.conditions.economics import Economics
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.period import Period
from optfish.policy.conditions.present import Present, RecordedRates


def _horizon(fishery, values, years, reported, money, limits, advice=False):
    fished = len(fishery.fished)
    last = np.array([[1.2 * values[control]] for control in fishery.controls])
    return Horizon(
        fishery,
        {name: np.array([float(value)]) for name, value in values.items()},
        Period(2000, years, reported, advice),
        np.array(limits, dtype=float)[:, None],
        np.ones((fished, 1)),
        money,
        Present(RecordedRates(fishery, last[None], last) if advice else None),
    )


@pytest.fixture
def two_stocks():
    def build(advice=False, bonito="Sep-Nov", stepping="continuous", years=4):
        seasons = {"fishing A": "Nov-Jan", "fishing B": bonito, "predation": "Oct-Dec"}
        fishery = Fishery(
            MODELS["predator-prey"],
            {"A": "anchovy", "B": "bonito"},
            {name: Season.parse(text) for name, text in seasons.items()},
            stepping=stepping,
        )
        values = {"r": 0.8, "K": 2e6, "a": 2e-6, "b": 4e-7, "M": 0, "g": 0, "h1": 0.35, "h2": 0.26}
        values |= {"A_0": 8e5, "B_0": 6e4}
        prices = np.array([[1400.0, 2700], [1500, 2600], [1600, 2500]])
        money = Economics(prices, np.array([[4e8], [6e7]]), np.array([[6e8], [1e8]]), 0.03)
        return _horizon(fishery, values, years + 3 * advice, years, money, [4e5, 2e4], advice)

    return build


@pytest.fixture
def one_stock():
    """A Schaefer stock whose rate is its fishing mortality. It is at rest at 600 under the fitted rate."""

    def build(years=5, stepping="continuous", priced=True, limit=200, **changes):
        fishery = Fishery(MODELS["schaefer"], {"x": "cod"}, stepping=stepping)
        values = {"r": 0.5, "K": 1000, "q": 1, "E": 0.2, "x_0": 600} | changes
        money = Economics(np.array([[2.0]]), np.array([[100.0]]), np.array([[500.0]]), 0.05)
        return _horizon(fishery, values, years, years, money if priced else None, [limit])

    return build


@pytest.fixture
def feedback():
    fishery = Fishery(MODELS["prey-feedback"], {"X1": "sprat", "X2": "seal"})
    values = {"r1": 1, "r2": 0.3, "K1": 100, "K2": 5, "b": 0.02, "h": 0.5, "m": 0.1, "q": 0.1, "mu0": 0.2}
    values |= {"s1": 5, "X1_0": 60, "X2_0": 4, "E_0": 2}
    money = Economics(np.array([[2.0]]), np.array([[1.0]]), np.array([[1.0]]), 0.05)
    return _horizon(fishery, values, 3, 3, money, [10, 1])


@pytest.fixture
def tried():
    """One rule's outcome: in one run without noise, unless the settings say otherwise."""

    def run(best, rule, *, ensemble=None, plan=None, function=None, workers=1, **settings):
        quiet = {"runs": 1, "tuning_runs": 1, "observation_sd": 0, "implementation_sd": 0}
        knowledge = Knowledge(best, None, {"p": plan} if plan else {}, {"f": function}, assessor=None)
        truths = [OperatingModel("", 0, 1.0, ensemble or best, process_sd=0.0)]
        loop = ClosedLoopSettings(**quiet | settings, rules={"rule": rule})
        with Runner(workers) as runner:
            return closed_loop(knowledge, truths, loop, runner)["rule"]

    return run
