"""Fits to indices of abundance, and the inputs that trouble users of other tools."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import optfish
from optfish.estimation import fit
from optfish.estimation.search import optima, solving
from tests.estimation.made_up import (
    CATCH,
    FIRST,
    PAIR,
    STOCK,
    around,
    between,
    index_nll,
    index_study,
    integrate,
    noisy,
    schaefer,
    table,
)

BIOMASS = schaefer()
EXACT = 0.01 * BIOMASS[:-1]
INDEX = noisy(EXACT)


def estimates(study, names=("r", "K")):
    return [study.fit.values[name] for name in names]


def least(objective, start):
    options = {"xatol": 1e-8, "fatol": 1e-12, "maxiter": 5000}
    with np.errstate(invalid="ignore"):
        found = minimize(
            lambda x: objective(*np.exp(x)), np.log(start), method="Nelder-Mead", options=options
        )
    return np.exp(found.x), found.fun


def assert_fits_as_scipy_does(study, index, catch=CATCH):
    best, nll = least(lambda r, K: index_nll(schaefer(catch, r, K), index), [0.4, 1000])
    assert estimates(study) == pytest.approx(best, rel=1e-5)
    assert study.fit.nll == pytest.approx(nll, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_unit_of_the_catch_scales_the_capacity_and_nothing_else(unit):
    study = index_study({"parameters.K": between(300 * unit, 8000 * unit)}, catch=CATCH * unit, index=INDEX)
    r, capacity = estimates(index_study(index=INDEX))
    assert estimates(study) == pytest.approx([r, capacity * unit], rel=1e-8)
    assert study.fit.nll == pytest.approx(index_nll(schaefer(CATCH, r, capacity), INDEX), abs=1e-6)


@pytest.mark.parametrize(
    "missing", [slice(0), slice(10), slice(1, None, 2)], ids=["whole", "late", "every other year"]
)
def test_every_catch_counts_whichever_years_the_index_covers(missing):
    index = INDEX.copy()
    index[missing] = np.nan
    assert_fits_as_scipy_does(index_study(index=index), index)


def test_an_index_one_year_longer_is_used_and_advice_starts_in_that_year():
    index = np.append(INDEX, 0.013 * BIOMASS[-1])
    study = index_study({"advice.years": 2, "policies.same": {"kind": "carry-on"}}, index=index)
    assert_fits_as_scipy_does(study, index)
    first = study.annual.iloc[0]
    assert first.year == FIRST + len(CATCH)
    assert first.biomass == pytest.approx(schaefer(CATCH, *estimates(study))[-1], rel=1e-6)


def test_zero_catches_are_closed_years():
    catch = CATCH.copy()
    catch[[0, 9, 10, 19]] = 0
    index = noisy(0.01 * schaefer(catch)[:-1])
    study = index_study(catch=catch, index=index)
    assert_fits_as_scipy_does(study, index, catch)
    assert np.flatnonzero(study.history.rates[:, 0] == 0).tolist() == [0, 9, 10, 19]


def test_the_stock_may_start_above_its_capacity():
    study = index_study({"parameters.x_0": between(300, 8000)}, index=schaefer(x_0=1400)[:-1])
    assert estimates(study, ("r", "K", "x_0")) == pytest.approx([0.4, 1000, 1400], rel=1e-5)


def test_a_stock_too_small_for_its_catch_fails_with_the_reason():
    study = index_study({"parameters.K": between(100, 300)}, index=INDEX)
    with pytest.raises(optfish.NoSolutionError, match="large enough to supply the catch"):
        _ = study.fit


def test_a_far_worse_optimum_is_not_passed_off_as_the_fit_when_the_best_start_fails(monkeypatch):
    task = index_study(index=INDEX).fit.task
    best = fit.screen(task)[0]
    poor = replace(best, guess=replace(best.guess, values=best.guess.values | {"r": 1.4}))

    def solve(task, guess, parts):
        if guess is best.guess:
            raise optfish.NoSolutionError("fit", "made to fail")
        return solving.replay(task, guess)

    monkeypatch.setattr(fit, "screen", lambda task: [best, poor])
    monkeypatch.setattr(optima, "solve", solve)
    with pytest.raises(optfish.NoSolutionError, match="made to fail"):
        fit.fit(task)


def test_each_index_has_its_own_catchability_and_errors():
    errors = np.linspace(0.02, 0.15, len(CATCH))
    other = noisy(5 * BIOMASS[:-1], 0.2, seed=2)
    indices = [{"column": "index"}, {"column": "other", "se": "errors"}]
    study = index_study({"stocks.cod.index": indices}, index=INDEX, other=other, errors=errors)

    def nll(r, K, q, extra):
        biomass, variance = schaefer(CATCH, r, K)[:-1], errors**2 + extra**2
        own = np.log(2 * np.pi * variance) + np.log(other / (q * biomass)) ** 2 / variance
        return index_nll(biomass, INDEX) + own.sum() / 2

    best, lowest = least(nll, [0.4, 1000, 5, 0.2])
    series = study.fitted_series[1]
    assert [*estimates(study), series.catchability, series.sd] == pytest.approx(best, rel=1e-4)
    assert study.fit.nll == pytest.approx(lowest, abs=1e-6)


def test_a_given_catchability_is_kept():
    study = index_study({"stocks.cod.index": {"column": "index", "catchability": 0.008}}, index=INDEX)
    best, _ = least(lambda r, K: (np.log(INDEX / 0.008 / schaefer(CATCH, r, K)[:-1]) ** 2).sum(), [0.4, 1100])
    assert estimates(study) == pytest.approx(best, rel=1e-5)


RATES = np.array([0.1, 0.2, 0.35, 0.45, 0.4, 0.2, 0.05, 0.05, 0.1, 0.15])


@pytest.fixture(scope="module")
def continuous():
    """At each quarter's end: the biomass, the landings so far and the biomass integrated so far."""

    def slope(year, piece, y):
        return [0.4 * y[0] * (1 - y[0] / 1000) - RATES[year] * y[0], RATES[year] * y[0], y[0]]

    return integrate(slope, [1000, 0, 0], len(RATES), 4).T


