"""From a scenario's `[varying]` tables and their covariates to how each parameter varies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.varying import FEWEST_YEARS, Variation, effect_of, shift_of
from optfish.errors import suggest
from optfish.estimation.settings import Range
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import OBSERVED, InputProblem
from optfish.inputs.scenario.schema import Scenario
from optfish.inputs.scenario.varying_settings import VaryingSettings
from optfish.inputs.sources import Series
from optfish.inputs.tables import Yearly
from optfish.models.declaration import Model, Parameter
from optfish.models.outline import acting_in_a_year, is_added
from optfish.models.variants import open_loop, with_parameters
from optfish.settings import MOST_YEARS

_SHIFTS = Range(min=0.05, max=20)
_EFFECTS = Range(min=-3, max=3)
_RECENT_YEARS = 5  # of a covariate, whose mean stands for the years after its last
_NEEDS_POSTERIOR = 'needs fit.inference = "posterior". Set that, or remove this.'
_INFERENCE = (("fit", "inference"),)


def with_variation(scenario: Scenario, model: Model) -> tuple[Scenario, Model]:
    """The model with each shift and effect as a parameter, and the scenario with a range for any of those
    that it leaves out."""
    added, ranges = {}, {}
    for symbol, settings in scenario.varying.items():
        for year in settings.shift:
            added[shift_of(symbol, year)] = Parameter(f"factor on {symbol} from {year} on", sign="positive")
            ranges[shift_of(symbol, year)] = _SHIFTS
        if settings.covariate:
            added[effect_of(symbol)] = Parameter(f"effect of the covariate on ln {symbol}", sign="any")
            ranges[effect_of(symbol)] = _EFFECTS
    left_out = {name: bounds for name, bounds in ranges.items() if name not in scenario.parameters}
    if left_out:
        scenario = scenario.model_copy(update={"parameters": scenario.parameters | left_out})
    return scenario, with_parameters(model, tuple(added.items()))


def covariate_series(scenario: Scenario) -> Iterator[tuple[Key, Series]]:
    for symbol, settings in scenario.varying.items():
        if settings.covariate:
            yield ("varying", symbol, "covariate"), settings.covariate


def varying_problems(scenario: Scenario, model: Model) -> Iterator[InputProblem]:
    """The mistakes that show without the data."""
    is_posterior = scenario.fit.inference == "posterior"
    if scenario.fit.process_correlation and not is_posterior:
        yield InputProblem(("fit", "process_correlation"), _NEEDS_POSTERIOR, _INFERENCE)
    elif scenario.fit.process_correlation and scenario.fit.fixed_process_sd == 0:
        cause = "with fit.process_sd = 0 there are no good and bad years."
        yield InputProblem(("fit", "process_correlation"), f"{cause} Remove one of the two.")
    for symbol, settings in scenario.varying.items():
        refusal = _why_constant(symbol, scenario, model)
        if refusal:
            yield InputProblem(("varying", symbol), refusal, OBSERVED)
        if settings.drift and not is_posterior:
            yield InputProblem(("varying", symbol, "drift"), _NEEDS_POSTERIOR, _INFERENCE)
        if effect_of(symbol) in scenario.priors:
            cause = "a prior is log-normal, but an effect may have either sign."
            way_out = f'Give "{effect_of(symbol)}" a range or a number in [parameters].'
            yield InputProblem(("priors", effect_of(symbol)), f"{cause} {way_out}")


def _why_constant(symbol: str, scenario: Scenario, model: Model) -> str | None:
    """Why a symbol cannot vary, if it cannot."""
    declared = [name for name in model.parameters if not is_added(name)]
    if symbol not in declared:
        what = (
            "it is no parameter of the equations" if symbol in model.symbols else "there is no such parameter"
        )
        return f"{what}. {suggest(symbol, declared)}"
    if not scenario.has_data:
        return "how a parameter has varied is estimated from data, and there are none. Use [changes] instead."
    if model.size and symbol == model.size.parameter:
        return "it sets the model's size, so it cannot vary. Remove this table."
    if (
        any(symbol == control.catchability for control in model.controls.values())
        and scenario.fit.method == "index"
    ):
        return (
            "an index fit takes the catch as known, so the fleet's catchability has no effect on it. "
            "Remove this table."
        )
    if scenario.fit.method == "index" and symbol not in open_loop(model).parameters:
        return (
            "an index fit takes the catch as known, so the rule that effort follows has no effect on it. "
            "Remove this table, or use [changes]."
        )
    if symbol not in acting_in_a_year(model):
        return "it only sets the starting values, so it has no effect in any year. Remove this table."
    given = scenario.parameters.get(symbol, model.parameters[symbol].default)
    if (isinstance(given, Range) and given.min < 0) or (isinstance(given, int | float) and given <= 0):
        return (
            f"only a positive parameter can vary. Give {symbol} a value or a range above 0 in [parameters]."
        )
    return None


def variations(
    scenario: Scenario, covariates: Mapping[Key, Yearly], years: range
) -> tuple[tuple[Variation, ...], list[InputProblem]]:
    """How each parameter varies from the first of the data's `years` on, and any mistakes."""
    varying = []
    problems: list[InputProblem] = []
    for symbol, settings in scenario.varying.items():
        problems += _shift_problems(symbol, settings, years)
        key = ("varying", symbol, "covariate")
        acting = None
        if key in covariates:
            read = range(years.start - settings.lag, years.stop - settings.lag)
            fault = _covariate_fault(covariates[key], read, settings.lag)
            if fault:
                problems.append(InputProblem(key, fault, (("years",), ("data",))))
            else:
                acting = _standardised(covariates[key], read)
        shifts = {shift_of(symbol, year): year - years.start for year in sorted(settings.shift)}
        varying.append(Variation(symbol, shifts, acting, settings.drift))
    return tuple(varying), problems


