"""The parameters: each one's value, interval, source and prior."""

from __future__ import annotations

from collections.abc import Mapping

from optfish.estimation.fit import Fit
from optfish.estimation.posterior.unknowns import DEFAULT_PRIORS, spread_prior
from optfish.estimation.settings import Prior
from optfish.estimation.task import SPREAD_PRIORS, is_of
from optfish.findings.blocks import FINE, Column, FindingTable, Number, NumberInterval, Passage, Row
from optfish.inputs.scenario.model_setup import set_by_catch
from optfish.models.outline import outline
from optfish.rounding import number
from optfish.study.names import quantity_meaning, symbol_meanings
from optfish.study.study import Study

_INTERVAL_ENDS = {"data": "", "bound": " (bound)", "other bound": "*", "failed": " (or beyond)"}
_HEADLINE = ("msy", "final_biomass", "process_correlation")
_OTHER_BOUND = (
    "* Here another estimate is on its bound, so a wider range for that one would widen this interval."
)


def parameters(study: Study) -> FindingTable:
    estimates = _estimates(study)
    priors = _priors(study)
    meanings = symbol_meanings(study.fishery)
    rows: list[Row] = []
    for name, estimate in estimates.items():
        prior = (priors[name].median, priors[name].log_sd) if name in priors else ()
        meaning = meanings.get(name) or quantity_meaning(name)
        rows.append((name, estimate, meaning, _source(study, name), *prior))
    columns = [
        Column("Symbol"),
        Column("Value", FINE, short="median" if study.posterior else "estimate"),
        Column("Meaning"),
        Column("Source"),
        Column("Prior median", FINE),
        Column("Prior log sd", FINE),
    ]
    notes = []
    if any("other bound" in (ends.low_end, ends.high_end) for ends in study.intervals.values()):
        notes.append(_OTHER_BOUND)
    guide = []
    if study.posterior:
        guide.append("A value with an interval is the posterior's median.")
    if priors:
        guide.append("A prior pulls an estimate towards its median, so agreement with it confirms nothing.")

    summary: list[Passage | FindingTable] = []
    if study.intervals or study.posterior:
        main_rows = [(name, estimates[name]) for name in _main_quantities(study)]
        summary.append(FindingTable("", columns, main_rows, notes))
    elif study.fit and study.fit.task.searched:
        summary.append(Passage([_estimates_in_a_line(study.fit, estimates)]))
    return FindingTable("Parameters", columns, rows, notes, " ".join(guide), in_short=summary)


def _estimates(study: Study) -> dict[str, Number]:
    """Every parameter, and each derived quantity that has a prior or an interval."""
    level = study.scenario.uncertainty.level
    values = {name: value for name, value in study.values.items() if name not in _worked_out(study)}
    if study.fit:
        shown = (*study.fit.task.priors, *study.intervals)
        values |= {name: value for name, value in study.fit.derived.items() if name in shown}
    estimates = {name: Number(value) for name, value in values.items()}
    for name, ends in study.intervals.items():
        marks = _INTERVAL_ENDS[ends.low_end], _INTERVAL_ENDS[ends.high_end]
        estimates[name] = Number(values[name], NumberInterval(ends.low, ends.high, level, marks))
    if study.posterior:
        for name, (low, median, high) in study.posterior.quantiles(level).items():
            if name not in _worked_out(study):
                estimates[name] = Number(median, NumberInterval(low, high, level))
    return estimates


def _worked_out(study: Study) -> set[str]:
    """The starting values that the model works out itself, and the scenario says nothing of."""
    named = {*study.scenario.parameters, *study.scenario.priors}
    return set(outline(study.fishery.model).computed_starts) - named


def _sampled_names(study: Study) -> list[str]:
    return list(study.posterior.quantiles(study.scenario.uncertainty.level)) if study.posterior else []


def _priors(study: Study) -> dict[str, Prior]:
    """The scenario's, and those that a posterior has by default."""
    if study.fit is None:
        return {}
    task = study.fit.task
    spreads = [name for name in _sampled_names(study) if is_of(name, tuple(DEFAULT_PRIORS))]
    return {name: spread_prior(task, name) for name in spreads} | dict(task.priors)


def _main_quantities(study: Study) -> list[str]:
    """Those whose intervals a summary gives."""
    searched = study.fit.task.searched if study.fit else {}
    estimated = {*searched, *_priors(study)}
    sampled = [name for name in _sampled_names(study) if name in estimated or is_of(name, _HEADLINE)]
    return sampled or list(study.intervals)


def _estimates_in_a_line(fit: Fit, estimates: Mapping[str, Number]) -> str:
    entries = []
    for name in fit.task.searched:
        entry = f"{name}={number(estimates[name].value)}"
        if name in fit.at_bounds:
            entry += f"\xa0(at\xa0{fit.at_bounds[name]})"
        entries.append(entry)
    return "  ".join(entries)


def _source(study: Study, name: str) -> str:
    fit = study.fit
    model = study.fishery.model
    if fit and name in fit.task.searched:
        within = fit.task.searched[name]
        bounds = f"{number(within.min)} to {number(within.max)}"
        return f"fitted within {bounds}, at the bound" if name in fit.at_bounds else f"fitted within {bounds}"
    if is_of(name, (*SPREAD_PRIORS, "process_correlation")):
        return "fitted"
    if fit and name in model.controls and name in set_by_catch(study.scenario, model):
        return "not fitted, since the rates follow from the catch"
    given = study.scenario.fixed.get(name)
    if given is not None:
        return (
            "given" if study.values[name] == given else f"given as {number(given)}, and rescaled by the fit"
        )
    default = model.defaults.get(name)
    if isinstance(default, str):
        return f"the same as {default}"
    if fit and name in set_by_catch(study.scenario, model):
        return "not fitted, since the rates follow from the catch"
    return "follows from the fit" if default is None else "the model's default"
