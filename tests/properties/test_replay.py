"""Reported figures against a plain replay, against the policies' own words, and against each other."""

from functools import partial

import numpy as np
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import fsolve

from tests.properties import reckoning
from tests.properties.cases import draw, seeds
from tests.properties.drawn_policies import GIVEN
from tests.properties.outset import Outset
from tests.properties.replay import MONTHS, by_year

CLOSE = 2e-5


def assert_near(found, expected, what, size=None):
    """`size` is what a difference of amounts, such as a profit, is judged against."""
    assert_allclose(found, expected, rtol=CLOSE, atol=1e-9 if size is None else CLOSE * size, err_msg=what)


@seeds(range(13), long=1500)
def test_reported_figures_follow_from_the_equations_and_add_up(seed, run):
    case = draw(seed)
    outcome = run(case)
    outset = Outset(case, outcome.results)
    check_costs(case, outset)
    if case.fitted:
        check_history(case, outset)
    check_policies(case, outset, outcome)


@seeds(range(1), long=100)
def test_so_do_those_of_a_posteriors_central_case(seed, run):
    """The replay cannot share a history with good and bad years among fleets."""
    case = draw(seed + 1, fitted=True, advice=True, posterior=True, fleets=False, kinds=GIVEN)
    outcome = run(case)
    # Plans rest on the central case's own MSY, whereas the results give the members' medians.
    central = {stock: vars(status) for stock, status in outcome.study.central_status.items()}
    results = outcome.results | {"status": central, "parameters": as_the_data_leave_them(case, outcome)}
    check_policies(case, Outset(case, results), outcome)


def as_the_data_leave_them(case, outcome):
    """The central case's parameters with their drift so far, and any run of good or bad years."""
    values, history = dict(outcome.results["parameters"]), outcome.study.history
    for symbol, factors in history.factors.items():
        values[symbol] *= factors.take(len(case.past) - 1, mode="clip") / reckoning.varied(
            case, values, symbol, case.past[-1]
        )
    for place, stock in enumerate(case.stocks) if history.memory else ():
        values[f"last_error.{stock}"] = history.deviations[-1, place]
        values[f"correlation.{stock}"] = history.memory.correlation[place, 0]
    return values


def check_policies(case, outset, outcome):
    policies = {"carry-on": {"kind": "carry-on"}} if "carry-on" in outcome.results["policies"] else {}
    replays = {}
    for name, policy in (policies | case.scenario["policies"]).items():
        # The tables of a feedback model hold the effort, which the replay checks through its cost.
        rates = outset.stated_rates(policy) if case.model.feedback else outcome.rates(name)
        replays[name] = again = outset.plan(policy, rates)
        for check in (check_rates, check_replay, check_fleets, check_sums, check_quotas, check_advice):
            check(case, outset, outcome, name, policy, again)
    if case.advice:
        check_options(case, outset, outcome, replays)


def check_history(case, outset):
    history, again = outset.results["history"], outset.history
    for place, stock in enumerate(case.fished):
        landings = by_year(again.landings)[:, place]
        assert_near(history["landings"][stock], landings, "the history's landings")
        assert_near(history["biomass"][stock][: len(case.past)], again.biomass[:-1:12, place], "its biomass")
        if case.scenario["fit"]["method"] == "index":
            assert_near(landings, outset.recorded(stock), "the catch on record")


def check_costs(case, outset):
    past = outset.fleet_history() if case.fitted else None
    for place, fleet in enumerate(case.fleets):
        keys, costs = case.keys(fleet), outset.results["costs"][fleet]
        if "cost_linear" in keys:
            assert_near(
                [costs["linear"], costs["quadratic"]], [keys["cost_linear"], keys["cost_quadratic"]], "costs"
            )
        else:
            margin = past.npv[place] / past.discounted.cost[:, place].sum()
            assert_near(1 + margin, 1 + case.scenario["economics"]["margin"], "the history's margin")


def check_rates(case, outset, outcome, name, policy, again):
    if case.model.feedback:
        return
    stated, rates = outset.stated_rates(policy, again), outcome.rates(name)
    catches = np.broadcast_to(outset.catches_under(policy), by_year(again.catches).shape).repeat(12, axis=0)
    on_stocks = outcome.by_month(name, "harvest_rate")[:, : len(case.fished)]
    assert_near(on_stocks, (rates[..., None] * catches).sum(axis=1), f"{name}: the rates on the stocks")
    for place, fleet in enumerate(case.fleets):
        found, is_open = rates[:, place], reckoning.profile(case, fleet, policy) > 0
        assert not found[~is_open].any(), f"{name}: {fleet} fishes out of season"
        known = is_open & ~np.isnan(stated[:, place])
        assert_near(found[known], stated[known, place], f"{name}: the rates of {fleet}")
        periods, step = reckoning.periods(case, fleet, policy), policy.get("step", "year")
        for period in set(periods[is_open]) - {reckoning.RUNNING} if step != "month" else ():
            together = found[is_open & ((periods == period) if step == "year" else (periods >= 0))]
            assert_near(together, together[0], f"{name}: one rate for each {step}")


