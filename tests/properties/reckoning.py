"""What a case's keys mean, from docs/scenarios.md, in the terms of the replay. Nothing comes from optfish."""

import numpy as np
from scipy.optimize import fsolve, minimize_scalar

from tests.properties.replay import Fleet, Season, replay

RUNNING = -1
"""In advice, the period of the months before a stock's first season opens."""


def season(case, stock, policy=None):
    text = (policy or {}).get("season", {}).get(stock, case.scenario["stocks"][stock]["season"])
    return Season.read(text, case.scenario["start_month"])


def periods(case, stock, policy, years=None):
    """For each month reported, the year that it counts for, from 0. In advice that is its season's."""
    own, months = season(case, stock, policy), range(12 * len(years or case.years))
    return np.array([own.opened(month) if case.advice else month // 12 for month in months])


def profile(case, stock, policy, years=None):
    """By month reported. A season that is under way when advice begins ends as the usual one does."""
    own, usual = season(case, stock, policy), season(case, stock)
    return np.array(
        [
            own.profile(month) if period != RUNNING else usual.profile(month) * (usual.opened(month) < 0)
            for month, period in enumerate(periods(case, stock, policy, years))
        ]
    )


def whole_periods(case, stock, policy):
    """The years or seasons that end within the months reported."""
    open_months = periods(case, stock, policy)[profile(case, stock, policy) > 0].tolist()
    length = len(season(case, stock, policy).months)
    return [period for period in range(len(case.years)) if open_months.count(period) == length]


def in_year(case, setting, year):
    """A number, a table by year or a series. An entry holds until the next, and None before the first."""
    if not isinstance(setting, dict):
        return setting
    values = case.series[setting["column"]] if "column" in setting else setting
    return values.get(max((key for key in values if int(key) <= year), key=int, default=None))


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


class Outset:
    """Where a case's policies start from, given what results.json says of its fit, history and costs.

    `start` is the states, or None for those of the parameters. By stock, `running` is the rate of a season
    that is under way, and `last` the last landings.
    """

    def __init__(self, case, results):
        self.case, self.results, self.values = case, results, results["parameters"]
        self.start, self.running, self.last = None, {}, {}
        if case.fitted:
            self.past = results["history"]["rates"]
            self.last = {
                stock: case.series[f"landings {place}"][case.past[-1]]
                for place, stock in enumerate(case.fished)
            }
        if not case.advice:
            return
        self.running = {stock: rates[-1] for stock, rates in self.past.items()}
        if case.posterior:  # Its history has good and bad years, which the replay does not know.
            self.start = [results["history"]["biomass"][stock][-1] for stock in case.stocks]
        else:
            self.start = history(case, self.values, self.past).biomass[-1]
        if between := case.years.start - case.past.stop:
            interim = case.scenario["advice"].get("interim", {})
            again, rates, landed = self.fished(interim, case.past.stop, between)
            self.start = again.biomass[12 * between]
            self.running, self.last = (
                dict(zip(case.fished, each[between - 1], strict=True)) for each in (rates, landed)
            )

    def number(self, given, what, stock):
        """A "rate", "biomass" or "landings" that may be given by name."""
        if not isinstance(given, str):
            return given
        share, _, word = given.rpartition("% ")
        if word == "fitted":
            return self.values[self.case.model.controls[self.case.fished.index(stock)]]
        return float(share or 100) / 100 * (self.last[stock] if word == "last" else self._at_msy(stock)[what])

    def _at_msy(self, stock):
        """With several stocks, the MSY is taken from `status`."""
        model, p = self.case.model, self.values
        if len(model.states) > 1:
            most, biomass = (self.results["status"][stock][key] for key in ("msy", "msy_biomass"))
        else:
            peak = minimize_scalar(lambda x: -model.growth(p, [x], 1)[0], bounds=(1, p["K"]))
            most, biomass = -peak.fun, peak.x
        return {"biomass": biomass, "rate": most / model.catch(p, biomass, 1)}

    def usual(self, stock):
        """The rate where a policy sets none."""
        if not self.case.advice:
            return self.number("fitted", "rate", stock)
        baseline = self.case.scenario["policies"].get(self.results["baseline"], {})
        return np.mean(self.past[stock][-baseline.get("years", 3) :])

    def plan(self, policy, rates, years=None):
        """The years reported, at `rates` by [month, fished stock]."""
        case, years, costs = self.case, years or self.case.years, self.results["costs"]
        fleets = [
            fleet(case, stock, profile(case, stock, policy, years), rates[:, place], years, costs)
            for place, stock in enumerate(case.fished)
        ]
        return _replayed(case, self.values, self.start, fleets)

    def by_month(self, policy, by_period, years=None):
        """Rates by [period, fished stock] as [month, fished stock]."""
        found = []
        for place, stock in enumerate(self.case.fished):
            levels = [*np.array(by_period)[:, place], self.running.get(stock, np.nan)]
            found.append([levels[period] for period in periods(self.case, stock, policy, years)])
        return np.array(found).T

    def fished(self, fishing, first, count):
        """`count` seasons from the year `first` under an option or an interim, and one more in which the last
        may end: their replay, and their rates and landings by [season, fished stock]."""
        case, years = self.case, range(first, first + count + 2)
        rates, wanted = np.zeros((2, count + 1, len(case.fished)))
        for place, stock in enumerate(case.fished):
            rate, landings = (fishing.get(key, {}).get(stock) for key in ("rate", "landings"))
            rates[:, place] = self.usual(stock) if rate is None else self.number(rate, "rate", stock)
            wanted[:, place] = [self.number(in_year(case, landings, y), "", stock) or 0 for y in years[:-1]]
        seasons = np.array([periods(case, stock, {}, years) for stock in case.fished]).T

        def outcome(unknown):
            rates[wanted > 0] = unknown
            again = self.plan({}, self.by_month({}, [*rates, rates[-1]], years), years)
            return (
                again,
                rates,
                np.array([(again.landings * (seasons == at)).sum(0) for at in range(count + 1)]),
            )

        unknown = rates[wanted > 0]
        if len(unknown):
            unknown = fsolve(lambda tried: outcome(tried)[2][wanted > 0] / wanted[wanted > 0] - 1, unknown)
        return outcome(unknown)

    def stated_rates(self, policy, biomass=None):
        """The controls that a policy states, by [month, fished stock], with NaN where they are solved for.
        A rule needs the `biomass` [year, stock] that it saw."""
        return self.by_month(
            policy, np.transpose([self._stated(policy, each, biomass) for each in self.case.fished])
        )

    def _stated(self, policy, stock, biomass):
        """By year or season."""
        case, kind, count = self.case, policy["kind"], len(self.case.years)
        if kind == "historical":
            return self.past[stock]
        if kind == "carry-on":
            return [np.mean(self.past[stock][-policy.get("years", 3) :])] * count
        if kind == "constant":
            return [self.number(for_stock(policy["rate"], stock), "rate", stock)] * count
        if kind == "table":
            given = policy["rates"].get(stock, [self.usual(stock)] * count)
            return [self.number(rate, "rate", stock) for rate in given]
        if kind == "closure":
            first, last = policy["years"]
            closed = stock in policy["stocks"]
            return [0 if closed and first <= year <= last else self.usual(stock) for year in case.years]
        if kind == "quota":
            return [np.nan if stock in policy["quota"] else self.usual(stock)] * count
        if kind == "hockey-stick" and "max_landings_change" not in policy and not case.ensemble:
            trigger, cutoff = (
                self.number(policy[key][stock], "biomass", stock) for key in ("trigger", "cutoff")
            )
            share = (biomass[:, case.fished.index(stock)] - cutoff) / (trigger - cutoff)
            return self.number(policy["rate"][stock], "rate", stock) * np.clip(share, 0, 1)
        assert kind in ("optimal", "hockey-stick"), f"say here which rates a policy of kind {kind} states"
        return [np.nan] * count


def for_stock(setting, stock):
    return setting[stock] if isinstance(setting, dict) else setting
