"""The warnings about a fit itself, which qualify everything that is computed from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from optfish.errors import listed
from optfish.estimation.diagnostics.knife_edge import TINY, KnifeEdge
from optfish.estimation.effort import in_other_units
from optfish.estimation.fit import Fit
from optfish.estimation.settings import FitSettings
from optfish.inputs.scenario.model_setup import set_by_catch
from optfish.models.variants import open_loop
from optfish.rounding import number
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_DEFAULT_SETTINGS = FitSettings()
_POOR_INDEX_SD = 0.4  # of the log residuals
_MOST_WITH_EVIDENCE = 4  # undetermined parameters, after which only their names are given
_IMPLAUSIBLE = 5.0  # MSY over the record catch
_UNDERSTATED = 1.4  # misses over their stated error: by chance, about one time in 150 with 20 years


def _knife_edge(study: Stages) -> Iterator[StudyWarning]:
    """Under the recorded catches, a tiny change at the start gives a very different end."""
    edges = study.knife_edges
    if not edges:
        return
    effects = "; ".join(_effect(edge) for edge in edges if edge.changed == edges[0].changed)
    yield StudyWarning(
        "knife-edge",
        f"The fit rides an unstable path. Under the same catches, {effects}. The fit may have "
        "reached its end only by balancing on that path, so the status, the MSY and any advice may be far "
        'off. Try fit.inference = "posterior", which allows good and bad years.',
    )


def _effect(edge: KnifeEdge) -> str:
    direction = "more" if edge.higher else "less"
    cause = f"with {TINY:.1%} {direction} {edge.changed} at the start"
    if not edge.factor:
        return f"{cause}, {edge.stock} cannot supply its catch in {edge.year}"
    return f"{cause}, {edge.stock} ends at {number(edge.factor, 2)} times its fitted biomass"


def _implausible_msy(study: Stages) -> Iterator[StudyWarning]:
    """An MSY is many times the largest catch on record."""
    history = study.history
    if history is None:
        return
    records = np.nan_to_num(history.observations.landings).max(axis=0).tolist()
    excesses = []
    for stock, record in zip(history.fishery.fished_names, records, strict=True):
        status = study.own_status.get(stock)
        if status and status.msy > _IMPLAUSIBLE * record > 0:
            excesses.append(
                f"{stock} ({number(status.msy, 3)} {study.units.biomass}) is "
                f"{number(status.msy / record, 2)} times its record catch"
            )
    if excesses:
        yield StudyWarning(
            "implausible",
            f"The MSY of {', and that of '.join(excesses)}. No year on record shows that the stock can yield "
            "anything like it, so do not rely on the status or on advice to fish harder. Check the units of "
            "the landings and parameters, and narrow the ranges or add a prior on mean_pressure.",
        )


def _unconfirmed_search(study: Stages) -> Iterator[StudyWarning]:
    """Too few starting points agree for the fit to be taken as the best there is."""
    fit = study.fit
    if fit and not fit.confirmed:
        yield StudyWarning(
            "search",
            f"Only {fit.agreed} of {fit.starts:,} starting points led to this fit, even after a longer "
            "search. A better fit, with other advice, may exist. Try another seed or more fit.starts, and "
            "narrow the ranges in [parameters] or fix some of them.",
        )


def _unused_input(study: Stages) -> Iterator[StudyWarning]:
    """Some data or settings play no part in the fit."""
    notes = [*study.inputs.data.unused, *_unused_settings(study), *_unused_effort(study)]
    if notes:
        yield StudyWarning(
            "unused-input",
            f"Some input plays no part in the fit: {'; '.join(notes)}. Check that this is meant.",
        )


def _unused_settings(study: Stages) -> Iterator[str]:
    scenario = study.scenario
    model = study.fishery.model
    overridden = [
        name
        for name in set_by_catch(scenario, model)
        if name in scenario.ranges or (name in scenario.fixed and name in model.controls)
    ]
    if overridden:
        yield f"what is given for {listed(overridden)}, since an index fit takes the rates from the catch"

    idle_priors = _idle_priors(study)
    if idle_priors:
        yield f"the prior on {listed(idle_priors)}, which is not estimated"

    posterior_keys = [
        f"fit.{key}"
        for key in ("landings_sd", "max_steps")
        if getattr(scenario.fit, key) != getattr(_DEFAULT_SETTINGS, key)
    ]
    if posterior_keys and not study.posterior:
        yield f"{listed(posterior_keys)}, which only a posterior uses"


def _idle_priors(study: Stages) -> list[str]:
    """The quantities that have a prior but are not estimated."""
    priors = study.scenario.priors
    if not study.scenario.fit.use_priors:
        return []
    if study.posterior:
        return [name for name in priors if name not in study.posterior.draws]
    if study.fit and study.fit.task.ranges:
        return [name for name in priors if name not in study.fit.task.priors]
    return []


def _unused_effort(study: Stages) -> Iterator[str]:
    efforts = study.inputs.data.efforts
    if not (efforts and study.history):
        return
    names = study.fishery.names
    controls = open_loop(study.fishery.model).controls.values()
    control_of_stock = {names.get(control.state, control.state): control for control in controls}
    for stock, ratio in in_other_units(efforts, study.history).items():
        catchability = control_of_stock[stock].catchability
        if catchability:
            yield (
                f"the units of the effort on {stock}, which is about {number(ratio, 2)} times the model's, "
                f"so that rates and costs are in other units (an index fit with no {catchability} would use "
                "them)"
            )


def _at_bounds(study: Stages) -> Iterator[StudyWarning]:
    """A best fit lies at the end of a parameter's range."""
    fit = study.fit
    if not (fit and fit.at_bounds) or study.posterior:
        return
    sides = {"min": "lower", "max": "upper"}
    bounds = [
        f"{name} is at its {sides[side]} bound ({number(fit.values[name])})"
        for name, side in fit.at_bounds.items()
    ]
    if fit.task.observations.indices:
        remedy = "Widen the range, or add a prior."
    else:
        remedy = "Widen the range, or add a prior or an abundance index."
    yield StudyWarning(
        "at-bound",
        f"In the fit, {listed(bounds)}. There the range that was chosen, not the data, sets the estimate, "
        f"and so the advice. {remedy}",
    )


