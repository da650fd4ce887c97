"""What the results rest on: the model, its parameters, the assumptions and the provenance."""

from __future__ import annotations

import math
from collections.abc import Iterator

from optfish.errors import listed
from optfish.inputs.checks import set_by_catch
from optfish.models.declaration import start_of
from optfish.models.outline import outline
from optfish.outputs.files.results import provenance as recorded
from optfish.outputs.plots.terms import flow_unit
from optfish.outputs.report.blocks import Table
from optfish.outputs.report.phrases import counted, file_only, moment, span
from optfish.outputs.wording import INTERVAL_ENDS, OTHER_BOUND, percent
from optfish.rounding import number
from optfish.study.horizons import stock_settings
from optfish.study.study import Study


def about_model(study: Study) -> str:
    fishery, fit = study.fishery, study.fit
    names = {stock.state: stock.name for stock in fishery.stocks}
    words = [f"The model follows the biomass of {listed(names.values())}."]
    if meals := dict.fromkeys(
        f"{names[flow.out_of]} is eaten by {names[flow.partner]}"
        for flow in outline(fishery.model).flows
        if flow.name == "eaten" and flow.out_of in names and flow.partner in names
    ):
        words.append(f"In it, {listed(meals)}.")
    if fit and fit.task.ranges:
        data, known = fit.task.observations, ", with the catch taken as known" * fit.task.catch_known
        seen = [int(year) for series in study.fitted_series for year in series.years]
        first, last = (data.first_year, data.first_year + data.years - 1) if known else (min(seen), max(seen))
        words.append(
            f"It was fitted to {listed(series.name for series in study.fitted_series)} over "
            f"{span(study, first, last - first + 1)}{known}. "
            f"At least {fit.agreed} of {counted(fit.starts, 'starting point')} led to this fit."
        )
    if fit and fit.misfit is not None:
        what = "smoothed landings" if study.scenario.fit.smooth_landings > 1 else "landings"
        words.append(f"The misfit to the {what} is {number(fit.misfit, 3)}, where 0 is a perfect match.")
    if fit and fit.nll is not None:
        words.append(f"The negative log-likelihood of the indices is {number(fit.nll)}.")
    return " ".join(words)


def status(study: Study) -> Table:
    rows = [
        (
            stock,
            moment(study, own.years[-1]),
            *(number(figure, 3) for figure in (own.msy, own.msy_biomass)),
            *(f"{ratios[-1]:.2f}" for ratios in (own.biomass_ratio, own.pressure_ratio)),
        )
        for stock, own in study.status.items()
    ]
    header = ["Stock", "In", f"MSY ({flow_unit(study)})", f"Biomass at MSY ({study.units.biomass})"]
    note = "MSY is the maximum sustainable yield: the most that can be landed for ever."
    note += " Each is found with the other fisheries at their fitted rates." * (len(study.fishery.fished) > 1)
    for stock, own in study.status.items():
        note += f" At that of {stock}, {listed(own.lost_at_msy)} would be lost." * bool(own.lost_at_msy)
    return Table("Stock status", [*header, "Biomass over that", "Fishing over its MSY level"], rows, note, 2)


def equilibria(study: Study) -> Table:
    fishery, found = study.fishery, study.stability
    header = [
        f"{fishery.names.get(symbol, symbol)} ({study.units.biomass})" if state.biomass else state.meaning
        for symbol, state in fishery.model.states.items()
    ]
    rows = [
        (each.stability, *(number(each.state[symbol], 3) for symbol in fishery.model.states))
        for each in found.equilibria
    ]
    note = "Where the stocks would balance under constant fishing, with any seasons averaged out."
    if tests := [
        f"{fishery.model.conditions[name].formula} = {number(v, 3)} ({name})"
        for name, v in found.conditions.items()
    ]:
        note += f" The tests of coexistence, each met below 1: {listed(tests)}."
    return Table("Equilibria", ["Stability", *header], rows, note)


def parameters(study: Study) -> Table:
    fishery, fit, model = study.fishery, study.fit, study.fishery.model
    meanings = {name: entry.meaning for name, entry in model.parameters.items()}
    meanings |= {
        name: f"{own.meaning}, {fishery.names.get(own.state, own.state)}"
        for name, own in model.controls.items()
    }
    meanings |= {
        start_of(name): f"{fishery.names.get(name, own.meaning)} at the start"
        for name, own in model.states.items()
    }
    ranges, priors = (fit.task.searched, fit.task.priors) if fit else ({}, {})
    derived = {
        name: value
        for name, value in (fit.derived if fit else {}).items()
        if name in (*priors, *study.intervals)
    }
    rows = []
    for name, value in (study.values | derived).items():
        if name in ranges:
            source = f"fitted within {number(ranges[name].min)} to {number(ranges[name].max)}"
            source += ", at the bound" * bool(fit and name in fit.at_bounds)
        elif name in study.scenario.fixed:
            source = "given"
        elif isinstance(default := model.defaults.get(name), str):
            source = f"the same as {default}"
        elif fit and name in set_by_catch(study.scenario, model):
            source = "not fitted, since the rates follow from the catch"
        else:
            source = "follows from the fit" if default is None else "the model's default"
        prior = (
            f"{number(priors[name].median)}, log sd {number(priors[name].log_sd)}" if name in priors else ""
        )
        interval = ""
        if ends := study.intervals.get(name):
            low, high = number(ends.low, 3), number(ends.high, 3)
            interval = f"{low}{INTERVAL_ENDS[ends.low_end]} to {high}{INTERVAL_ENDS[ends.high_end]}"
        meaning = meanings.get(name) or name.replace("_", " ").replace(".", ", ", 1)
        rows.append((name, number(value), interval, meaning, source, prior))
    level = percent(study.scenario.uncertainty.level)
    header = "Symbol", "Value", f"{level} interval", "Meaning", "Source", "Prior median"
    note = "A prior pulls an estimate towards its median, so agreement with it confirms nothing." * bool(
        priors
    )
    if any("other bound" in (each.low_end, each.high_end) for each in study.intervals.values()):
        note = f"{OTHER_BOUND} {note}".strip()
    return Table("Parameters", header, rows, note, len(header))


