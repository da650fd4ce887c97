"""What a study makes of a posterior: its checks, its warnings, its futures and its peels."""

import numpy as np
import pytest

from optfish.errors import InputError
from optfish.policy.kinds.catalogue import Robust
from tests.estimation.made_up import CATCH, STOCK, between, codes, index_study, noisy, schaefer
from tests.findings.examples import advice_settings, surveyed

INDEX = noisy(schaefer()[:-1])
POSTERIOR = {"fit.inference": "posterior", "uncertainty.ensemble": 20}
SHORT = {"catch": CATCH[:8], "index": INDEX[:8]}


def prior(median, log_sd):
    return {"median": median, "log_sd": log_sd}


def message(study, code):
    return " ".join(each.message for each in study.warnings if each.code == code)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"uncertainty.profile": True}, "uncertainty.profile"),
        ({"history.method": "sequential"}, "history.method"),
        ({"fit.method": "landings", "fit.smooth_landings": 3}, "smooth_landings"),
    ],
)
def test_what_only_a_best_fit_can_use_is_refused(settings, key):
    with pytest.raises(InputError, match=f'{key}.* needs (fit.)?inference = "best-fit"'):
        index_study(POSTERIOR | settings, index=INDEX)


def test_only_a_posterior_takes_a_gap_in_the_catch_and_fewer_observations_than_parameters():
    few = {"catch": [40, np.nan, 110], "index": INDEX[:3]}
    start = {"parameters.x_0": between(300, 8000)}
    assert index_study(POSTERIOR | start, **few).inputs.data.observations.years == 3
    with pytest.raises(InputError, match=r'no catch for 2001.*"posterior", a gap is estimated'):
        index_study(start, **few)
    with pytest.raises(InputError, match="3 observations for 4 estimated"):
        index_study(start, **few | {"catch": CATCH[:3]})
    with pytest.raises(InputError, match="no catch for 2001"):
        index_study(POSTERIOR, **few | {"catch": [0, np.nan, 0]})


def test_telling_data_give_no_warning_about_the_fit(sampled):
    assert not sampled.fit_warnings
    assert "no-process-noise" not in codes(sampled)


def test_an_assessment_from_the_catch_alone_is_driven_by_its_priors():
    priors = {"first_over_bmsy.cod": prior(1.8, 0.2), "final_over_bmsy.cod": prior(1, 0.3)}
    priors |= {"r": prior(0.4, 0.3), "rate_sd.cod": prior(0.3, 0.3)}
    study = index_study(POSTERIOR | {"priors": priors}, catch=CATCH[:8])
    assert all(f" {name} (" in message(study, "prior-driven") for name in ("final_over_bmsy.cod", "r"))
    assert "the prior on rate_sd.cod, which is not estimated" in message(study, "unused-input")


def test_a_range_that_ends_at_the_truth_and_a_lack_of_noise_are_warned_of():
    study = index_study(POSTERIOR | {"parameters.K": between(300, 1000), "fit.process_sd": 0}, index=INDEX)
    assert "cut off by the upper bound of K (1,000)" in message(study, "at-bound")
    assert "Remove fit.process_sd" in message(study, "no-process-noise")
    assert np.abs(study.posterior.members.deviations).max() < 1e-9


def test_a_stock_that_good_years_alone_carry_far_past_its_capacity_is_implausible():
    rising = {"catch": np.full(8, 10), "index": 1.3 ** np.arange(8)}
    study = index_study(POSTERIOR | {"parameters": STOCK | {"r": 0.01}}, **rising)
    assert "times its biomass at MSY" in message(study, "implausible")


@pytest.mark.parametrize(
    ("settings", "warned"),
    [({}, False), ({"uncertainty.profile": True}, True), ({"uncertainty.ensemble": 2}, True)],
)
def test_a_best_fits_intervals_are_said_to_lack_good_and_bad_years(settings, warned):
    assert ("no-process-noise" in codes(index_study(settings, index=INDEX))) == warned


def test_each_members_history_follows_the_equations_and_lands_about_the_catch(sampled):
    members = sampled.posterior.members
    r, capacity = members.values["r"], members.values["K"]
    biomass, landed = [capacity], []
    for rate, deviation in zip(members.rates[:, 0], members.deviations[:, 0], strict=True):
        landed.append(rate * biomass[-1])
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / capacity) - rate) * np.exp(deviation))
    assert biomass[-1] == pytest.approx(members.quantities["final_biomass.cod"])
    assert np.log(landed / members.observations.landings).std() == pytest.approx(0.05, rel=0.1)


