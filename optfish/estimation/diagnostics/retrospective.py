"""Retrospective analysis: the fit repeated with its last years peeled off.

Mohn's rho (Mohn 1999) is the mean relative difference between each peel's last estimate and the full fit's
for that year. The mean absolute scaled error, MASE (Hyndman and Koehler 2006), scores the peels' forecasts.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, simulate
from optfish.dynamics.varying import FEWEST_YEARS
from optfish.errors import NoSolutionError
from optfish.estimation.effort import catchabilities, in_recorded_units
from optfish.estimation.fit import fit
from optfish.estimation.history import History, reconstruct
from optfish.estimation.likelihood import index_cuts, tallies
from optfish.estimation.observations import indexed_biomass
from optfish.estimation.posterior import posterior
from optfish.estimation.search.landscape import Guess
from optfish.estimation.settings import HistorySettings
from optfish.estimation.task import LEAST_INDEX_VALUES, FitTask, carried_on, catchability_of, is_of
from optfish.kernels.hot import hot
from optfish.parallel import Runner


@dataclass(frozen=True)
class Peel:
    """A fit to the data up to `last_year`: `biomass` [year, stock] at each year's start and the last one's
    end, `rates` [year, fished stock], and each series' forecast for the year after.

    Where effort is recorded, a peel has its own catchability, which puts its rates into that effort's units.
    A posterior's peel is the central case of a posterior of its own.
    """

    last_year: int
    biomass: Array
    rates: Array
    forecasts: dict[str, float]
    values: dict[str, float]
    poorly_sampled: bool = False


class _PlainPeel(TypedDict):
    """A peel as the plain data that a worker hands back."""

    last_year: int
    biomass: Array
    rates: Array
    forecasts: dict[str, float]
    values: dict[str, float]
    poorly_sampled: bool


@dataclass(frozen=True)
class Retrospective:
    """Mohn's rho by stock, of the last biomass and the last fishing mortality, and MASE by series: below 1,
    the model forecasts better than "next year is like this year".

    `failed` lists the last years that gave no fit.
    """

    peels: tuple[Peel, ...]
    failed: tuple[int, ...]
    biomass_rho: dict[str, float]
    rate_rho: dict[str, float]
    mase: dict[str, float]


def retrospective(
    task: FitTask, history: History, settings: HistorySettings, uplift: float, peels: int, runner: Runner
) -> Retrospective:
    data, fishery = task.recorded, task.fishery
    kept = _years_kept(task, peels)
    outcomes = runner.map("retrospective", _peel, (task, settings, uplift), kept)
    fits = [Peel(**outcome) for outcome in outcomes if outcome]
    biomass = history.path().yearly_biomass[..., 0]
    with np.errstate(all="ignore"):
        biomass_gaps = [peel.biomass[-1] / biomass[len(peel.rates)] - 1 for peel in fits]
        mortality = _mortality(task, history.values, history.rates)
        rate_gaps = [
            _mortality(task, peel.values, peel.rates)[-1] / mortality[len(peel.rates) - 1] - 1
            for peel in fits
        ]
    return Retrospective(
        tuple(fits),
        tuple(
            data.first_year + years - 1 for years, outcome in zip(kept, outcomes, strict=True) if not outcome
        ),
        _means(fishery.stock_names, biomass_gaps),
        _means(fishery.fished_names, rate_gaps),
        dict(_skill(task, fits)),
    )


def _mortality(task: FitTask, values: Mapping[str, float], rates: Array) -> Array:
    """Rates in units that all peels share: their efforts agree with the records whatever the stock's size."""
    names = catchabilities(task.fishery) if task.efforts else [None]
    return rates * np.array([values[name] if name else 1.0 for name in names])


def _means(names: tuple[str, ...], rows: list[Array]) -> dict[str, float]:
    """A closed year has no relative difference, and is left out."""
    columns = {
        name: [row[place] for row in rows if np.isfinite(row[place])] for place, name in enumerate(names)
    }
    return {name: float(np.mean(column)) for name, column in columns.items() if column}


def peeled(task: FitTask, years: int) -> FitTask:
    """The task as it stood after its first `years`. An index that was then too short is left out, and so
    is a shift that was too recent to be estimated."""
    data = task.recorded.first(years)
    indices = tuple(index for index in data.indices if len(index.seen) >= LEAST_INDEX_VALUES)
    of_dropped = {catchability_of(index.name) for index in task.recorded.indices}
    of_dropped -= {catchability_of(index.name) for index in indices}
    # A prior on the final biomass is knowledge of a date after the cut-off.
    priors = {
        name: prior
        for name, prior in task.priors.items()
        if not is_of(name, ("final_biomass", "final_over_bmsy")) and name not in of_dropped
    }
    efforts = {stock: effort[:years] for stock, effort in task.efforts.items()}
    task = replace(task, recorded=replace(data, indices=indices), priors=priors, efforts=efforts)
    too_recent = [
        name
        for variation in task.varying
        for name, year in variation.shifts.items()
        if name in task.ranges and year > years - FEWEST_YEARS
    ]
    return _with_fixed(task, dict.fromkeys(too_recent, 1.0))


