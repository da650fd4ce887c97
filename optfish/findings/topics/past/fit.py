"""The model, what it was fitted to and how well, and the history that follows from it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from optfish.errors import listed
from optfish.estimation.fit import Fit
from optfish.findings.blocks import Passage
from optfish.findings.phrases import counted, span
from optfish.findings.topics.past.posterior import sampling
from optfish.inputs.scenario.model_setup import scaled_to_effort
from optfish.models.outline import outline
from optfish.rounding import number
from optfish.study.study import Study


def about_fit(study: Study) -> Passage:
    fit = study.fit
    model = study.fishery.model.name
    scores = _scores(study)
    terse_scores = listed(f"{score.name} {number(score.value)}" for score in scores)
    sentences = list(_about_model(study))
    if fit is None or not (fit.task.ranges or study.posterior):
        sentences += [score.sentence for score in scores]
        summary = [f"Against the data: {terse_scores}."] if fit else []
        return Passage(sentences, in_short=[Passage(summary, f"Model: {model}, with every parameter given")])

    sentences.append(_fitted_to(study, fit))
    if study.posterior:
        sentences += sampling(study.posterior)
        summary = sampling(study.posterior)[:1]
    else:
        sentences.append(f"At least {fit.agreed} of {counted(fit.starts, 'starting point')} led to this fit.")
        summary = [f"{terse_scores}; at least {fit.agreed} of {fit.starts} starts led here."]
    sentences += [score.sentence for score in scores]
    scales = list(_scales(study))
    data = fit.task.observations
    title = f"Fit of {model}, {span(study, data.first_year, data.years)}"
    return Passage([*sentences, *scales], in_short=[Passage([*summary, *scales], title)])


class _Score(NamedTuple):
    """A measure of how well the best fit follows the data."""

    name: str
    value: float
    sentence: str


def _scores(study: Study) -> list[_Score]:
    fit = study.fit
    if fit is None or study.posterior:
        return []
    scores = []
    if fit.misfit is not None:
        series = "smoothed landings" if study.scenario.fit.smooth_landings > 1 else "landings"
        sentence = f"The misfit to the {series} is {number(fit.misfit)}, where 0 is a perfect match."
        scores.append(_Score("misfit", fit.misfit, sentence))
    if fit.nll is not None:
        sentence = f"The negative log-likelihood of the indices is {number(fit.nll)}."
        scores.append(_Score("NLL", fit.nll, sentence))
    return scores


def _fitted_to(study: Study, fit: Fit) -> str:
    data = fit.task.observations
    names = listed(series.name for series in study.fitted_series) or "the priors alone"
    period = span(study, data.first_year, data.years)
    if fit.task.catch_known:
        return f"It was fitted to {names} over {period}, with the catch taken as known."
    years = [int(year) for series in study.fitted_series for year in series.years]
    if years:
        period = span(study, min(years), max(years) - min(years) + 1)
    return f"It was fitted to {names} over {period}."


def _about_model(study: Study) -> Iterator[str]:
    names = {stock.symbol: stock.name for stock in study.fishery.stocks}
    yield f"The model follows the biomass of {listed(names.values())}."
    meals = dict.fromkeys(
        f"{names[flow.out_of]} is eaten by {names[flow.partner]}"
        for flow in outline(study.fishery.model).flows
        if flow.name == "eaten" and flow.out_of in names and flow.partner in names
    )
    if meals:
        yield f"In it, {listed(meals)}."


def _scales(study: Study) -> Iterator[str]:
    """How each index, and each recorded effort, is tied to the model."""
    fit = study.fit
    assert fit is not None
    stated = {index.name for index in fit.task.observations.indices if index.errors is not None}
    for series in study.fitted_series:
        if series.kind != "index":
            continue
        scale = number(series.catchability, 3)
        error = number(series.sd, 2)
        if series.name in stated:
            yield f"{series.name}: {scale} times the biomass, with an error of {error} beyond its own se."
        else:
            yield f"{series.name}: {scale} times the biomass, with an error of {error}."
    for stock, control in scaled_to_effort(study.scenario, study.fishery).items():
        name = str(fit.task.fishery.model.controls[control].catchability)
        value = number(fit.values[name])
        yield f"Rates and costs for {stock} are in its effort's units, with {name}={value}."


def peels(study: Study) -> Passage | None:
    retrospective = study.retrospective
    if not retrospective:
        return None
    rho = listed(f"{name} {value:+.2f}" for name, value in retrospective.biomass_rho.items()) or "not known"
    skill = listed(f"{name} {value:.2f}" for name, value in retrospective.mase.items()) or "not known"
    words = f"Over {len(retrospective.peels)} peels, Mohn's rho for biomass: {rho}."
    return Passage([f"{words} MASE (under 1 beats no change): {skill}."])


def past_rates(study: Study) -> Passage | None:
    history = study.history
    if not history or not history.fishery.fished:
        return None
    means = zip(history.fishery.fished_names, history.rates.mean(axis=0), strict=True)
    rates = listed(f"{name} {number(rate, 3)}" for name, rate in means)
    sentences = [f"The history gives each year its own rate of fishing. The mean rates are {rates}."]
    if study.posterior or (study.fit and study.fit.task.catch_known):
        summary = f"mean rates {rates}."
    else:
        misfit = number(history.misfit, 2)
        sentences.append(f"Its misfit to the landings is {misfit}.")
        summary = f"misfit {misfit}; mean rates {rates}."
    return Passage(sentences, in_short=[Passage([summary], "History, with a rate for each year")])
