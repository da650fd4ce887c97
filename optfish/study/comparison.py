"""Several studies side by side: scenarios, or the points of a sweep. One that fails leaves the rest."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from optfish import progress
from optfish.display import Shown
from optfish.dynamics.grid import Array
from optfish.errors import InputError, NoSolutionError, OptfishError, listed
from optfish.inputs.loading import Inputs
from optfish.parallel import Runner
from optfish.study.point import (
    COLUMNS,
    DIAGNOSTICS,
    FLEETS,
    FRONTIER,
    NOT_FIGURES,
    OPTIONS,
    RULES,
    Row,
    StudyPoint,
    point_fields,
)

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 10_000
_PARAMETERS = ("parameter", "value", "low", "high")
Tidy = tuple[tuple[str, ...], list[tuple[Any, ...]]]
"""A table's header and rows."""


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """`keys` name what tells the points apart: the swept settings, or "scenario"."""

    keys: tuple[str, ...]
    points: tuple[StudyPoint, ...]
    inputs: Inputs
    """Those of the first point that could be read."""

    def __repr__(self) -> str:
        return f"Comparison({', '.join(self.keys)}; {len(self.points)} points)"

    @property
    def command(self) -> str:
        """The command that makes it, after which its files are named."""
        return "compare" if self.keys == ("scenario",) else "sweep"

    @property
    def by_fleet(self) -> bool:
        """Whether the fleets' figures say more than the stocks' do."""
        rows = (row for point in self.points for row in point.fleets)
        return any(row["fleet"] != row["stock"] or row.get("tax") for row in rows)

    def tidy(self) -> dict[str, Tidy]:
        """The main table, under no name, and the others. Each row starts with its point's labels."""

        def joined(columns: tuple[str, ...], rows: Callable[[StudyPoint], Iterable[Row]]) -> Tidy:
            labelled = [
                (*point.labels, *map(row.get, columns)) for point in self.points for row in rows(point)
            ]
            return (*self.keys, *columns), labelled

        def parameters(point: StudyPoint) -> Iterator[Row]:
            for name, value in (point.parameters or {}).items():
                yield dict(zip(_PARAMETERS, (name, value, *point.intervals.get(name, ())), strict=False))

        return {
            "": joined(COLUMNS, lambda point: point.rows or [{"error": point.error}]),
            "parameters": joined(_PARAMETERS, parameters),
            "fleets": joined(FLEETS, lambda point: point.fleets),
            "rules": joined(RULES, lambda point: point.rules),
            "diagnostics": joined(DIAGNOSTICS, lambda point: point.diagnostics),
            "options": joined(OPTIONS, lambda point: point.options),
            "frontier": joined(FRONTIER, lambda point: point.frontier),
        }

    @property
    def table(self) -> pd.DataFrame:
        """Tidy: a row for each point, policy and stock. `gain` is over that point's own baseline."""
        return self._frame("")

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each point and parameter, cost or figure of status, with its interval if it has one."""
        return self._frame("parameters")

    @property
    def fleets(self) -> pd.DataFrame:
        """A row for each point, policy, fleet and stock that it catches. Money is on a fleet's first row."""
        return self._frame("fleets")

    @property
    def rules(self) -> pd.DataFrame:
        """A row for each point, rule of the closed loop and stock."""
        return self._frame("rules")

    @property
    def diagnostics(self) -> pd.DataFrame:
        """A row for each point, check on the fit, and stock or series: Mohn's rho, MASE and the like."""
        return self._frame("diagnostics")

    @property
    def options(self) -> pd.DataFrame:
        """A row for each point, catch option for the first season of advice, and stock."""
        return self._frame("options")

    @property
    def frontier(self) -> pd.DataFrame:
        """Where `[frontier]` is given, a row for each of the frontier's own points and each fleet."""
        return self._frame("frontier")

    def _frame(self, name: str) -> pd.DataFrame:
        import pandas as pd

        header, rows = self.tidy()[name]
        figures = [column for column in header[len(self.keys) :] if column not in (*NOT_FIGURES, "parameter")]
        return pd.DataFrame(rows, columns=list(header)).astype(dict.fromkeys(figures, float))