def _unidentified(study: Stages) -> Iterator[StudyWarning]:
    """The data do not determine some parameters."""
    if not study.left_open or study.fit is None:
        return
    names = [f"{entry.name} ({entry.evidence})" for entry in study.left_open[:_MOST_WITH_EVIDENCE]]
    names += [entry.name for entry in study.left_open[_MOST_WITH_EVIDENCE:]]
    sentences = [
        f"The data do not settle {listed(names)}.",
        "Other values fit about as well, and may give other advice.",
        _most_helpful_data(study.fit, study.fishery.stock_names),
    ]
    if not (study.intervals or study.ensemble):
        sentences.append("[uncertainty] can measure how much it matters.")
    yield StudyWarning("unidentified", " ".join(sentences))


def _most_helpful_data(fit: Fit, stocks: Sequence[str]) -> str:
    """A sentence on the further data that would do most to determine the parameters."""
    indices = fit.task.observations.indices
    indexed = {index.stock for index in indices}
    lacking = [stock for stock in stocks if stock not in indexed]
    if lacking:
        return (
            f"An abundance index for {listed(lacking)} would help most; so would a prior on what is open, "
            "from another study."
        )
    if {index.stock for index in indices if index.catchability} == indexed:
        return (
            "More years of data, at other levels of the stocks, would help; so would a prior on what is "
            "open, from another study."
        )
    return (
        "An absolute estimate of biomass (an index with a known catchability) would help; so would a prior "
        "on what is open, from another study."
    )


def _poor_fit(study: Stages) -> Iterator[StudyWarning]:
    """The residuals of an index are large."""
    misses = []
    for series in study.tested_series:
        spread = float(np.sqrt(np.mean(series.residuals**2)))
        if series.kind == "index" and spread > _POOR_INDEX_SD:
            misses.append(f"{series.name} by a factor of {np.exp(spread):.1f}")
    if misses:
        yield StudyWarning(
            "poor-fit",
            f"In a typical year the model misses {listed(misses)}. Either the index is very noisy, or "
            "something that the model lacks drives the stocks, and its forecasts may be far off. "
            f"{_remedy_for_residuals(study)}",
        )


def _residual_pattern(study: Stages) -> Iterator[StudyWarning]:
    """The residuals of a series fail a runs test."""
    patterned = [
        f"{series.name} (runs test, p = {series.runs_p:.2g})"
        for series in study.tested_series
        if series.misses_in_runs
    ]
    if patterned:
        yield StudyWarning(
            "residual-pattern",
            f"The fit stays above or below {listed(patterned)} for years on end. Intervals take the misses "
            f"to be independent, so they are likely too narrow. {_remedy_for_residuals(study)}",
        )


def _remedy_for_residuals(study: Stages) -> str:
    """Process error, if the fit has none, and otherwise another model."""
    if study.scenario.fit.fixed_process_sd != 0:
        return "Try another model."
    if study.posterior:
        return "Try leaving fit.process_sd out, which lets growth vary by year."
    return 'Try fit.inference = "posterior", which lets growth vary by year.'


def _understated_error(study: Stages) -> Iterator[StudyWarning]:
    """The residuals are clearly larger than the observation error that the fit assumes."""
    fit = study.fit
    if fit is None or not fit.task.ranges:
        return
    sd = fit.task.observation_sd
    if not sd:
        return
    index_errors = {
        index.name: index.errors[index.seen]
        for index in fit.task.observations.indices
        if index.errors is not None
    }
    misses = []
    for series in study.tested_series:
        # An index's residuals are logarithms, and so are relative already.
        scale = 1.0 if series.kind == "index" else np.mean(series.observed**2)
        squares = series.residuals**2 / scale
        stated_variance = sd**2 + index_errors.get(series.name, 0.0) ** 2
        if np.mean(squares / stated_variance) > _UNDERSTATED**2:
            misses.append(f"{series.name} by {np.sqrt(squares.mean()):.2g}")
    if not misses:
        return
    if fit.task.settings.observation_sd:
        cause = f"The observations' error is taken to be {sd:g}, but the fit misses {listed(misses)}."
    else:
        cause = (
            f"The observations' error is taken to be {sd:g}, as fit.process_sd is, but the fit misses "
            f"{listed(misses)}."
        )
    yield StudyWarning(
        "understated-error",
        f"{cause} Every interval and risk is then too sure. Raise fit.observation_sd, or fit.process_sd.",
    )


OF_FIT = (
    _knife_edge,
    _implausible_msy,
    _unconfirmed_search,
    _unused_input,
    _at_bounds,
    _unidentified,
    _poor_fit,
    _residual_pattern,
    _understated_error,
)
