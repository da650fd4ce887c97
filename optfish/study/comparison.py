"""Several studies side by side: scenarios, or the points of a sweep. One that fails leaves the rest."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from optfish import progress
from optfish.display import Shown
from optfish.dynamics.grid import Array
from optfish.errors import InputError, NoSolutionError, OptfishError, listed
from optfish.inputs.loading import Inputs
from optfish.parallel import Runner

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 10_000
FIGURES = ("npv", "gain", "mean_landings", "mean_eaten", "mean_rate", "final_biomass", "below_limit")
COLUMNS = ("policy", "stock", "period", *FIGURES, "all_gain", "warnings", "error")


@dataclass(frozen=True)
class Point:
    """One study. `rows` hold `COLUMNS` for each policy and stock; `error` says why there are none."""

    labels: tuple[Any, ...]
    rows: tuple[dict[str, Any], ...] = ()
    parameters: Mapping[str, float] | None = None
    warnings: tuple[tuple[str, str], ...] = ()
    error: str = ""


@dataclass(frozen=True)
class Comparison(Shown):
    """`keys` name what tells the points apart: the swept settings, or "scenario"."""

    keys: tuple[str, ...]
    points: tuple[Point, ...]
    inputs: Inputs
    """Those of the first point that could be read."""

    @property
    def command(self) -> str:
        """The command that makes it, after which its files are named."""
        return "compare" if self.keys == ("scenario",) else "sweep"

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for point in self.points:
            for row in point.rows or [{"error": point.error}]:
                yield *point.labels, *(row.get(column) for column in COLUMNS)

    def parameter_rows(self) -> Iterator[tuple[Any, ...]]:
        return ((*point.labels, *pair) for point in self.points for pair in (point.parameters or {}).items())

    @property
    def table(self) -> pd.DataFrame:
        """Tidy: a row for each point, policy and stock. `gain` is over that point's own baseline."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=[*self.keys, *COLUMNS]).astype(dict.fromkeys(FIGURES, float))


def sweep(
    load: Callable[[dict[str, Any]], Inputs], grid: Mapping[str, Sequence[Any]], runner: Runner
) -> Comparison:
    """Every combination of the values. `load` gives the inputs under some overrides."""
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
            v if isinstance(v, str | int | float) else json.dumps(v, default=str, ensure_ascii=False)
            for v in values
        )
        try:
            loaded.append((labels, load(dict(zip(grid, values, strict=True)))))
        except InputError as error:
            loaded.append((labels, error))
    found = _compared("sweep", tuple(grid), loaded, runner)
    if not (stocks := _repriced([inputs for _, inputs in loaded if isinstance(inputs, Inputs)])):
        return found
    warning = (
        "costs-follow-price",
        f"The price of {listed(stocks)} is swept, but the costs come from economics.margin, so they move "
        "with it and the sweep hides what a new price would do. Give cost_linear and cost_quadratic: a run's "
        "results.json has them under costs.",
    )
    return replace(found, points=tuple(_warned(point, warning) for point in found.points))


def _repriced(points: Sequence[Inputs]) -> list[str]:
    """The stocks whose calibrated costs rest on other prices at some points than at others."""
    seen: dict[str, list[Array]] = {}
    for inputs in points:
        data, names = inputs.data, inputs.fishery.fished_names
        for place, (name, stock) in enumerate((name, inputs.scenario.stocks.get(name)) for name in names):
            if (
                data.prices is not None
                and stock
                and stock.cost_linear is None
                and stock.cost_quadratic is None
            ):
                seen.setdefault(name, []).append(data.prices[: len(data.years or ()), place])
    return [
        name
        for name, prices in seen.items()
        if any(len(each) == len(prices[0]) and (each != prices[0]).any() for each in prices)
    ]


def _warned(point: Point, warning: tuple[str, str]) -> Point:
    rows = tuple(row | {"warnings": f"{row['warnings']} {warning[0]}".strip()} for row in point.rows)
    return point if point.error else replace(point, rows=rows, warnings=(*point.warnings, warning))


def compare(scenarios: Sequence[Inputs], runner: Runner) -> Comparison:
    if len({each.scenario.units for each in scenarios}) > 1:
        raise InputError(
            "units: these scenarios name different units, so their figures cannot be set side by side."
        )
    names = [each.name for each in scenarios]
    labels = [each.label if names.count(each.name) > 1 else each.name for each in scenarios]
    labels = [
        f"{label} ({place + 1})" if labels.count(label) > 1 else label for place, label in enumerate(labels)
    ]
    return _compared(
        "compare",
        ("scenario",),
        [((label,), each) for label, each in zip(labels, scenarios, strict=True)],
        runner,
    )


def _compared(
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
    found = [next(outcomes) if isinstance(inputs, Inputs) else _failure(inputs) for _, inputs in loaded]
    if all("error" in outcome for outcome in found):
        reasons = list(dict.fromkeys(outcome["error"] for outcome in found))
        if all(outcome["bad_input"] for outcome in found):
            raise InputError(*reasons)
        raise NoSolutionError(task, "every point failed. " + " ".join(reasons[:3]))
    points = [
        Point(labels, error=outcome["error"]) if "error" in outcome else Point(labels, **outcome)
        for (labels, _), outcome in zip(loaded, found, strict=True)
    ]
    return Comparison(keys, tuple(points), readable[0])


def _failure(error: OptfishError) -> dict[str, Any]:
    return {"error": " ".join(str(error).splitlines()), "bad_input": isinstance(error, InputError)}


def _outcome(_: None, inputs: Inputs) -> dict[str, Any]:
    from optfish.nlp.collocation import LARGEST_GAP
    from optfish.study.study import Study

    study, rows = Study(inputs), []
    try:
        warnings = study.warnings
    except OptfishError as error:
        return _failure(error)
    except Exception as error:  # A fault of ours at one point should not cost the others.
        return _failure(OptfishError(f"optfish itself failed: {type(error).__name__}: {error}"))
    baseline = study.baseline
    for name, plan in study.plans.items():
        assert baseline is not None
        years = f"{study.horizon.first_year}-{study.horizon.first_year + study.horizon.reported - 1}"
        codes = " ".join(dict.fromkeys(each.code for each in warnings if each.policy in (None, name)))
        # A profit held at the baseline's is met only as closely as the replay asks, and is no gain.
        changes = (plan.run.npv - baseline.run.npv)[:, 0] - 2 * LARGEST_GAP * abs(baseline.run.npv[:, 0])
        all_gain = None if plan.npv is None or plan is baseline else bool((changes > 0).all())
        for stock, outcome in plan.stocks.items():
            rows.append(
                {key: value for key, value in vars(outcome).items() if key in FIGURES}
                | {
                    "policy": name,
                    "period": years,
                    "stock": stock,
                    "gain": plan.gain(baseline, stock),
                    "all_gain": all_gain,
                }
                | {
                    "below_limit": study.risks[name].stocks[stock].below_limit if study.risks else None,
                    "warnings": codes,
                }
            )
    scores = {"misfit": study.fit.misfit, "nll": study.fit.nll} if study.fit else {}
    if study.plans and (money := study.horizon.economics):
        for place, name in enumerate(study.fishery.fished_names):
            scores[f"cost_linear.{name}"] = float(money.linear[place, 0])
            scores[f"cost_quadratic.{name}"] = float(money.quadratic[place, 0])
    return {
        "rows": tuple(rows),
        "parameters": study.values | {name: value for name, value in scores.items() if value is not None},
        "warnings": tuple((each.code, each.message) for each in warnings),
    }
