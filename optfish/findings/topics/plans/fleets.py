"""Who gains and who loses: each fleet, the buyers and the treasury."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping

from optfish.errors import listed
from optfish.findings.blocks import AMOUNT, FINE, GAIN, SHARE, Column, FindingTable, Format, Row
from optfish.findings.phrases import MoneyScale, counted, few, flow_unit, money_scale, quoted, reported
from optfish.findings.ranking import BUYERS, TREASURY, outside_the_fleets, parties, rounding, under_demand
from optfish.findings.topics.plans.meanings import POLICY, looks_of
from optfish.policy.plan import Plan
from optfish.policy.stops import FleetStop, fleet_stops
from optfish.rounding import number
from optfish.study.study import Study


def who_gains(study: Study, plans: Mapping[str, Plan] | None = None) -> FindingTable | None:
    """Unless it would only repeat the outcomes by stock."""
    plans = plans or study.plans
    baseline = next(iter(plans.values()))
    others = outside_the_fleets(study, baseline, plans)
    if not (study.fishery.named_fleets or others):
        return None
    money = money_scale(study, plans)
    flow = flow_unit(study)
    rows = [row for name in plans for row in _party_rows(study, plans, name, money)]
    columns = [
        POLICY,
        Column("Who"),
        Column("Present value", FINE, money.unit, f"present value\n{money.unit}"),
        Column("Change", Format(3, signed=True), money.unit),
        Column("Against baseline", GAIN, short="against\nbaseline"),
        Column("Chance of a gain", SHARE, short="chance\nof a gain"),
        *(
            Column(f"{stock} landed", AMOUNT, flow, f"{stock}\n{flow}")
            for stock in study.fishery.fished_names
        ),
    ]
    notes = [*stops(study, plans), *held_back(study, plans)]
    title = f"Who gains and who loses, {reported(study)}"
    return FindingTable(title, columns, rows, notes, _guide(baseline, others), looks_of(study, plans))


def _party_rows(study: Study, plans: Mapping[str, Plan], name: str, money: MoneyScale) -> Iterator[Row]:
    """Under one policy, a row for each fleet and then, with prices, for the others and the total."""
    plan = plans[name]
    baseline = next(iter(plans.values()))
    in_baseline = parties(study, baseline, plans)
    risk = study.risks.get(name) if plans is study.plans else None
    for place, (party, value) in enumerate(parties(study, plan, plans)):
        change: float | str = ""
        share: float | str | None = ""
        if plan is not baseline:
            _, before = in_baseline[place]
            difference = value - before if abs(value - before) > rounding(plan) + rounding(baseline) else 0.0
            change = difference / money.size
            share = difference / before if before > 0 else None
        if place >= len(plan.fleets):
            if plan.npv is not None:
                yield name, party, value / money.size, change, share
            continue
        landed = [plan.fleets[party].mean_landings.get(stock, "") for stock in study.fishery.fished_names]
        if plan.npv is None:
            yield name, party, "", "", share, "", *landed
        else:
            chance = risk.fleets[party].beats_baseline if risk and risk.fleets else None
            yield name, party, value / money.size, change, share, "" if chance is None else chance, *landed


def _guide(baseline: Plan, others: Container[str]) -> str:
    if baseline.npv is None:
        return "Without prices, fleets are compared by their landings."
    sentences = ["A fleet has its profit after tax." if TREASURY in others else "A fleet has its profit."]
    if BUYERS in others:
        sentences.append("The buyers have what they would have paid beyond the price.")
    if TREASURY in others:
        sentences.append("The treasury has the tax, less any subsidy.")
    return " ".join(sentences)


def stops(study: Study, plans: Mapping[str, Plan]) -> Iterator[str]:
    """The stock whose quota stops a mixed fleet, and what that leaves of the others."""
    for name, plan in plans.items():
        for fleet, stop in fleet_stops(plan.run).items():
            yield f"Under {quoted(name)}, {stop_in_words(study, fleet, stop)}."


def stop_in_words(study: Study, fleet: str, stop: FleetStop) -> str:
    causes = listed(
        f"{stock} in {years[0] if len(years) == 1 else counted(len(years), study.units.time)}"
        for stock, years in stop.stopped_by.items()
    )
    unit = study.units.biomass
    left = listed(f"{number(amount, 3)} {unit} of {stock}" for stock, amount in stop.left_unfished.items())
    stopped = f"the {fleet} fleet is stopped by its quota of {causes}"
    return f"{stopped}, and leaves {left} unfished in all" if left else stopped


def held_back(study: Study, plans: Mapping[str, Plan]) -> Iterator[str]:
    names = [
        quoted(name)
        for name, plan in plans.items()
        if plan.optimum and getattr(plan.policy, "objective", "profit") in ("profit", "fair")
    ]
    stocks = under_demand(study)
    if not names or not stocks:
        return
    if len(names) == 1:
        yield (
            f"{names[0]} counts only the fleets' profit, and so holds landings of {listed(stocks)} "
            "back to raise the price, as a monopoly would. Welfare, as an objective, counts the buyers too."
        )
    else:
        yield (
            f"{few(names)} count only the fleets' profit, and so hold landings of {listed(stocks)} "
            "back to raise the price, as a monopoly would. Welfare, as an objective, counts the buyers too."
        )


def for_everyone(study: Study) -> str:
    """The best policy once buyers and the treasury count, where they are concerned."""
    plans = study.plans
    baseline = study.baseline
    if len(plans) < 2 or baseline is None:
        return ""
    others = outside_the_fleets(study, baseline, plans)
    if not others:
        return ""
    totals = {name: parties(study, plan, plans)[-1][1] for name, plan in plans.items()}
    best = max(totals, key=totals.__getitem__)
    money = MoneyScale.of(totals.values(), study.units.money)
    if totals[best] - totals[baseline.name] <= rounding(plans[best]) + rounding(baseline):
        return f"Counting {listed(others)} with the fleets, no policy gives more than the baseline."
    more = number(money.scaled(totals[best] - totals[baseline.name]), 3)
    return (
        f"Counting {listed(others)} with the fleets, {quoted(best)} gives the most: "
        f"{number(money.scaled(totals[best]))} {money.unit}, {more} more than the baseline."
    )
