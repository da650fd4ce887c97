"""A study in a screenful. Each warning goes to standard error, right after the figures that it qualifies."""

from __future__ import annotations

from rich.console import Console

from optfish.errors import listed
from optfish.inputs.checks import scaled_to_effort
from optfish.outputs.limit_costs import limit_costs
from optfish.outputs.terminal import heading, say, table
from optfish.outputs.wording import INTERVAL_ENDS, OTHER_BOUND, QUOTA_INTERVALS, MoneyScale, percent
from optfish.policy.plan import Plan
from optfish.policy.risk import Spread
from optfish.rounding import number
from optfish.study.study import Study


def print_summary(study: Study, out: Console, errors: Console) -> None:
    say(out, study.title, "bold")
    sections = {
        "fit": (_fit, _stability, _diagnostics),
        "history": (_history, _status),
        "policies": (_policies, _limits, _advice, _risks, _closed_loop),
    }
    for about, parts in sections.items():
        for part in parts:
            part(study, out)
        out.file.flush()
        for caution in study.warnings:
            if caution.about == about:
                say(errors, f"warning [{caution.code}]: {caution.message}", "yellow", "  ")


def _fit(study: Study, out: Console) -> None:
    fit = study.fit
    if fit is None or not fit.task.ranges:
        heading(out, f"Model: {study.fishery.model.name}, with every parameter given")
    if fit is None:
        return
    scores = [
        f"{name} {number(value)}"
        for name, value in (("misfit", fit.misfit), ("NLL", fit.nll))
        if value is not None
    ]
    if not fit.task.ranges:
        say(out, f"Against the data: {listed(scores)}.")
        return
    data = fit.task.observations
    heading(out, f"Fit of {study.fishery.model.name}, {data.first_year}-{data.first_year + data.years - 1}")
    say(out, f"{listed(scores)}; at least {fit.agreed} of {fit.starts} starts led here.")
    stated = {index.name for index in data.indices if index.errors is not None}
    for series in study.fitted_series:
        if series.kind == "index":
            say(
                out,
                f"{series.name}: {number(series.catchability, 3)} times the biomass, with an error of "
                f"{number(series.sd, 2)}{' beyond its own se' * (series.name in stated)}.",
            )
    for stock, control in scaled_to_effort(study.scenario, study.fishery).items():
        name = str(fit.task.fishery.model.controls[control].catchability)
        say(
            out,
            f"Rates and costs for {stock} are in its effort's units, with {name}={number(fit.values[name])}.",
        )
    values, notes = fit.best.quantities, {name: f" (at {side})" for name, side in fit.at_bounds.items()}
    if not study.intervals:
        estimates = [
            f"{name}={number(values[name])}{notes.get(name, '').replace(' ', chr(160))}"
            for name in fit.task.searched
        ]
        say(out, "  ".join(estimates))
        return
    rows = [
        (
            name,
            number(values[name]),
            number(each.low) + INTERVAL_ENDS[each.low_end],
            number(each.high) + INTERVAL_ENDS[each.high_end],
        )
        for name, each in study.intervals.items()
    ]
    table(out, ("", "estimate", f"{percent(study.scenario.uncertainty.level)} from", "to"), rows)
    if any("other bound" in (each.low_end, each.high_end) for each in study.intervals.values()):
        say(out, OTHER_BOUND)


def _stability(study: Study, out: Console) -> None:
    found, fishery = study.stability, study.fishery
    conditions = fishery.model.conditions
    if tests := [
        f"{conditions[name].formula} = {number(value, 3)} ({name})"
        for name, value in found.conditions.items()
    ]:
        say(out, f"Stability, met below 1: {listed(tests)}.")
    for each in found.equilibria:
        state = ", ".join(
            f"{fishery.names.get(name, name)} {number(value)}" for name, value in each.state.items()
        )
        kind = (
            each.kind
            if each.kind.startswith("saddle")
            else f"{each.stability} {each.kind}".replace(" degenerate", "")
        )
        say(out, f"Equilibrium at {state}: {kind}.", indent="  ")
    if fishery.stepping == "annual" or any(season.length < 12 for season in fishery.seasons.values()):
        multipliers = found.yearly_cycle.multipliers
        cycle = (
            f"the yearly cycle's Floquet multipliers have size "
            f"{listed(number(abs(m), 3) for m in multipliers)}"
            if multipliers
            else "there is no yearly cycle with every stock"
        )
        how = "yearly steps" if fishery.stepping == "annual" else "seasons"
        every = "every" if found.yearly_cycle.persists else "not every"
        say(out, f"With {how}, {every} stock persists; {cycle}.")


