"""Each prior beside its posterior, and the good and bad years."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array
from optfish.findings import colours
from optfish.findings.chart import Axis, Band, Chart, Line, Look, Mark, Panel, ReferenceLine
from optfish.findings.charts.axes import over_time
from optfish.findings.phrases import percent
from optfish.findings.spread import central_case, quantiles
from optfish.study.study import Study

_BINS = 90
_BLUR = 0.3  # of the standard deviation
_PRIOR = Look(colours.GREY, (4, 1.5), width=1.3)
_POSTERIOR = Look(colours.BLUE, opacity=0.45)


def priors(study: Study) -> Chart | None:
    posterior = study.posterior
    if posterior is None:
        return None
    panels = []
    for name, prior in posterior.priors.items():
        draws = posterior.draws[name][np.isfinite(posterior.draws[name])]
        bounds = posterior.fit.task.searched.get(name)
        log = bool((bounds is None or bounds.logged) and draws.min() > 0)
        before, after = (np.log(values) if log else values for values in (prior, draws))
        ends = np.quantile(before, [0.001, 0.999]), np.quantile(after, [0.001, 0.999])
        edges = np.linspace(np.min(ends), np.max(ends), _BINS + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        x = np.exp(middles) if log else middles
        # A prior's values are evenly spaced quantiles, so its density needs no smoothing.
        stated = np.diff(np.interp(edges, before, np.linspace(0, 1, len(before))))
        drawn = _density(after, edges)
        top = max(stated.max(), drawn.max())
        marks: list[Mark] = [
            Band(x, 0 * x, drawn / top, _POSTERIOR, "posterior"),
            Line(x, stated / top, _PRIOR, "prior"),
        ]
        title = f"{name} ({percent(posterior.narrowing[name])} as wide)"
        panels.append(Panel(title, Axis(name, log=log), Axis("relative density", zero=True), marks, 1.6))
    return Chart(
        "Each prior beside its posterior",
        "The prior is what was assumed, within any range, and the posterior is what the data make of it. "
        "Where the two look alike the data have said little. The percentage compares their 90% intervals.",
        panels,
    )


def _density(draws: Array, edges: Array) -> Array:
    """The share in each bin, smoothed."""
    counts = np.histogram(draws, edges)[0]
    width = max(_BLUR * draws.std() / (edges[1] - edges[0]), 0.5)
    weights = np.exp(-0.5 * (np.subtract.outer(np.arange(_BINS), np.arange(_BINS)) / width) ** 2)
    return np.asarray(weights @ counts / weights.sum(axis=1) / len(draws))


def deviations(study: Study) -> Chart | None:
    history = study.history
    if history is None or history.deviations is None or not history.deviations.any():
        return None
    level = study.scenario.uncertainty.level
    panels = []
    years = history.observations.first_year + np.arange(len(history.rates))
    drawn = study.histories.deviations if study.histories else None
    for place, stock in enumerate(study.fishery.stock_names):
        central = history.deviations[: len(years), place]
        marks: list[Mark] = [
            ReferenceLine(0, Look(width=0.8)),
            Line(years, central, Look(colours.BLUE).dotted, central_case(study)),
        ]
        if drawn is not None:
            low, _, high = quantiles(drawn[: len(years), place], level)
            marks.append(
                Band(years, low, high, Look(colours.BLUE).pale, f"{percent(level)} of the plausible fits")
            )
        panels.append(over_time(study, stock, Axis("deviation in growth"), marks, 2.1))
    future = "The future is taken to have no runs of good or bad years, so a long one here is a warning."
    if study.scenario.fit.process_correlation:
        future = "In the future the last run of good or bad years fades, and others like it follow."
    return Chart(
        "Good and bad years",
        f"Above zero a stock did better than the equations give, and 0.1 is about a tenth better. {future}",
        panels,
    )