@pytest.fixture(scope="module")
def drifting():
    """A stock whose spread of good and bad years the data leave open."""
    tenth = {"kind": "constant", "rate": 0.1}
    settings = {
        "parameters": STOCK | {"r": 0.5},
        "priors": {"process_sd.cod": prior(0.05, 1.0)},
        "fit.observation_sd": 3,
        "uncertainty.ensemble": 400,
        "stocks.cod": {"landings": "catch", "index": "index", "price": 1, "cost_linear": 0},
        "economics": {"discount_rate": 0},
        "advice": {"years": 2},
        "policies": {"tenth": tenth},
        "closed_loop": {"runs": 400, "implementation_sd": 0, "rules": {"tenth": tenth}},
    }
    return index_study(POSTERIOR | settings, catch=[1, 1, 1], index=[1, 1, 1])


def a_year_on(study, biomass, rates):
    """Before the year's shock."""
    return biomass * (1 + 0.5 * (1 - biomass / study.members.values["K"]) - rates)


def check_own_noise(study, shocks):
    spreads = study.posterior.members.process_sd[0]
    calm, scores = spreads < np.median(spreads), shocks / spreads
    assert spreads[~calm].mean() > 3 * spreads[calm].mean()
    assert [scores[..., calm].std(), scores[..., ~calm].std()] == pytest.approx([1, 1], abs=0.15)


def test_risks_and_quota_intervals_are_over_the_members_each_with_its_own_noise(drifting):
    shocks, start = drifting.members.process.deviations[:2, 0], drifting.posterior.members.final_states[0]
    check_own_noise(drifting, shocks)
    rates, risk, shares = 0.1 * drifting.members.scale[0], drifting.risks["tenth"], [0.05, 0.5, 0.95]
    final = start
    for shock in shocks:
        final = a_year_on(drifting, final, rates) * np.exp(shock)
    assert risk.stocks["cod"].first_landings == pytest.approx(np.quantile(rates * start, shares))
    assert risk.stocks["cod"].final_biomass == pytest.approx(np.quantile(final, shares))


def test_each_run_of_the_closed_loop_has_its_members_own_noise(drifting):
    rates, start = 0.1 * drifting.members.scale[0], drifting.posterior.members.final_states[0]
    second = drifting.closed_loop["tenth"].npv - rates * start
    check_own_noise(drifting, np.log(second / (rates * a_year_on(drifting, start, rates))))


@pytest.mark.parametrize("stepping", ["annual", "continuous"])
def test_a_robust_plan_just_keeps_its_floor_in_its_members_under_their_noise(sampled, stepping):
    if stepping == "continuous":
        fit = {"method": "index", "inference": "posterior", "max_steps": 8}
        sampled = surveyed(fit=fit, uncertainty={"ensemble": 20}, **advice_settings())
    policy = Robust(max_rate=0.6, min_biomass=300, probability=0.99, members=3)
    plan, own = sampled.evaluate(policy), sampled.members.select(range(3))
    futures = [policy.situation("", "", each, None, None) for each in (own, own.in_average_years())]
    lowest = [policy.across(plan.run, each).path.yearly_biomass[1:].min() for each in futures]
    assert lowest[0] == pytest.approx(300, rel=1e-3)
    assert lowest[1] != pytest.approx(300, rel=1e-2)


def test_a_peel_is_the_posterior_of_the_shorter_series():
    settings = POSTERIOR | {"fit.max_steps": 8}
    study = index_study(settings | {"diagnostics.retrospective": 1}, **SHORT)
    earlier = index_study(settings, **{name: each[:7] for name, each in SHORT.items()})
    [peel], biomass = study.retrospective.peels, earlier.history.path().yearly_biomass[-1, 0, 0]
    assert peel.values == pytest.approx(earlier.fit.values)
    full = study.history.path().yearly_biomass[7, 0, 0]
    assert study.retrospective.biomass_rho["cod"] == pytest.approx(biomass / full - 1)
    assert peel.forecasts["cod_index"] == pytest.approx(earlier.fitted_series[0].catchability * biomass)
    assert "the data up to 2006 is poorly sampled" in message(study, "poorly-sampled")
