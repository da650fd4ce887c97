"""Profile intervals, the bootstrap, and yearly deviations in growth."""

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares, minimize_scalar

import optfish
from optfish.estimation import bootstrap
from optfish.estimation.settings import HistorySettings
from optfish.parallel import Runner
from tests.estimation.made_up import (
    CATCH,
    PAIR,
    around,
    between,
    codes,
    index_nll,
    index_study,
    noisy,
    pair_landings,
    pair_study,
    schaefer,
)

INDEX = noisy(0.01 * schaefer()[:-1])


def nll(r, capacity):
    biomass = schaefer(CATCH, r, capacity)
    return index_nll(biomass, INDEX) if (biomass > 0).all() else 1e3 - capacity / 10


def test_a_profile_interval_ends_where_the_likelihood_has_risen_by_half_of_chi_squared():
    study = index_study({"uncertainty.profile": True}, index=INDEX)

    def rise(r):
        with np.errstate(all="ignore"):
            grid = np.geomspace(600, 2000, 200)
            near = grid[np.argmin([nll(r, capacity) for capacity in grid])]
            found = minimize_scalar(lambda capacity: nll(r, capacity), bounds=(0.99 * near, 1.01 * near))
        return found.fun - study.fit.nll - 2.705543 / 2

    best, found = study.fit.values["r"], study.intervals["r"]
    assert (found.low, found.high) == pytest.approx(
        (brentq(rise, 0.2, best), brentq(rise, best, 0.7)), rel=1e-4
    )
    assert {(each.low_end, each.high_end) for each in study.intervals.values()} == {("data", "data")}
    assert "unidentified" not in codes(study)


def test_an_interval_that_runs_into_its_bound_says_so_and_warns():
    high = 1.01 * index_study(index=INDEX).fit.values["r"]
    study = index_study({"uncertainty.profile": True, "parameters.r": between(0.05, high)}, index=INDEX)
    assert (study.intervals["r"].high, study.intervals["r"].high_end) == (pytest.approx(high), "bound")
    assert "unidentified" in codes(study)


def test_the_other_parameters_keep_within_their_ranges_along_a_profile():
    high = 1.01 * index_study(index=INDEX).fit.values["r"]
    study = index_study({"uncertainty.profile": True, "parameters.r": between(0.05, high)}, index=INDEX)
    best = study.fit.values["K"]
    low = brentq(lambda capacity: nll(high, capacity) - study.fit.nll - 2.705543 / 2, 0.9 * best, best)
    assert study.intervals["K"].low == pytest.approx(low, rel=1e-5)


def members(study, name="r"):
    return [member.quantities[name] for member in study.ensemble.members]


def drawn(fit, workers):
    """Past the study's store of results, which would hand back the same object."""
    with Runner(workers) as runner:
        return bootstrap.bootstrap(fit, 6, HistorySettings(), 1.0, runner)


def test_members_depend_on_the_seed_and_not_on_the_workers():
    fit = index_study(index=INDEX).fit
    alone, shared = ([member.quantities["r"] for member in drawn(fit, workers).members] for workers in (1, 2))
    assert alone == shared
    assert len(set(alone)) == 6
    assert not np.isclose(
        members(index_study({"uncertainty.ensemble": 6, "seed": 1}, index=INDEX)), alone
    ).any()


def test_the_bootstraps_spread_is_that_of_the_profile():
    study = index_study({"uncertainty.ensemble": 60, "uncertainty.profile": True}, index=INDEX)
    interval = study.intervals["r"]
    expected = np.log(interval.high / interval.low) / (2 * 1.645)
    # Three standard errors of a spread that is estimated from 60 draws.
    assert np.log(members(study)).std() == pytest.approx(expected, rel=3 / np.sqrt(120))


def test_priors_are_redrawn():
    """Where a prior is far tighter than the data, members would otherwise all sit at its median."""
    prior = {"priors.r": {"median": 0.4, "log_sd": 0.002}}
    study = index_study({"uncertainty.ensemble": 30} | prior, index=INDEX)
    assert np.log(members(study)).std() == pytest.approx(0.002, rel=3 / np.sqrt(60))


def test_members_of_a_landings_fit_keep_the_recorded_history():
    recorded = noisy(pair_landings(PAIR, 6), 0.1)
    recorded[2, 1] = np.nan
    settings = {"uncertainty.ensemble": 4, "history.smoothing": 1e-5}
    study = pair_study(recorded, around(PAIR, ("h1", "B_0")), settings)
    assert len(set(members(study, "h1"))) == 4
    for member in study.ensemble.members:
        landed = pair_landings(member.history.values, 6, rates=member.history.rates)
        assert np.nanmax(np.abs(landed / recorded - 1)) < 1e-3


def failing(monkeypatch, fails):
    refit, calls = bootstrap.refit, iter(range(100))

    def flaky(*given):
        if next(calls) in fails:
            raise optfish.NoSolutionError("fit", "made to fail")
        return refit(*given)

    monkeypatch.setattr(bootstrap, "refit", flaky)


def test_failed_refits_are_counted_and_reported(monkeypatch):
    failing(monkeypatch, {1, 4})
    study = index_study({"uncertainty.ensemble": 7, "seed": 7}, index=INDEX)
    assert (len(study.ensemble.members), study.ensemble.failed) == (5, 2)
    assert "failed-refits" in codes(study)


def test_an_ensemble_that_mostly_fails_is_no_result(monkeypatch):
    failing(monkeypatch, {0, 1, 2})
    with pytest.raises(optfish.NoSolutionError, match="3 of 5 refits failed"):
        _ = index_study({"uncertainty.ensemble": 5, "seed": 8}, index=INDEX).ensemble


def test_yearly_deviations_are_the_penalised_least_squares():
    def biomass(r, capacity, deviations):
        found = [capacity]
        for catch, deviation in zip(CATCH, deviations, strict=True):
            found.append(found[-1] * (1 + deviation + r * (1 - found[-1] / capacity)) - catch)
        return np.array(found[:-1])

    index = noisy(biomass(0.4, 1000, 0.4 * (np.arange(20) == 11)), 0.02)

    def residuals(x):
        gaps = np.log(index / biomass(x[0], 1000 * x[1], x[2:]))
        return np.append((gaps - gaps.mean()) / 0.03, x[2:] / 0.1)

    best = least_squares(residuals, [0.4, 1, *[0] * 20], xtol=1e-13, ftol=1e-13, gtol=1e-13).x
    study = index_study({"fit.process_sd": 0.1, "fit.observation_sd": 0.03}, index=index)
    assert [study.fit.values["r"], study.fit.values["K"] / 1000] == pytest.approx(best[:2], rel=1e-4)
    assert study.history.deviations[:, 0] == pytest.approx(best[2:], abs=1e-5)
    assert study.history.deviations.argmax() == 11
