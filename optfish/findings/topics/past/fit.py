"""The model and its fit: the parameters, their stability, the history and the stocks' status."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.steady.restless import no_steady_state
from optfish.errors import listed
from optfish.estimation.posterior.unknowns import DEFAULT_PRIORS
from optfish.estimation.task import is_of
from optfish.findings.blocks import FINE, ROUGH, Column, FindingTable, Number, NumberInterval, Passage, Row
from optfish.findings.phrases import counted, span
from optfish.findings.topics.past.posterior import sampling
from optfish.inputs.scenario.model_setup import scaled_to_effort, set_by_catch
from optfish.models.outline import outline
from optfish.rounding import number
from optfish.study.names import quantity_meaning, symbol_meanings
from optfish.study.study import Study

_INTERVAL_ENDS = {"data": "", "bound": " (bound)", "other bound": "*", "failed": " (or beyond)"}
_HEADLINE = ("msy", "final_biomass")
_OTHER_BOUND = (
    "* Here another estimate is on its bound, so a wider range for that one would widen this interval."
)


def about_fit(study: Study) -> Passage:
    fit, model = study.fit, study.fishery.model.name
    sentences, scores, lines = list(_about_model(study)), [], []
    title = f"Model: {model}, with every parameter given"
    if fit and fit.misfit is not None and not study.posterior:
        what = "smoothed landings" if study.scenario.fit.smooth_landings > 1 else "landings"
        scores.append(
            (f"The misfit to the {what} is {{}}, where 0 is a perfect match.", "misfit", fit.misfit)
        )
    if fit and fit.nll is not None and not study.posterior:
        scores.append(("The negative log-likelihood of the indices is {}.", "NLL", fit.nll))
    terse = listed(f"{name} {number(value)}" for _, name, value in scores)
    if fit and (fit.task.ranges or study.posterior):
        data, known = fit.task.observations, ", with the catch taken as known" * fit.task.catch_known
        seen = [int(year) for series in study.fitted_series for year in series.years]
        first, count = (
            (data.first_year, data.years) if known or not seen else (min(seen), max(seen) - min(seen) + 1)
        )
        title, lines = f"Fit of {model}, {span(study, data.first_year, data.years)}", list(_scales(study))
        series = listed(each.name for each in study.fitted_series) or "the priors alone"
        sentences.append(f"It was fitted to {series} over {span(study, first, count)}{known}.")
        if study.posterior:
            sentences += sampling(study.posterior)
            short = sampling(study.posterior)[:1]
        else:
            sentences.append(
                f"At least {fit.agreed} of {counted(fit.starts, 'starting point')} led to this fit."
            )
            short = [f"{terse}; at least {fit.agreed} of {fit.starts} starts led here."]
    else:
        short = [f"Against the data: {terse}."] * bool(fit)
    sentences += [words.format(number(value)) for words, _, value in scores]
    return Passage([*sentences, *lines], in_short=[Passage([*short, *lines], title)])


def _about_model(study: Study) -> Iterator[str]:
    names = {stock.state: stock.name for stock in study.fishery.stocks}
    yield f"The model follows the biomass of {listed(names.values())}."
    if meals := dict.fromkeys(
        f"{names[flow.out_of]} is eaten by {names[flow.partner]}"
        for flow in outline(study.fishery.model).flows
        if flow.name == "eaten" and flow.out_of in names and flow.partner in names
    ):
        yield f"In it, {listed(meals)}."


def _scales(study: Study) -> Iterator[str]:
    """How each index, and each recorded effort, is tied to the model."""
    fit = study.fit
    assert fit is not None
    stated = {index.name for index in fit.task.observations.indices if index.errors is not None}
    for series in study.fitted_series:
        if series.kind == "index":
            yield (
                f"{series.name}: {number(series.catchability, 3)} times the biomass, with an error of "
                f"{number(series.sd, 2)}{' beyond its own se' * (series.name in stated)}."
            )
    for stock, control in scaled_to_effort(study.scenario, study.fishery).items():
        name = str(fit.task.fishery.model.controls[control].catchability)
        value = number(fit.values[name])
        yield f"Rates and costs for {stock} are in its effort's units, with {name}={value}."


def parameters(study: Study) -> FindingTable:
    fit, level = study.fit, study.scenario.uncertainty.level
    searched, priors = (fit.task.searched, fit.task.priors) if fit else ({}, {})
    derived = fit.derived if fit else {}
    values = study.values | {name: derived[name] for name in derived if name in (*priors, *study.intervals)}
    cells = {name: Number(value) for name, value in values.items()}
    for name, ends in study.intervals.items():
        marks = _INTERVAL_ENDS[ends.low_end], _INTERVAL_ENDS[ends.high_end]
        cells[name] = Number(values[name], NumberInterval(ends.low, ends.high, level, marks))
    drawn = study.posterior.quantiles(level) if study.posterior else {}
    cells |= {
        name: Number(median, NumberInterval(low, high, level)) for name, (low, median, high) in drawn.items()
    }
    if study.posterior:
        kinds = {name: DEFAULT_PRIORS.get(name.partition(".")[0]) for name in drawn}
        priors = {name: prior for name, prior in kinds.items() if prior} | dict(priors)
    meanings = symbol_meanings(study.fishery)
    rows: list[Row] = [
        (
            name,
            cell,
            meanings.get(name) or quantity_meaning(name),
            _source(study, name),
            *((priors[name].median, priors[name].log_sd) if name in priors else ()),
        )
        for name, cell in cells.items()
    ]
    columns = [
        Column("Symbol"),
        Column("Value", FINE, short="median" if drawn else "estimate"),
        Column("Meaning"),
        Column("Source"),
    ]
    columns += [Column("Prior median", FINE), Column("Prior log sd", FINE)]
    starred = any("other bound" in (each.low_end, each.high_end) for each in study.intervals.values())
    notes, short = [_OTHER_BOUND * starred], list[Passage | FindingTable]()
    if study.intervals or drawn:
        main = [name for name in drawn if name in (*searched, *priors) or is_of(name, _HEADLINE)]
        short.append(
            FindingTable("", columns, [(name, cells[name]) for name in main or study.intervals], notes)
        )
    elif fit and searched:
        sides = {name: f"\xa0(at\xa0{side})" for name, side in fit.at_bounds.items()}
        short.append(Passage(["  ".join(f"{n}={number(values[n])}{sides.get(n, '')}" for n in searched)]))
    guide = "A prior pulls an estimate towards its median, so agreement with it confirms nothing."
    guide = "A value with an interval is the posterior's median. " * bool(drawn) + guide * bool(priors)
    return FindingTable("Parameters", columns, rows, notes, guide.strip(), in_short=short)


def _source(study: Study, name: str) -> str:
    fit, model = study.fit, study.fishery.model
    if fit and (within := fit.task.searched.get(name)):
        bound = ", at the bound" * (name in fit.at_bounds)
        return f"fitted within {number(within.min)} to {number(within.max)}{bound}"
    if is_of(name, tuple(DEFAULT_PRIORS)):
        return "fitted"
    if fit and name in model.controls and name in set_by_catch(study.scenario, model):
        return "not fitted, since the rates follow from the catch"
    if (given := study.scenario.fixed.get(name)) is not None:
        return (
            "given" if study.values[name] == given else f"given as {number(given)}, and rescaled by the fit"
        )
    if isinstance(default := model.defaults.get(name), str):
        return f"the same as {default}"
    if fit and name in set_by_catch(study.scenario, model):
        return "not fitted, since the rates follow from the catch"
    return "follows from the fit" if default is None else "the model's default"


def equilibria(study: Study) -> FindingTable | Passage:
    fishery, found, states = study.fishery, study.stability, study.fishery.model.states
    if found.restless:
        return Passage([no_steady_state(fishery.model, found.restless)])
    names = {symbol: fishery.names.get(symbol, symbol) for symbol in states}
    columns = [
        Column(names[symbol], ROUGH, study.units.biomass) if state.biomass else Column(state.meaning, ROUGH)
        for symbol, state in states.items()
    ]
    rows, lines = list[Row](), []
    for each in found.equilibria:
        kind = each.kind if each.kind.startswith("saddle") else f"{each.stability} {each.kind}"
        kind = kind.replace(" degenerate", "")
        rows.append((kind, *(each.state[symbol] for symbol in states)))
        lines.append(
            f"Equilibrium at {', '.join(f'{names[s]} {number(each.state[s])}' for s in states)}: {kind}."
        )
    tests = [
        f"{fishery.model.conditions[name].formula} = {number(value, 3)} ({name})"
        for name, value in found.conditions.items()
    ]
    tested, cycle = [f"Stability, met below 1: {listed(tests)}."] * bool(tests), list(_yearly_cycle(study))
    return FindingTable(
        "Equilibria",
        [Column("Stability"), *columns],
        rows,
        [*tested, *cycle],
        "Here the stocks would balance under constant fishing, with any seasons averaged out.",
        in_short=[Passage([*tested, *lines, *cycle])],
    )


def _yearly_cycle(study: Study) -> Iterator[str]:
    annual, found = study.fishery.stepping == "annual", study.stability.yearly_cycle
    if found and (annual or any(season.length < 12 for season in study.fishery.seasons.values())):
        cycle = "there is no yearly cycle with every stock"
        if found.multipliers:
            sizes = listed(number(abs(multiplier), 3) for multiplier in found.multipliers)
            cycle = f"the yearly cycle's Floquet multipliers have size {sizes}"
        how = "yearly steps" if annual else "seasons"
        yield f"With {how}, {'every' if found.persists else 'not every'} stock persists; {cycle}."


def peels(study: Study) -> Passage | None:
    if not (found := study.retrospective):
        return None
    rho = listed(f"{name} {value:+.2f}" for name, value in found.biomass_rho.items()) or "not known"
    skill = listed(f"{name} {value:.2f}" for name, value in found.mase.items()) or "not known"
    words = f"Over {len(found.peels)} peels, Mohn's rho for biomass: {rho}."
    return Passage([f"{words} MASE (under 1 beats no change): {skill}."])


def past_rates(study: Study) -> Passage | None:
    if not (history := study.history) or not history.fishery.fished:
        return None
    means = zip(history.fishery.fished_names, history.rates.mean(axis=0), strict=True)
    rates = listed(f"{name} {number(rate, 3)}" for name, rate in means)
    misfit = (
        "" if study.posterior or (study.fit and study.fit.task.catch_known) else number(history.misfit, 2)
    )
    sentences = [f"The history gives each year its own rate of fishing. The mean rates are {rates}."]
    sentences += [f"Its misfit to the landings is {misfit}."] * bool(misfit)
    short = f"{f'misfit {misfit}; ' * bool(misfit)}mean rates {rates}."
    return Passage(sentences, in_short=[Passage([short], "History, with a rate for each year")])
