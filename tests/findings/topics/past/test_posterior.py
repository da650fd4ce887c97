"""What is said and drawn of a posterior, and what is said where there is none."""

import numpy as np
import pytest

from optfish.findings.chart import Band, Line
from optfish.findings.spread import chance
from optfish.findings.study import study_findings
from optfish.findings.topics.opening.lead import lead
from optfish.rounding import number
from tests.findings.examples import found, rows_of, summary

KEY = 'fit.inference = "posterior"'


@pytest.fixture(scope="module")
def findings(sampled):
    return study_findings(sampled)


def marks(chart, panel, kind):
    return [mark for mark in chart.panels[panel].marks if isinstance(mark, kind)]


def test_without_an_ensemble_the_quota_and_the_status_each_name_the_key_that_gives_intervals(advised):
    quota, status, *_ = lead(advised)
    assert "sets the quota" in quota and KEY in quota
    assert "overfished" in status and KEY in status
    assert summary(advised).count(KEY) >= 2


def test_the_lead_gives_the_status_with_the_members_interval_and_chance(sampled, findings):
    members = sampled.posterior.members
    ratios = members.path().yearly_biomass[-2, 0] / (members.values["K"] / 2)
    low, high = np.quantile(ratios, [0.05, 0.95])
    assert f"(90% interval {number(low, 2)} to {number(high, 2)})" in findings.lead[1]
    assert f"was overfished is {chance((ratios < 1).mean(), 200)}," in findings.lead[1]
    assert KEY not in " ".join(findings.lead)


def test_the_lead_gives_the_quota_with_the_spread_of_what_the_rule_gives_in_each_member(sampled, findings):
    values = sampled.members.values
    landings = values["r"] / 2 * values["x_0"] * np.minimum(1, values["x_0"] / (values["K"] / 4))
    low, high = np.quantile(landings, [0.05, 0.95])
    assert f"90% interval {number(low, 3)} to {number(high, 3)} t)" in findings.lead[0]
    assert "percentile 35" in findings.lead[0]


@pytest.mark.parametrize(
    ("share", "members", "words"),
    [(0, 500, "under 1%"), (1, 500, "over 99%"), (0, 40, "under 3%"), (0.1, 10, "10%"), (0.9, 10, "90%")],
)
def test_no_chance_is_given_as_surer_than_the_members_can_show(share, members, words):
    assert chance(share, members) == words


def test_the_summary_tells_of_draws_and_not_of_starts(sampled):
    assert f"{int(sampled.posterior.effective_draws):,} effective draws" in summary(sampled)
    assert "starts led here" not in summary(sampled)


def test_the_parameters_have_intervals_that_hold_the_true_values_and_show_the_default_priors(findings):
    rows = {row["Symbol"]: row for row in rows_of(findings, "parameters")}
    for name, truth in {"r": 0.5, "K": 1000, "msy.cod": 125}.items():
        assert rows[name]["Value"].interval.low < truth < rows[name]["Value"].interval.high
    assert rows["process_sd.cod"]["Prior median"].value == 0.1


def test_the_history_and_the_future_have_bands_that_meet(sampled, findings):
    future, _, past, interim = marks(found(findings, "biomass"), 0, Band)
    assert (past.x[0], past.x[-1], interim.x[-1], future.x[0]) == (2000, 2015, 2016, 2016)
    assert (past.low[-1], interim.high[-1]) == pytest.approx((interim.low[0], future.high[0]))
    assert past.low[-1] == pytest.approx(np.quantile(sampled.posterior.members.final_states[0], 0.05))


def test_the_kobe_plot_has_a_dot_for_each_member(findings):
    assert len(marks(found(findings, "kobe"), 0, Line)[0].x) == 200


def test_a_prior_that_is_flat_in_the_logarithm_is_drawn_flat_beside_a_posterior_about_the_truth(findings):
    chart = found(findings, "priors")
    (prior,), (posterior,) = marks(chart, 0, Line), marks(chart, 0, Band)
    assert chart.panels[0].title.startswith("r ")
    assert prior.y[1:-1] == pytest.approx(prior.y[1], rel=0.01)
    assert posterior.x[posterior.high.argmax()] == pytest.approx(0.5, rel=0.25)


def test_the_deviations_of_a_stock_simulated_with_none_mostly_straddle_zero(findings):
    (band,) = marks(found(findings, "deviations"), 0, Band)
    assert len(band.x) == 15 and ((band.low < 0) & (band.high > 0)).mean() > 0.8
