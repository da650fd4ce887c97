"""The series that a scenario names, read from their files or tables. No model is needed for this."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from optfish.errors import InputError
from optfish.inputs.decoding import read_bytes
from optfish.inputs.scenario.document import Key, dotted
from optfish.inputs.scenario.mistakes import OBSERVED, InputProblem
from optfish.inputs.scenario.schema import MOST_SERIES, FleetSettings, IndexSeries, StockSettings, Varying
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader, Yearly
from optfish.inputs.tables.series.yearly import Combine

MONEY = ("price", "exchange_rate")


def stock_series(stocks: Mapping[str, StockSettings], data: Source) -> Iterator[tuple[Key, Varying | None]]:
    """Each setting of the stocks that may be a series, by its key. A catch comes before its price."""
    for name, stock in stocks.items():
        for setting in ("landings", "effort", *MONEY):
            yield ("stocks", name, setting), getattr(stock, setting)
        for key, index in keyed_indices(name, stock):
            # Part of an index is not comparable with the whole, so it does not take `partial` from [data].
            index = index.model_copy(update={"partial": index.partial})
            yield key, index
            se = index.se
            yield (*key, "se"), se.within(index.within(data)) if isinstance(se, Series) else se


def fleet_series(fleets: Mapping[str, FleetSettings]) -> Iterator[tuple[Key, Varying | None]]:
    """As `stock_series`, with the stock at the end of each key."""
    for name, fleet in fleets.items():
        for setting in ("landings", "price"):
            for stock, given in getattr(fleet, setting).items():
                yield ("fleets", name, setting, stock), given


def keyed_indices(name: str, stock: StockSettings) -> list[tuple[Key, IndexSeries]]:
    """A stock's indices, each with its key. In a list, the key ends in the index's position."""
    key = ("stocks", name, "index")
    if isinstance(stock.index, list):
        return [((*key, str(position)), index) for position, index in enumerate(stock.index)]
    return [(key, index) for index in stock.indices]


def read_series(
    named: Mapping[Key, Varying | None], reader: Reader
) -> tuple[dict[Key, Yearly], list[InputProblem]]:
    """The settings that are series or tables by year, and the mistakes in those that could not be read."""
    if sum(isinstance(given, Series) for given in named.values()) > MOST_SERIES:
        return {}, [
            InputProblem(("stocks",), f"they name more than {MOST_SERIES:,} series, which is the limit.")
        ]
    series: dict[Key, Yearly] = {}
    problems: dict[
        str, InputProblem
    ] = {}  # by message, since a fault in a file comes up for each series in it
    for key, given in named.items():
        if isinstance(given, dict):
            years = tuple(sorted(given))
            series[key] = Yearly(years, tuple(given[year] for year in years), "the table")
        elif isinstance(given, Series):
            weights = series.get((*key[:2], "landings", *key[3:])) if key[2] in MONEY else None
            index = named.get(key[:-1])
            if key[-1] == "se" and isinstance(index, IndexSeries):
                given = _dated_as_its_index(given, index, series.get(key[:-1]), reader)
            try:
                series[key] = reader.read(given, dotted(key), combine=_combine(key, given), by=weights)
            except InputError as error:
                for problem in _reading_problems(error, key, given, reader):
                    problems.setdefault(problem.message, problem)
    if reader.file and not reader.from_frame and not problems and not os.path.exists(reader.file):
        try:
            read_bytes(Path(reader.file), what="data file")
        except InputError as error:
            return series, [InputProblem(("data", "file"), str(error))]
    return series, list(problems.values())


def _reading_problems(error: InputError, key: Key, given: Series, reader: Reader) -> Iterator[InputProblem]:
    """The reader's complaints at the series' key or, if the file is absent, at the key that names it."""
    file_key = (*key, "file") if given.file else ("data", "file")
    needs_file = given.file or not reader.from_frame
    is_absent = needs_file and not os.path.isfile(given.file or reader.file or "")
    is_quoted_number = key[2] in MONEY and re.fullmatch(r"\d+\.?\d*", given.column or "")
    for message in error.problems:
        if is_quoted_number:
            message += " For a number, remove the quotes."
        if is_absent:
            yield InputProblem(file_key, message, ((*key, "file"),))
        else:
            yield grounded(InputProblem(key, message))


def _dated_as_its_index(errors: Series, index: Series, read: Yearly | None, reader: Reader) -> Series:
    """Standard errors that lie beside an index go by its own column of times, if it has one."""
    index = index.within(reader.default)
    beside = (errors.file, errors.sheet, errors.year) == (index.file, index.sheet, index.year)
    if beside and read is not None and read.dated_by is not None:
        return errors.model_copy(update={"year": read.dated_by})
    return errors


def grounded(problem: InputProblem, *others: Key) -> InputProblem:
    """A series that is read with one of its settings set aside may be misread."""
    series_keys = OBSERVED if problem.key == ("years",) else (problem.key[:3],)
    return replace(problem, rests_on=(*series_keys, ("data",), ("start_month",), *others))


def _combine(key: Key, series: Series) -> Combine:
    """Amounts add up. So do the rows of an index that is a biomass, or that itself asks for it."""
    if key[2] in ("landings", "effort"):
        return "sum"
    adds = isinstance(series, IndexSeries) and (series.sum or series.catchability)
    return "mean of sums" if adds else "mean"
