"""The runs test, the retrospective and the hindcast."""

from itertools import combinations

import numpy as np
import pytest

from optfish.estimation.diagnostics.residuals import runs_test
from tests.estimation.made_up import (
    CATCH,
    FIRST,
    PAIR,
    around,
    codes,
    index_study,
    noisy,
    pair_landings,
    pair_study,
    schaefer,
)

INDEX = noisy(0.01 * schaefer()[:-1])


@pytest.mark.parametrize(("length", "above"), [(2, 1), (7, 1), (8, 4), (9, 3)])
def test_the_runs_test_counts_the_orders_with_as_few_runs(length, above):
    orders = [np.where(np.isin(range(length), at), 1.0, -1.0) for at in combinations(range(length), above)]
    runs = np.array([np.count_nonzero(np.diff(signs)) for signs in orders])
    assert [runs_test(signs) for signs in orders] == pytest.approx([(runs <= each).mean() for each in runs])


def test_the_runs_test_passes_over_zeros_and_needs_both_signs():
    assert runs_test(np.array([1.0, 0, 1, -1, 0, -1])) == pytest.approx(2 / 6)
    assert runs_test(np.array([1.0, 0, 2])) is None


def test_a_step_in_catchability_shows_as_a_pattern():
    assert "residual-pattern" in codes(index_study(index=INDEX * np.where(np.arange(20) < 10, 1, 2.5)))
    assert "residual-pattern" not in codes(index_study(index=INDEX))


def test_rho_and_mase_match_fits_to_shortened_data_across_a_gap():
    index = INDEX.copy()
    index[18] = np.nan
    study = index_study({"diagnostics.retrospective": 3}, index=index)
    full = schaefer(CATCH, study.fit.values["r"], study.fit.values["K"])
    biomass, forecast = {}, {}
    for years in (19, 18, 17):
        values = index_study(catch=CATCH[:years], index=index[:years]).fit.values
        biomass[years] = path = schaefer(CATCH[:years], values["r"], values["K"])
        forecast[years] = np.nanmean(np.log(index[:years] / path[:-1])) + np.log(path[-1])
    found, seen = study.retrospective, np.log(index)
    assert [peel.last_year for peel in found.peels] == [FIRST + 18, FIRST + 17, FIRST + 16]
    rho = np.mean([path[years] / full[years] - 1 for years, path in biomass.items()])
    assert found.biomass_rho == pytest.approx({"cod": rho}, abs=1e-7)
    rho = np.mean([full[years - 1] / path[years - 1] - 1 for years, path in biomass.items()])
    assert found.rate_rho == pytest.approx({"cod": rho}, abs=1e-7)
    ours = abs(seen[19] - forecast[19]) + abs(seen[17] - forecast[17])
    naive = abs(seen[19] - seen[17]) + abs(seen[17] - seen[16])
    assert list(found.mase.values()) == pytest.approx([ours / naive], rel=1e-5)


def assert_same_peel(one, other):
    assert one.biomass == pytest.approx(other.biomass, rel=1e-7)
    assert one.forecasts == pytest.approx(other.forecasts, rel=1e-7)


def test_no_catch_or_index_after_the_cut_off_affects_a_peel():
    later, settings = np.where(np.arange(20) < 18, 1, 0.6), {"diagnostics.retrospective": 2}
    one = index_study(settings, index=np.append(INDEX, 5)).retrospective.peels
    other = index_study(settings, catch=CATCH * later, index=np.append(INDEX * later, 3)).retrospective.peels
    assert_same_peel(one[1], other[1])
    assert one[0].biomass[-1] != pytest.approx(other[0].biomass[-1], rel=0.01)


def test_smoothing_carries_no_later_landings_into_a_peel():
    recorded = noisy(pair_landings(PAIR, 6), 0.1)
    changed = recorded * np.where(np.arange(6) < 5, 1, 1.5)[:, None]
    settings = {"diagnostics.retrospective": 1, "fit.smooth_landings": 3}
    one, other = (
        pair_study(each, around(PAIR, ["h1"]), settings).retrospective for each in (recorded, changed)
    )
    assert_same_peel(one.peels[0], other.peels[0])
    rates = one.peels[0].rates[[0, 1, 2, 3, 4, 4]]
    forecast = pair_landings(PAIR, 6, rates=rates)[5]
    skill = np.abs(recorded[5] - forecast) / np.abs(recorded[5] - recorded[4])
    assert list(one.mase.values()) == pytest.approx(skill, rel=1e-5)


def test_a_peel_with_too_little_left_is_reported_as_failed():
    index = np.where(np.arange(20) < 16, np.nan, 0.01 * schaefer()[:-1])
    found = index_study({"diagnostics.retrospective": 2}, index=index).retrospective
    assert ([peel.last_year for peel in found.peels], found.failed) == ([FIRST + 18], (FIRST + 17,))


def test_a_prior_on_the_final_biomass_is_peeled_off_with_the_final_year():
    settings = {"diagnostics.retrospective": 2}
    prior = {"priors": {"final_biomass.cod": {"median": float(schaefer()[-1]), "log_sd": 0.02}}}
    plain, informed = (index_study(settings | more, index=INDEX).retrospective for more in ({}, prior))
    for one, other in zip(plain.peels, informed.peels, strict=True):
        assert other.biomass == pytest.approx(one.biomass)


def test_an_error_that_is_stated_far_below_the_misses_is_warned_of():
    settings = {"fit.process_sd": 0.02}
    assert "understated-error" in codes(index_study(settings, index=INDEX))
    assert "understated-error" not in codes(index_study(settings | {"fit.observation_sd": 0.08}, index=INDEX))
