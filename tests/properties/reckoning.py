"""What a case's keys mean, from docs/scenarios.md, in the terms of the replay. Nothing comes from optfish."""

import numpy as np

from tests.properties.replay import Fleet, Season, replay

RUNNING = -1
"""In advice, the period of the months before a stock's first season opens."""


def season(case, stock, policy=None):
    text = (policy or {}).get("season", {}).get(stock, case.scenario["stocks"][stock]["season"])
    return Season.read(text, case.scenario["start_month"])


def periods(case, stock, policy):
    """For each month reported, the year that it counts for, from 0. In advice that is its season's."""
    own, months = season(case, stock, policy), range(12 * len(case.years))
    return np.array([own.opened(month) if case.advice else month // 12 for month in months])


def profile(case, stock, policy):
    """By month reported. A season that is under way when advice begins ends as the usual one does."""
    own, usual = season(case, stock, policy), season(case, stock)
    return np.array(
        [
            own.profile(month) if period != RUNNING else usual.profile(month) * (usual.opened(month) < 0)
            for month, period in enumerate(periods(case, stock, policy))
        ]
    )


def whole_periods(case, stock, policy):
    """The years or seasons that end within the months reported."""
    open_months = periods(case, stock, policy)[profile(case, stock, policy) > 0].tolist()
    length = len(season(case, stock, policy).months)
    return [period for period in range(len(case.years)) if open_months.count(period) == length]


def in_year(case, setting, year):
    """A number, a table by year or a series. The last year's value holds from then on."""
    if not isinstance(setting, dict):
        return setting
    values = case.series[setting["column"]] if "column" in setting else setting
    return values[max((key for key in values if int(key) <= year), key=int)]


def prices(case, stock, years):
    keys = case.scenario["stocks"][stock]
    return [
        in_year(case, keys.get("price", 0), year) / in_year(case, keys.get("exchange_rate", 1), year)
        for year in years
    ]


def fleet(case, stock, open_months, rates, years, costs):
    cost = costs.get(stock, {"linear": 0, "quadratic": 0})
    money = prices(case, stock, years), cost["linear"], cost["quadratic"]
    return Fleet(case.fished.index(stock), list(map(float, open_months)), list(map(float, rates)), *money)


def _replayed(case, values, start, fleets):
    scenario = case.scenario
    return replay(
        case.model,
        values,
        [values[f"{state}_0"] for state in case.model.states] if start is None else start,
        fleets,
        annual=scenario["fit"]["stepping"] == "annual",
        predation=Season.read(
            scenario.get("seasons", {}).get("predation", "all year"), scenario["start_month"]
        ),
        discount_rate=scenario.get("economics", {}).get("discount_rate", 0),
    )


def history(case, values, rates, costs=None):
    """The years of the data, at `rates` by stock and year."""
    fleets = []
    for stock in case.fished:
        open_months = map(season(case, stock).profile, range(12 * len(case.past)))
        fleets.append(fleet(case, stock, open_months, np.repeat(rates[stock], 12), case.past, costs or {}))
    return _replayed(case, values, None, fleets)


def plan(case, results, policy, rates):
    """The years reported, at `rates` by [month, fished stock]. Advice starts where the history ends."""
    values = results["parameters"]
    start = history(case, values, results["history"]["rates"]).biomass[-1] if case.advice else None
    fleets = [
        fleet(case, stock, profile(case, stock, policy), rates[:, place], case.years, results["costs"])
        for place, stock in enumerate(case.fished)
    ]
    return _replayed(case, values, start, fleets)


def stated_rates(case, results, policy):
    """The controls that a policy states, by [month, fished stock], with NaN where they are solved for."""
    found, baseline = [], case.scenario["policies"].get(results["baseline"], {})
    for stock, control in zip(case.fished, case.model.controls, strict=True):
        past = results["history"]["rates"][stock] if case.fitted else None
        fitted = results["parameters"][control]
        otherwise = np.mean(past[-baseline.get("years", 3) :]) if case.advice else fitted
        by_period = _stated(case, policy, stock, fitted, past, otherwise)
        found.append([past[-1] if at == RUNNING else by_period[at] for at in periods(case, stock, policy)])
    return np.array(found).T


def _stated(case, policy, stock, fitted, past, otherwise):
    """By year or season. `otherwise` is the rate where the policy sets none."""
    kind, count = policy["kind"], len(case.years)
    if kind == "historical":
        return past
    if kind == "carry-on":
        return [np.mean(past[-policy.get("years", 3) :])] * count
    if kind == "constant":
        return [fitted if policy["rate"] == "fitted" else policy["rate"][stock]] * count
    if kind == "table":
        return policy["rates"].get(stock, [otherwise] * count)
    if kind == "closure":
        first, last = policy["years"]
        return [
            0 if stock in policy["stocks"] and first <= year <= last else otherwise for year in case.years
        ]
    if kind == "quota":
        return [np.nan if stock in policy["quota"] else otherwise] * count
    assert kind == "optimal", f"say here which rates a policy of kind {kind} states"
    return [np.nan] * count
