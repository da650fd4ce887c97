"""Who gains and who loses: each fleet, the buyers and the treasury."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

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
    baseline, rows = next(iter(plans.values())), list[Row]()
    if not (study.fishery.named_fleets or outside_the_fleets(study, baseline, plans)):
        return None
    money, usual = money_scale(study, plans), parties(study, baseline, plans)
    stocks = study.fishery.fished_names
    for name, plan in plans.items():
        landed = [[own.mean_landings.get(stock, "") for stock in stocks] for own in plan.fleets.values()]
        risk = study.risks.get(name) if plans is study.plans else None
        for place, (who, value) in enumerate(parties(study, plan, plans)):
            before, is_fleet = usual[place][1], place < len(landed)
            sums: list[float | str | None] = [value / money.size, "", ""]
            if plan is not baseline:
                change = value - before if abs(value - before) > rounding(plan) + rounding(baseline) else 0.0
                sums[1:] = change / money.size, change / before if before > 0 else None
            gains = risk.fleets[who].beats_baseline if risk and is_fleet and risk.fleets else None
            if plan.npv is not None:
                rows.append(
                    (name, who, *sums, "" if gains is None else gains, *(landed[place] if is_fleet else ()))
                )
            elif is_fleet:
                rows.append((name, who, "", "", sums[2], "", *landed[place]))
    columns = [
        POLICY,
        Column("Who"),
        Column("Present value", FINE, money.unit, f"present value\n{money.unit}"),
    ]
    columns += [Column("Change", Format(3, signed=True), money.unit)]
    columns += [Column("Against baseline", GAIN, short="against\nbaseline")]
    columns += [Column("Chance of a gain", SHARE, short="chance\nof a gain")]
    columns += [
        Column(f"{stock} landed", AMOUNT, flow_unit(study), f"{stock}\n{flow_unit(study)}")
        for stock in stocks
    ]
    guide = "Without prices, fleets are compared by their landings."
    if baseline.npv is not None:
        others = outside_the_fleets(study, baseline, plans)
        guide = "A fleet has its profit" + " after tax" * (TREASURY in others) + "."
        guide += " The buyers have what they would have paid beyond the price." * (BUYERS in others)
        guide += " The treasury has the tax, less any subsidy." * (TREASURY in others)
    notes = [*stops(study, plans), *held_back(study, plans)]
    title = f"Who gains and who loses, {reported(study)}"
    return FindingTable(title, columns, rows, notes, guide, looks_of(study, plans))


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
    if names and (stocks := under_demand(study)):
        one = "s" * (len(names) == 1)
        yield (
            f"{few(names)} count{one} only the fleets' profit, and so hold{one} landings of {listed(stocks)} "
            "back to raise the price, as a monopoly would. Welfare, as an objective, counts the buyers too."
        )


def for_everyone(study: Study) -> str:
    """The best policy once buyers and the treasury count, where they are concerned."""
    plans, baseline = study.plans, study.baseline
    if len(plans) < 2 or baseline is None or not (others := outside_the_fleets(study, baseline, plans)):
        return ""
    totals = {name: parties(study, plan, plans)[-1][1] for name, plan in plans.items()}
    best, money = max(totals, key=totals.__getitem__), MoneyScale.of(totals.values(), study.units.money)
    if totals[best] - totals[baseline.name] <= rounding(plans[best]) + rounding(baseline):
        return f"Counting {listed(others)} with the fleets, no policy gives more than the baseline."
    more = f", {number(money.scaled(totals[best] - totals[baseline.name]), 3)} more than the baseline"
    return (
        f"Counting {listed(others)} with the fleets, {quoted(best)} gives the most: "
        f"{number(money.scaled(totals[best]))} {money.unit}{more}."
    )