def _with_fixed(task: FitTask, values: Mapping[str, float]) -> FitTask:
    return replace(
        task,
        fixed={**task.fixed, **values},
        ranges={name: bounds for name, bounds in task.ranges.items() if name not in values},
        priors={name: prior for name, prior in task.priors.items() if name not in values},
    )


def skill_without_variation(
    task: FitTask, settings: HistorySettings, uplift: float, peels: int, runner: Runner
) -> dict[str, float]:
    """MASE by series over the same peels, were no parameter to vary."""
    neutral = {name: value for variation in task.varying for name, value in variation.neutral.items()}
    steady = _with_fixed(task, neutral)
    priors = {name: prior for name, prior in steady.priors.items() if not is_of(name, ("drift_sd",))}
    steady = replace(steady, varying=(), priors=priors)
    label = "retrospective with no variation"
    outcomes = runner.map(label, _peel, (steady, settings, uplift), _years_kept(task, peels))
    return dict(_skill(steady, [Peel(**outcome) for outcome in outcomes if outcome]))


def _years_kept(task: FitTask, peels: int) -> list[int]:
    years = task.recorded.years
    return [years - peeled for peeled in range(1, min(peels, years - 1) + 1)]


@hot()
def _peel(shared: tuple[FitTask, HistorySettings, float], years: int) -> _PlainPeel | None:
    """Screened from scratch, since even a starting point from the full fit would know the future."""
    task, settings, uplift = shared
    task = peeled(task, years)
    observations, estimated = task.counts
    sampled = task.settings.inference == "posterior"
    poorly_sampled = False
    if years < 2 or observations < (1 if sampled else max(estimated, 1)):
        return None
    try:
        if sampled:
            with progress.listening(None):
                drawn = posterior(task, settings, 1, Runner())
            best = drawn.fit.best
            history = drawn.history
            poorly_sampled = drawn.poorly_sampled
        else:
            best = fit(task).best
            history = reconstruct(task, best.point, settings, uplift)
    except NoSolutionError:
        return None
    history = in_recorded_units(history, task.efforts)
    past = _one_year_on(
        task, Guess(dict(history.values), history.rates, history.deviations, best.point.drift)
    )
    landings = past.yearly("landings")[years, :, 0].tolist()
    forecasts = {
        f"{name} landings": landed for name, landed in zip(task.fishery.fished_names, landings, strict=True)
    }
    path = _one_year_on(task, best.point)
    for index, score in zip(task.recorded.indices, best.score.indices, strict=True):
        forecasts[index.name] = float(score.catchability[0] * indexed_biomass(index, path)[years, 0])
    return {
        "last_year": task.recorded.first_year + years - 1,
        "biomass": past.yearly_biomass[:-1, :, 0],
        "rates": history.rates,
        "forecasts": forecasts,
        "values": dict(history.values),
        "poorly_sampled": poorly_sampled,
    }


def _one_year_on(task: FitTask, point: Guess) -> Path:
    """The fitted years and one more, in which the last rates go on and the stocks grow as expected."""
    years = task.recorded.years + 1
    deviations = None if point.deviations is None else np.pad(point.deviations, ((0, 1), (0, 0)))
    grid = Grid.seasonal(task.fishery, years, index_cuts(task))
    return simulate(
        task.fishery,
        point.values,
        grid,
        carried_on(point.rates, years),
        process=task.process(point.values, deviations, point.drift),
        tallies=tallies(task),
    )


def _skill(task: FitTask, peels: list[Peel]) -> Iterator[tuple[str, float]]:
    """Indices are compared in logarithms. Across a gap, the naive forecast is the last value seen."""
    data = task.recorded
    series = {index.name: np.log(index.values) for index in data.indices}
    logged = set(series)
    if not task.catch_known:
        series |= {
            f"{name} landings": data.landings[:, place]
            for place, name in enumerate(task.fishery.fished_names)
        }
    for name, values in series.items():
        model_error = naive = 0.0
        for peel in peels:
            year = len(peel.rates)
            known = values[:year][~np.isnan(values[:year])]
            if name in peel.forecasts and len(known) and not np.isnan(values[year]):
                forecast = np.log(peel.forecasts[name]) if name in logged else peel.forecasts[name]
                model_error += abs(values[year] - forecast)
                naive += abs(values[year] - known[-1])
        if naive > 0:
            yield name, float(model_error / naive)
