"""The warnings about a fit itself, which qualify everything that is computed from it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.errors import listed
from optfish.estimation.diagnostics.knife_edge import TINY, KnifeEdge
from optfish.estimation.effort import in_other_units
from optfish.estimation.settings import FitSettings
from optfish.inputs.scenario.model_setup import set_by_catch
from optfish.models.variants import open_loop
from optfish.rounding import number
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_USUAL = FitSettings()
_POOR_INDEX_SD = 0.4
_IMPLAUSIBLE = 5.0  # MSY over the record catch
_UNDERSTATED = 1.4  # misses over their stated error: by chance, about one time in 150 with 20 years


def _knife_edge(study: Stages) -> Iterator[StudyWarning]:
    if not (edges := study.knife_edges):
        return
    shown = "; ".join(_effect(edge) for edge in edges if edge.changed == edges[0].changed)
    yield StudyWarning(
        "knife-edge",
        f"The fit rides an unstable path. Under the same catches, {shown}. The fit may have "
        "reached its end only by balancing on that path, so the status, the MSY and any advice may be far "
        'off. Try fit.inference = "posterior", which allows good and bad years.',
    )


def _effect(edge: KnifeEdge) -> str:
    cause = f"with {TINY:.1%} {'more' if edge.higher else 'less'} {edge.changed} at the start"
    if not edge.factor:
        return f"{cause}, {edge.stock} cannot supply its catch in {edge.year}"
    return f"{cause}, {edge.stock} ends at {number(edge.factor, 2)} times its fitted biomass"


def _implausible(study: Stages) -> Iterator[StudyWarning]:
    if (history := study.history) is None:
        return
    records = np.nan_to_num(history.observations.landings).max(axis=0).tolist()
    found = [
        f"{stock} ({number(own.msy, 3)} {study.units.biomass}) is {number(own.msy / record, 2)} times "
        "its record catch"
        for stock, record in zip(history.fishery.fished_names, records, strict=True)
        if (own := study.status.get(stock)) and own.msy > _IMPLAUSIBLE * record > 0
    ]
    if found:
        yield StudyWarning(
            "implausible",
            f"The MSY of {', and that of '.join(found)}. No year on record shows that the stock can yield "
            "anything like it, so do not rely on the status or on advice to fish harder. Check the units of "
            "the landings and parameters, and narrow the ranges or add a prior on mean_pressure.",
        )


def _search(study: Stages) -> Iterator[StudyWarning]:
    if (fit := study.fit) and not fit.confirmed:
        yield StudyWarning(
            "search",
            f"Only {fit.agreed} of {fit.starts:,} starting points led to this fit, even after a longer "
            "search. A better fit, with other advice, may exist. Try another seed or more fit.starts, and "
            "narrow the ranges in [parameters] or fix some of them.",
        )


def _unused(study: Stages) -> Iterator[StudyWarning]:
    if notes := [*study.inputs.data.unused, *_unused_settings(study), *_unused_effort(study)]:
        yield StudyWarning(
            "unused-input",
            f"Some input plays no part in the fit: {'; '.join(notes)}. Check that this is meant.",
        )


def _unused_settings(study: Stages) -> Iterator[str]:
    scenario, model, fit = study.scenario, study.fishery.model, study.fit
    if ignored := [
        name
        for name in set_by_catch(scenario, model)
        if name in scenario.ranges or (name in scenario.fixed and name in model.controls)
    ]:
        yield f"what is given for {listed(ignored)}, since an index fit takes the rates from the catch"
    used = fit.task.priors if fit and fit.task.ranges and scenario.fit.use_priors else scenario.priors
    if study.posterior and scenario.fit.use_priors:
        used = {name: prior for name, prior in scenario.priors.items() if name in study.posterior.draws}
    if idle := [name for name in scenario.priors if name not in used]:
        yield f"the prior on {listed(idle)}, which is not estimated"
    keys = [key for key in ("landings_sd", "max_steps") if getattr(scenario.fit, key) != getattr(_USUAL, key)]
    if keys and not study.posterior:
        yield f"{listed(f'fit.{key}' for key in keys)}, which only a posterior uses"


def _unused_effort(study: Stages) -> Iterator[str]:
    efforts, fishery = study.inputs.data.efforts, study.fishery
    if efforts and study.history:
        controls = {
            fishery.names.get(own.state, own.state): own for own in open_loop(fishery.model).controls.values()
        }
        for stock, size in in_other_units(efforts, study.history).items():
            if name := controls[stock].catchability:
                yield (
                    f"the units of the effort on {stock}, which is about {number(size, 2)} times the "
                    f"model's, so that rates and costs are in other units (an index fit with no {name} would "
                    "use them)"
                )


def _bounds(study: Stages) -> Iterator[StudyWarning]:
    if (fit := study.fit) and fit.at_bounds and not study.posterior:
        indexed = bool(fit.task.observations.indices)
        sides = {"min": "lower", "max": "upper"}
        named = [
            f"{name} is at its {sides[side]} bound ({number(fit.values[name])})"
            for name, side in fit.at_bounds.items()
        ]
        yield StudyWarning(
            "at-bound",
            f"In the fit, {listed(named)}. There the range that was chosen, not the data, sets the estimate, "
            f"and so the advice. Widen the range, or add a "
            f"prior{'' if indexed else ' or an abundance index'}.",
        )


def _unidentified(study: Stages) -> Iterator[StudyWarning]:
    if not study.left_open or study.fit is None:
        return
    shown = [f"{each.name} ({each.evidence})" for each in study.left_open[:4]]
    shown += [each.name for each in study.left_open[4:]]
    indices = study.fit.task.observations.indices
    indexed = {index.stock for index in indices}
    if lacking := [name for name in study.fishery.stock_names if name not in indexed]:
        cure = f"An abundance index for {listed(lacking)} would help most"
    elif {index.stock for index in indices if index.catchability} == indexed:
        cure = "More years of data, at other levels of the stocks, would help"
    else:
        cure = "An absolute estimate of biomass (an index with a known catchability) would help"
    cure += "; so would a prior on what is open, from another study."
    next_step = "" if study.intervals or study.ensemble else " [uncertainty] can measure how much it matters."
    yield StudyWarning(
        "unidentified",
        f"The data do not settle {listed(shown)}. Other values fit about as well, and may give other advice. "
        f"{cure}{next_step}",
    )


def _residuals(study: Stages) -> Iterator[StudyWarning]:
    missed, patterned = [], []
    for series in study.tested_series:
        spread = float(np.sqrt(np.mean(series.residuals**2)))
        if series.kind == "index" and spread > _POOR_INDEX_SD:
            missed.append(f"{series.name} by a factor of {np.exp(spread):.1f}")
        if series.misses_in_runs:
            patterned.append(f"{series.name} (runs test, p = {series.runs_p:.2g})")
    cure = "another model"
    if study.scenario.fit.fixed_process_sd == 0:
        cure = "leaving fit.process_sd out" if study.posterior else 'fit.inference = "posterior"'
        cure += ", which lets growth vary by year"
    if missed:
        yield StudyWarning(
            "poor-fit",
            f"In a typical year the model misses {listed(missed)}. Either the index is very noisy, or "
            f"something "
            f"that the model lacks drives the stocks, and its forecasts may be far off. Try {cure}.",
        )
    if patterned:
        yield StudyWarning(
            "residual-pattern",
            f"The fit stays above or below {listed(patterned)} for years on end. Intervals take the misses "
            f"to be independent, so they are likely too narrow. Try {cure}.",
        )


def _stated_errors(study: Stages) -> Iterator[StudyWarning]:
    if (fit := study.fit) is None or not fit.task.ranges or not (sd := fit.task.observation_sd):
        return
    own = {
        index.name: index.errors[index.seen]
        for index in fit.task.observations.indices
        if index.errors is not None
    }
    found = []
    for series in study.tested_series:
        size = 1.0 if series.kind == "index" else np.mean(series.observed**2)
        misses = series.residuals**2 / size
        if np.mean(misses / (sd**2 + own.get(series.name, 0.0) ** 2)) > _UNDERSTATED**2:
            found.append(f"{series.name} by {np.sqrt(misses.mean()):.2g}")
    if found:
        source = "" if fit.task.settings.observation_sd else ", as fit.process_sd is"
        yield StudyWarning(
            "understated-error",
            f"The observations' error is taken to be {sd:g}{source}, but the fit misses {listed(found)}. "
            "Every interval and risk is then too sure. Raise fit.observation_sd, or fit.process_sd.",
        )


OF_FIT = (_knife_edge, _implausible, _search, _unused, _bounds, _unidentified, _residuals, _stated_errors)