def test_indices_are_read_at_their_time_of_year_or_as_its_mean(continuous):
    biomass, landed, summed = continuous
    indices = [{"column": "spring", "timing": 0.25}, {"column": "mean", "timing": "mean"}]
    study = index_study(
        {"stocks.cod.index": indices, "fit.stepping": "continuous"},
        catch=np.diff(landed[::4]),
        spring=2 * biomass[1::4],
        mean=3 * np.diff(summed[::4]),
    )
    assert estimates(study) == pytest.approx([0.4, 1000], rel=1e-5)
    assert [series.catchability for series in study.fitted_series] == pytest.approx([2, 3], rel=1e-5)
    assert study.history.rates[:, 0] == pytest.approx(RATES, rel=1e-5)


def test_a_survey_within_the_year_after_the_last_catch_assumes_the_last_rate(continuous):
    biomass, landed, _ = continuous
    study = index_study(
        {"stocks.cod.index": {"column": "index", "timing": 0.5}, "fit.stepping": "continuous"},
        catch=np.diff(landed[::4])[:7],
        index=biomass[2::4][:8],
    )
    assert study.fitted_series[0].fitted == pytest.approx(biomass[2::4][:8], rel=1e-5)
    assert study.history.rates[:, 0] == pytest.approx(RATES[:7], rel=1e-4)


def test_catch_per_effort_gives_the_catchability_and_rates_in_units_of_effort(continuous):
    effort = RATES / 2e-4
    study = index_study({"fit.stepping": "continuous"}, catch=np.diff(continuous[1][::4]), effort=effort)
    assert estimates(study, ("r", "K", "q")) == pytest.approx([0.4, 1000, 2e-4], rel=1e-5)
    assert study.history.rates[:, 0] == pytest.approx(effort, rel=1e-5)