def sweep(
    load: Callable[[dict[str, Any]], Inputs], grid: Mapping[str, Sequence[Any]], runner: Runner
) -> Comparison:
    """Every combination of the values. `load` gives the inputs under some overrides."""
    grid = {key: _values(key, values) for key, values in grid.items()}
    count = math.prod(len(values) for values in grid.values())
    if not grid or not count:
        raise InputError("a sweep needs a setting and its values, as in diet.fraction=0.567,0.63,0.693.")
    if count > MOST_POINTS:
        raise InputError(
            f"the sweep has {count:,} points, and the limit is {MOST_POINTS:,}. Use fewer values."
        )
    loaded: list[tuple[tuple[Any, ...], Inputs | InputError]] = []
    for values in itertools.product(*grid.values()):
        progress.report("reading the points", len(loaded), count)
        labels = tuple(
            value
            if isinstance(value, str | int | float)
            else json.dumps(value, default=str, ensure_ascii=False)
            for value in values
        )
        try:
            loaded.append((labels, load(dict(zip(grid, values, strict=True)))))
        except InputError as error:
            loaded.append((labels, error))
    comparison = _run_points("sweep", tuple(grid), loaded, runner)
    stocks = _repriced_stocks([inputs for _, inputs in loaded if isinstance(inputs, Inputs)])
    if not stocks:
        return comparison
    warning = (
        "costs-follow-price",
        f"The price of {listed(stocks)} is swept, but the costs come from economics.margin, so they move "
        "with it and the sweep hides what a new price would do. Give cost_linear and cost_quadratic: a run's "
        "results.json has them under costs.",
    )
    return replace(comparison, points=tuple(_with_warning(point, warning) for point in comparison.points))


def _values(key: str, values: object) -> Sequence[Any]:
    """NumPy's and pandas' arrays and numbers become Python's."""
    if isinstance(values, str | Mapping) or not isinstance(values, Collection):
        raise InputError(f"{key}: a sweep takes a list of values for each key. Write [{values!r}, ...].")
    if len(values) > MOST_POINTS:
        return range(len(values))  # enough to be counted and refused
    return [value.tolist() if hasattr(value, "tolist") else value for value in values]


def _repriced_stocks(points: Sequence[Inputs]) -> list[str]:
    """The stocks on whose prices a fleet's calibrated costs rest, if those differ between the points."""
    seen: dict[tuple[str, str], list[Array]] = {}
    for inputs in points:
        for place, (fleet, stock) in enumerate(inputs.fishery.catches.names):
            prices = inputs.data.prices
            if prices is not None and not inputs.scenario.fleet(fleet).has_costs:
                seen.setdefault((fleet, stock), []).append(prices[: len(inputs.data.years or ()), place])
    moved = (
        stock
        for (_, stock), prices in seen.items()
        if any(len(at_point) == len(prices[0]) and (at_point != prices[0]).any() for at_point in prices)
    )
    return list(dict.fromkeys(moved))


def _with_warning(point: StudyPoint, warning: tuple[str, str]) -> StudyPoint:
    rows = tuple(row | {"warnings": f"{row['warnings']} {warning[0]}".strip()} for row in point.rows)
    return point if point.error else replace(point, rows=rows, warnings=(*point.warnings, warning))


def compare(scenarios: Sequence[Inputs], runner: Runner) -> Comparison:
    if len({inputs.scenario.units for inputs in scenarios}) > 1:
        raise InputError(
            "units: these scenarios name different units, so their figures cannot be set side by side."
        )
    names = [inputs.name for inputs in scenarios]
    labels = [inputs.label if names.count(inputs.name) > 1 else inputs.name for inputs in scenarios]
    labels = [
        f"{label} ({place + 1})" if labels.count(label) > 1 else label for place, label in enumerate(labels)
    ]
    return _run_points(
        "compare",
        ("scenario",),
        [((label,), inputs) for label, inputs in zip(labels, scenarios, strict=True)],
        runner,
    )


def _run_points(
    task: str,
    keys: tuple[str, ...],
    loaded: Sequence[tuple[tuple[Any, ...], Inputs | InputError]],
    runner: Runner,
) -> Comparison:
    readable = [inputs for _, inputs in loaded if isinstance(inputs, Inputs)]
    if not readable:
        raise InputError(
            *[problem for _, error in loaded if isinstance(error, InputError) for problem in error.problems]
        )
    outcomes = iter(runner.map(task, _outcome, None, readable))
    results = [next(outcomes) if isinstance(inputs, Inputs) else _failure(inputs) for _, inputs in loaded]
    if all("error" in outcome for outcome in results):
        reasons = list(dict.fromkeys(outcome["error"] for outcome in results))
        if all(outcome["bad_input"] for outcome in results):
            raise InputError(*reasons)
        raise NoSolutionError(task, "every point failed. " + " ".join(reasons[:3]))
    points = [
        StudyPoint(labels, error=outcome["error"]) if "error" in outcome else StudyPoint(labels, **outcome)
        for (labels, _), outcome in zip(loaded, results, strict=True)
    ]
    return Comparison(keys, tuple(points), readable[0])


def _failure(error: OptfishError) -> dict[str, Any]:
    return {"error": " ".join(str(error).splitlines()), "bad_input": isinstance(error, InputError)}


def _outcome(_: None, inputs: Inputs) -> dict[str, Any]:
    from optfish.study.study import Study

    try:
        return point_fields(Study(inputs))
    except OptfishError as error:
        return _failure(error)
    except Exception as error:  # A fault of ours at one point should not cost the others.
        return _failure(OptfishError(f"optfish itself failed: {type(error).__name__}: {error}"))
