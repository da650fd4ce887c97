"""Short series, whose posterior can also be had by weighting a great many draws from the priors."""

import numpy as np
import pytest

import optfish
from optfish import Flow, Harvest, Model
from tests.estimation.made_up import between, table

DRAWS = 300_000


def log_uniform(random, low, high):
    return np.exp(random.uniform(np.log(low), np.log(high), DRAWS))


def log_normal(random, median, sd):
    return median * np.exp(sd * random.standard_normal(DRAWS))


def pull(value, median, sd):
    return -0.5 * (np.log(value / median) / sd) ** 2


def index_weight(index, biomass, variance):
    """The log likelihood, with the catchability integrated out."""
    seen = np.flatnonzero(~np.isnan(index))
    gaps = np.log(index[seen, None] / np.array(biomass)[seen])
    precision = 1 / np.broadcast_to(variance, (len(index), DRAWS))[seen]
    gaps -= (precision * gaps).sum(axis=0) / precision.sum(axis=0)
    return 0.5 * ((np.log(precision) - precision * gaps**2).sum(axis=0) - np.log(precision.sum(axis=0)))


def check(study, expected, log_weights):
    """Each of the posterior's quantiles must have about its own share of the weight below it."""
    weights = np.exp(np.nan_to_num(log_weights - np.nanmax(log_weights), nan=-np.inf))
    weights /= weights.sum()
    assert 1 / (weights**2).sum() > 2000
    quantiles = study.posterior.quantiles(0.9)
    for name, draws in expected.items():
        low, middle, high = (weights[draws < each].sum() for each in quantiles[name])
        assert (low, high) == pytest.approx((0.05, 0.95), abs=0.025), name
        assert middle == pytest.approx(0.5, abs=0.055), name


def test_an_index_fit_with_two_indices_a_gap_a_closed_year_a_cap_and_the_status_priors():
    catch = np.array([120, 180, np.nan, 200, 0, 90, 130])
    trawl = np.array([10, 8.1, 8.4, np.nan, 4.6, 6.9, 6.1])
    sound = np.array([np.nan, 0.9, np.nan, 0.55, np.nan, 0.7, 0.52])
    errors = np.array([np.nan, 0.1, np.nan, 0.3, np.nan, 0.2, 0.1])
    status = {"first_over_bmsy": (1.6, 0.4), "final_over_bmsy": (0.9, 0.5), "mean_pressure": (1.0, 0.7)}
    indices = [{"column": "trawl", "name": "trawl"}, {"column": "sound", "name": "sound", "se": "errors"}]
    scenario = {
        "model": "schaefer",
        "stocks": {"cod": {"landings": "catch", "index": indices}},
        "parameters": {"r": between(0.1, 1), "K": between(400, 4000), "x_0": between(400, 3000)},
        "priors": {f"{name}.cod": {"median": m, "log_sd": sd} for name, (m, sd) in status.items()}
        | {"observation_sd.trawl": {"median": 0.25, "log_sd": 0.3}},
        "fit": {"method": "index", "stepping": "annual", "inference": "posterior"},
        "history": {"max_rate": 0.4},
        "uncertainty": {"ensemble": 10},
    }
    study = optfish.load(scenario, data=table(catch=catch, trawl=trawl, sound=sound, errors=errors))

    random = np.random.default_rng(0)
    r, capacity, start = (log_uniform(random, *ends) for ends in ((0.1, 1), (400, 4000), (400, 3000)))
    process_sd, trawl_sd, sound_sd = (log_normal(random, *p) for p in ((0.1, 0.75), (0.25, 0.3), (0.2, 0.75)))
    biomass, rates = [start], []
    with np.errstate(all="ignore"):
        for landed in catch:
            # A rate that is flat in its logarithm leaves the landings log-normal about their record.
            gap, now = np.isnan(landed), biomass[-1]
            rates.append(
                log_normal(random, rates[-1], 0.4) if gap else log_normal(random, landed, 0.05) / now
            )
            grown = now * (1 + r * (1 - now / capacity) - rates[-1])
            biomass.append(log_normal(random, np.where(grown > 0, grown, np.nan), process_sd))
        expected = {
            "first_over_bmsy.cod": 2 * start / capacity,
            "final_over_bmsy.cod": 2 * biomass[-1] / capacity,
            "mean_pressure.cod": 2 * np.mean(rates, axis=0) / r,
        }
        weights = sum(pull(expected[f"{name}.cod"], *prior) for name, prior in status.items())
        weights += pull(rates[2], np.sqrt(rates[1] * rates[3]), 0.3) - pull(rates[2], rates[1], 0.4)
        weights += index_weight(trawl, biomass, trawl_sd**2)
        weights += index_weight(sound, biomass, sound_sd**2 + errors[:, None] ** 2)
    expected |= {"r": r, "K": capacity, "msy.cod": r * capacity / 4, "final_biomass.cod": biomass[-1]}
    expected |= {"process_sd.cod": process_sd, "observation_sd.sound": sound_sd}
    expected["final_pressure.cod"] = 2 * rates[-1] / r
    check(study, expected, np.where(np.max(rates, axis=0) < 0.4, weights, np.nan))
    assert study.posterior.members.rates.max() <= 0.4
    assert not study.posterior.members.rates[4].any()


def test_a_fit_to_landings_in_continuous_time_with_an_analysts_own_model():
    def flows(x, p):
        return [
            Flow("recruits", p.R, into="N"),
            Flow("deaths", p.M * x.N, out_of="N"),
            Harvest("N", p.F * x.N),
        ]

    model = Model(
        "steady-recruits",
        states={"N": "cod"},
        parameters={"R": "recruitment", "M": "natural mortality"},
        controls={"F": "N"},
        flows=flows,
    )
    catch, survey = np.array([210, 150, np.nan, 170, 95]), np.array([9, 7.5, 5.1, 6.0, 4.2])
    scenario = {
        "stocks": {"cod": {"landings": "catch", "index": {"column": "survey", "timing": 0.5}}},
        "parameters": {"R": between(100, 600), "M": 0.2, "F": between(0.1, 0.5), "N_0": between(500, 2000)},
        "fit": {"inference": "posterior", "landings_sd": 0.3, "observation_sd": 0.25},
        "uncertainty": {"ensemble": 10},
    }
    study = optfish.load(scenario, data=table(catch=catch, survey=survey), model=model)

    random = np.random.default_rng(0)
    recruits, usual, now = (log_uniform(random, *ends) for ends in ((100, 600), (0.1, 0.5), (500, 2000)))
    process_sd, rate_sd = log_normal(random, 0.1, 0.75), log_normal(random, 0.3, 0.75)
    weights, seen = np.zeros(DRAWS), []
    for landed in catch:
        rate = log_normal(random, usual, rate_sd)
        loss = rate + 0.2
        level = recruits / loss
        seen.append(level + (now - level) * np.exp(-loss / 2))
        if not np.isnan(landed):
            weights += pull(rate * (level + (now - level) * -np.expm1(-loss) / loss), landed, 0.3)
        weights[rate > 2] = np.nan
        now = log_normal(random, level + (now - level) * np.exp(-loss), process_sd)
    expected = {"R": recruits, "F": usual, "final_biomass.cod": now}
    expected |= {"process_sd.cod": process_sd, "rate_sd.cod": rate_sd}
    check(study, expected, weights + index_weight(survey, seen, 0.25**2))
