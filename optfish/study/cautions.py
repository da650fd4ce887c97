"""The warnings: what qualifies a study's figures, what that means for the advice, and what to try."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import compress, product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.yearly_cycle import yearly_cycle
from optfish.errors import listed
from optfish.estimation.history import highest_rates
from optfish.policy.calendar import Calendar
from optfish.policy.horizon import RECENT_YEARS
from optfish.rounding import number
from optfish.settings import for_stock
from optfish.study.fit_cautions import Caution, fit_cautions, missed_years
from optfish.study.horizons import policy_values, stock_settings
from optfish.study.planning import LARGEST_DRIFT

if TYPE_CHECKING:
    from optfish.policy.plan import Plan
    from optfish.study.study import Study

_LARGEST_HISTORY_MISFIT = 0.02  # for each fishery: landings missed by about 14% in a typical year
_WELL_OUTSIDE = 1.5
_LOST = 0.01
_RATES, _OTHER_UNITS = ("rate", "max_rate"), 100
_LARGEST_RHO = 0.2
_ROUNDING = 1e-4
_PULSE = 2.0  # times the years on either side


def cautions(study: Study) -> list[Caution]:
    return fit_cautions(study) + [
        caution
        for find in (
            _unstable,
            _unstable_diet,
            _refits,
            _history,
            _history_at_cap,
            _recent_gaps,
            _later_years,
            _split_seasons,
            _rate_units,
            _plans,
            _below_limit,
            _losses,
            _pulses,
            _long_run,
        )
        for caution in find(study)
    ]


def _unstable(study: Study) -> Iterator[Caution]:
    found, fishery = study.stability, study.fishery
    if found.coexist_on_average and found.yearly_cycle.persists:
        return
    # Stocks that neither settle nor can invade, as in a neutral cycle, are not lost either.
    if found.coexist_on_average and not (fishery.fished or study.scenario.seasons):
        return
    lost = [stock.name for stock in fishery.stocks if found.yearly_cycle.invasion.get(stock.state, 1) <= 0]
    rates = "fitted" if study.fit else "given"
    where = "once seasons are counted" if found.coexist_on_average else "on the yearly average"
    what = "the stocks cannot coexist" if len(fishery.stocks) > 1 else "the stock cannot last"
    yield Caution(
        "unstable",
        f"At the {rates} rates {what} "
        f"{where}{f': {listed(lost)} cannot recover from low numbers' if lost else ''}. "
        "Long-run figures at these rates describe a collapse. Try lower rates"
        + (', or fit.stability = "exact".' if study.fit and study.fit.task.stability != "exact" else "."),
    )


def _unstable_diet(study: Study) -> Iterator[Caution]:
    if not (study.scenario.diet and study.plans and study.stability.yearly_cycle.persists):
        return
    values = policy_values(study.inputs, study.history)
    if values != study.values and not yearly_cycle(study.horizon.fishery, values).persists:
        yield Caution(
            "unstable",
            "Under the changed diet, which the policies run on, the stocks cannot coexist at the fitted "
            "rates. The stability that is reported is that of the fit. Try lower rates.",
            "policies",
        )


def _history(study: Study) -> Iterator[Caution]:
    history = study.history
    if history is None or not history.observations.fitted.any():
        return
    misfit, stocks = history.misfit, int(history.observations.fitted.any(axis=0).sum())
    if (years := missed_years(history)) or misfit > _LARGEST_HISTORY_MISFIT * stocks:
        yield Caution(
            "history-misfit",
            f"Even with a rate for each year, the model misses the landings (misfit {misfit:.2g}, or about "
            f"{(misfit / stocks) ** 0.5:.0%} of a typical year). {years + ' ' if years else ''}The baseline "
            "and any calibrated costs are then not those of the real fishery. Try the joint method, a "
            "smaller history.smoothing or a higher history.max_rate, and leave diet.uplift_after_fit off.",
            "history",
        )


def _refits(study: Study) -> Iterator[Caution]:
    if (ensemble := study.ensemble) and ensemble.failed:
        yield Caution(
            "failed-refits",
            f"{ensemble.failed} of {ensemble.failed + len(ensemble.members)} bootstrap refits failed and are "
            f"left out. "
            "They may be the extreme ones, so the intervals may be too narrow. Narrower ranges may help.",
        )
    if (found := study.retrospective) is None:
        return
    if found.failed:
        years = listed(map(str, found.failed))
        yield Caution(
            "failed-refits", f"No fit was found to the data up to {years}, so the retrospective omits them."
        )
    biased = [
        f"{name} {abs(rho):.0%} {'higher' if rho > 0 else 'lower'}"
        for name, rho in found.biomass_rho.items()
        if abs(rho) > _LARGEST_RHO
    ]
    if biased:
        yield Caution(
            "retrospective",
            f"On average, fits to fewer years end with {listed(biased)} than the full fit has it (Mohn's "
            f"rho). New data may revise today's biomass, and the quota, by as much. Allow a margin for that.",
        )


def _outside(study: Study, lowest: Iterable[float], highest: Iterable[float]) -> list[str]:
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


def _record_landings(study: Study, plan: Plan) -> list[str]:
    data, found = study.inputs.data.observations, []
    if data is None:
        return []
    records, highest = np.nan_to_num(data.landings).max(axis=0), plan.run.yearly("landings").max(axis=(0, 2))
    for stock, record, landed in zip(study.fishery.fished_names, records, highest, strict=True):
        if landed > _WELL_OUTSIDE * record > 0:
            found.append(f"{stock} landings to {landed / record:.1f} times their record")
    return found


def _long_run(study: Study) -> Iterator[Caution]:
    lasting = study.advice.long_run if study.advice else None
    biomass = np.array([stock.biomass for stock in lasting.stocks.values()] if lasting else [])
    if lasting and (outside := _outside(study, biomass, biomass)):
        yield Caution(
            "extrapolation",
            f"The best constant rates would take {listed(outside)} in the history. No data show how the "
            f"stocks behave there, so read the long-run yields as the model's and not the sea's.",
            "policies",
        )


def _marked_years(study: Study, marks: NDArray[np.bool_]) -> Iterator[tuple[str, list[str]]]:
    """Each fishery that has a mark in [year, fishery], with those of the data's years."""
    for stock, own in zip(study.fishery.fished_names, marks.T, strict=True):
        if own.any():
            yield stock, [str(year) for year in compress(study.inputs.data.years or (), own)]


