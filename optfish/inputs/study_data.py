"""The series that a scenario names, read, checked and lined up on the study's years."""

from __future__ import annotations

import math
import os
import re
from bisect import bisect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.seasons import parse_month
from optfish.errors import InputError, listed
from optfish.estimation.observations import Index, Observations
from optfish.estimation.task import LEAST_INDEX_VALUES
from optfish.inputs.decoding import read_bytes
from optfish.inputs.document import Key, dotted
from optfish.inputs.problems import METHOD, OBSERVED, Problem
from optfish.inputs.schema import MOST_SERIES, IndexSeries, Scenario, StockSettings
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader, Yearly
from optfish.inputs.tables.yearly import Combine
from optfish.settings import MOST_YEARS

_OBSERVED_AS = {"landings": "catch", "index": "index", "effort": "effort"}
_MARK_MISSING = "If it is not known, leave the cell empty or write NA."


@dataclass(frozen=True)
class Data:
    """`columns` are the series in use, from the first of `years` on. `prices` are [year, fishery], from that
    year to the last that has any. `unused` says what was read and then left out. `later_landings` are, by
    fished stock and year, those on record after the last of `years`."""

    years: range | None = None
    observations: Observations | None = None
    efforts: Mapping[str, Array] = field(default_factory=dict)
    prices: Array | None = None
    columns: Mapping[str, Array] = field(default_factory=dict)
    checksums: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    later_landings: Mapping[str, Mapping[int, float]] = field(default_factory=dict)


def read_data(scenario: Scenario, fishery: Fishery, frame: Any = None) -> tuple[Data, list[Problem]]:
    """The data, and every mistake found in them. With mistakes, the data are not to be used."""
    reader = Reader(scenario.data, frame, fishery.start_month)
    series, problems = _read_series(scenario, reader, frame is not None)
    reading = _Reading(scenario, fishery, reader, series)
    data = reading.without_years() if problems else reading.data()
    return data, problems + [_grounded(problem, ("years",), METHOD) for problem in reading.problems]


def unreadable(scenario: Scenario, frame: Any = None) -> list[Problem]:
    """The absent files and columns, which can be told with no model."""
    reader = Reader(scenario.data, frame, parse_month(scenario.start_month))
    return _read_series(scenario, reader, frame is not None)[1]


def _grounded(problem: Problem, *others: Key) -> Problem:
    """A series that is read with one of its settings set aside may be misread."""
    own = OBSERVED if problem.key == ("years",) else (problem.key[:3],)
    return replace(problem, rests_on=(*own, ("data",), ("start_month",), *others))


def _read_series(
    scenario: Scenario, reader: Reader, from_frame: bool
) -> tuple[dict[Key, Yearly], list[Problem]]:
    found: dict[Key, Yearly] = {}
    named = (
        given
        for name, stock in scenario.stocks.items()
        for _, given in _named_series(name, stock, scenario.data)
    )
    if sum(isinstance(given, Series) for given in named) > MOST_SERIES:
        return {}, [Problem(("stocks",), f"they name more than {MOST_SERIES:,} series, which is the limit.")]
    problems: dict[str, Problem] = {}  # by message, since a fault in a file comes up for each series in it
    for name, stock in scenario.stocks.items():
        for key, given in _named_series(name, stock, scenario.data):
            if isinstance(given, dict):
                years = tuple(sorted(given))
                found[key] = Yearly(years, tuple(given[year] for year in years), "the table")
            elif isinstance(given, Series):
                by = found.get((*key[:2], "landings")) if key[2] in ("price", "exchange_rate") else None
                try:
                    found[key] = reader.read(given, dotted(key), combine=_combine(key, given), by=by)
                except InputError as error:
                    absent = not os.path.isfile(given.file or scenario.data.file or "")
                    place = (*key, "file") if given.file else ("data", "file")
                    quoted_number = (
                        re.fullmatch(r"\d+\.?\d*", given.column or "") and key[2] not in _OBSERVED_AS
                    )
                    for text in error.problems:
                        text += " For a number, remove the quotes." * bool(quoted_number)
                        if absent and (given.file or not from_frame):
                            problems.setdefault(text, Problem(place, text, ((*key, "file"),)))
                        else:
                            problems.setdefault(text, _grounded(Problem(key, text)))
    if scenario.data.file and not from_frame and not problems and not os.path.exists(scenario.data.file):
        try:
            read_bytes(Path(scenario.data.file), what="data file")
        except InputError as error:
            problems[str(error)] = Problem(("data", "file"), str(error))
    return found, list(problems.values())


