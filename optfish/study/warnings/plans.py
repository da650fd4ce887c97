"""The warnings about plans: settings that look mistaken, and outcomes that the figures do not show."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, product

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.economics import price_level
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.settings import for_stock
from optfish.study.planning import LARGEST_DRIFT
from optfish.study.stages import Stages
from optfish.study.warnings.extrapolation import long_run_extrapolation, plan_extrapolation
from optfish.study.warnings.warning import StudyWarning

_LOST = 0.01  # of a stock's biomass at the start
_RATE_KEYS = ("rate", "max_rate")
_OTHER_UNITS = 100  # the factor between a given rate and the history's mean
_ROUNDING = 1e-4
_CLEAR_LOSS = 0.005  # of the baseline's earnings
_FAR_PRICE = 2.0  # the factor between the price fetched and the price given
_PULSE = 2.0  # times the years on either side


def _split_seasons(study: Stages) -> Iterator[StudyWarning]:
    """A policy's own season puts more or less fishing into the reported years than the usual one does."""
    for name, plan in study.plans.items():
        horizon = plan.run.horizon
        if not (horizon.period.advice and plan.policy.season):
            continue
        calendars = [Calendar.of(horizon, plan.policy.season), Calendar.of(horizon)]
        amounts = [calendar.fishing[: 12 * horizon.reported].sum(axis=0) for calendar in calendars]
        openings = [(calendar.years == 0).argmax(axis=0) for calendar in calendars]
        if not np.allclose(*amounts) or (abs(openings[0] - openings[1]) > 6).any():
            yield StudyWarning(
                "season-split",
                f'The turn of the year cuts the seasons of "{name}" and of the baseline differently, so part '
                "of the difference between them is only that. Set start_month outside both seasons.",
                "policies",
                name,
            )


def _rate_units(study: Stages) -> Iterator[StudyWarning]:
    """A policy's rate is so far from the history's that it is probably in other units."""
    if not (study.history and study.policies):
        return
    recorded = study.horizon.present.recorded
    if recorded is None or recorded.fishery.controls != study.fishery.controls:
        return
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    policies = [*study.policies.items(), *rules.items()]
    means = dict(zip(study.fishery.fleet_names, recorded.rates[..., 0].mean(axis=0).tolist(), strict=True))
    for (name, policy), key, (fleet, mean) in product(policies, _RATE_KEYS, means.items()):
        rate = for_stock(getattr(policy, key, None), fleet)
        if not (isinstance(rate, float) and mean):
            continue
        ratio = rate / mean
        # A cap may well be far above any rate that is used.
        if 0 < ratio < 1 / _OTHER_UNITS or (key == "rate" and ratio > _OTHER_UNITS):
            yield StudyWarning(
                "rate-units",
                f'The {key} of "{name}" for {fleet} is {number(rate)}, and the history\'s mean is '
                f"{number(mean, 3)}. If they are not in the same units, its figures mean nothing.",
                "policies",
                name if name in study.policies else None,
            )


def _outcomes(study: Stages) -> Iterator[StudyWarning]:
    """The warnings that are listed plan by plan."""
    for plan in study.plans.values():
        yield from _shortfall(study, plan)
        yield from _collapse(plan)
        yield from plan_extrapolation(study, plan)
        yield from _unsolved_members(study, plan)
        yield from _below_baseline(study, plan)
        yield from _unsettled_horizon(plan)


def _shortfall(study: Stages, plan: Plan) -> Iterator[StudyWarning]:
    """A stock cannot supply its quota."""
    for stock, outcome in plan.stocks.items():
        if outcome.shortfall > 0:
            decimals = 0 if outcome.shortfall > 100 else 3
            yield StudyWarning(
                "shortfall",
                f'Under "{plan.name}", {stock} cannot supply its quota, and landings fall short by '
                f"{outcome.shortfall:,.{decimals}f} {study.units.biomass} in all. The fleet then fishes at "
                "its cap. Try a lower quota.",
                "policies",
                plan.name,
            )


