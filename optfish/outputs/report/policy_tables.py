"""The tables of policies: their outcomes, quotas, limits and risks."""

from __future__ import annotations

from optfish.errors import listed
from optfish.outputs.limit_costs import limit_costs
from optfish.outputs.plots.chart import policy_looks
from optfish.outputs.plots.risk import rule_looks
from optfish.outputs.plots.terms import flow_unit, leading, money_scale
from optfish.outputs.report.blocks import Table
from optfish.outputs.report.phrases import (
    aligned,
    between,
    counted,
    file_only,
    left,
    quoted,
    reported,
    setting,
    span,
)
from optfish.outputs.wording import QUOTA_INTERVALS, MoneyScale, percent
from optfish.policy.advice import LongRun
from optfish.policy.plan import Plan
from optfish.policy.settings import Policy
from optfish.rounding import number
from optfish.study.study import Study

_KINDS = {
    "historical": "The rates of the reconstructed history",
    "carry-on": "Carrying on at the mean rates of the history's end",
    "constant": "The same rates throughout",
    "quota": "Set landings, as far as the stock can supply them",
    "table": "Rates from a table",
    "closure": "A closure",
    "robust": "One plan for the best mean profit over many plausible fits, with a floor on biomass",
    "profit": "The rates that give the most profit in total",
    "landings": "The rates that give the most landings in total",
    "fair": "The rates that give the most to whichever fleet gains least",
}
_LIMITS = {
    "max_rate": "cap on the rate",
    "min_rate": "least rate",
    "min_biomass": "floor on biomass",
    "final_biomass": "floor on final biomass",
    "max_landings_change": "largest change in landings",
    "min_landings": "least landings",
    "min_profit": "least profit, as a multiple of the baseline's",
}


def outcomes(study: Study) -> Table | None:
    if (baseline := study.baseline) is None:
        return None
    money, flow, rows = money_scale(study), flow_unit(study), []
    sums = aligned(money, [own.npv for plan in study.plans.values() for own in plan.stocks.values()])
    for name, plan in study.plans.items():
        label = name
        for stock, found in plan.stocks.items():
            landed = found.mean_landings if stock in study.fishery.fished_names else None
            figures = (number(figure, 3) for figure in (landed, found.mean_eaten or None, left(found)))
            closed = str(found.years_closed or "")
            rows.append((label, stock, sums(found.npv), _gain(plan, baseline, stock), *figures, closed))
            label = ""
        if plan.npv is not None and len(study.fishery.fished) > 1:
            rows.append(("", "all fleets", sums(plan.npv), _gain(plan, baseline), "", "", "", ""))
    header = ["Policy", "Stock", f"NPV ({money.unit})", "Against baseline", f"Mean landings ({flow})"]
    header += [
        f"Eaten by predators ({flow})",
        f"Final biomass ({study.units.biomass})",
        f"Closed ({study.units.time}s)",
    ]
    note = f"{quoted(baseline.name)} is the baseline. " * (len(study.plans) > 1)
    if study.history and not study.advice and len(study.plans) > 1:
        note += "Each policy replays the past, to show what it would have done. "
    if study.advice and any(plan.optimum for plan in study.plans.values()):
        note += "Plans are optimised well past this period, so what they gain or lose may come after it. "
    if economics := study.horizon.economics:
        note += (
            "NPV is net present value: revenue less cost, summed over the period and discounted at "
            f"{100 * economics.discount_rate:g}% per {study.units.time}. "
        )
    note += "Biomass is the weight of a stock in the sea."
    return Table(f"The policies, {reported(study)}", header, rows, note, 2, policy_looks(study.plans))


def _gain(plan: Plan, baseline: Plan, stock: str | None = None) -> str:
    return "" if plan is baseline else percent(plan.gain(baseline, stock), signed=True)


def meanings(study: Study) -> Table:
    rows = [
        (name, f"{_meaning(plan.policy)}. {_settings(plan.policy)}") for name, plan in study.plans.items()
    ]
    return Table("What each policy is", ("Policy", "Rule"), rows, "", 2, policy_looks(study.plans))


def _meaning(policy: Policy) -> str:
    kind = str(getattr(policy, "objective", None) or getattr(policy, "kind", ""))
    return _KINDS.get(kind, kind)


def _settings(policy: Policy) -> str:
    given = policy.model_dump(exclude_defaults=True, exclude={"kind", "objective", "starts"})
    if "file" in given:
        given["file"] = file_only(given["file"])
    named = (f"{_LIMITS.get(key, key).capitalize()}: {setting(value)}." for key, value in given.items())
    return " ".join(named)