def _shift_problems(symbol: str, settings: VaryingSettings, years: range) -> Iterator[InputProblem]:
    if not settings.shift:
        return
    key = ("varying", symbol, "shift")
    first, last = years.start + FEWEST_YEARS, years.stop - FEWEST_YEARS
    cause = f"a shift needs {FEWEST_YEARS} years of data on either side"
    for year in settings.shift:
        if not first <= year <= last:
            way_out = f"Give a year from {first} to {last}." if first <= last else "Remove it."
            if year >= years.stop:
                way_out = "For a year to come, use [changes]."
            data = f"the data run from {years[0]} to {years[-1]}"
            yield InputProblem(key, f"{cause} of {year}, and {data}. {way_out}", (("years",),))
    for earlier, later in pairwise(sorted(settings.shift)):
        if later - earlier < FEWEST_YEARS:
            yield InputProblem(key, f"{cause}, and {earlier} and {later} are too close. Keep one.")


def _covariate_fault(series: Yearly, read: range, lag: int) -> str | None:
    """`read` are the years of the covariate that act on the fit's."""
    known = series.known
    last_year = _last_year(series, read)
    gaps = [year for year in range(read.start, last_year + 1) if year not in known]
    if gaps:
        needed = f"With a lag of {lag}, the fit needs" if lag else "The fit needs"
        way_out = f"{needed} every year from {read[0]} to {read[-1]}. Fill the gap, or narrow `years`."
        if gaps[0] >= read.stop:
            way_out = f"Its later rows, up to {last_year}, are used for the future. Fill the gap."
        missing = f"{gaps[0]} and {len(gaps) - 1} more of its years" if gaps[1:] else gaps[0]
        return f"{series.place(gaps[0])}: there is no value for {missing}. {way_out}"
    values = [known[year] for year in read]
    if min(values) == max(values):
        cause = f"it is {values[0]:g} in every year of the fit, so its effect cannot be estimated."
        return f"{series.origin}: {cause} Remove it."
    return None


def _last_year(series: Yearly, read: range) -> int:
    """The last that is used: by the fit, or by any future."""
    return max([read[-1], *(year for year in series.known if year < read.stop + 2 * MOST_YEARS)])


def _standardised(series: Yearly, read: range) -> Array:
    """In standard deviations of the years that the fit `read`s. One more value stands for all later years."""
    known = series.known
    values = np.array([known[year] for year in range(read.start, _last_year(series, read) + 1)])
    fitted = values[: len(read)]
    return np.asarray((np.append(values, values[-_RECENT_YEARS:].mean()) - fitted.mean()) / fitted.std())