def _history_at_cap(study: Study) -> Iterator[Caution]:
    history, settings = study.history, study.scenario.history
    if history is None or study.fit is None or study.fit.task.catch_known:
        return
    capped = (history.rates > 0.999 * highest_rates(history, settings)) & history.observations.fitted
    if found := [f"{stock} in {years[0]}" for stock, years in _marked_years(study, capped)]:
        cure = "the joint method" if settings.method != "joint" else "a higher history.max_rate"
        yield Caution(
            "at-bound",
            f"The history's rate reaches its cap, first for {listed(found)}. The model's stock can then "
            f"barely supply the landings, so the status and any advice may be far too gloomy. Try {cure}.",
            "history",
        )


def _recent_gaps(study: Study) -> Iterator[Caution]:
    if (data := study.inputs.data.observations) is None:
        return
    gaps = np.isnan(data.landings) & ~np.isnan(data.landings).all(axis=0)
    gaps[:-RECENT_YEARS] = False
    if found := [f"{stock} in {listed(years)}" for stock, years in _marked_years(study, gaps)]:
        yield Caution(
            "no-recent-data",
            f"There are no landings of {'; '.join(found)}. The history has the constant rate there, so the "
            "latest status and the rates that carry on are assumed. End `years` with the data.",
            "history",
        )


def _split_seasons(study: Study) -> Iterator[Caution]:
    for name, plan in study.plans.items():
        horizon = plan.run.horizon
        if not (horizon.advice and plan.policy.season):
            continue
        own, usual = Calendar.of(horizon, plan.policy.season), Calendar.of(horizon)
        amounts = [each.fishing[: 12 * horizon.reported].sum(axis=0) for each in (own, usual)]
        openings = [(each.years == 0).argmax(axis=0) for each in (own, usual)]
        if not np.allclose(*amounts) or (abs(openings[0] - openings[1]) > 6).any():
            yield Caution(
                "season-split",
                f'The turn of the year cuts the seasons of "{name}" and of the baseline differently, so part '
                "of the difference between them is only that. Set start_month outside both seasons.",
                "policies",
                name,
            )


def _rate_units(study: Study) -> Iterator[Caution]:
    if (history := study.history) is None or history.fishery.controls != study.fishery.controls:
        return
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    usual = dict(zip(study.fishery.fished_names, history.rates.mean(axis=0).tolist(), strict=True))
    for (name, own), key, stock in product([*study.policies.items(), *rules.items()], _RATES, usual):
        rate = for_stock(getattr(own, key, None), stock)
        share = rate / usual[stock] if isinstance(rate, float) and usual[stock] else 0
        if 0 < share < 1 / _OTHER_UNITS or (key == "rate" and share > _OTHER_UNITS):
            yield Caution(
                "rate-units",
                f'The {key} of "{name}" for {stock} is {number(rate)}, and the history\'s mean is '
                f"{number(usual[stock], 3)}. If they are not in the same units, its figures mean nothing.",
                "policies",
                name if name in study.policies else None,
            )


