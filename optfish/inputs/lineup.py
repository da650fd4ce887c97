"""The series that a scenario names, checked and lined up on the study's years."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import listed, suggest
from optfish.estimation.observations import Index, Observations
from optfish.estimation.task import LEAST_INDEX_VALUES
from optfish.inputs.catch_units import ignored_unit, unlike_units
from optfish.inputs.scenario.document import Key, dotted
from optfish.inputs.scenario.mistakes import METHOD, InputProblem
from optfish.inputs.scenario.schema import Scenario, Varying
from optfish.inputs.series import MONEY, grounded, keyed_indices
from optfish.inputs.study_data import Data
from optfish.inputs.tables import Yearly
from optfish.inputs.tables.series.notes import in_runs
from optfish.inputs.tables.series.timing import UnclearTiming, file_timing
from optfish.settings import MOST_YEARS

_OBSERVED_AS = {"landings": "catch", "index": "index", "effort": "effort"}
_MARK_MISSING = "If it is not known, leave the cell empty or write NA."
_MOST_PLACES = 3
_STEADY_TIMING = 0.25
"""The share of a year within which an index's dates may move, and still be taken as one time."""


@dataclass
class Lineup:
    """Puts `series` on the study's years, which are those of the data unless the scenario gives them.

    With `catch_known` a catch may have no gap, unless the fit `fills_gaps`. With `looks_ahead`, prices go on
    past the last year.
    """

    series: Mapping[Key, Yearly]
    scenario: Scenario
    fishery: Fishery

    def __post_init__(self) -> None:
        self.given_years = self.scenario.years
        self.catch_known = self.scenario.fit.method == "index"
        self.looks_ahead = self.scenario.advice is not None
        self.fills_gaps = self.scenario.fit.inference == "posterior"
        self.has_history = any(key[2] in ("landings", "index") for key in self.series)
        self.stocks = self.scenario.stocks
        self.by_fleet: dict[tuple[str, str], Array] = {}
        self.problems: list[InputProblem] = []
        self.unused = [note for series in self.series.values() for note in series.left_out]
        self.remarks = [remark for series in self.series.values() for remark in series.remarks]
        self.columns: dict[str, Array] = {}
        self.years = range(0)

    def line_up(self, all_read: bool) -> tuple[Data, list[InputProblem]]:
        """The data, and every mistake found in them. With mistakes, the data are not to be used."""
        data = self._assemble() if all_read else self._check_without_years()
        return data, [grounded(problem, ("years",), METHOD) for problem in self.problems]

    def _check_without_years(self) -> Data:
        """With a series unread the study's years are not known, but the others' values can be checked."""
        for key, series in self.series.items():
            first, last = self.given_years or (series.years[0], series.years[-1])
            what = _OBSERVED_AS.get(key[2])
            if what and key[-1] != "se" and last - first < MOST_YEARS:
                self._take_column("", key, range(first, last + 1), what, positive=what == "index")
        return Data()

    def _assemble(self) -> Data:
        years = self._study_years()
        if years is None:
            return Data() if self.problems else Data(prices=self._prices(), unused=_distinct(self.unused))
        self.years = years
        stocks = [name for name in self.fishery.stock_names if name in self.stocks]
        landings = np.reshape(
            [self._landings(name) for name in self.fishery.fished_names], (-1, len(years))
        ).T
        efforts = {name: self._effort(name) for name in stocks if self.stocks[name].effort}
        indices = tuple(index for name in stocks for index in self._indices(name, landings, efforts))
        if len({index.name for index in indices}) < len(indices):
            self._refuse(("stocks",), "two indices have the same name. Give each its own `name`.")
        observations = Observations(years[0], landings, indices) if self.has_history else None
        later = {name: self._later_landings(name) for name in self.fishery.fished_names}
        return Data(
            years=years,
            observations=observations,
            efforts=efforts,
            prices=self._prices(),
            columns=self.columns,
            unused=_distinct(self.unused),
            later_landings={name: by_year for name, by_year in later.items() if by_year},
            fleet_landings=self.by_fleet,
            remarks=_distinct(self.remarks),
        )

    def _refuse(self, key: Key, message: str) -> None:
        self.problems.append(InputProblem(key, message))

    def _study_years(self) -> range | None:
        if self.given_years:
            return range(self.given_years[0], self.given_years[1] + 1)
        catches = [list(series.known) for key, series in self.series.items() if key[2] == "landings"]
        indices = [
            list(series.known) for key, series in self.series.items() if key[2] == "index" and key[-1] != "se"
        ]
        if not catches and not indices:
            return None
        if catches and self.catch_known:
            first, last = max(years[0] for years in catches), min(years[-1] for years in catches)
        else:
            first = min(years[0] for years in (*catches, *indices))
            # An index may be taken in the year after the last catch.
            lead = 1 if catches else 0
            last = max([years[-1] for years in catches] + [years[-1] - lead for years in indices])
        if not 0 <= last - first < MOST_YEARS:
            apart = "the catches have no year in common"
            cause = apart if last < first else f"they span over {MOST_YEARS} years"
            self._refuse(("years",), f"cannot be told from the data: {cause}. Check the series.")
            return None
        return range(first, last + 1)

    def _take_column(self, name: str, key: Key, years: range, what: str, *, positive: bool = False) -> Array:
        """A series on some years, NaN where it has no value, and kept for `optfish data`."""
        series = self.series[key]
        by_year = series.known
        values = np.array([by_year.get(year, np.nan) for year in years])
        for place in np.flatnonzero(values <= 0 if positive else values < 0)[:5]:
            least = "above 0" if positive else "0 or more"
            cause = f"{what} in {years[place]} is {values[place]:g}, and must be {least}."
            self._refuse(key, f"{series.place(years[place])}: the {cause} {_MARK_MISSING}")
        outside = [year for year in by_year if year not in years]
        if outside and not self.given_years and what in ("catch", "index", "effort"):
            span = f"{len(outside)} years from {outside[0]} to {outside[-1]}" if outside[1:] else outside[0]
            self.unused.append(
                f"{dotted(key)} has values for {span}, outside the years in which every catch is known"
            )
        # An incomplete year at either end shortens the study, unless the scenario gives its years.
        incomplete = [year for year in series.incomplete if year in years or not self.given_years]
        self._note_missing(key, incomplete, "")
        while name in self.columns or name == "year":
            name += "_"
        self.columns[name] = values
        return values

    def _note_missing(self, key: Key, years: list[int], reason: str) -> None:
        """Says that a series' values for some years are not used: the first by place, the rest by year."""
        for year in years[:_MOST_PLACES]:
            self.unused.append(f"{self.series[key].place(year)} is taken as missing for {year}{reason}")
        later = years[_MOST_PLACES:]
        if later:
            self.unused.append(f"{dotted(key)} is likewise taken as missing for {in_runs(later)}")

    def _effort(self, name: str) -> Array:
        """Missing in a year for which it and the catch cover different rows or months."""
        key = ("stocks", name, "effort")
        catch = next(iter(self._catches(name).values()), None)
        values = self._take_column(f"{name}_effort", key, self.years, "effort")
        series = self.series[key]
        if catch:
            years = sorted(series.unlike(catch).intersection(self.years))
            years = [year for year in years if not np.isnan(values[self.years.index(year)])]
            values[[self.years.index(year) for year in years]] = np.nan
            self._note_missing(key, years, " (its months or rows are unlike the catch's)")
        return values

    def _catches(self, stock: str) -> dict[Key, Yearly]:
        """A stock's own landings, or those of its fleets."""
        keys = [
            ("stocks", stock, "landings"),
            *(("fleets", name, "landings", stock) for name in self.scenario.fleets),
        ]
        return {key: self.series[key] for key in keys if key in self.series}

    def _later_landings(self, stock: str) -> dict[int, float]:
        known = [series.known for series in self._catches(stock).values()]
        years = (year for year in next(iter(known), ()) if year >= self.years.stop)
        return {
            later_year: sum(catch[later_year] for catch in known)
            for later_year in years
            if all(catch.get(later_year, -1) >= 0 for catch in known)
        }

    def _landings(self, name: str) -> Array:
        parts = {
            key: self._catch(name if key[0] == "stocks" else f"{key[1]}_{name}", key)
            for key in self._catches(name)
        }
        if not parts:
            return np.full(len(self.years), np.nan)
        self.by_fleet |= {(key[1], name): values for key, values in parts.items() if key[0] == "fleets"}
        total: Array = np.sum(list(parts.values()), axis=0)
        self.problems += unlike_units(self._catches(name))
        for key, values in parts.items():
            if len({series.scale for series in self._catches(name).values()}) == 1:
                self.unused += ignored_unit(self.series[key], self.scenario.units.biomass)
            alone = [self.years[place] for place in np.flatnonzero(np.isnan(total) & ~np.isnan(values))]
            if alone:
                self.unused.append(
                    f"{dotted(key)} has values for {in_runs(alone)}, when another fleet's catch is missing, "
                    "and so the stock's is"
                )
        self.columns.setdefault(name, total)
        return total

    def _catch(self, label: str, key: Key) -> Array:
        values = self._take_column(label, key, self.years, "catch")
        series = self.series[key]
        gaps = [self.years[place] for place in np.flatnonzero(np.isnan(values))]
        if len(gaps) == len(values):
            known = list(series.known)
            cause = f"{series.origin} runs from {known[0]} to {known[-1]}, and has nothing in these years."
            self._refuse(("years",), f"{cause} Change them, or leave `years` out.")
        elif gaps and self.catch_known and not (self.fills_gaps and (values > 0).any()):
            which = listed(map(str, gaps)) if len(gaps) <= 6 else in_runs(gaps)
            cause = f"{series.place(gaps[0])}: there is no catch for {which}."
            way_out = "fill it in (0 for a closed year), or change `years`."
            if not self.fills_gaps:
                way_out += ' With fit.inference = "posterior", a gap is estimated.'
            self._refuse(key, f"{cause} An index fit takes the catch as known: {way_out}")
        return values

    def _indices(self, name: str, landings: Array, efforts: Mapping[str, Array]) -> Iterator[Index]:
        stock = self.stocks[name]
        years = self.years
        catch = next(iter(self._catches(name).values()), None)
        # Where `years` cuts the data short, what came after is not to be known.
        cut_short = self.given_years and (catch is None or years.stop in catch.known)
        usable = years if cut_short else range(years.start, years.stop + 1)
        for (key, given), label in zip(keyed_indices(name, stock), stock.index_names(name), strict=True):
            values = self._take_column(label, key, usable, "index", positive=True)
            errors = self._standard_errors(f"{label}_se", (*key, "se"), given.se, usable, values)
            self._require_enough(key, values)
            if cut_short:
                values = np.append(values, np.nan)
                errors = None if errors is None else np.append(errors, np.nan)
            timing = self._timing(key, usable) if given.timing is None else given.timing
            measure = self._measure(name, key, given.of)
            yield Index(label, name, values, errors, timing, given.catchability, measure)
        if name in efforts and not stock.index and self.catch_known and name in self.fishery.fished_names:
            caught = landings[:, self.fishery.fished_names.index(name)]
            yield self._catch_per_effort(name, caught, efforts[name])

    def _catch_per_effort(self, name: str, caught: Array, effort: Array) -> Index:
        """The index (CPUE) of a stock that has effort and no index of its own."""
        key = ("stocks", name, "effort")
        years = self.years
        for place in np.flatnonzero((effort == 0) & (caught > 0))[:5]:
            cause = f"the effort in {years[place]} is 0, yet there is a catch. {_MARK_MISSING}"
            self._refuse(key, f"{self.series[key].place(years[place])}: {cause}")
        idle = [years[place] for place in np.flatnonzero((effort > 0) & np.isnan(caught))]
        if idle:
            self.unused.append(f"{dotted(key)} has values for {in_runs(idle)}, when the catch is missing")
        rate = np.append(caught / np.where((effort > 0) & (caught > 0), effort, np.nan), np.nan)
        self._require_enough(key, rate)
        timing: float | Literal["mean"] = 0.0 if self.fishery.stepping == "annual" else "mean"
        return Index(f"{name}_cpue", name, rate, None, timing, of=self._measure(name, key, None))

    def _measure(self, name: str, key: Key, given: str | None) -> str | None:
        """What an index of a stock measures: as given, or else the first measure that the model declares."""
        model = self.fishery.model
        if name not in self.fishery.stock_names:
            return None
        measures = model.stocks[self.fishery.stock(name).symbol].measures
        if given is None or given in measures:
            return given or next(iter(measures), None)
        if measures:
            self._refuse((*key, "of"), f'{model.name} has no measure "{given}". {suggest(given, measures)}')
        else:
            cause = f"{model.name} has only one biomass for {name}, which every index measures."
            self._refuse((*key, "of"), f"{cause} Remove this key, or use a model with ages.")
        return None

    def _timing(self, key: Key, years: range) -> float | Literal["mean"]:
        """When in the year an index is taken, by its file: at the start, where that gives only years."""
        series = self.series[key]
        try:
            in_file = series.parts and file_timing(series.parts, series.known.keys() & years)
        except UnclearTiming as error:
            self._refuse(key, str(error))
            return 0.0
        if not in_file:
            return 0.0
        when = "as the year's mean" if in_file.timing == "mean" else f"at {in_file.timing:.3g} of the year"
        self.remarks.append(f"{dotted(key)} is taken {when}, as its times in the file show")
        if in_file.latest - in_file.earliest > _STEADY_TIMING:
            self.unused.append(
                f"the times of {dotted(key)}, which move from {in_file.earliest:.2f} to "
                f"{in_file.latest:.2f} of the year, while all its values are taken {when} "
                "(set its `timing`, or split it in two)"
            )
        return in_file.timing

    def _require_enough(self, key: Key, values: Array) -> None:
        # Where `years` misses the data altogether, that is the one mistake.
        if (~np.isnan(values)).sum() < LEAST_INDEX_VALUES and all(p.key != ("years",) for p in self.problems):
            cause = f"it has fewer than {LEAST_INDEX_VALUES} observations in {self.years[0]}-{self.years[-1]}"
            way_out = "too few to estimate its own catchability and error. Add data, or leave it out."
            self._refuse(key, f"{cause}, {way_out}")

    def _standard_errors(
        self, label: str, key: Key, given: Varying | None, years: range, index: Array
    ) -> Array | None:
        if key not in self.series:
            return None if given is None else np.full(len(years), given)
        errors = self._take_column(label, key, years, "standard error")
        if self.series[key] == self.series[key[:-1]]:
            self._refuse(key, "this is the index itself. Name its own column, or its file.")
        for place in np.flatnonzero(np.isnan(errors) & ~np.isnan(index))[:5]:
            cause = f"the index has a value in {years[place]}, but no standard error."
            where = self.series[key].place(years[place])
            self._refuse(key, f"{where}: {cause} Give one, or remove that value.")
        return errors

    def _prices(self) -> Array | None:
        scenario = self.scenario
        pairs = self.fishery.catches.names
        if not pairs or any(stock not in scenario.fleet(fleet).price for fleet, stock in pairs):
            return None
        ends = [max(series.known) + 1 for key, series in self.series.items() if key[2] in MONEY]
        years = self.years or range(max(ends, default=1) - 1, max(ends, default=1))
        if self.looks_ahead:
            years = range(years.start, min(max([years.stop, *ends]), years.stop + MOST_YEARS))
        prices = [
            self._money(
                ("fleets", fleet, "price", stock) if fleet in scenario.fleets else ("stocks", stock, "price"),
                scenario.fleet(fleet).price[stock],
                years,
            )
            for fleet, stock in pairs
        ]
        exchange_rates = [
            self._money(("stocks", name, "exchange_rate"), scenario.stock(name).exchange_rate, years)
            for name in self.fishery.fished_names
        ]
        return np.asarray(np.array(prices) / np.array(exchange_rates)[self.fishery.catches.stock]).T

    def _money(self, key: Key, given: Varying | None, years: range) -> Array:
        """A price or an exchange rate by year. Beyond the history, its own latest value holds."""
        name = "_".join((key[1], *key[3:]))
        setting = key[2]
        what = key[2].replace("_", " ")
        if key not in self.series:
            if given == 0 and setting != "price":
                self._refuse(key, "must be above 0.")
            return np.full(len(years), 1.0 if given is None or (given == 0 and setting != "price") else given)
        series = self.series[key]
        values = self._take_column(f"{name}_{setting}", key, years, what, positive=setting != "price").copy()
        known = list(series.known.items())
        for place in np.flatnonzero(np.isnan(values)):
            year = years[place]
            if year in self.years and (self.has_history or year < known[-1][0]):
                cause = f"{series.place(year)}: there is no {what} for {year}. Give one for every year."
                self._refuse(key, cause)
                break
            values[place] = known[bisect(known, (year, math.inf)) - 1][1]
        return np.where(values != 0, values, 0.0 if setting == "price" else np.nan)


def _distinct(notes: list[str]) -> tuple[str, ...]:
    """A note on a file comes up for each series in it."""
    return tuple(dict.fromkeys(notes))
