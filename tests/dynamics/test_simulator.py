"""The simulator and the yearly cycle, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Grid
from optfish.dynamics.seasons import Season
from optfish.dynamics.simulator import simulate
from optfish.dynamics.steady.yearly_cycle import yearly_cycle
from optfish.models.catalogue import MODELS
from tests.analysis.examples import BLACK_SEA, LOGISTIC, SCHAEFER, close, declared

SEASONS = {
    "fishing A": Season((11, 12, 1)),
    "fishing B": Season((9, 10, 11)),
    "predation": Season((10, 11, 12)),
}
SEASONAL = Fishery(MODELS["predator-prey"], seasons=SEASONS)
VALUES = SEASONAL.model.completed(BLACK_SEA | {"A_0": 691_054, "B_0": 34_953.5})


def by_scipy(p, start, years=1, first_month=1, rates=None):
    """A, B, and the totals of both landings, anchovy eaten and discounted anchovy landings."""
    y = np.array([*start, 0, 0, 0, 0.0])
    for month in range(12 * years):
        calendar = (first_month - 1 + month) % 12 + 1
        opened = [4 * (calendar in months) for months in ((11, 12, 1), (9, 10, 11), (10, 11, 12))]
        h1, h2 = (p["h1"], p["h2"]) if rates is None else rates[month // 12]

        def change(t, y, f1=opened[0] * h1, f2=opened[1] * h2, meals=opened[2]):
            a, b = y[:2]
            eaten, gain = meals * p["a"] * a * b, meals * p["b"] * a
            growth = p["r"] * a * (1 - a / p["K"])
            return [
                growth - eaten - f1 * a,
                (gain - f2) * b,
                f1 * a,
                f2 * b,
                eaten,
                np.exp(-0.05 * t) * f1 * a,
            ]

        y = solve_ivp(change, (month / 12, (month + 1) / 12), y, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return y


@pytest.mark.parametrize("first_month", [1, 7, 12])
def test_a_seasonal_run_with_yearly_rates_matches_scipy(first_month):
    fishery = Fishery(SEASONAL.model, seasons=SEASONS, start_month=first_month)
    rates = np.array([[0.4, 0.25], [0.0, 0.6], [0.9, 0.1]])
    path = simulate(fishery, VALUES, Grid.seasonal(fishery, 3), rates, discount_rate=0.05)
    total = {name: tally.sum(axis=0)[:, 0] for name, tally in path.tallies.items()}
    found = [*path.states[-1, :, 0], *total["landings"], total["eaten"][0], total["discounted_landings"][0]]
    assert found == close(by_scipy(VALUES, (691_054, 34_953.5), 3, first_month, rates), 1e-8)
    assert total["effort"] == close(rates.sum(axis=0), 1e-10)


@pytest.mark.parametrize("members", [3, 200])
def test_each_member_of_a_batch_follows_the_logistic_curve(members):
    effort = np.linspace(0, 3001, members)
    model, values = declared("schaefer", SCHAEFER, E=effort, x_0=6000)
    net, crowding = 0.8 - 0.0004 * effort, 0.8 / 10_000
    expected = net * 6000 / (crowding * 6000 + (net - crowding * 6000) * np.exp(-net * 10))
    assert simulate(Fishery(model), values, Grid(10)).states[-1, 0] == close(expected, 1e-8)


@given(st.floats(0.05, 3), st.floats(-3, 9), st.floats(0.01, 2), st.floats(0, 2))
def test_a_fox_stock_follows_the_gompertz_curve_in_any_unit(r, log_k, share, mortality):
    capacity = 10**log_k
    model, values = declared("fox", {"r": r, "K": capacity, "q": 1, "E": mortality, "x_0": share * capacity})
    expected = np.exp(-mortality / r + (np.log(share) + mortality / r) * np.exp(-r * 5))
    assert simulate(Fishery(model), values, Grid(5, (0.0,))).states[-1, 0, 0] / capacity == close(
        expected, 1e-7
    )


def test_a_constant_catch_stops_when_the_stock_runs_out():
    model, values = declared("constant-harvest", LOGISTIC, h=1.4)
    path = simulate(Fishery(model), values, Grid(20))
    assert path.yearly("landings").sum() == close(1.4 * 14.287377127, 1e-6)
    assert not path.yearly_biomass[15:].any()


def test_annual_stepping_is_the_yearly_recursion():
    model, values = declared("schaefer", SCHAEFER, E=700, x_0=9000)
    expected = [9000.0]
    for _ in range(5):
        expected.append(expected[-1] * (1 + 0.8 * (1 - expected[-1] / 10_000) - 0.28))
    path = simulate(Fishery(model, stepping="annual"), values, Grid(5))
    assert path.yearly_biomass[:, 0, 0] == close(expected, 1e-12)


def test_an_absent_stock_stays_absent():
    path = simulate(SEASONAL, VALUES | {"B_0": 0}, Grid.seasonal(SEASONAL, 3))
    assert not path.biomass[:, 1].any()
    assert not path.tallies["landings"][:, 1].any()


def test_the_yearly_cycle_repeats_and_has_the_multipliers_of_its_map():
    cycle = yearly_cycle(SEASONAL, VALUES)
    state = np.array(list(cycle.state.values()))
    assert by_scipy(VALUES, state)[:2] == close(state, 1e-8)
    nudges = np.diag(1e-5 * state)
    slopes = [(by_scipy(VALUES, state + n) - by_scipy(VALUES, state - n))[:2] / (2 * n.sum()) for n in nudges]
    assert cycle.multipliers == close(np.sort_complex(np.linalg.eigvals(slopes)), 1e-6)


@pytest.mark.parametrize("predation", [Season((10, 11, 12)), Season((2, 3, 4))])
@pytest.mark.parametrize("side", [0.98, 1.02])
def test_the_predator_persists_if_it_can_invade_the_preys_own_cycle(predation, side):
    fishery = Fishery(SEASONAL.model, seasons=SEASONS | {"predation": predation})
    path = simulate(fishery, VALUES | {"B_0": 0}, Grid(80), tallies=("biomass",))
    gain = VALUES["b"] * path.tallies["biomass"][-12:, 0, 0] @ fishery.profile("predation")
    cycle = yearly_cycle(fishery, VALUES | {"h2": side * gain})
    assert cycle.invasion == close({"A": VALUES["r"] - VALUES["h1"], "B": (1 - side) * gain}, 1e-6)
    assert (cycle.persists, cycle.state is not None) == (side < 1, side < 1)


def test_with_annual_steps_fast_growth_overshoots():
    model, values = declared("schaefer", SCHAEFER, r=2.6)
    cycle = yearly_cycle(Fishery(model, stepping="annual"), values)
    assert cycle.multipliers == close([1 - 2.2], 1e-6)
    assert cycle.invasion == close({"x": np.log(3.2)}, 1e-9)
