"""Reported figures against a plain replay, against the policies' own words, and against each other."""

import numpy as np
from numpy.testing import assert_allclose

from tests.properties import reckoning
from tests.properties.cases import draw, seeds
from tests.properties.replay import MONTHS, by_year

CLOSE = 2e-5


def assert_near(found, expected, what, size=None):
    """`size` is what a difference of amounts, such as a profit, is judged against."""
    assert_allclose(found, expected, rtol=CLOSE, atol=1e-9 if size is None else CLOSE * size, err_msg=what)


@seeds(range(13), long=1500)
def test_reported_figures_follow_from_the_equations_and_add_up(seed, run):
    case = draw(seed)
    outcome = run(case)
    check_costs(case, outcome)
    if case.fitted:
        check_history(case, outcome)
    policies = {"carry-on": {"kind": "carry-on"}} if "carry-on" in outcome.results["policies"] else {}
    for name, policy in (policies | case.scenario["policies"]).items():
        for check in (check_rates, check_replay, check_sums, check_quotas):
            check(case, outcome, name, policy)


def check_history(case, outcome):
    history = outcome.results["history"]
    again = reckoning.history(case, outcome.results["parameters"], history["rates"])
    for place, stock in enumerate(case.fished):
        landings = by_year(again.landings)[:, place]
        assert_near(history["landings"][stock], landings, "the history's landings")
        assert_near(history["biomass"][stock][: len(case.past)], again.biomass[:-1:12, place], "its biomass")
        if case.scenario["fit"]["method"] == "index":
            assert_near(landings, list(case.series[f"landings {place}"].values()), "the catch on record")


def check_costs(case, outcome):
    results = outcome.results
    for place, stock in enumerate(case.fished):
        keys, costs = case.scenario["stocks"][stock], results["costs"][stock]
        if "cost_linear" in keys:
            assert_near(
                [costs["linear"], costs["quadratic"]], [keys["cost_linear"], keys["cost_quadratic"]], "costs"
            )
        else:
            past = reckoning.history(
                case, results["parameters"], results["history"]["rates"], results["costs"]
            )
            margin = past.npv[place] / past.discounted_cost[:, place].sum()
            assert_near(1 + margin, 1 + case.scenario["economics"]["margin"], "the history's margin")


def check_rates(case, outcome, name, policy):
    if case.model.feedback:
        return  # The tables hold the effort, which the replay checks through its cost.
    stated = reckoning.stated_rates(case, outcome.results, policy)
    for place, stock in enumerate(case.fished):
        found, is_open = (
            outcome.by_month(name, "harvest_rate")[:, place],
            reckoning.profile(case, stock, policy) > 0,
        )
        assert not found[~is_open].any(), f"{name} fishes {stock} out of season"
        known = is_open & ~np.isnan(stated[:, place])
        assert_near(found[known], stated[known, place], f"{name}: the rates of {stock}")
        periods, step = reckoning.periods(case, stock, policy), policy.get("step", "year")
        for period in set(periods[is_open]) - {reckoning.RUNNING} if step != "month" else ():
            together = found[is_open & ((periods == period) if step == "year" else (periods >= 0))]
            assert_near(together, together[0], f"{name}: one rate for each {step}")


def check_replay(case, outcome, name, policy):
    results, fished, stocks = outcome.results, len(case.fished), len(case.stocks)
    rates = outcome.by_month(name, "harvest_rate")
    if case.model.feedback:
        rates = reckoning.stated_rates(case, results, policy)
    again = reckoning.plan(case, results, policy, rates)
    assert_near(outcome.by_month(name, "biomass"), again.biomass[:-1, :stocks], f"{name}: biomass")
    assert_near(outcome.by_month(name, "landings")[:, :fished], again.landings, f"{name}: landings")
    for column in ("revenue", "cost"):
        found = outcome.by_year(name, column)[:, :fished]
        assert_near(found, by_year(getattr(again, column)), f"{name}: {column}")
    for place, stock in enumerate(case.stocks):
        figures = results["policies"][name]["stocks"][stock]
        assert_near(figures["final_biomass"], again.biomass[-1, place], f"{name}: final biomass")
        if place < fished:
            assert_near(figures["npv"], again.npv[place], f"{name}: NPV", again.revenue[:, place].sum())


def check_sums(case, outcome, name, policy):
    def yearly(column):
        return outcome.by_year(name, column)

    total, start = outcome.results["policies"][name], MONTHS.index(case.scenario["start_month"])
    months = np.arange(12 * len(case.years))
    assert yearly("year")[:, 0].tolist() == list(case.years)
    assert (outcome.by_month(name, "year")[:, 0] == case.years[0] + months // 12).all()
    assert (outcome.by_month(name, "month")[:, 0] == (start + months) % 12 + 1).all()
    assert_near(by_year(outcome.by_month(name, "landings")), yearly("landings"), "months add up to years")
    assert_near(
        outcome.by_month(name, "biomass")[::12], yearly("biomass"), "a year starts with its first month"
    )
    assert_near(yearly("profit") + yearly("cost"), yearly("revenue"), "profit", yearly("revenue").max())
    assert_near(total["npv"], sum(total["stocks"][stock]["npv"] for stock in case.fished), "stocks add up")
    for column in ("landings", "eaten"):
        means = [total["stocks"][stock][f"mean_{column}"] for stock in case.stocks]
        assert_near(means, yearly(column).mean(axis=0), f"mean {column}")


def check_quotas(case, outcome, name, policy):
    """Each year or season lands its quota, and the advice quotes what its seasons land."""
    for place, stock in enumerate(case.fished):
        periods, whole = reckoning.periods(case, stock, policy), reckoning.whole_periods(case, stock, policy)
        landed = [outcome.by_month(name, "landings")[periods == period, place].sum() for period in whole]
        if stock in policy.get("quota", {}):
            quotas = [reckoning.in_year(case, policy["quota"][stock], case.years[period]) for period in whole]
            assert_near(landed, quotas, f"{name}: the quotas of {stock}")
        if case.advice:
            advice = outcome.results["advice"]["quotas"][name][stock]
            assert_near([advice["quota"], *advice["later"][1 : len(landed)]], landed, f"{name}: the advice")
            opens = reckoning.season(case, stock, policy).months[0] + MONTHS.index(
                case.scenario["start_month"]
            )
            assert advice["season"].startswith(f"{MONTHS[opens % 12]} {case.years[0] + opens // 12}")