def fisheries(study: Study) -> Table:
    fishery, money, units = study.fishery, study.horizon.economics if study.plans else None, study.units
    rows = []
    for stock, given in zip(fishery.stocks, stock_settings(study.inputs, fishery.stock_names), strict=True):
        season, price, costs, source = "not fished", "", ("", ""), ""
        if stock.control:
            season = str(fishery.fishing(stock))
        if stock.control and money:
            place = fishery.fished.index(stock)
            prices = money.prices_for(study.horizon.reported)[:, place]
            price = " to ".join(dict.fromkeys(map(number, (prices.min(), prices.max()))))
            costs = number(money.linear[place, 0]), number(money.quadratic[place, 0])
            source = "calibrated" if given.cost_linear is None and given.cost_quadratic is None else "given"
        limit = number(study.horizon.limits[fishery.stocks.index(stock), 0], 3) if study.plans else ""
        rows.append((stock.name, season, source, price, *costs, limit))
    header = ["Stock", "Season", "Costs", f"Price ({units.money}/{units.biomass})"]
    header += [f"c1 ({units.money})", f"c2 ({units.money})", f"Limit ({units.biomass})"]
    note = "Fishing at the rate u costs (c1 + c2 × u) × u in a season. " * bool(money)
    if study.plans:
        default = (
            "the lowest biomass in its history, and at least a fifth of the highest"
            if study.history
            else "a fifth of its starting biomass"
        )
        note += f"Unless the scenario sets it, a stock's limit is {default}."
    return Table("Stocks and fisheries", header, rows, note, 3)


def assumptions(study: Study) -> Table:
    return Table("Other assumptions", ("Assumption", "Value"), list(_assumptions(study)), words=2)


def _given(share: float | None) -> str:
    """An input as a percentage, unrounded."""
    return f"{100 * (share or 0):g}%"


def _assumptions(study: Study) -> Iterator[tuple[str, str]]:
    scenario, time = study.scenario, study.units.time
    if study.plans and (money := study.horizon.economics):
        yield "Discount rate", f"{_given(money.discount_rate)} per {time}"
        fished = stock_settings(study.inputs, study.fishery.fished_names)
        if any(stock.cost_linear is None and stock.cost_quadratic is None for stock in fished):
            margin, share = _given(scenario.economics.margin), _given(scenario.economics.quadratic_share)
            yield (
                "Calibrated costs",
                f"set so that history's profit is {margin} of its cost, with {share} of the cost from c2",
            )
    for name, months in scenario.seasons.items():
        yield f"Season of {name}", months
    if scenario.start_month != "Jan":
        yield f"A {time} starts in", scenario.start_month
    if diet := scenario.diet:
        fitted_at = _given(diet.fitted_at or diet.share)
        yield (
            "The prey's share of the diet",
            f"{_given(diet.share)} ({fitted_at} in the data; rule: {diet.rule})",
        )
    if (own := study.fishery.model.diet) and study.plans and own.gain in study.values:
        used = study.horizon.numbers[own.gain]
        if not math.isclose(used, study.values[own.gain]):
            yield f"{own.gain} in the policies", f"{number(used)}, after the change of diet and any uplift"
    yield "Time", f"in whole steps of one {time}" if study.fishery.stepping == "annual" else "continuous"
    if fit := study.fit:
        yield "Stability required of the fit", fit.task.stability
        if scenario.fit.process_sd:
            yield "Spread of the deviations in growth", number(scenario.fit.process_sd)
        if scenario.fit.smooth_landings > 1:
            yield "Landings smoothed over", counted(scenario.fit.smooth_landings, time)
    if loop := scenario.closed_loop:
        growth = scenario.fit.process_sd if loop.process_sd is None else loop.process_sd
        spreads = f"growth {growth:g}, observation {loop.observation_sd:g}, "
        spreads += f"implementation {loop.implementation_sd:g}"
        yield "Spread of the errors in closed loop", spreads


def provenance(study: Study) -> Table:
    found = recorded(study)
    rows = [("Scenario", file_only(study.inputs.label)), ("Model", study.fishery.model.name)]
    rows += [
        ("Data", f"{file_only(name)}, SHA-256 {digest}") for name, digest in found["data_checksums"].items()
    ]
    rows += [("Seed", str(found["seed"])), ("Solver", f"Ipopt, through {found['solver']}")]
    rows.append(("Versions", ", ".join(f"{name} {version}" for name, version in found["versions"].items())))
    note = "results.json holds the whole scenario, and every figure in full precision."
    return Table("Provenance", ("Item", "Value"), rows, note, 2)