def _collapse(plan: Plan) -> Iterator[StudyWarning]:
    """A stock is all but lost by the plan's end."""
    lost = [
        stock
        for stock, biomass in zip(plan.stocks, plan.run.biomass[..., 0].T, strict=True)
        if biomass[-1] < _LOST * biomass[0]
    ]
    if lost:
        yield StudyWarning(
            "collapse",
            f'Under "{plan.name}", {listed(lost)} ends at less than {_LOST:.0%} of where it starts. The '
            "figures count nothing for that loss. Try lower rates or, in an optimal policy, min_biomass or "
            "final_biomass.",
            "policies",
            plan.name,
        )


def _unsolved_members(study: Stages, plan: Plan) -> Iterator[StudyWarning]:
    """In some members of the ensemble, the policy gave no quota."""
    risk = study.risks.get(plan.name)
    if not (risk and risk.requoted):
        return
    solved, failed = risk.requoted
    if failed:
        yield StudyWarning(
            "failed-refits",
            f"In {failed} of {solved + failed} plausible fits, no plan was found within the limits of "
            f'"{plan.name}". They may be too tight there, or the solver may have failed. The interval of its '
            "quota leaves those fits out.",
            "policies",
            plan.name,
        )


def _below_baseline(study: Stages, plan: Plan) -> Iterator[StudyWarning]:
    """A plan that maximises profit earns less than the baseline."""
    baseline = study.baseline
    if not baseline or getattr(plan.policy, "objective", None) != "profit":
        return
    # A tax, or a change that the plan did not foresee, is reason enough to earn less.
    all_foreseen = all(change.foreseen for change in plan.run.horizon.changes)
    if not all_foreseen or plan.policy.tax != baseline.policy.tax:
        return
    gain = plan.gain_over_horizon(baseline)
    if gain is not None and gain < -_CLEAR_LOSS:
        yield StudyWarning(
            "below-baseline",
            f'"{plan.name}" earns {-gain:.0%} less than the baseline, although it is the best plan within '
            "its limits. They rule the baseline out, most often by a max_rate below its rates. Loosen them "
            "if that is not meant.",
            "policies",
            plan.name,
        )


def _unsettled_horizon(plan: Plan) -> Iterator[StudyWarning]:
    """The first quotas of an optimal plan still depend on where its horizon ends."""
    drift = plan.optimum.drift if plan.optimum else None
    if drift is not None and drift >= LARGEST_DRIFT:
        yield StudyWarning(
            "horizon",
            f'Ten more years of horizon still move the first quotas of "{plan.name}" by {drift:.0%}, so '
            "they depend on where the plan ends. Raise advice.beyond, or add max_landings_change.",
            "policies",
            plan.name,
        )


def _below_limit(study: Stages) -> Iterator[StudyWarning]:
    """A plan takes a stock below its limit reference point, or fails to bring it back above."""
    # A plan that replays the past may dip under the history's own low, which is the default limit.
    replays_past = study.history is not None and not study.scenario.advice
    for name, plan in study.plans.items():
        horizon = plan.run.horizon
        breaches = []
        rows = zip(plan.stocks, plan.run.biomass[..., 0].T, horizon.limits[:, 0], strict=True)
        for stock, biomass, limit in rows:
            limit_applies = study.scenario.stock(stock).limit or not replays_past
            if limit_applies and _breaches(biomass, limit, horizon.reported):
                lowest = number(biomass.min(), 3)
                year = horizon.first_year + max(int(biomass.argmin()) - 1, 0) // 12
                breaches.append(
                    f"{stock} is down to {lowest} in {year}, against a limit of {number(limit, 3)}"
                )
        if breaches:
            yield StudyWarning(
                "below-limit",
                f'Under "{name}", {"; ".join(breaches)} {study.units.biomass}. Below its limit a stock may '
                "fail to recover, and the figures count nothing for that. Try lower rates or, in an optimal "
                "policy, min_biomass.",
                "policies",
                name,
            )


def _breaches(biomass: Array, limit: float, years: int) -> bool:
    """Whether a monthly `biomass` goes below its `limit`.

    A stock that starts low has the plan's `years` in which to recover, seasonal dips and all. Only what
    follows its first whole year above the limit then counts.
    """
    below = biomass < limit * (1 - _ROUNDING)
    if not below[0]:
        return bool(below.any())
    for month in range(0, 12 * years, 12):
        if not below[month : month + 13].any():
            return bool(below[month:].any())
    return True