def _combine(key: Key, series: Series) -> Combine:
    """Amounts add up. So do the rows of an index that is a biomass, or that itself asks for it."""
    if key[2] in ("landings", "effort"):
        return "sum"
    adds = isinstance(series, IndexSeries) and (series.sum or series.catchability)
    return "mean of sums" if adds else "mean"


def _known(series: Yearly) -> list[int]:
    return [year for year, value in zip(series.years, series.values, strict=True) if not math.isnan(value)]


def _named_series(name: str, stock: StockSettings, data: Source) -> Iterator[tuple[Key, Any]]:
    for setting in ("landings", "effort", "price", "exchange_rate"):
        yield ("stocks", name, setting), getattr(stock, setting)
    for key, index in _keyed_indices(name, stock):
        # Part of an index is not comparable with the whole, so it does not take `partial` from [data].
        index = index.model_copy(update={"partial": index.partial})
        yield key, index
        yield (*key, "se"), index.se.within(index.within(data)) if isinstance(index.se, Series) else index.se


def _keyed_indices(name: str, stock: StockSettings) -> list[tuple[Key, IndexSeries]]:
    several = isinstance(stock.index, list)
    return [(("stocks", name, "index", *[str(k)] * several), index) for k, index in enumerate(stock.indices)]


class _Reading:
    def __init__(
        self, scenario: Scenario, fishery: Fishery, reader: Reader, series: dict[Key, Yearly]
    ) -> None:
        self.scenario, self.fishery, self.reader = scenario, fishery, reader
        self.stocks = {name: scenario.stocks[name] for name in fishery.stock_names if name in scenario.stocks}
        self.problems: list[Problem] = []
        self.unused: list[str] = []
        self.columns: dict[str, Array] = {}
        self.series = series
        self.years = range(0)

    def without_years(self) -> Data:
        """With a series unread the study's years are not known, but the others' values can be checked."""
        for key, series in self.series.items():
            first, last = self.scenario.years or (series.years[0], series.years[-1])
            what = _OBSERVED_AS.get(key[2])
            if what and key[-1] != "se" and last - first < MOST_YEARS:
                self._column("", key, range(first, last + 1), what, positive=what == "index")
        return Data()

    def data(self) -> Data:
        years = self._study_years()
        if self.problems:
            return Data()
        if years is None:
            return Data(prices=self._prices())
        self.years = years
        landings = (
            np.array([self._landings(name) for name in self.fishery.fished_names]).reshape(-1, len(years)).T
        )
        efforts = {name: self._effort(name) for name, stock in self.stocks.items() if stock.effort}
        indices = tuple(index for name in self.stocks for index in self._indices(name, landings, efforts))
        if len({index.name for index in indices}) < len(indices):
            self.problems.append(
                Problem(("stocks",), "two indices have the same name. Give each its own `name`.")
            )
        observations = Observations(years[0], landings, indices) if self.scenario.has_data else None
        prices = self._prices()
        self.unused += self.reader.passed_over
        return Data(
            years,
            observations,
            efforts,
            prices,
            self.columns,
            self.reader.checksums(),
            tuple(self.unused),
            self._later_landings(),
        )

    def _later_landings(self) -> dict[str, dict[int, float]]:
        later = {
            key[1]: {
                y: v
                for y, v in zip(series.years, series.values, strict=True)
                if y >= self.years.stop and v >= 0
            }
            for key, series in self.series.items()
            if key[2] == "landings"
        }
        return {name: landings for name, landings in later.items() if landings}

    def _study_years(self) -> range | None:
        if self.scenario.years:
            return range(self.scenario.years[0], self.scenario.years[1] + 1)
        catches = [_known(series) for key, series in self.series.items() if key[2] == "landings"]
        indices = [
            _known(series) for key, series in self.series.items() if key[2] == "index" and key[-1] != "se"
        ]
        if not catches and not indices:
            return None
        if catches and self.scenario.fit.method == "index":
            first, last = max(years[0] for years in catches), min(years[-1] for years in catches)
        else:
            first = min(years[0] for years in (*catches, *indices))
            last = max([years[-1] for years in catches] + [years[-1] - bool(catches) for years in indices])
        if not 0 <= last - first < MOST_YEARS:
            cause = (
                "the catches have no year in common" if last < first else f"they span over {MOST_YEARS} years"
            )
            self.problems.append(
                Problem(("years",), f"cannot be told from the data: {cause}. Check the series.")
            )
            return None
        return range(first, last + 1)

    def _column(self, name: str, key: Key, years: range, what: str, *, positive: bool = False) -> Array:
        """A series on some years, NaN where it has no value, and kept for `optfish data`."""
        series = self.series[key]
        by_year = dict(zip(series.years, series.values, strict=True))
        values = np.array([by_year.get(year, np.nan) for year in years])
        for place in np.flatnonzero(values <= 0 if positive else values < 0)[:5]:
            least = "above 0" if positive else "0 or more"
            cause = f"{what} in {years[place]} is {values[place]:g}, and must be {least}."
            self.problems.append(Problem(key, f"{series.place(years[place])}: the {cause} {_MARK_MISSING}"))
        outside = [year for year in _known(series) if year not in years]
        if outside and not self.scenario.years and what in ("catch", "index"):
            span = (
                f"{outside[0]}"
                if len(outside) == 1
                else f"{len(outside)} years from {outside[0]} to {outside[-1]}"
            )
            self.unused.append(
                f"{dotted(key)} has values for {span}, outside the years in which every catch is known"
            )
        self.unused += [
            f"{series.place(year)} is taken as missing" for year in series.incomplete if year in years
        ][:3]
        while name in self.columns or name == "year":
            name += "_"
        self.columns[name] = values
        return values

    def _effort(self, name: str) -> Array:
        """Missing in a year for which it and the catch cover different rows or months."""
        key, catch = ("stocks", name, "effort"), self.series.get(("stocks", name, "landings"))
        values, series = self._column(f"{name}_effort", key, self.years, "effort"), self.series[key]
        if catch:
            years = sorted(series.unlike(catch).intersection(self.years))
            years = [year for year in years if not np.isnan(values[self.years.index(year)])]
            values[[self.years.index(year) for year in years]] = np.nan
            self.unused += [
                f"{series.place(year)} is taken as missing (its months or rows are unlike the catch's)"
                for year in years[:3]
            ]
        return values

    def _landings(self, name: str) -> Array:
        key = ("stocks", name, "landings")
        if key not in self.series:
            return np.full(len(self.years), np.nan)
        values, series = self._column(name, key, self.years, "catch"), self.series[key]
        gaps = [self.years[place] for place in np.flatnonzero(np.isnan(values))]
        if len(gaps) == len(values):
            known = _known(series)
            cause = f"{series.origin} runs from {known[0]} to {known[-1]}, and has nothing in these years."
            self.problems.append(Problem(("years",), f"{cause} Change them, or leave `years` out."))
        elif gaps and self.scenario.fit.method == "index":
            which = listed(map(str, gaps[:6])) + " and more years" * (len(gaps) > 6)
            way_out = (
                "An index fit takes the catch as known: fill it in (0 for a closed year), or change `years`."
            )
            self.problems.append(
                Problem(key, f"{series.place(gaps[0])}: there is no catch for {which}. {way_out}")
            )
        return values

    def _indices(self, name: str, landings: Array, efforts: Mapping[str, Array]) -> Iterator[Index]:
        stock, years = self.stocks[name], self.years
        catch = self.series.get(("stocks", name, "landings"))
        # Where `years` cuts the data short, what came after is not to be known.
        cut_short = self.scenario.years and (catch is None or years.stop in _known(catch))
        usable = range(years.start, years.stop + (not cut_short))
        for key, given in _keyed_indices(name, stock):
            label = (
                given.name or f"{name}_{given.column if len(stock.indices) > 1 and given.column else 'index'}"
            )
            values = self._column(label, key, usable, "index", positive=True)
            errors = self._errors(f"{label}_se", (*key, "se"), given.se, usable, values)
            self._require_enough(key, values)
            padding = [np.nan] * bool(cut_short)
            yield Index(
                label,
                name,
                np.append(values, padding),
                None if errors is None else np.append(errors, padding),
                given.timing,
                catchability=given.catchability,
            )
        if (
            name in efforts
            and not stock.index
            and self.scenario.fit.method == "index"
            and name in self.fishery.fished_names
        ):
            caught, effort = landings[:, self.fishery.fished_names.index(name)], efforts[name]
            for place in np.flatnonzero((effort == 0) & (caught > 0))[:5]:
                key = ("stocks", name, "effort")
                cause = f"the effort in {years[place]} is 0, yet there is a catch. {_MARK_MISSING}"
                self.problems.append(Problem(key, f"{self.series[key].place(years[place])}: {cause}"))
            rate = np.append(caught / np.where((effort > 0) & (caught > 0), effort, np.nan), np.nan)
            self._require_enough(("stocks", name, "effort"), rate)
            yield Index(
                f"{name}_cpue", name, rate, None, 0.0 if self.fishery.stepping == "annual" else "mean"
            )

    def _require_enough(self, key: Key, values: Array) -> None:
        # Where `years` misses the data altogether, that is the one mistake.
        if (~np.isnan(values)).sum() < LEAST_INDEX_VALUES and all(p.key != ("years",) for p in self.problems):
            cause = f"it has fewer than {LEAST_INDEX_VALUES} observations in {self.years[0]}-{self.years[-1]}"
            way_out = "too few to estimate its own catchability and error. Add data, or leave it out."
            self.problems.append(Problem(key, f"{cause}, {way_out}"))

    def _errors(self, label: str, key: Key, given: Any, years: range, index: Array) -> Array | None:
        if key not in self.series:
            return None if given is None else np.full(len(years), given)
        errors = self._column(label, key, years, "standard error")
        if self.series[key] == self.series[key[:-1]]:
            self.problems.append(Problem(key, "this is the index itself. Name its own column, or its file."))
        for place in np.flatnonzero(np.isnan(errors) & ~np.isnan(index))[:5]:
            cause = f"the index has a value in {years[place]}, but no standard error."
            where = self.series[key].place(years[place])
            self.problems.append(Problem(key, f"{where}: {cause} Give one, or remove that value."))
        return errors

    def _prices(self) -> Array | None:
        stocks = [(name, self.stocks.get(name, StockSettings())) for name in self.fishery.fished_names]
        if not stocks or any(stock.price is None for _, stock in stocks):
            return None
        ends = [
            _known(series)[-1] + 1
            for key, series in self.series.items()
            if key[2] in ("price", "exchange_rate")
        ]
        years = self.years or range(max(ends, default=1) - 1, max(ends, default=1))
        if self.scenario.advice:
            years = range(years.start, min(max([years.stop, *ends]), years.stop + MOST_YEARS))
        return np.array(
            [
                self._money(name, "price", stock.price, years)
                / self._money(name, "exchange_rate", stock.exchange_rate, years)
                for name, stock in stocks
            ]
        ).T

    def _money(self, name: str, setting: str, given: Any, years: range) -> Array:
        """A price or an exchange rate by year. Beyond the history, its own latest value holds."""
        key, what = ("stocks", name, setting), setting.replace("_", " ")
        if key not in self.series:
            if given == 0 and setting != "price":
                self.problems.append(Problem(key, "must be above 0."))
            return np.full(len(years), 1.0 if given is None or (given == 0 and setting != "price") else given)
        series = self.series[key]
        values = self._column(f"{name}_{setting}", key, years, what, positive=setting != "price").copy()
        known = _known(series)
        for place in np.flatnonzero(np.isnan(values)):
            year = years[place]
            if year in self.years and (self.scenario.has_data or year < known[-1]):
                cause = f"{series.place(year)}: there is no {what} for {year}. Give one for every year."
                self.problems.append(Problem(key, cause))
                break
            values[place] = series.values[series.years.index(known[bisect(known, year) - 1])]
        return np.where(values != 0, values, 0.0 if setting == "price" else np.nan)