def _diagnostics(study: Study, out: Console) -> None:
    if found := study.retrospective:
        rho = listed(f"{name} {value:+.2f}" for name, value in found.biomass_rho.items()) or "not known"
        skill = listed(f"{name} {value:.2f}" for name, value in found.mase.items()) or "not known"
        say(
            out,
            f"Over {len(found.peels)} peels, Mohn's rho for biomass: {rho}. MASE (under 1 beats no change): "
            f"{skill}.",
        )


def _history(study: Study, out: Console) -> None:
    if (history := study.history) and history.fishery.fished:
        rates = zip(history.fishery.fished_names, history.rates.mean(axis=0), strict=True)
        misfit = "" if study.fit and study.fit.task.catch_known else f"misfit {number(history.misfit, 2)}; "
        heading(out, "History, with a rate for each year")
        say(out, f"{misfit}mean rates {listed(f'{name} {number(rate, 3)}' for name, rate in rates)}.")


def _status(study: Study, out: Console) -> None:
    for name, status in study.status.items():
        biomass, pressure = (number(ratio[-1], 2) for ratio in (status.biomass_ratio, status.pressure_ratio))
        lost = f", at which {listed(status.lost_at_msy)} is lost" * bool(status.lost_at_msy)
        say(
            out,
            f"{name} in {status.years[-1]:.0f}: biomass {biomass} and fishing pressure {pressure} times "
            f"their levels at MSY ({number(status.msy)} {study.units.biomass}{lost}).",
            indent="  ",
        )


def _scale(study: Study) -> MoneyScale:
    return MoneyScale.of((plan.npv for plan in study.plans.values()), study.units.money)


def _policies(study: Study, out: Console) -> None:
    if (baseline := study.baseline) is None:
        say(out, "There are no policies to compare. `optfish analyse` gives thresholds and reference points.")
        return
    horizon, money, unit = study.horizon, _scale(study), study.units.biomass
    span = f"{horizon.first_year}-{horizon.first_year + horizon.reported - 1}"
    discount = (
        f", discounted at {100 * horizon.economics.discount_rate:g}% a {study.units.time}"
        if horizon.economics
        else ""
    )
    heading(out, f"Policies, {span}{discount}")
    flagged, rows = {caution.policy for caution in study.warnings}, []
    for name, plan in study.plans.items():
        label = name + " (!)" * (name in flagged)
        for stock, found in plan.stocks.items():
            figures = found.mean_landings or None, found.mean_eaten or None, found.final_biomass
            rows.append((label, stock, money(found.npv), _gain(plan, baseline, stock), *map(number, figures)))
            label = ""
        if plan.npv is not None and len(study.fishery.fished) > 1:
            rows.append(("", "total", money(plan.npv), _gain(plan, baseline), "", "", ""))
    yearly = f"{unit}/{study.units.time}"
    header = (
        "policy",
        "stock",
        f"NPV\n{money.unit}",
        "against\nbaseline",
        f"landings\n{yearly}",
        f"eaten\n{yearly}",
    )
    table(out, (*header, f"final\nbiomass, {unit}"), rows, words=2)


def _gain(plan: Plan, baseline: Plan, stock: str | None = None) -> str:
    return "" if plan is baseline else percent(plan.gain(baseline, stock), signed=True)


def _limits(study: Study, out: Console) -> None:
    for name, plan in study.plans.items():
        if plan.optimum and plan.optimum.agreed < plan.optimum.starts:
            say(
                out,
                f"{name}: {plan.optimum.agreed} of {plan.optimum.starts} starts reached this plan; the rest "
                f"did worse.",
            )
        if plan.limits:
            unit, figures = limit_costs(study, plan, _scale(study))
            costs = [
                f"{limit.key} for {limit.stock} {cost}"
                for limit, cost in zip(plan.limits, figures, strict=True)
            ]
            say(
                out,
                f"{name}: loosening a limit by 1% would add, in {unit}: {'; '.join(costs)}.",
                indent="  ",
            )


def _between(spread: Spread | None, shown: MoneyScale | None = None) -> str:
    return (
        ""
        if spread is None
        else " to ".join(number(end / (shown.size if shown else 1), 3) for end in spread[::2])
    )


