"""The warnings about plans."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import compress, product

import numpy as np

from optfish.errors import listed
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.economics import price_level
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.settings import for_stock
from optfish.study.planning import LARGEST_DRIFT
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_WELL_OUTSIDE = 1.5
_LOST = 0.01
_RATES, _OTHER_UNITS = ("rate", "max_rate"), 100
_ROUNDING = 1e-4
_FAR_PRICE = 2.0
_PULSE = 2.0  # times the years on either side


def _outside(study: Stages, lowest: Iterable[float], highest: Iterable[float]) -> list[str]:
    """The stocks that go well outside the range of their history, and how far."""
    if study.history is None:
        return []
    seen, found = study.history.path().biomass[..., 0].T, []
    for stock, past, low, high in zip(study.fishery.stock_names, seen, lowest, highest, strict=False):
        if high > _WELL_OUTSIDE * past.max():
            found.append(f"{stock} to {high / past.max():.1f} times its highest level")
        if low < past.min() / _WELL_OUTSIDE:
            found.append(f"{stock} to {low / past.min():.0%} of its lowest level")
    return found


def _record_landings(study: Stages, plan: Plan) -> list[str]:
    data, found = study.inputs.data.observations, []
    if data is None:
        return []
    records, highest = np.nan_to_num(data.landings).max(axis=0), plan.run.yearly("landings").max(axis=(0, 2))
    for stock, record, landed in zip(study.fishery.fished_names, records, highest, strict=True):
        if landed > _WELL_OUTSIDE * record > 0:
            found.append(f"{stock} landings to {landed / record:.1f} times their record")
    return found


def _long_run(study: Stages) -> Iterator[StudyWarning]:
    lasting = study.advice.long_run if study.advice else None
    biomass = np.array([stock.biomass for stock in lasting.stocks.values()] if lasting else [])
    if lasting and (outside := _outside(study, biomass, biomass)):
        yield StudyWarning(
            "extrapolation",
            f"The best constant rates would take {listed(outside)} in the history. No data show how the "
            f"stocks behave there, so read the long-run yields as the model's and not the sea's.",
            "policies",
        )


def _split_seasons(study: Stages) -> Iterator[StudyWarning]:
    for name, plan in study.plans.items():
        horizon = plan.run.horizon
        if not (horizon.period.advice and plan.policy.season):
            continue
        own, usual = Calendar.of(horizon, plan.policy.season), Calendar.of(horizon)
        amounts = [each.fishing[: 12 * horizon.reported].sum(axis=0) for each in (own, usual)]
        openings = [(each.years == 0).argmax(axis=0) for each in (own, usual)]
        if not np.allclose(*amounts) or (abs(openings[0] - openings[1]) > 6).any():
            yield StudyWarning(
                "season-split",
                f'The turn of the year cuts the seasons of "{name}" and of the baseline differently, so part '
                "of the difference between them is only that. Set start_month outside both seasons.",
                "policies",
                name,
            )


def _rate_units(study: Stages) -> Iterator[StudyWarning]:
    recorded = study.horizon.present.recorded if study.history and study.policies else None
    if recorded is None or recorded.fishery.controls != study.fishery.controls:
        return
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    usual = dict(zip(study.fishery.fleet_names, recorded.rates[..., 0].mean(axis=0).tolist(), strict=True))
    for (name, own), key, stock in product([*study.policies.items(), *rules.items()], _RATES, usual):
        rate = for_stock(getattr(own, key, None), stock)
        share = rate / usual[stock] if isinstance(rate, float) and usual[stock] else 0
        if 0 < share < 1 / _OTHER_UNITS or (key == "rate" and share > _OTHER_UNITS):
            yield StudyWarning(
                "rate-units",
                f'The {key} of "{name}" for {stock} is {number(rate)}, and the history\'s mean is '
                f"{number(usual[stock], 3)}. If they are not in the same units, its figures mean nothing.",
                "policies",
                name if name in study.policies else None,
            )


def _plans(study: Stages) -> Iterator[StudyWarning]:
    for name, plan in study.plans.items():
        for stock, outcome in plan.stocks.items():
            if outcome.shortfall > 0:
                yield StudyWarning(
                    "shortfall",
                    f'Under "{name}", {stock} cannot supply its quota, and landings fall short by '
                    f"{outcome.shortfall:,.{0 if outcome.shortfall > 100 else 3}f} {study.units.biomass} in "
                    f"all. The fleet then fishes at its cap. Try a lower quota.",
                    "policies",
                    name,
                )
        biomass = plan.run.biomass[..., 0]
        lost = [
            stock
            for stock, series in zip(plan.stocks, biomass.T, strict=True)
            if series[-1] < _LOST * series[0]
        ]
        if lost:
            yield StudyWarning(
                "collapse",
                f'Under "{name}", {listed(lost)} ends at less than {_LOST:.0%} of where it starts. The '
                f"figures count "
                "nothing for that loss. Try lower rates or, in an optimal policy, min_biomass or "
                "final_biomass.",
                "policies",
                name,
            )
        if outside := _outside(study, biomass.min(axis=0), biomass.max(axis=0)) + _record_landings(
            study, plan
        ):
            yield StudyWarning(
                "extrapolation",
                f'"{name}" takes {listed(outside)} in the history. No data show how the stocks behave there, '
                f"so its "
                "figures are less sure than the others. Tighter limits keep a plan nearer to what has been "
                "seen.",
                "policies",
                name,
            )
        if (risk := study.risks.get(name)) and risk.requoted and risk.requoted[1]:
            yield StudyWarning(
                "failed-refits",
                f"In {risk.requoted[1]} of {sum(risk.requoted)} plausible fits, no plan was found within the "
                f"limits of "
                f'"{name}". They may be too tight there, or the solver may have failed. The interval of its '
                "quota leaves those fits out.",
                "policies",
                name,
            )
        # A tax, or a change that the plan did not foresee, is reason enough to earn less.
        alike = (
            all(change.foreseen for change in plan.run.horizon.changes)
            and study.baseline
            and plan.policy.tax == study.baseline.policy.tax
        )
        gain = plan.gain_over_horizon(study.baseline) if study.baseline and alike else None
        if gain is not None and gain < -0.005 and getattr(plan.policy, "objective", None) == "profit":
            yield StudyWarning(
                "below-baseline",
                f'"{name}" earns {-gain:.0%} less than the baseline, although it is the best plan within its '
                f"limits. "
                "They rule the baseline out, most often by a max_rate below its rates. Loosen them if that "
                "is not meant.",
                "policies",
                name,
            )
        if plan.optimum and plan.optimum.drift is not None and plan.optimum.drift >= LARGEST_DRIFT:
            yield StudyWarning(
                "horizon",
                f'Ten more years of horizon still move the first quotas of "{name}" by '
                f"{plan.optimum.drift:.0%}, so "
                "they depend on where the plan ends. Raise advice.beyond, or add max_landings_change.",
                "policies",
                name,
            )


def _below_limit(study: Stages) -> Iterator[StudyWarning]:
    stocks = list(map(study.scenario.stock, study.fishery.stock_names))
    # A plan that replays the past may dip under the history's own low, which is the default limit.
    replays = study.history is not None and not study.scenario.advice
    for name, plan in study.plans.items():
        horizon, found = plan.run.horizon, []
        rows = zip(plan.stocks, stocks, plan.run.biomass[..., 0].T, horizon.limits[:, 0], strict=True)
        for stock, settings, biomass, limit in rows:
            below = biomass < limit * (1 - _ROUNDING)
            # A stock that starts low has the plan's years in which to recover, seasonal dips and all.
            recovered = next(
                (12 * year for year in range(horizon.reported) if not below[12 * year :][:13].any()), None
            )
            counted = below[recovered or 0 :] if below[0] else below
            if counted.any() and (settings.limit or not replays):
                lowest = number(biomass.min(), 3)
                year = horizon.first_year + max(int(biomass.argmin()) - 1, 0) // 12
                found.append(f"{stock} is down to {lowest} in {year}, against a limit of {number(limit, 3)}")
        if found:
            yield StudyWarning(
                "below-limit",
                f'Under "{name}", {"; ".join(found)} {study.units.biomass}. Below its limit a stock may fail '
                "to recover, and the figures count nothing for that. Try lower rates or, in an optimal "
                "policy, min_biomass.",
                "policies",
                name,
            )


def _losses(study: Stages) -> Iterator[StudyWarning]:
    for name, plan in study.plans.items():
        if plan.npv is None:
            continue
        costs = plan.run.present_values.cost[: plan.run.horizon.reported, :, 0].sum(axis=0)
        rows = zip(study.fishery.fleet_names, plan.run.npv[:, 0], costs, strict=True)
        if found := [f"{fleet} {number(-npv, 3)}" for fleet, npv, cost in rows if -npv > _ROUNDING * cost]:
            cause = "No fleet would keep that up unpaid"
            if plan.optimum and len(costs) > 1:
                cause = "The plan accepts that for the others' gain; min_profit rules it out"
            yield StudyWarning(
                "fishing-at-a-loss",
                f'Under "{name}", fishing loses money over the years reported (in {study.units.money}: '
                f"{listed(found)}). {cause}. Check the prices and costs, or try lower rates.",
                "policies",
                name,
            )


def _pulses(study: Stages) -> Iterator[StudyWarning]:
    for name, plan in study.plans.items() if study.fishery.stepping == "annual" else ():
        if plan.optimum is None:
            continue
        rates = np.vstack([0 * plan.run.season_rates[:1], plan.run.season_rates])
        peaks = rates[1:-1] > _PULSE * np.maximum(rates[:-2], rates[2:]) + _ROUNDING * rates.max(axis=0)
        if pulsed := list(compress(study.fishery.fleet_names, peaks.sum(axis=0) > 1)):
            yield StudyWarning(
                "pulses",
                f'"{name}" fishes {listed(pulsed)} in pulses, with lean years between. Yearly steps reward '
                "that, since a whole year's catch is then taken at the catch rate of its first day, which no "
                'real fleet gets. Try fit.stepping = "continuous", or add max_landings_change.',
                "policies",
                name,
            )


def _surprises(study: Stages) -> Iterator[StudyWarning]:
    for name, plan in study.plans.items():
        if broken := study.broken_limits(plan):
            yield StudyWarning(
                "broken-limit",
                f'"{name}" was planned without a change that then came, and so breaks its {listed(broken)}. '
                "Its rates do not respond. For a manager who does, try a rule such as a hockey stick.",
                "policies",
                name,
            )


def _no_share(study: Stages) -> Iterator[StudyWarning]:
    catches = study.fishery.catches
    for name, plan in study.plans.items():
        if plan.run.wanted is None or not getattr(plan.policy, "shares", None):
            continue
        wanted = plan.run.wanted[: plan.run.horizon.reported, :, :1]
        unshared = (wanted.max(axis=0) == 0) & (catches.by_stock(wanted).max(axis=0)[catches.stock] > 0)
        for fleet, stock in compress(catches.names, unshared[:, 0]):
            if others := [other for own, other in catches.names if own == fleet and other != stock]:
                yield StudyWarning(
                    "no-share",
                    f'Under "{name}", {fleet} has no share of the quota for {stock}, which it cannot avoid, '
                    f"and so lands no {listed(others)} either. If that is not meant, add it to shares.",
                    "policies",
                    name,
                )


def _far_prices(study: Stages) -> Iterator[StudyWarning]:
    for (name, plan), (place, stock) in product(study.plans.items(), enumerate(study.fishery.fished_names)):
        demand, landed = study.scenario.stock(stock).demand, plan.run.yearly("landings")[:, place, 0]
        if demand is None or not landed.any():
            continue
        level = np.average(price_level(landed, demand.at, demand.flexibility), weights=landed)
        if not 1 / _FAR_PRICE < level < _FAR_PRICE:
            yield StudyWarning(
                "far-prices",
                f'Under "{name}", {stock} sells for {number(level, 2)} times its given prices, since a year '
                f"lands {number(landed.mean(), 3)} {study.units.biomass} and demand.at is "
                f"{number(demand.at, 3)}. A demand curve is seldom known so far out. Check its units, or "
                "limit the landings.",
                "policies",
                name,
            )


OF_PLANS = (
    _split_seasons,
    _rate_units,
    _plans,
    _below_limit,
    _losses,
    _pulses,
    _surprises,
    _no_share,
    _far_prices,
    _long_run,
)
