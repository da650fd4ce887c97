"""Where a case's policies start from, and what they then do. Nothing comes from optfish."""

from functools import cached_property

import numpy as np
from scipy.optimize import fsolve, minimize_scalar

from tests.properties.reckoning import (
    by_period,
    given_catches,
    in_year,
    past_years,
    periods,
    portions,
    profile,
    replayed,
    values_in,
)
from tests.properties.replay import by_year


class Outset:
    """Where a case's policies start from, given what results.json says of its fit, history and costs.

    `start` is the states, or None for those of the parameters. `running` is each fleet's rate in a season
    that is under way, and `last` each stock's last landings.
    """

    def __init__(self, case, results):
        self.case, self.results, self.values = case, results, results["parameters"]
        self.start, self.running, self.last = None, {}, {}
        self.changes = list(case.scenario.get("changes", {}).values())
        self.main = [case.fished.index(own[0]) for own in case.fleets.values()]
        self.catches = given_catches(case)
        if case.fitted:
            self._share_the_history()
            self.last = {stock: self.recorded(stock)[-1] for stock in case.fished}
        if not case.advice:
            return
        self.running = dict(zip(case.fleets, self.past[-1], strict=True))
        if case.posterior:  # Its history has good and bad years, which the replay does not know.
            self.start = [results["history"]["biomass"][stock][-1] for stock in case.stocks]
        else:
            self.start = self.history.biomass[-1]
        if between := case.years.start - case.past.stop:
            interim = case.scenario["advice"].get("interim", {})
            again, rates, landed = self.fished(interim, case.past.stop, between)
            self.start = again.biomass[12 * between]
            self.running = dict(zip(case.fleets, rates[between - 1], strict=True))
            self.last = dict(zip(case.fished, landed[between - 1].sum(axis=0), strict=True))

    def recorded(self, stock):
        """Its landings by year."""
        place = self.case.fished.index(stock)
        if self.case.by_fleet:
            return self._amounts[:, :, place].sum(axis=1)
        return list(self.case.series[self.case.column(stock, place)].values())

    @cached_property
    def _amounts(self):
        """What shares each stock among its fleets, [year, fleet, fished stock]: their landings on record, or
        else their given rates."""
        case = self.case
        found = np.zeros((len(case.past), *self.catches.shape))
        for at, (fleet, own) in enumerate(case.fleets.items()):
            for place in map(case.fished.index, own):
                if case.by_fleet:
                    found[:, at, place] = list(case.series[case.column(fleet, place)].values())
                else:
                    found[:, at, place] = case.keys(fleet).get("rate", 1) * self.catches[at, place]
        return found

    @cached_property
    def _stock_rates(self):
        return np.transpose([self.results["history"]["rates"][stock] for stock in self.case.fished])[:, None]

    @cached_property
    def history(self):
        """By stock, in its fleets' seasons weighted by their shares of all years."""
        ones = np.ones(self._amounts.shape[:2])
        return past_years(
            self.case, self.values, ones, self._stock_rates * portions(self._amounts.sum(axis=0))
        )

    def _share_the_history(self):
        """`past` is the fleets' rates by year, and `past_catches` what each unit of them came to."""
        case, shares = self.case, portions(self._amounts)
        mortalities, start = self._stock_rates * shares, None
        for year in range(len(case.past)) if case.by_fleet and (shares % 1).any() else ():
            wanted = by_year(self.history.landings)[year] * shares[year]
            for _ in range(50):
                again = past_years(
                    case, self.values, np.ones((1, len(case.fleets))), mortalities[[year]], None, start, year
                )
                ratio = np.divide(wanted, again.catches.sum(0), out=np.ones_like(wanted), where=wanted > 0)
                mortalities[year] *= ratio
                if np.allclose(ratio, 1, rtol=1e-7):
                    break
            start = again.biomass[-1]
        fleets = range(len(case.fleets))
        self.past = mortalities[:, fleets, self.main] / self.catches[fleets, self.main]
        self.past_catches = mortalities / self.past[..., None]
        recent = mortalities[-3:].sum(axis=0)
        self.catches = np.where(np.isnan(self.catches), recent / self.past[-3:].sum(0)[:, None], self.catches)
        self._parts = self.past[-3:].sum(axis=0) / recent.sum(axis=0)[self.main]

    def fleet_history(self):
        return past_years(self.case, self.values, self.past, self.past_catches, self.results["costs"])

    @cached_property
    def present(self):
        """Each fleet's rate, which "fitted" stands for."""
        case = self.case
        controls = np.array([self.values[name] for name in case.model.controls])[self.main]
        parts = controls * (self._parts if case.fitted else 1)
        return np.array(
            [case.keys(name).get("rate", own) for name, own in zip(case.fleets, parts, strict=True)]
        )

    def shares(self, policy):
        """Of each quota, [fleet, fished stock]."""
        case = self.case
        given = np.array(
            [[policy.get("shares", {}).get(k, {}).get(name, 0) for k in case.fished] for name in case.fleets]
        )
        return np.where(given.any(axis=0), given, self._usual_shares)

    @cached_property
    def _usual_shares(self):
        if ((self.catches > 0).sum(axis=0) == 1).all():
            return portions(self.catches)
        if self.case.by_fleet:
            return portions(self._amounts[-3:].sum(axis=0))
        if self.case.fitted:
            return portions(self.fleet_history().catches[-36:].sum(axis=0))
        return portions(past_years(self.case, self.values, [self.present], self.catches[None]).catches.sum(0))

    def number(self, given, what, name, year=None):
        """A fleet's "rate", or a stock's "biomass" or "landings", which may be given by name. "msy" is that
        of the `year`, or else of the last year of the data with no changes, as in a limit."""
        if not isinstance(given, str):
            return given
        share, _, word = given.rpartition("% ")
        if what != "rate":
            whole = self.last[name] if word == "last" else self._at_msy(name, year)[what]
        else:
            place = list(self.case.fleets).index(name)
            whole, main = self.present[place], self.main[place]
            if word == "msy":
                whole *= (
                    self._at_msy(self.case.fished[main], year)[what] / (self.present @ self.catches)[main]
                )
        return float(share or 100) / 100 * whole

    def _at_msy(self, stock, year):
        """With several stocks, the MSY is taken from `status`."""
        moving = [change for change in self.changes if year and change.get("moves_msy")]
        model, p = self.case.model, values_in(self.case, self.values, moving, year or self.case.past[-1])
        if len(model.states) > 1:
            most, biomass = (self.results["status"][stock][key] for key in ("msy", "msy_biomass"))
        else:
            peak = minimize_scalar(lambda x: -model.growth(p, [x], 1)[0], bounds=(1, p["K"]))
            most, biomass = -peak.fun, peak.x
        return {"biomass": biomass, "rate": most / model.catch(p, biomass, 1)}

    def usual(self, fleet):
        """The rate where a policy sets none."""
        if not self.case.advice:
            return self.number("fitted", "rate", fleet)
        baseline = self.case.scenario["policies"].get(self.results["baseline"], {})
        return self.past[-baseline.get("years", 3) :, list(self.case.fleets).index(fleet)].mean()

    def catches_under(self, policy):
        return self.past_catches if policy.get("kind") == "historical" else self.catches[None]

    def plan(self, policy, rates, years=None):
        """The years reported, at `rates` by [month, fleet]."""
        case, years = self.case, years or self.case.years
        profiles = np.transpose([profile(case, fleet, policy, years) for fleet in case.fleets])
        money = {"costs": self.results["costs"], "tax": policy.get("tax"), "changes": self.changes}
        return replayed(
            case, self.values, self.start, years, profiles, rates, self.catches_under(policy), **money
        )

    def by_month(self, policy, levels, years=None):
        """Rates by [period, fleet] as [month, fleet]."""
        found = []
        for place, fleet in enumerate(self.case.fleets):
            own = [*np.array(levels)[:, place], self.running.get(fleet, np.nan)]
            found.append([own[period] for period in periods(self.case, fleet, policy, years)])
        return np.array(found).T

    def quotas(self, given, policy, years):
        """Landings `given` by stock as [year, fleet, fished stock], with infinity where there is no quota."""
        case, shares = self.case, self.shares(policy)
        whole = [
            [
                self.number(in_year(case, given.get(stock, np.inf), year), "landings", stock)
                for stock in case.fished
            ]
            for year in years
        ]
        return np.where(shares > 0, np.array(whole)[:, None] * np.maximum(shares, 1e-300), np.inf)

    def fished(self, fishing, first, count):
        """`count` seasons from the year `first` under an option or an interim, and one more in which the last
        may end: their replay, rates [season, fleet] and catches [season, fleet, fished stock]."""
        case, years = self.case, range(first, first + count + 2)
        given = [fishing.get("rate", {}).get(fleet) for fleet in case.fleets]
        levels = [
            [
                self.usual(fleet) if rate is None else self.number(rate, "rate", fleet, year)
                for fleet, rate in zip(case.fleets, given, strict=True)
            ]
            for year in years[:-1]
        ]
        rates = np.array(levels, float)
        quotas = self.quotas(fishing.get("landings", {}), fishing, years[:-1])
        held = np.isfinite(quotas).any(axis=2)

        def outcome(unknown):
            rates[held] = unknown
            again = self.plan({}, self.by_month({}, [*rates, rates[-1]], years), years)
            return again, rates, by_period(case, {}, again.catches, years)[:-1]

        unknown = rates[held]
        if len(unknown):
            unknown = fsolve(
                lambda tried: (outcome(tried)[2] / quotas).max(axis=2)[held] - 1, unknown, xtol=1e-7
            )
        return outcome(unknown)

    def stated_rates(self, policy, again=None):
        """The controls that a policy states, by [month, fleet], with NaN where they are solved for. A rule
        needs the replay of what it saw."""
        return self.by_month(
            policy, np.transpose([self._stated(policy, each, again) for each in self.case.fleets])
        )

    def _stated(self, policy, fleet, again):
        """By year or season."""
        case, kind, count = self.case, policy["kind"], len(self.case.years)
        place, stocks = list(case.fleets).index(fleet), case.fleets[fleet]
        if kind == "historical":
            return self.past[:, place]
        if kind == "carry-on":
            return [self.past[-policy.get("years", 3) :, place].mean()] * count
        if kind == "constant":
            return [self.number(for_stock(policy["rate"], fleet), "rate", fleet, year) for year in case.years]
        if kind == "table":
            given = policy["rates"].get(fleet, [self.usual(fleet)] * count)
            return [
                self.number(rate, "rate", fleet, year) for rate, year in zip(given, case.years, strict=True)
            ]
        if kind == "closure":
            first, last = policy["years"]
            closed = set(stocks) & set(policy["stocks"])
            return [0 if closed and first <= year <= last else self.usual(fleet) for year in case.years]
        if kind == "quota":
            return [np.nan if set(stocks) & set(policy["quota"]) else self.usual(fleet)] * count
        if kind == "open-access":
            return self._entering(policy, fleet, again.money.summed(by_year))
        if kind == "hockey-stick" and "max_landings_change" not in policy and not case.ensemble:
            cut = np.min([self._cut(policy, stock, again.biomass[:-1:12]) for stock in stocks], axis=0)
            return cut * [self.number(policy["rate"][fleet], "rate", fleet, year) for year in case.years]
        assert kind in ("optimal", "hockey-stick", "ices", "index"), (
            f"say here which rates a policy of kind {kind} states"
        )
        return [np.nan] * count

    def biomass_by_year(self, given, stock):
        return np.array([self.number(given, "biomass", stock, year) for year in self.case.years])

    def _cut(self, policy, stock, biomass):
        trigger, cutoff = (self.biomass_by_year(policy[key][stock], stock) for key in ("trigger", "cutoff"))
        return np.clip((biomass[:, self.case.fished.index(stock)] - cutoff) / (trigger - cutoff), 0, 1)

    def _entering(self, policy, fleet, money):
        place, cap = list(self.case.fleets).index(fleet), policy["max_rate"][fleet]
        rates = [min(cap, self.usual(fleet))]
        for profit, cost in zip(money.profit[:-1, place], money.cost[:-1, place], strict=True):
            rates.append(min(cap, rates[-1] * (1 + profit / cost) ** policy["response"]))
        return rates


def for_stock(setting, stock):
    return setting[stock] if isinstance(setting, dict) else setting
