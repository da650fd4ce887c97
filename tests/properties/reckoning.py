"""What a case's keys mean, from docs/scenarios.md, in the terms of the replay. Nothing comes from optfish."""

import numpy as np

from tests.properties.replay import Fleet, Season, replay

RUNNING = -1
"""In advice, the period of the months before a fleet's first season opens."""


def season(case, fleet, policy=None):
    text = (policy or {}).get("season", {}).get(fleet, case.keys(fleet)["season"])
    return Season.read(text, case.scenario["start_month"])


def periods(case, fleet, policy, years=None):
    """For each month reported, the year that it counts for, from 0. In advice that is its season's."""
    own, months = season(case, fleet, policy), range(12 * len(years or case.years))
    return np.array([own.opened(month) if case.advice else month // 12 for month in months])


def profile(case, fleet, policy, years=None):
    """By month reported. A season that is under way when advice begins ends as the usual one does."""
    own, usual = season(case, fleet, policy), season(case, fleet)
    return np.array(
        [
            own.profile(month) if period != RUNNING else usual.profile(month) * (usual.opened(month) < 0)
            for month, period in enumerate(periods(case, fleet, policy, years))
        ]
    )


def whole_periods(case, fleets, policy):
    """The years or seasons that all these fleets end within the months reported."""
    found = range(len(case.years))
    for fleet in fleets:
        open_months = periods(case, fleet, policy)[profile(case, fleet, policy) > 0].tolist()
        found = [at for at in found if open_months.count(at) == len(season(case, fleet, policy).months)]
    return found


def by_period(case, policy, by_month, years=None):
    """[month, fleet, ...] summed by each fleet's years or seasons."""
    found = np.zeros((len(by_month) // 12 + 1, *by_month.shape[1:]))
    for place, fleet in enumerate(case.fleets):
        np.add.at(found[:, place], periods(case, fleet, policy, years), by_month[:, place])
    return found[:-1]


def in_year(case, setting, year):
    """A number, a table by year or a series. An entry holds until the next, and None before the first."""
    if not isinstance(setting, dict):
        return setting
    values = case.series[setting["column"]] if "column" in setting else setting
    return values.get(max((key for key in values if int(key) <= year), key=int, default=None))


def prices(case, fleet, stock, years):
    price = case.keys(fleet).get("price")
    price = ({fleet: price} if fleet in case.fished else price or {}).get(stock) or 0
    exchange_rate = case.scenario["stocks"][stock].get("exchange_rate", 1)
    return [in_year(case, price, year) / in_year(case, exchange_rate, year) for year in years]


def changed(changes, key, name, year):
    """The factor on a parameter, on a stock's prices or on a fleet's costs."""
    found = 1.0
    for change in changes:
        (first, *_), last, factor = change["years"], change["years"][-1], change.get(key, {}).get(name, 1)
        if change.get("ramp") and year >= first:
            found *= factor ** min(1, (year - first + 1) / (last - first + 1))
        elif first <= year and (year <= last or len(change["years"]) == 1):
            found *= factor
    return found


def varied(case, values, symbol, year):
    """The factor that its shift and its covariate put on a parameter."""
    keys, factor = case.scenario.get("varying", {}).get(symbol, {}), 1.0
    if "shift" in keys and year >= keys["shift"]:
        factor *= values[f"shift.{symbol}.{keys['shift']}"]
    if "covariate" in keys:
        series = case.series[keys["covariate"]]
        fitted = [series[each - keys["lag"]] for each in case.past]
        acting = series.get(year - keys["lag"], np.mean(list(series.values())[-5:]))
        factor *= np.exp(values[f"effect.{symbol}"] * (acting - np.mean(fitted)) / np.std(fitted))
    return factor


def values_in(case, values, changes, year):
    return {
        key: value * changed(changes, "parameters", key, year) * varied(case, values, key, year)
        for key, value in values.items()
    }


def fading(case, values, years):
    """The process errors, [year, stock], where `values` hold each stock's last and their correlation."""
    if f"last_error.{case.stocks[0]}" not in values:
        return None
    last, kept = (
        [values[f"{kind}.{stock}"] for stock in case.stocks] for kind in ("last_error", "correlation")
    )
    return np.array([last * np.power(kept, year - case.past[-1]) for year in years])


def replayed(case, values, start, years, profiles, rates, catches, *, costs=None, tax=None, changes=()):
    """`profiles` and `rates` are [month, fleet], and `catches` [year or 1, fleet, fished stock]."""
    scenario, fleets = case.scenario, []
    catches = np.broadcast_to(catches, (len(years), *catches.shape[1:]))
    for place, name in enumerate(case.fleets):
        cost = (costs or {}).get(name, {"linear": 0, "quadratic": 0})
        dearer = [[changed(changes, "price", stock, year) for stock in case.fished] for year in years]
        fleets.append(
            Fleet(
                profiles[:, place].tolist(),
                rates[:, place].tolist(),
                catches[:, place],
                np.transpose([prices(case, name, stock, years) for stock in case.fished]) * dearer,
                np.outer(
                    [changed(changes, "cost", name, y) for y in years], [cost["linear"], cost["quadratic"]]
                ),
                (tax or {}).get(name, 0),
            )
        )
    markets = [scenario["stocks"][stock].get("demand") for stock in case.fished]
    return replay(
        case.model,
        [values_in(case, values, changes, year) for year in years],
        [values[f"{state}_0"] for state in case.model.states] if start is None else start,
        fleets,
        annual=scenario["fit"]["stepping"] == "annual",
        predation=Season.read(
            scenario.get("seasons", {}).get("predation", "all year"), scenario["start_month"]
        ),
        discount_rate=scenario.get("economics", {}).get("discount_rate", 0),
        demand=[(place, own["flexibility"], own["at"]) for place, own in enumerate(markets) if own],
        shocks=fading(case, values, years),
    )


def past_years(case, values, rates, catches, costs=None, start=None, first=0):
    """From the `first` year of the data, counted from 0, at `rates` [year, fleet]."""
    years = case.past[first : first + len(rates)]
    profiles = np.array([[season(case, name).profile(at) for name in case.fleets] for at in range(12)])
    by_month = np.tile(profiles, (len(years), 1)), np.repeat(rates, 12, axis=0)
    return replayed(case, values, start, years, *by_month, catches, costs=costs)


def given_catches(case):
    """[fleet, fished stock], with NaN where the data are to tell."""
    return np.array(
        [
            [
                case.keys(fleet).get("catches", {own[0]: 1}).get(stock, np.nan) if stock in own else 0
                for stock in case.fished
            ]
            for fleet, own in case.fleets.items()
        ]
    )


def portions(amounts):
    """Of each stock's total, for an array that ends in [fleet, fished stock]."""
    return amounts / amounts.sum(axis=-2, keepdims=True)