def _advice(study: Study, out: Console) -> None:
    if (advice := study.advice) is None:
        return
    unit, rows, horizon = study.units.biomass, [], study.horizon
    if (baseline := study.baseline) and horizon.economics:
        gains = [
            f"{name} {percent(gain, signed=True)}"
            for name, plan in study.plans.items()
            if plan.optimum and (gain := plan.gain_over_horizon(baseline)) is not None
        ]
        if gains:
            say(
                out,
                f"Plans look past these years. Over {horizon.years}, the total against the baseline is "
                f"{listed(gains)}.",
            )
    heading(out, f"Quotas for next season, with {advice.policy} first")
    for name in sorted(advice.quotas, key=lambda name: name != advice.policy):
        for place, (stock, quota) in enumerate(advice.quotas[name].items()):
            spread = study.risks[name].stocks[stock].first_landings if study.risks else None
            vessels = "" if quota.vessels is None else f"{quota.vessels:,}"
            rows.append(
                (
                    name * (not place),
                    stock,
                    quota.season,
                    number(quota.quota),
                    _between(spread),
                    number(quota.rate, 3),
                    vessels,
                )
            )
    interval = f"{percent(study.scenario.uncertainty.level)} interval"
    table(out, ("policy", "stock", "season", f"quota, {unit}", interval, "rate", "vessels"), rows, words=3)
    if study.risks:
        say(out, QUOTA_INTERVALS)
    if advice.long_run is None:
        say(out, "There is no long-run yield: at no constant rates within the caps do the stocks settle.")
        return
    lasting = {name: advice.long_run.stocks[name] for name in study.fishery.fished_names}
    yields = [
        f"{name} {number(own.landings, 3)} {unit} at {number(own.rate, 3)}" for name, own in lasting.items()
    ]
    say(
        out,
        f"Long-run yield at the constant rates with most {'profit' if horizon.economics else 'landings'}: "
        f"{listed(yields)}.",
    )


def _risks(study: Study, out: Console) -> None:
    if not study.risks:
        return
    money, level, names = _scale(study), percent(study.scenario.uncertainty.level), study.fishery.stock_names
    heading(out, f"Over {next(iter(study.risks.values())).members} plausible fits")
    rows = [
        (
            name,
            _between(risk.npv, money),
            percent(risk.beats_baseline),
            *(percent(risk.stocks[stock].below_limit) for stock in names),
        )
        for name, risk in study.risks.items()
    ]
    table(
        out,
        (
            "policy",
            f"NPV, {level} interval\n{money.unit}",
            "beats\nbaseline",
            *(f"{n}\nbelow limit" for n in names),
        ),
        rows,
    )
    for name, risk in study.risks.items():
        if risk.floor_holds is not None:
            say(
                out,
                f"{name}: its floor holds in {percent(risk.floor_holds)} of these fits, none of which it was "
                f"optimised on.",
            )


def _closed_loop(study: Study, out: Console) -> None:
    if not study.closed_loop:
        return
    money = MoneyScale.of((rule.mean_npv for rule in study.closed_loop.values()), study.units.money)
    fished, first = study.fishery.fished_names, next(iter(study.closed_loop.values()))
    last = first.first_year + first.landings_bands[fished[0]].shape[1] - 1
    pairs = f" (pairs are {', '.join(fished)})" * (len(fished) > 1)
    heading(out, f"Harvest rules in closed loop, {first.first_year}-{last}{pairs}")
    rows = [
        (
            name,
            f"{rule.runs:,}",
            money(rule.mean_npv),
            ", ".join(number(landed, 3) for landed in rule.mean_landings.values()),
            percent(rule.risk_any),
            ", ".join(map(percent, rule.variability.values())),
            ", ".join(f"{years:.1f}" for years in rule.years_closed.values()),
        )
        for name, rule in study.closed_loop.items()
    ]
    table(
        out,
        (
            "rule",
            "runs",
            f"mean NPV\n{money.unit}",
            f"landings\n{study.units.biomass}/{study.units.time}",
            "below\na limit",
            "yearly change\nin landings",
            "years\nclosed",
        ),
        rows,
    )
    for name, rule in study.closed_loop.items():
        tuned = [
            f"Tuned to {listed(f'{key} = {number(value, 3)}' for key, value in rule.tuned.items())}."
        ] * bool(rule.tuned)
        if notes := [*tuned, *rule.notes]:
            say(out, f"{name}: {' '.join(notes)}", indent="  ")
