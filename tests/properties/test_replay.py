"""Reported figures against a plain replay, against the policies' own words, and against each other."""

import numpy as np
from numpy.testing import assert_allclose

from tests.properties import reckoning
from tests.properties.cases import GIVEN, draw, seeds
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
    check_policies(case, outcome)


@seeds(range(1), long=100)
def test_so_do_those_of_a_posteriors_central_case(seed, run):
    case = draw(seed + 1, fitted=True, advice=True, posterior=True, kinds=GIVEN)
    check_policies(case, run(case))


def check_policies(case, outcome):
    outset = reckoning.Outset(case, outcome.results)
    policies = {"carry-on": {"kind": "carry-on"}} if "carry-on" in outcome.results["policies"] else {}
    for name, policy in (policies | case.scenario["policies"]).items():
        for check in (check_rates, check_replay, check_sums, check_quotas):
            check(case, outset, outcome, name, policy)
    if case.advice:
        check_options(case, outset, outcome)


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


def check_rates(case, outset, outcome, name, policy):
    if case.model.feedback:
        return  # The tables hold the effort, which the replay checks through its cost.
    stated = outset.stated_rates(policy, outcome.by_year(name, "biomass"))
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


def check_replay(case, outset, outcome, name, policy):
    results, fished, stocks = outcome.results, len(case.fished), len(case.stocks)
    rates = outcome.by_month(name, "harvest_rate")
    if case.model.feedback:
        rates = outset.stated_rates(policy)
    again = outset.plan(policy, rates)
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


def check_sums(case, outset, outcome, name, policy):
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


def check_quotas(case, outset, outcome, name, policy):
    """Each year or season lands its quota, and the advice quotes what its seasons land."""
    for place, stock in enumerate(case.fished):
        periods, whole = reckoning.periods(case, stock, policy), reckoning.whole_periods(case, stock, policy)
        landed = [outcome.by_month(name, "landings")[periods == period, place].sum() for period in whole]
        if stock in policy.get("quota", {}):
            quotas = [reckoning.in_year(case, policy["quota"][stock], case.years[period]) for period in whole]
            assert_near(
                landed, [outset.number(each, "landings", stock) for each in quotas], f"{name}: quotas"
            )
        if policy["kind"] == "hockey-stick" and "max_landings_change" in policy:
            trigger = outset.number(policy["trigger"][stock], "biomass", stock)
            first = outset.last[stock] if case.advice and policy["from_last_landings"] else None
            seen = outcome.by_year(name, "biomass")[:, place]
            for biomass, before, after in zip(seen, [first, *landed], landed, strict=False):
                if before and biomass > trigger * (1 + CLOSE):
                    assert abs(after / before - 1) < policy["max_landings_change"] + CLOSE, f"{name}: a jump"
        if case.advice:
            advice = outcome.results["advice"]["quotas"][name][stock]
            assert_near([advice["quota"], *advice["later"][1 : len(landed)]], landed, f"{name}: the advice")
            opens = reckoning.season(case, stock, policy).months[0] + MONTHS.index(
                case.scenario["start_month"]
            )
            assert advice["season"].startswith(f"{MONTHS[opens % 12]} {case.years[0] + opens // 12}")


def check_options(case, outset, outcome):
    """Each option, solved for again in the replay. A policy's is its own first season."""
    options, months = outcome.study.advice.options, 12 * 2
    usual = {"closed": ("rate", 0), "last-15%": ("landings", "85% last"), "msy": ("rate", "msy")}
    own = {name: {key: dict.fromkeys(case.fished, given)} for name, (key, given) in usual.items()}
    own |= case.scenario["advice"]["options"]
    for name, policy in (own | case.scenario["policies"]).items():
        if any(option.capped for option in options[name].values()):
            continue
        if name in own:
            again = outset.fished(policy, case.years[0], 1)[0]
        else:
            again = outset.plan(policy, outcome.by_month(name, "harvest_rate"))
        for place, stock in enumerate(case.fished):
            option, what = options[name][stock], f"option {name} for {stock}"
            first = reckoning.periods(case, stock, policy)[:months] == 0
            landed, revenue, cost = (
                each[:months][first, place].sum() for each in (again.landings, again.revenue, again.cost)
            )
            last_month = np.flatnonzero(first & (reckoning.profile(case, stock, policy)[:months] > 0))[-1]
            before, after = again.biomass[::12, place][last_month // 12 :][:2]
            assert_near([option.landings, option.biomass_after], [landed, after], what)
            assert_near(option.profit, revenue - cost, f"{what}: profit", revenue + cost)
            changes = landed / outset.last[stock], after / before
            assert_near([1 + option.change, 1 + option.biomass_change], changes, f"{what}: changes", 1)
            if (limit := case.scenario["stocks"][stock].get("limit")) and not case.ensemble:
                assert option.below_limit == (after < outset.number(limit, "biomass", stock)), what