def check_replay(case, outset, outcome, name, policy, again):
    fished, stocks, money = len(case.fished), len(case.stocks), again.money.summed(by_year)
    assert_near(outcome.by_month(name, "biomass"), again.biomass[:-1, :stocks], f"{name}: biomass")
    assert_near(outcome.by_month(name, "landings")[:, :fished], again.landings, f"{name}: landings")
    for column, expected in (
        ("revenue", money.revenue.sum(axis=1)),
        ("cost", money.stock_cost(outset.main)),
        ("profit", money.stock_profit(outset.main)),
    ):
        size = 1e-3 * money.revenue.max() if column != "profit" else money.revenue.max()
        assert_near(outcome.by_year(name, column)[:, :fished], expected, f"{name}: {column}", size)
    npv = again.discounted.summed(by_year).stock_profit(outset.main).sum(axis=0)
    for place, stock in enumerate(case.stocks):
        figures = outcome.results["policies"][name]["stocks"][stock]
        assert_near(figures["final_biomass"], again.biomass[-1, place], f"{name}: final biomass")
        if place < fished:
            assert_near(figures["npv"], npv[place], f"{name}: NPV", money.revenue[..., place].sum())


def check_fleets(case, outset, outcome, name, policy, again):
    total, catches = outcome.results["policies"][name], by_year(again.catches)
    revenue = by_year(again.money.revenue)
    assert_near(total["tax"], again.discounted.tax.sum(), f"{name}: tax", 1e-3 * revenue.sum())
    assert_near(total["consumer_surplus"], again.surplus, f"{name}: consumer surplus", 1e-3 * revenue.sum())
    for at, (fleet, stocks) in enumerate(case.fleets.items()):
        figures, what = total["fleets"][fleet], f"{name}: {fleet}"
        assert_near(
            figures["npv"], again.npv[at], f"{what}: NPV", revenue[:, at].sum() + 1e-3 * revenue.sum()
        )
        means = {stock: catches[:, at, case.fished.index(stock)].mean() for stock in stocks}
        assert figures["mean_landings"] == approx(means, rel=CLOSE), what
        for stock in stocks if "fleets" in case.scenario else ():
            place = case.fished.index(stock)
            rows, months = (
                table[(table["policy"] == name) & (table["fleet"] == fleet) & (table["stock"] == stock)]
                for table in (outcome.by_fleet, outcome.monthly_by_fleet)
            )
            assert_near(months["landings"], again.catches[:, at, place], f"{what}: monthly landings")
            assert rows["year"].tolist() == list(case.years)
            assert_near(rows["landings"], catches[:, at, place], f"{what}: landings")
            assert_near(rows["revenue"], revenue[:, at, place], f"{what}: revenue", 1e-3 * revenue.max())
            weights = reckoning.profile(case, fleet, policy)
            if by_year(weights).all():
                means = by_year(outcome.rates(name)[:, at] * weights) / by_year(weights)
                assert_near(rows["rate"], means, f"{what}: yearly rates")


def check_sums(case, outset, outcome, name, policy, again):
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
    assert_near(total["npv"], sum(total["stocks"][stock]["npv"] for stock in case.fished), "stocks add up")
    assert_near(total["npv"], sum(fleet["npv"] for fleet in total["fleets"].values()), "fleets add up")
    for column in ("landings", "eaten"):
        means = [total["stocks"][stock][f"mean_{column}"] for stock in case.stocks]
        assert_near(means, yearly(column).mean(axis=0), f"mean {column}")


def check_quotas(case, outset, outcome, name, policy, again):
    """In each year or season a fleet fills the first of its quotas, and the results name that stock."""
    landed = reckoning.by_period(case, policy, again.catches)
    quotas = (
        outset.quotas(policy["quota"], policy, case.years) if "quota" in policy else np.inf * (1 + landed)
    )
    for at, fleet in enumerate(case.fleets):
        whole, held = reckoning.whole_periods(case, [fleet], policy), np.isfinite(quotas[0, at])
        filled = (landed / quotas)[whole, at]
        if held.any():
            assert_near(filled.max(axis=1), 1, f"{name}: the quotas of {fleet}")
        if held.sum() > 1 and (filled.min(axis=1) < 0.999).all():
            figures = outcome.results["policies"][name]["fleets"][fleet]
            for period, first in zip(whole, filled.argmax(axis=1), strict=True):
                assert case.years[period] in figures["stopped_by"][case.fished[first]], f"{name}: {fleet}"
            if len(whole) == len(case.years):
                left = [figures["left_unfished"].get(stock, 0) for stock in case.fished]
                assert_near(left, (quotas - landed)[:, at].sum(axis=0), "unfished", quotas[:, at].sum())
    if policy["kind"] != "hockey-stick" or "max_landings_change" not in policy or case.mixed:
        return
    for place, stock in enumerate(case.fished):
        triggers = outset.biomass_by_year(policy["trigger"][stock], stock)
        first = outset.last[stock] if case.advice and policy["from_last_landings"] else None
        own = landed[reckoning.whole_periods(case, case.fleets_on(stock), policy), :, place].sum(axis=1)
        is_above = again.biomass[:-1:12, place] > triggers * (1 + CLOSE)
        for above, before, after in zip(is_above, [first, *own], own, strict=False):
            if before and above:
                assert abs(after / before - 1) < policy["max_landings_change"] + CLOSE, f"{name}: a jump"