def quotas(study: Study) -> Table | None:
    if (advice := study.advice) is None:
        return None
    unit, rows = study.units.biomass, []
    for name in sorted(advice.quotas, key=lambda name: name != advice.policy):
        for place, (stock, own) in enumerate(advice.quotas[name].items()):
            spread = between(study.risks[name].stocks[stock].first_landings) if study.risks else ""
            vessels = "" if own.vessels is None else f"{own.vessels:,}"
            rows.append(
                (
                    name * (not place),
                    stock,
                    own.season,
                    number(own.quota, 3),
                    spread,
                    number(own.rate, 3),
                    vessels,
                )
            )
    interval = f"{percent(study.scenario.uncertainty.level)} interval ({unit})"
    return Table(
        "Quotas for next season",
        ("Policy", "Stock", "Season", f"Quota ({unit})", interval, "Rate", "Vessels it supports"),
        rows,
        f"{QUOTA_INTERVALS} " * bool(study.risks) + _long_run(study, advice.long_run),
        3,
        policy_looks(study.plans),
    )


def _long_run(study: Study, found: LongRun | None) -> str:
    if found is None:
        return "There is no long-run yield: at no constant rates within the caps do the stocks settle."
    yields = [
        f"{number(own.landings, 3)} {flow_unit(study)} of {name} (at a rate of {number(own.rate, 3)})"
        for name, own in found.stocks.items()
        if name in study.fishery.fished_names
    ]
    return f"In the long run, the best constant rates would yield {listed(yields)}."


def later_quotas(study: Study) -> Table | None:
    if study.advice is None:
        return None
    own = study.advice.quotas[leading(study).name]
    seasons = zip(*(quota.later for quota in own.values()), strict=True)
    return Table(
        f"Quotas season by season under {quoted(study.advice.policy)}",
        ("Seasons ahead", *(f"{stock} ({study.units.biomass})" for stock in own)),
        [(str(ahead), *(number(quota, 3) for quota in season)) for ahead, season in enumerate(seasons, 1)],
        "Only the first is advice. The rest assume that the stocks behave just as modelled.",
    )


def limits(study: Study) -> Table:
    rows = []
    for name, plan in study.plans.items():
        unit, costs = limit_costs(study, plan, money_scale(study))
        for place, (limit, cost) in enumerate(zip(plan.limits, costs, strict=True)):
            what = _LIMITS.get(limit.key, limit.key)
            rows.append((name * (not place), what, limit.stock, number(limit.value, 3), f"{cost} {unit}"))
    note = "A limit binds when the plan presses against it. The last column is what the objective would gain."
    header = "Policy", "Limit", "Stock", "Set at", "Gain if loosened by 1%"
    return Table("The limits that bind, and what they cost", header, rows, note, 3, policy_looks(study.plans))


def risks(study: Study) -> Table | None:
    if not study.risks:
        return None
    money, level = money_scale(study), percent(study.scenario.uncertainty.level)
    stocks = study.fishery.stock_names
    rows = [
        (
            name,
            between(risk.npv, money),
            percent(risk.beats_baseline),
            *(percent(risk.stocks[stock].below_limit) for stock in stocks),
            percent(risk.floor_holds),
            str(risk.failed or ""),
        )
        for name, risk in study.risks.items()
    ]
    header = ["Policy", f"NPV, {level} interval ({money.unit})", "Beats the baseline"]
    header += [
        *(f"{stock} falls below its limit" for stock in stocks),
        "Its floor holds",
        "Fits not followed",
    ]
    return Table(
        f"The policies over {counted(next(iter(study.risks.values())).members, 'plausible fit')}",
        header,
        rows,
        "Each fit is to data redrawn from the errors of the best one. Chances are shares of these fits, "
        "none of which any plan was optimised on.",
        looks=policy_looks(study.plans),
    )


def rules(study: Study) -> Table | None:
    if not study.closed_loop:
        return None
    money = MoneyScale.of((rule.mean_npv for rule in study.closed_loop.values()), study.units.money)
    rows, notes = (
        [],
        ["A rule sets the fishing from what is observed, and is tried in many simulated futures."],
    )
    for name, rule in study.closed_loop.items():
        whole: tuple[str, ...] = f"{rule.runs:,}", money(rule.mean_npv), percent(rule.risk_any)
        for place, (stock, landed) in enumerate(rule.mean_landings.items()):
            own = number(landed, 3), percent(rule.variability[stock]), number(rule.years_closed[stock], 2)
            rows.append((name * (not place), stock, *own, *(cell * (not place) for cell in whole)))
        if rule.tuned:
            tuned = listed(f"{key} = {number(value, 3)}" for key, value in rule.tuned.items())
            notes.append(f"{quoted(name)} was tuned to {tuned}.")
        notes += [f"{quoted(name)}: {note}" for note in rule.notes]
    header = ["Rule", "Stock", f"Mean landings ({flow_unit(study)})", "Typical change in landings"]
    header += [
        f"Closed ({study.units.time}s)",
        "Runs",
        f"Mean NPV, all fleets ({money.unit})",
        "Any stock below its limit",
    ]
    years = next(iter(rule.landings_bands.values())).shape[1]
    title = f"Harvest rules in closed loop, {span(study, rule.first_year, years)}"
    return Table(title, header, rows, " ".join(notes), 2, rule_looks(study))