def test_an_index_settles_a_fit_that_landings_leave_open():
    """Landings at a constant rate fix only r - qE and their own scale."""
    states = integrate(
        lambda *at: [0.6 * at[2][0] * (1 - at[2][0] / 1000) - 0.2 * at[2][0], 0.2 * at[2][0]], [150, 0], 12
    )
    landings, survey = noisy(np.diff(states[:, 1]), 0.01), noisy(states[:-1, 0], 0.01, seed=2)
    truth = {"r": 0.6, "K": 1000, "E": 0.2, "x_0": 150}
    settings = {
        "fit.method": "landings",
        "fit.stepping": "continuous",
        "parameters": around(truth, truth) | {"q": 1},
    }
    alone = index_study(settings, catch=landings)
    assert "K" in [each.name for each in alone.left_open]
    absolute = {"stocks.cod.index": {"column": "index", "catchability": 1}}
    joined = index_study(settings | absolute, catch=landings, index=survey)
    assert estimates(joined, truth) == pytest.approx(list(truth.values()), rel=0.03)
    assert not joined.left_open


def generalist(x, p):
    eaten = p["b"] * x[0] * x[1] / (1 + p["b"] * p["h"] * x[0])
    return [
        p["r1"] * x[0] * (1 - x[0] / p["K1"]) - eaten,
        p["r2"] * x[1] * (1 - x[1] / p["K2"]) + p["m"] * eaten,
    ]


def logistic(x, p):
    return [p["alpha"] * x[0] * (p["K"] - x[0])]


def chain(x, p):
    return [
        x[0] * (p["r1"] * (1 - x[0] / p["K1"]) + p["m0"] * x[2] - p["m1"] * x[1]),
        x[1] * (p["r2"] * (1 - x[1] / p["K2"]) + p["m2"] * x[0] + p["m3"] * x[2]),
        x[2] * (p["r3"] * (1 - x[2] / p["K3"]) - p["m4"] * x[0] - p["m5"] * x[1]),
    ]


HARVESTED = {"alpha": 8e-4, "K": 1000, "x_0": 900}
GENERALIST = {
    "r1": 0.9,
    "K1": 1000,
    "r2": 0.3,
    "K2": 50,
    "b": 0.004,
    "h": 0.3,
    "m": 0.1,
    "X1_0": 800,
    "X2_0": 40,
}
CHAIN = {
    "r1": 0.6,
    "K1": 1000,
    "r2": 0.4,
    "K2": 100,
    "r3": 1.0,
    "K3": 5000,
    "m0": 2e-5,
    "m1": 1e-3,
    "m2": 1e-4,
}
CHAIN |= {"m3": 1e-5, "m4": 2e-4, "m5": 1e-3, "P1_0": 800, "P2_0": 80, "Z_0": 4000}
FEEDBACK = {"mu0": 0.01, "q": 1}
GROWTH = {
    "schaefer": (lambda x, p: [p["r"] * x[0] * (1 - x[0] / p["K"])], STOCK | {"x_0": 900}),
    "fox": (lambda x, p: [p["r"] * x[0] * np.log(p["K"] / x[0])], STOCK | {"x_0": 900}),
    "pella-tomlinson": (
        lambda x, p: [p["r"] / 2 * x[0] * (1 - (x[0] / p["K"]) ** 2)],
        STOCK | {"m": 3, "x_0": 900},
    ),
    "constant-harvest": (logistic, HARVESTED),
    "proportional-harvest": (logistic, HARVESTED),
    "saturating-harvest": (logistic, HARVESTED | {"a": 300}),
    "generalist-predator": (generalist, GENERALIST),
    "prey-feedback": (generalist, GENERALIST | FEEDBACK | {"s1": 500}),
    "predator-feedback": (generalist, GENERALIST | FEEDBACK | {"s2": 50}),
    "predator-prey": (
        lambda x, p: [x[0] * (p["r"] * (1 - x[0] / p["K"]) - p["a"] * x[1]), p["b"] * x[0] * x[1]],
        {name: value for name, value in PAIR.items() if name not in ("h1", "h2")},
    ),
    "food-chain": (chain, CHAIN),
}
REMOVAL = {"constant-harvest": lambda x: 400, "saturating-harvest": lambda x: 800 * x / (300 + x)}