def _plans(study: Study) -> Iterator[Caution]:
    for name, plan in study.plans.items():
        for stock, outcome in plan.stocks.items():
            if outcome.shortfall > 0:
                yield Caution(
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
            yield Caution(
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
            yield Caution(
                "extrapolation",
                f'"{name}" takes {listed(outside)} in the history. No data show how the stocks behave there, '
                f"so its "
                "figures are less sure than the others. Tighter limits keep a plan nearer to what has been "
                "seen.",
                "policies",
                name,
            )
        if (risk := study.risks.get(name)) and risk.requoted and risk.requoted[1]:
            yield Caution(
                "failed-refits",
                f"In {risk.requoted[1]} of {sum(risk.requoted)} plausible fits, no plan was found within the "
                f"limits of "
                f'"{name}". The interval of its quota leaves those out. Looser limits would hold in more of '
                f"them.",
                "policies",
                name,
            )
        gain = plan.gain_over_horizon(study.baseline) if study.baseline else None
        if gain is not None and gain < -0.005 and getattr(plan.policy, "objective", None) == "profit":
            yield Caution(
                "below-baseline",
                f'"{name}" earns {-gain:.0%} less than the baseline, although it is the best plan within its '
                f"limits. "
                "They rule the baseline out, most often by a max_rate below its rates. Loosen them if that "
                "is not meant.",
                "policies",
                name,
            )
        if plan.optimum and plan.optimum.drift is not None and plan.optimum.drift >= LARGEST_DRIFT:
            yield Caution(
                "horizon",
                f'Ten more years of horizon still move the first quotas of "{name}" by '
                f"{plan.optimum.drift:.0%}, so "
                "they depend on where the plan ends. Raise advice.beyond, or add max_landings_change.",
                "policies",
                name,
            )


def _later_years(study: Study) -> Iterator[Caution]:
    if not (study.scenario.advice and (later := study.inputs.data.later_landings)):
        return
    last, unit = max(max(own) for own in later.values()), study.units.biomass
    first = [f"{stock} {number(own[min(own)])} {unit} in {min(own)}" for stock, own in later.items()]
    yield Caution(
        "unused-years",
        f"The data go on to {last}, but the history stops short of that, so the advice starts from older "
        f"stocks than it need. Landings on record: {listed(first)}. For current advice, end `years` in "
        f"{last}, with every catch filled in.",
        "policies",
    )


def _below_limit(study: Study) -> Iterator[Caution]:
    stocks = stock_settings(study.inputs, study.fishery.stock_names)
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
            yield Caution(
                "below-limit",
                f'Under "{name}", {"; ".join(found)} {study.units.biomass}. Below its limit a stock may fail '
                "to recover, and the figures count nothing for that. Try lower rates or, in an optimal "
                "policy, min_biomass.",
                "policies",
                name,
            )


def _losses(study: Study) -> Iterator[Caution]:
    for name, plan in study.plans.items():
        if (money := plan.run.horizon.economics) is None:
            continue
        costs = money.cost(plan.run.path, True)[: plan.run.horizon.reported, :, 0].sum(axis=0)
        rows = zip(study.fishery.fished_names, plan.run.npv[:, 0], costs, strict=True)
        if found := [f"{fleet} {number(-npv, 3)}" for fleet, npv, cost in rows if -npv > _ROUNDING * cost]:
            cause = "No fleet would keep that up unpaid"
            if plan.optimum and len(costs) > 1:
                cause = "The plan accepts that for the others' gain; min_profit rules it out"
            yield Caution(
                "fishing-at-a-loss",
                f'Under "{name}", fishing loses money over the years reported (in {study.units.money}: '
                f"{listed(found)}). {cause}. Check the prices and costs, or try lower rates.",
                "policies",
                name,
            )


def _pulses(study: Study) -> Iterator[Caution]:
    for name, plan in study.plans.items() if study.fishery.stepping == "annual" else ():
        if plan.optimum is None:
            continue
        rates = np.vstack([0 * plan.run.season_rates[:1], plan.run.season_rates])
        peaks = rates[1:-1] > _PULSE * np.maximum(rates[:-2], rates[2:]) + _ROUNDING * rates.max(axis=0)
        if pulsed := list(compress(study.fishery.fished_names, peaks.sum(axis=0) > 1)):
            yield Caution(
                "pulses",
                f'"{name}" fishes {listed(pulsed)} in pulses, with lean years between. Yearly steps reward '
                "that, since a whole year's catch is then taken at the catch rate of its first day, which no "
                'real fleet gets. Try fit.stepping = "continuous", or add max_landings_change.',
                "policies",
                name,
            )
