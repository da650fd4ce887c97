"""Priors that set a stock against its MSY, beside closed forms and SciPy's optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize

import optfish
from optfish.dynamics.fishery import Fishery
from optfish.estimation.task import derived_names, prior_refusal
from optfish.models.catalogue import MODELS
from tests.estimation.made_up import (
    CATCH,
    PAIR,
    around,
    between,
    index_nll,
    index_study,
    noisy,
    pair_landings,
    pair_study,
    schaefer,
    table,
)

INDEX = noisy(schaefer()[:-1], 0.2)


def priors(**given):
    return {
        f"{kind}.{stock}": {"median": median, "log_sd": sd} for kind, (stock, median, sd) in given.items()
    }


def pull(value, median, sd):
    return 0.5 * (np.log(value / median) / sd) ** 2


def test_the_fit_is_the_optimum_of_the_likelihood_and_the_three_priors():
    given = priors(
        first_over_bmsy=("cod", 1.5, 0.1), final_over_bmsy=("cod", 1.0, 0.1), mean_pressure=("cod", 1.2, 0.1)
    )
    study = index_study({"priors": given, "parameters.x_0": between(200, 4000)}, index=INDEX)

    def objective(logs):
        r, capacity, start = np.exp(logs)
        biomass = schaefer(CATCH, r, capacity, start)
        if biomass.min() <= 0:
            return np.inf
        return (
            index_nll(biomass, INDEX)
            + pull(start / (capacity / 2), 1.5, 0.1)
            + pull(biomass[-1] / (capacity / 2), 1.0, 0.1)
            + pull(np.mean(CATCH / biomass[:-1]) / (r / 2), 1.2, 0.1)
        )

    best = minimize(objective, np.log([0.4, 1000, 1000]), method="Nelder-Mead", options={"xatol": 1e-7})
    assert [study.fit.values[name] for name in ("r", "K", "x_0")] == pytest.approx(np.exp(best.x), rel=1e-3)
    assert study.fit.best.objective == pytest.approx(best.fun, abs=1e-5)


def test_a_shape_that_is_estimated_moves_the_msy_level_until_the_prior_is_met():
    given = {"model": "pella-tomlinson", "parameters.m": between(1.05, 5), "fit.stepping": "continuous"}
    study = index_study(given | {"priors": priors(first_over_bmsy=("cod", 3**0.5, 1e-3))}, index=INDEX)
    assert study.fit.values["m"] == pytest.approx(3, rel=1e-2)  # K over its MSY level is m^(1/(m - 1))


@pytest.mark.parametrize("stepping", ["annual", "continuous"])
def test_a_fit_to_landings_takes_them_too(stepping):
    given = priors(first_over_bmsy=("cod", 2 * np.e / 3, 0.01), mean_pressure=("cod", 0.7, 0.01))
    ranges = {"r": 0.4, "K": between(300, 8000), "x_0": between(300, 8000), "q": 1, "E": between(0.01, 0.9)}
    scenario = {
        "model": "fox",
        "parameters": ranges,
        "priors": given,
        "stocks": {"cod": {"landings": "catch"}},
    }
    fit = optfish.load(scenario, {"fit": {"stepping": stepping, "starts": 32}}, data=table(catch=CATCH)).fit
    found = fit.values["x_0"] / (fit.values["K"] / np.e), fit.values["E"] / 0.4
    assert found == pytest.approx((2 * np.e / 3, 0.7), rel=0.01)
    assert (fit.derived["first_over_bmsy.cod"], fit.derived["mean_pressure.cod"]) == pytest.approx(found)


def test_among_two_stocks_the_msy_is_that_of_the_status():
    given = priors(final_over_bmsy=("predator", 1.0, 0.2), mean_pressure=("prey", 0.6, 0.2))
    landings = noisy(pair_landings(PAIR, 10))
    plain, study = (pair_study(landings, around(PAIR, ("b", "h1", "h2")), {"priors": p}) for p in ({}, given))
    derived, values = study.fit.derived, study.fit.values
    final = derived["final_biomass.predator"] / study.status["predator"].msy_biomass
    # The prey's yield rises until the predator is lost.
    at_msy = values["r"] * (1 - values["h2"] / (values["b"] * values["K"]))
    assert derived["final_over_bmsy.predator"] == pytest.approx(final, rel=1e-5)
    assert derived["mean_pressure.prey"] == pytest.approx(values["h1"] / at_msy, rel=1e-6)
    unpulled = plain.fit.derived["final_biomass.predator"] / plain.status["predator"].msy_biomass
    assert abs(np.log(final)) < abs(np.log(unpulled))


def test_profiles_the_bootstrap_and_peels_work_with_them():
    given = priors(final_over_bmsy=("cod", 1.3, 0.05))
    wishes = {"uncertainty": {"profile": True, "ensemble": 4}, "diagnostics.retrospective": 1}
    study = index_study({"priors": given} | wishes, index=INDEX)
    ends = study.intervals["final_over_bmsy.cod"]
    assert 1.1 < ends.low < study.fit.derived["final_over_bmsy.cod"] < ends.high < 1.5
    assert len({member.quantities["final_over_bmsy.cod"] for member in study.ensemble.members}) == 4
    unknowing = index_study(wishes, index=INDEX).retrospective.peels[0]
    assert study.retrospective.peels[0].biomass == pytest.approx(unknowing.biomass)


def test_a_stock_with_landings_alone_is_assessed_from_its_priors():
    truth = schaefer(x_0=900.0)
    given = priors(first_over_bmsy=("cod", 1.8, 0.2), final_over_bmsy=("cod", truth[-1] / 500, 0.2))
    given["r"] = {"median": 0.4, "log_sd": 0.3}
    study = index_study({"priors": given, "parameters.x_0": between(200, 8000)})
    assert [study.fit.values[name] for name in ("r", "K", "x_0")] == pytest.approx([0.4, 1000, 900], rel=1e-3)
    assert study.status["cod"].msy == pytest.approx(100, rel=1e-3)


def test_a_prior_that_cannot_be_used_has_a_reason():
    fishery = Fishery(MODELS["food-chain"])
    assert "mean_pressure.P1" in derived_names(fishery)
    assert "mean_pressure.Z" not in derived_names(fishery)
    assert "not fished" in prior_refusal("mean_pressure.Z", fishery, posterior=True)
    assert '"posterior"' in prior_refusal("process_sd.Z", fishery, posterior=False)
    assert prior_refusal("process_sd.Z", fishery, posterior=True) is None