@pytest.mark.parametrize("model", GROWTH)
def test_every_model_gives_back_its_growth_and_capacity_from_an_index(model):
    growth, truth = GROWTH[model]
    states = [name[:-2] for name in truth if name.endswith("_0")]
    fished = 2 if model in ("predator-prey", "food-chain") else 1

    def slope(year, piece, y):
        landed = [RATES[year] * REMOVAL.get(model, float)(y[0]), 0.3 * y[1]][:fished]
        return [*(growth(y, truth) - np.pad(landed, (0, len(states) - fished))), *landed]

    run = integrate(slope, [*(truth[f"{state}_0"] for state in states), *[0] * fished], 8)
    catches = {f"catch{k}": np.diff(run[:, len(states) + k]) for k in range(fished)}
    stocks = {f"fish{k}": {"state": states[k], "landings": f"catch{k}"} for k in range(fished)}
    stocks["fish0"]["index"] = "index"
    names = list(truth)[:2]
    scenario = {"model": model, "solver": "casadi", "stocks": stocks, "parameters": around(truth, names)}
    scenario["fit"] = {"method": "index", "starts": 32}
    study = optfish.load(scenario, data=table(index=0.01 * run[:-1, 0], **catches))
    assert estimates(study, names) == pytest.approx([truth[name] for name in names], rel=1e-4)
    assert study.history.path().yearly_biomass[:, :, 0] == pytest.approx(run[:, : len(states)], rel=1e-4)


def test_schaefer_status_is_against_half_the_capacity():
    status = index_study(index=EXACT).status["cod"]
    assert (status.msy, status.msy_biomass) == pytest.approx((100, 500), rel=1e-5)
    assert status.years.tolist() == list(range(FIRST, FIRST + len(CATCH)))
    assert status.biomass_ratio == pytest.approx(BIOMASS[:-1] / 500, rel=1e-5)
    assert status.pressure_ratio == pytest.approx(CATCH / BIOMASS[:-1] / 0.2, rel=1e-5)
    assert (status.overfished, status.overfishing) == (False, False)


def test_a_stock_in_its_trough_is_overfished_and_overfishing():
    status = index_study(catch=CATCH[:8], index=EXACT[:8]).status["cod"]
    assert (status.overfished, status.overfishing) == (True, True)


def test_fox_status_is_against_the_capacity_over_e():
    def year_on(rate, biomass):
        def slope(year, piece, y):
            return [0.4 * y[0] * np.log(1000 / y[0]) - rate * y[0], y[0]]

        return integrate(slope, [biomass, 0], 1)[-1]

    biomass, rates, means = 1000, [], []
    for catch in CATCH[:4]:
        rates.append(brentq(lambda rate, x, c: rate * year_on(rate, x)[1] - c, 0, 1, (biomass, catch)))
        biomass, mean = year_on(rates[-1], biomass)
        means.append(mean)
    settings = {"model": "fox", "fit.stepping": "continuous", "parameters": STOCK}
    status = index_study(settings, catch=CATCH[:4], index=INDEX[:4]).status["cod"]
    assert (status.msy, status.msy_biomass) == pytest.approx((400 / np.e, 1000 / np.e), rel=1e-6)
    assert status.biomass_ratio == pytest.approx(np.array(means) * np.e / 1000, rel=1e-5)
    assert status.pressure_ratio == pytest.approx(np.array(rates) / 0.4, rel=1e-5)