def _losses(study: Stages) -> Iterator[StudyWarning]:
    """A fleet's net present value is negative."""
    for name, plan in study.plans.items():
        if plan.npv is None:
            continue
        costs = plan.run.present_values.cost[: plan.run.horizon.reported, :, 0].sum(axis=0)
        rows = zip(study.fishery.fleet_names, plan.run.npv[:, 0], costs, strict=True)
        losses = [f"{fleet} {number(-npv, 3)}" for fleet, npv, cost in rows if -npv > _ROUNDING * cost]
        if losses:
            if plan.optimum and len(costs) > 1:
                comment = "The plan accepts that for the others' gain; min_profit rules it out."
            else:
                comment = "No fleet would keep that up unpaid."
            yield StudyWarning(
                "fishing-at-a-loss",
                f'Under "{name}", fishing loses money over the years reported (in {study.units.money}: '
                f"{listed(losses)}). {comment} Check the prices and costs, or try lower rates.",
                "policies",
                name,
            )


def _pulses(study: Stages) -> Iterator[StudyWarning]:
    """An optimal plan fishes in pulses, which may be an artefact of yearly steps."""
    if study.fishery.stepping != "annual":
        return
    for name, plan in study.plans.items():
        if plan.optimum is None:
            continue
        # With an idle year put first, the plan's first year can be a peak too.
        rates = np.vstack([0 * plan.run.season_rates[:1], plan.run.season_rates])
        peaks = rates[1:-1] > _PULSE * np.maximum(rates[:-2], rates[2:]) + _ROUNDING * rates.max(axis=0)
        pulsed = list(compress(study.fishery.fleet_names, peaks.sum(axis=0) > 1))
        if pulsed:
            yield StudyWarning(
                "pulses",
                f'"{name}" fishes {listed(pulsed)} in pulses, with lean years between. Yearly steps reward '
                "that, since a whole year's catch is then taken at the catch rate of its first day, which no "
                'real fleet gets. Try fit.stepping = "continuous", or add max_landings_change.',
                "policies",
                name,
            )


def _broken_limits(study: Stages) -> Iterator[StudyWarning]:
    """A change that a plan did not foresee makes it break its own limits."""
    for name, plan in study.plans.items():
        broken = study.broken_limits(plan)
        if broken:
            yield StudyWarning(
                "broken-limit",
                f'"{name}" was planned without a change that then came, and so breaks its {listed(broken)}. '
                "Its rates do not respond. For a manager who does, try a rule such as a hockey stick.",
                "policies",
                name,
            )


def _no_share(study: Stages) -> Iterator[StudyWarning]:
    """A fleet has no share of one stock's quota, which then stops all its fishing (a choke stock)."""
    catches = study.fishery.catches
    for name, plan in study.plans.items():
        if plan.run.wanted is None or not getattr(plan.policy, "shares", None):
            continue
        wanted = plan.run.wanted[: plan.run.horizon.reported, :, :1]
        unshared = (wanted.max(axis=0) == 0) & (catches.by_stock(wanted).max(axis=0)[catches.stock] > 0)
        for fleet, stock in compress(catches.names, unshared[:, 0]):
            others = [caught for catcher, caught in catches.names if catcher == fleet and caught != stock]
            if others:
                yield StudyWarning(
                    "no-share",
                    f'Under "{name}", {fleet} has no share of the quota for {stock}, which it cannot avoid, '
                    f"and so lands no {listed(others)} either. If that is not meant, add it to shares.",
                    "policies",
                    name,
                )


def _far_prices(study: Stages) -> Iterator[StudyWarning]:
    """A plan's landings lie far along a demand curve from the point at which it was given."""
    for (name, plan), (place, stock) in product(study.plans.items(), enumerate(study.fishery.fished_names)):
        demand = study.scenario.stock(stock).demand
        landed = plan.run.yearly("landings")[:, place, 0]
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
    _outcomes,
    _below_limit,
    _losses,
    _pulses,
    _broken_limits,
    _no_share,
    _far_prices,
    long_run_extrapolation,
)
