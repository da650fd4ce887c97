"""The closed loop's truths, and the data that it draws from them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import optfish
from optfish.policy.yearly import managing
from tests.alternatives import by_hand
from tests.alternatives.by_hand import BASE, NO_NOISE, PRICE, RICH, SLOW, given, history, other

QUOTA = {"kind": "quota", "quota": {"cod": 100}}


def loop(rule=QUOTA, **keys):
    return {"runs": 1, "years": 6, **NO_NOISE, "rules": {"rule": rule}} | keys


@pytest.fixture
def told(monkeypatch):
    """All that a rule is told, year by year."""
    assessments, assess = [], managing.assess

    def noting(*arguments):
        assessments.append(assess(*arguments))
        return assessments[-1]

    def run(study):
        _ = study.plans
        monkeypatch.setattr(managing, "assess", noting)
        _ = study.closed_loop
        return assessments

    return run


def test_a_survey_reads_the_truth_with_its_catchability_and_creep_in_its_own_years(told):
    settings = loop(truth="rich", survey={"every": 2, "sd": 0, "creep": 0.1})
    last = told(given(alternatives={"rich": other(RICH)}, closed_loop=settings))[-1]
    true = by_hand.landing(RICH, history(RICH)[-1], [100] * 4)
    expected = by_hand.catchability(RICH) * true * 1.1 ** np.arange(1, 6)
    expected[1::2] = np.nan
    assert last.records.indices["cod_index"][:, 0] == approx(expected, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("sd", [None, 0.3])
def test_a_survey_has_its_fitted_error_or_the_one_given(told, sd):
    residuals = np.log(by_hand.INDEX / history(BASE)[:-1])
    last = told(given(closed_loop=loop(runs=1500, years=2, survey={"sd": sd} if sd else {})))[-1]
    errors = np.log(last.records.indices["cod_index"][0] / by_hand.catchability(BASE) / history(BASE)[-1])
    assert errors.std() == approx(sd or residuals.std(), rel=0.06)
    assert abs(errors.mean()) < 0.1 * errors.std()


def test_each_survey_year_is_paid_for_at_its_start():
    free, paid = (
        given({"economics.discount_rate": 0.1}, closed_loop=loop(survey={"every": 4, "cost": cost}))
        for cost in (0, 50)
    )
    difference = free.closed_loop["rule"].mean_npv - paid.closed_loop["rule"].mean_npv
    assert difference == approx(50 * (1 + np.exp(-0.4)))


def test_late_years_have_no_index_and_are_taken_to_have_landed_their_quotas(told):
    settings = loop(assessment={"lag": 2}, implementation_sd=0.2)
    study = given(closed_loop=settings)
    records = told(study)[-1].records
    true = study.closed_loop["rule"].landings_bands["cod"][0]
    assert np.isfinite(records.indices["cod_index"][:, 0]).tolist() == [True] * 3 + [False] * 2
    assert records.landings[:, 0, 0] == approx([*true[:3], 100, 100])
    assert np.abs(true[3:5] - 100).min() > 1


def test_unreported_landings_are_taken_from_the_stock_and_left_off_the_record(told):
    study = given(closed_loop=loop(unreported=0.2, survey={}))
    assert told(study)[-1].records.landings == approx(np.full((5, 1, 1), 100), rel=1e-4)
    true = by_hand.landing(BASE, history(BASE)[-1], [125] * 6)
    assert study.closed_loop["rule"].biomass_bands["cod"][0] == approx(true, rel=1e-4)


def test_with_an_assessment_no_biomass_reaches_a_rule(told):
    fox = {"set": {"model": "fox"}}
    assessments = told(given(alternatives={"fox": fox}, closed_loop=loop(runs=2, assessment={})))
    assert len(assessments) == 12
    for each in assessments:
        assert all(np.isnan(seen).all() for seen in (each.biomass, each.states, *each.earlier))


def test_the_index_rule_holds_its_quota_between_assessments():
    study = given(closed_loop=loop({"kind": "index"}, assessment={"every": 3}))
    landings = study.closed_loop["rule"].landings_bands["cod"][0]
    assert landings == approx(np.repeat(landings[::3], 3), rel=1e-4)
    assert landings[3] != approx(landings[0], rel=1e-2)


def test_runs_are_shared_by_weight_and_give_the_yearly_risk_and_the_green_years():
    """The slow stock starts below the limit and recovers. The base starts above it and is fished down."""
    quotas = [0] * 3 + [170] * 2 + [0]
    paths = {"base": BASE, "slow": SLOW}
    biomass = {name: by_hand.landing(values, history(values)[-1], quotas) for name, values in paths.items()}
    by_year = {str(2015 + year): quota for year, quota in enumerate(quotas)}
    study = given(
        {"stocks.cod.limit": 600, "advice.years": 6},
        alternatives={"slow": other(SLOW, 3), "rich": other(RICH)},
        policies={"planned": {"kind": "quota", "quota": {"cod": by_year}}},
        closed_loop=loop({"kind": "plan", "policy": "planned"}, runs=8, truth=["base", "slow"]),
    )
    rule = study.closed_loop["rule"]
    assert {name: each.runs for name, each in rule.alternatives.items()} == {"base": 2, "slow": 6}
    assert rule.mean_npv == approx(PRICE * 340, rel=1e-4)
    assert biomass["slow"].min() < 600 < biomass["base"].min()
    assert rule.yearly_risk["cod"] == 0.75
    green = {}
    for name, values in paths.items():
        start = biomass[name][:-1]
        green[name] = np.mean((start > values["K"] / 2) & (quotas / start < values["r"] / 2))
        assert rule.alternatives[name].green_share["cod"] == approx(green[name])
    assert rule.green_share["cod"] == approx(0.25 * green["base"] + 0.75 * green["slow"])


def test_the_yearly_risk_is_that_of_the_worst_year_and_not_of_any(told):
    settings = loop(runs=400, process_sd=0.2, observation_sd=0)
    study = given({"stocks.cod.limit": 550}, closed_loop=settings | {"years": 7})
    below = np.array([each.biomass[0] for each in told(study)]) < 550
    in_year = below[:-1] | below[1:]
    rule = given({"stocks.cod.limit": 550}, closed_loop=settings).closed_loop["rule"]
    assert rule.yearly_risk["cod"] == approx(in_year.mean(axis=1).max())
    assert rule.risk["cod"] == approx(in_year.any(axis=0).mean())
    assert rule.yearly_risk["cod"] < rule.risk["cod"]


@pytest.mark.parametrize(("risk_limit", "binding"), [(0.1, SLOW), (0.3, BASE)])
def test_tuning_meets_the_limit_over_the_pool(risk_limit, binding):
    """A quarter of the runs are of the slow stock, which the looser limit lets fall."""
    rule = {"kind": "quota", "quota": {"cod": {"min": 50, "max": 250}}}
    settings = loop(rule, runs=4, tuning_runs=4, years=4, risk_limit=risk_limit)
    tuned = given(alternatives={"slow": other(SLOW, 1 / 3)}, closed_loop=settings).closed_loop["rule"]
    safe = [q for q in range(50, 250) if by_hand.landing(binding, history(binding)[-1], [q] * 4).min() > 300]
    assert list(tuned.tuned.values()) == [approx(max(safe), abs=3)]


def test_a_sweep_over_the_surveys_interval_gives_its_cost_and_the_yearly_risk(tmp_path):
    settings = loop(survey={"cost": 50})
    scenario = by_hand.on_disk(
        tmp_path, alternatives={"slow": other(SLOW)}, closed_loop=settings | {"runs": 2}
    )
    optfish.write(
        optfish.sweep(scenario, {"closed_loop.survey.every": [1, 3]}), tmp_path / "out", report=False
    )
    rules = pd.read_csv(tmp_path / "out" / "sweep-rules.csv")
    assert rules["mean_npv"].tolist() == approx([PRICE * 600 - 300, PRICE * 600 - 100], rel=1e-4)
    assert by_hand.landing(SLOW, history(SLOW)[-1], [100] * 6).min() < 300
    assert rules["yearly_risk"].tolist() == [0.5, 0.5]