def check_advice(case, outset, outcome, name, policy, again):
    """The advice quotes what its seasons land, and what a fleet leaves when another stock stops it."""
    landed = reckoning.by_period(case, policy, again.catches)
    if case.advice:
        left = outcome.study.plans[name].run.left_by_stopping()[: len(landed), :, 0]
        for catch, (fleet, stock) in enumerate(outcome.study.fishery.catches.names):
            assert case.mixed or not left[:, catch].any()
            landed[: len(left), list(case.fleets).index(fleet), case.fished.index(stock)] += left[:, catch]
    for place, stock in enumerate(case.fished if case.advice else ()):
        advice = outcome.results["advice"]["quotas"][name][stock]
        own = landed[reckoning.whole_periods(case, case.fleets_on(stock), policy), :, place].sum(axis=1)
        assert_near([advice["quota"], *advice["later"][1 : len(own)]], own, f"{name}: the advice")
        for fleet in case.fleets_on(stock):
            part = advice if fleet == stock else advice["fleets"][fleet]
            assert_near(part["quota"], landed[0, list(case.fleets).index(fleet), place], f"{name}: {fleet}")
            opens = reckoning.season(case, fleet, policy).months[0] + MONTHS.index(
                case.scenario["start_month"]
            )
            assert part["season"].startswith(f"{MONTHS[opens % 12]} {case.years[0] + opens // 12}")


def check_options(case, outset, outcome, replays):
    """Each option, solved for again in the replay. A policy's is its own first season."""
    options = outcome.study.advice.options
    own = {
        "closed": {"rate": dict.fromkeys(case.fleets, 0)},
        "last-15%": {"landings": dict.fromkeys(case.fished, "85% last")},
        "msy": {"rate": dict.fromkeys(case.fleets, "msy")},
    } | case.scenario["advice"]["options"]
    everyone = own | case.scenario["policies"]
    for name, policy in everyone.items():
        if any(option.capped for option in options[name].values()):
            continue
        again = outset.fished(policy, case.years[0], 1)[0] if name in own else replays[name]
        total = partial(reckoning.by_period, case, policy, years=range(len(again.catches) // 12))
        money, alone = again.money.summed(total), _first_season_alone(case, outset, policy, again)
        for place, stock in enumerate(case.fished):
            option, what = options[name][stock], f"option {name} for {stock}"
            landed = total(again.catches)[0, :, place].sum()
            seasons = [(fleet, each) for fleet in case.fleets_on(stock) for each in everyone.values()]
            month = max(12, *(1 + _last_month(case, *season) for season in seasons))
            before, after = alone.biomass[[month - 12, month], place]
            assert_near(option.landings, landed, what)
            size = money.revenue[0].sum() + money.cost[0].sum()
            assert_near(option.profit, money.stock_profit(outset.main)[0, place], f"{what}: profit", size)
            assert_near(1 + option.change, landed / outset.last[stock], f"{what}: change", 1)
            if case.posterior:  # Its biomass is the members' median.
                continue
            assert_near([option.biomass_after, 1 + option.biomass_change], [after, after / before], what)
            if (limit := case.scenario["stocks"][stock].get("limit")) and not case.ensemble:
                assert option.below_limit == (after < outset.number(limit, "biomass", stock)), what


def _first_season_alone(case, outset, policy, again):
    """Two years in which each fleet lands what it does in its first season of a replay, and no more."""
    years = case.years[:2]
    wanted = reckoning.by_period(case, policy, again.catches[:24], years)[0]
    rates, fishes = np.zeros(len(wanted)), wanted.any(axis=1)

    def replayed(tried):
        rates[fishes] = tried
        return outset.plan(policy, outset.by_month(policy, [rates, 0 * rates], years), years)

    def misses(tried):
        landed = reckoning.by_period(case, policy, replayed(tried).catches, years)[0]
        # A fleet stops at the first of its stocks that it has landed in full.
        return (landed / np.where(wanted > 0, wanted, np.inf)).max(axis=1)[fishes] - 1

    first = 0.5 * np.array([outset.usual(fleet) for fleet in case.fleets])[fishes]
    return replayed(fsolve(misses, first, xtol=1e-8) if fishes.any() else first)


def _last_month(case, fleet, policy):
    """Of its first season."""
    is_open = reckoning.profile(case, fleet, policy) > 0
    return np.flatnonzero(is_open & (reckoning.periods(case, fleet, policy) == 0))[-1]
