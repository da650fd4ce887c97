"""A guess at a study, written as a commented scenario."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from optfish.dynamics.fishery import Fishery
from optfish.inputs.scenario.schema import StockSettings
from optfish.inputs.sources import Source
from optfish.inputs.tables.series.notes import in_runs
from optfish.models.declaration import Control, Parameter, start_of
from optfish.models.outline import outline
from optfish.models.variants import open_loop
from optfish.starter.guess import Guess, GuessedStock
from optfish.starter.toml_text import comment_lines, entry_line, toml_key, toml_value, with_note

_MOST_SPARE = 40
_START = (1.0, 100.0)
_UNSEEN_START = (0.01, 1000.0)
_EFFORT_START = (0.01, 1.5)

_NINETY = 1.645  # standard deviations


class _StatusPrior(NamedTuple):
    """A log-normal prior on a `quantity` relative to its MSY level, and the words that explain it."""

    quantity: str
    median: float
    log_sd: float
    meaning: str
    advice: str


_FIRST_BIOMASS = _StatusPrior(
    "first_over_bmsy", 1.2, 0.6, "the stock at the start", "If it had hardly been fished, use a median of 2."
)
_MEAN_PRESSURE = _StatusPrior(
    "mean_pressure",
    1,
    0.7,
    "the mean harvest rate",
    "Without it, a huge stock that fishing never touches explains the data too well.",
)
_FINAL_BIOMASS = _StatusPrior(
    "final_over_bmsy",
    1,
    0.6,
    "the stock at the end",
    "With no index, the status that is reported is largely this guess. Remove it once there is one.",
)

_ADVICE = """\
[advice]                                # next season's quota and the catch options, against carrying on
years = 10
policy = "rule"                         # the policy whose quota leads"""
_FALLBACK = 'fallback = "index"                      # the policy that leads instead if the fit is rejected'

_MODEL_RULES = """\
[policies.rule]                         # the ICES rule with two margins, since the fit may be far off
kind = "ices"                           # less fishing below half the biomass at MSY, and none below 30%
multiplier = 0.8                        # aim at 80% of the MSY rate: it costs a little catch
max_rise = 0.2                          # rise by 20% a year at most: a large stock is then used late,
                                        # but on real stocks the two leave a third as many unsafe quotas

[policies.ices]                         # the plain ICES rule lands more now, and trusts the fit to do so:
kind = "ices"                           # on real stocks one quota in four fished far above the MSY rate"""

_INDEX_RULE = """\
[policies.index]                        # it needs no model, and so outlasts a rejected fit, but it knows
kind = "index"                          # no MSY: it takes 80% of the usual catch for each unit of the index
max_rise = 0.2"""

_RESILIENCE = (
    "What is known of the species sets its MSY rate, which is half of r in Schaefer's model. FishBase gives "
    "its resilience, for which r is 0.6-1.5 (high), 0.2-0.8 (medium), 0.05-0.5 (low) or 0.015-0.1 (very low)."
)
_CATCHABILITY = (
    "An acoustic or swept-area survey in the units of the catch sees a known share of the stock, and its "
    "report says how well that is known. With both of these priors, the status is much surer."
)

_PLACEHOLDERS = (
    "The data cannot tell the values that are marked as placeholders, and the advice rests on them. "
    "Replace each with your fish's own. Where one is in doubt, give it a range and a prior."
)

_FOR_PROFIT = """\
# For the most profitable plan too, give each fished stock a price and uncomment these tables.
# [economics]
# discount_rate = 0.03
# margin = 0.5                          # profit over cost in the past, to which the costs are set
#
# [policies.optimal]
# kind = "optimal"
# max_landings_change = 0.2
# from_last_landings = true"""


def scenario_text(guess: Guess, source: Source, folder: Path) -> str:
    """The scenario file for a guess, with paths as they are seen from `folder`."""
    lines = [*_opening(guess, Path(source.file or ""))]
    lines += ["", "[units]", _unit(guess)]
    lines += ["", "[data]", *(entry_line(*setting) for setting in _settings(source, folder).items())]
    for state, stock in guess.stocks.items():
        lines += ["", *_stock(guess, state, stock, source, folder), *_fleets(stock, folder)]
    lines += _spare_series(guess, folder)
    seasons = outline(guess.model).seasons
    if seasons:
        lines += [
            "",
            "[seasons]",
            *(entry_line(name, "all year", 'or months, as "Oct-Dec"') for name in seasons),
        ]
    lines += ["", "[parameters]"]
    lines += comment_lines(
        "A range is estimated, and a number is fixed. These ranges are wide, and scaled to a mean catch "
        f"of {next(iter(guess.stocks.values())).size:,.6g}. Narrow them to what you know."
    )
    if any(parameter.example is not None for parameter in guess.model.parameters.values()):
        lines += comment_lines(_PLACEHOLDERS)
    lines += [*_parameters(guess), "", *_priors(guess), *_fit(guess)]
    return "\n".join([*lines, "", *_rules(guess), "", _FOR_PROFIT, ""])


def _opening(guess: Guess, file: Path) -> Iterator[str]:
    yield from comment_lines(
        f"Started from {file.name}. What each series is was guessed from its heading, so check this file "
        "against what you know. `optfish data` prints the series as they are read."
    )
    yield entry_line("title", file.stem)
    yield entry_line("model", guess.model.name, guess.model.title)
    if guess.reason and not guess.choices:
        yield entry_line("years", [guess.years[0], guess.years[-1]], guess.reason)
    if guess.gaps and guess.catch_known and not guess.choices:
        yield from comment_lines(
            f"The catch is missing in {in_runs(guess.gaps)}, and the posterior estimates it. "
            "For a best fit, fill it in, or set `years` to a run without a gap."
        )


def _fleets(stock: GuessedStock, folder: Path) -> Iterator[str]:
    for fleet in stock.fleets:
        landings = f"landings = {{ {toml_key(stock.name)} = {_series(fleet.series, folder)} }}"
        yield ""
        yield f"[fleets.{toml_key(' '.join(fleet.subject))}]"
        yield with_note(landings, "guessed to be one fleet's")
        yield with_note('# season = "Nov-Jan"', "when it fishes, if not all year")
        yield with_note(f"# price = {{ {toml_key(stock.name)} = 1000 }}", "per unit landed")


def _spare_series(guess: Guess, folder: Path) -> Iterator[str]:
    if not guess.spare:
        return
    yield ""
    yield "# Other series on offer, each as it would be written after `landings =` or `index =`:"
    for offer in guess.spare[:_MOST_SPARE]:
        yield f"#   {_series(offer.series, folder)}"
    if len(guess.spare) > _MOST_SPARE:
        yield f"#   and {len(guess.spare) - _MOST_SPARE} more"


def _fit(guess: Guess) -> Iterator[str]:
    yield "[fit]"
    yield entry_line(
        "inference", "posterior", 'gives intervals and risks; "best-fit" is much quicker, and has none'
    )
    if guess.catch_known:
        yield entry_line("method", "index", "the catch is taken as known, and the indices are fitted")
        if not guess.model.no_annual_steps:
            yield entry_line("stepping", "continuous", 'or "annual", for the yearly difference form')
    else:
        yield from comment_lines(
            "No index of abundance was found, and landings alone seldom determine a stock's size. "
            "Add an `index` to a stock, or [priors] from what you know, before relying on the fit."
        )
        yield entry_line("method", "landings")


def _unit(guess: Guess) -> str:
    if guess.unit is None:
        return entry_line("biomass", "t", "a label only: put the unit of your catches")
    return entry_line(
        "biomass", guess.unit.label[:40], "a label only: the unit that the file gives the catches"
    )


def _lone_stock(guess: Guess) -> GuessedStock | None:
    return next(iter(guess.stocks.values())) if len(Fishery(guess.model).stocks) == 1 else None


def _rules(guess: Guess) -> list[str]:
    """The advice and its harvest rules. With several stocks they are left for the analyst to switch on."""
    if guess.catch_known:
        lines = [_ADVICE, _FALLBACK, "", _MODEL_RULES, "", _INDEX_RULE]
        followed = _indices_to_follow(guess)
        if followed:
            lines.append(f"index = {toml_value(followed)}")
    else:
        lines = [_ADVICE, "", _MODEL_RULES]
    if not _lone_stock(guess):
        explanation = comment_lines(
            "With several stocks, each one's MSY depends on how the others are fished. "
            "If the fit is sound, uncomment these tables for next season's quota."
        )
        switched_off = [f"# {line.replace('  #', '#', 1)}".rstrip() for line in "\n".join(lines).splitlines()]
        return explanation + switched_off
    if not guess.catch_known:
        return (
            comment_lines("With no index the fit is rejected, and the quota is only an illustration.") + lines
        )
    return lines


def _index_names(stock: GuessedStock) -> list[str]:
    """As the scenario will know them."""
    if not stock.indices:
        return [f"{stock.name}_cpue"] if stock.effort else []
    series = [index.series.model_dump(exclude_defaults=True) for index, _ in stock.indices]
    return StockSettings.model_validate({"index": series}).index_names(stock.name)


def _indices_to_follow(guess: Guess) -> dict[str, str]:
    """The first index of each stock that has several."""
    return {stock.name: _index_names(stock)[0] for stock in guess.stocks.values() if len(stock.indices) > 1}


def _priors(guess: Guess) -> Iterator[str]:
    stock = _lone_stock(guess)
    if not stock:
        return
    yield "[priors]"
    # A model that works out its own start leaves a prior on that start nothing to act on, unless, with no
    # index, it is one of the pair that stands in for one.
    knows_its_biology = bool(outline(guess.model).computed_starts)
    priors = [_MEAN_PRESSURE] if knows_its_biology and guess.catch_known else [_FIRST_BIOMASS, _MEAN_PRESSURE]
    if not guess.catch_known:
        priors.append(_FINAL_BIOMASS)
    for name, median, log_sd, meaning, advice in priors:
        low, high = (round(100 * median * math.exp(end * log_sd), -1) for end in (-_NINETY, _NINETY))
        spread = f"about {median:.0%} of its MSY level, with a 90% range of {low:.0f}-{high:.0f}%"
        yield from comment_lines(f"This assumes that {meaning} was {spread}. {advice}")
        yield entry_line(toml_key(f"{name}.{stock.name}"), {"median": median, "log_sd": log_sd})
    if not knows_its_biology:
        yield from comment_lines(_RESILIENCE)
        yield "# " + entry_line(toml_key(f"msy_rate.{stock.name}"), {"median": 0.2, "log_sd": 0.5})
    if stock.indices:
        yield from comment_lines(_CATCHABILITY)
        yield "# " + entry_line(
            toml_key(f"catchability.{_index_names(stock)[0]}"), {"median": 1, "log_sd": 0.3}
        )
    yield ""


def _stock(guess: Guess, state: str, stock: GuessedStock, source: Source, folder: Path) -> Iterator[str]:
    yield f"[stocks.{toml_key(stock.name)}]"
    meaning = guess.model.stocks[state].meaning
    by_size = f"the {meaning}: a guess, from the sizes of the catches" if len(guess.stocks) > 1 else ""
    yield entry_line("state", state, by_size)
    if stock.catch and guess.choices:
        yield "# No heading shows which series is the catch. Remove the # from the right line, and check that"
        yield "# the ranges in [parameters] suit the size of that series."
        yield from (f"# landings = {_series(offer.series, folder)}" for offer in guess.choices[:_MOST_SPARE])
    elif stock.catch and not stock.fleets:
        yield with_note(f"landings = {_series(stock.catch.series, folder)}", "guessed to be the catch")
    yield from _abundance(stock, source, folder)
    measures = list(guess.model.stocks[state].measures)
    if stock.indices and measures:
        others = " or ".join(f'"{measure}"' for measure in measures[1:])
        yield from comment_lines(f"An index measures the {measures[0]} biomass, unless its `of` is {others}.")
    if stock.catch:
        limit = "limit" if _lone_stock(guess) else "# limit"
        yield entry_line(
            limit, "30% msy", "risk is the chance of a biomass below this share of its MSY level"
        )
    if stock.catch and not stock.fleets:
        yield with_note('# season = "Nov-Jan"', "when it is fished, if not all year")
        yield with_note("# price = 1000", "per unit landed")


def _abundance(stock: GuessedStock, source: Source, folder: Path) -> Iterator[str]:
    """The lines for a stock's indices and effort."""
    indices = []
    for index, errors in stock.indices:
        # Standard errors are otherwise looked for in their index's file.
        file = {"file": source.file} if errors and index.series.file and not errors.series.file else {}
        se = {"se": _brief(errors.series.model_copy(update=file), folder)} if errors else {}
        indices.append(_series(index.series, folder, **se))
    has_errors = any(errors for _, errors in stock.indices)
    if len(indices) == 1:
        if has_errors:
            note = "guessed to be an index of abundance, with standard errors of the logarithm"
        else:
            note = "guessed to be an index of abundance"
        yield with_note(f"index = {indices[0]}", note)
    elif indices:
        if has_errors:
            note = "guessed to be indices of abundance, with standard errors of the logarithm"
        else:
            note = "guessed to be indices of abundance"
        yield with_note("index = [", note)
        yield from (f"    {index}," for index in indices)
        yield "]"
    if stock.effort:
        note = "guessed to be effort" if indices else "guessed to be effort; catch over effort is the index"
        yield with_note(f"effort = {_series(stock.effort.series, folder)}", note)
    if stock.indices:
        yield "# An index that is the biomass itself can say so: { column = ..., catchability = 1 }."


def _parameters(guess: Guess) -> Iterator[str]:
    model = open_loop(guess.model) if guess.catch_known else guess.model
    scale = next(iter(guess.stocks.values())).size
    catchabilities = {control.catchability for control in model.controls.values()}
    entries: dict[str, Parameter | Control] = {**model.parameters}
    if not guess.catch_known:
        entries |= model.controls
    for name, entry in entries.items():
        if name in catchabilities:
            if not guess.catch_known:
                yield entry_line(name, 1, f"{entry.meaning}: 1 makes effort the fishing mortality")
        elif isinstance(entry, Parameter) and entry.example is not None:
            yield from comment_lines(f"Look up the {entry.meaning}. {entry.look_up}")
            yield entry_line(name, entry.example, "only a placeholder")
        elif isinstance(entry, Parameter) and entry.default is not None and not entry.typical:
            if isinstance(entry.default, str):
                yield f"# {name}: {entry.meaning}. Left out, it equals {entry.default}."
            else:
                yield f"# {name}: {entry.meaning}. Left out, it is {entry.default:g}."
        else:
            typical = entry.typical or (1e-3 / max(scale, 1), 1.0)
            yield _range(name, typical, scale**entry.biomass_power, entry.meaning)
    for symbol, state in model.states.items():
        if start_of(symbol) in outline(model).computed_starts:
            continue
        stock = guess.stocks.get(model.stock_of.get(symbol, symbol))
        meaning = f"the {state.meaning} at the start of {guess.years[0]}"
        if not state.biomass:
            yield _range(start_of(symbol), _EFFORT_START, 1, meaning)
        elif not stock or not stock.catch:
            yield _range(start_of(symbol), _UNSEEN_START, scale, meaning)
        else:
            yield _range(start_of(symbol), _START, stock.size, meaning)


def _range(name: str, typical: tuple[float, float], scale: float, note: str) -> str:
    low, high = (re.sub(r"e\+?(-?)0*", r"e\1", f"{float(f'{end * scale:.2g}'):.6g}") for end in typical)
    return with_note(f"{name} = {{ min = {low}, max = {high} }}", note)


def _settings(source: Source, folder: Path) -> dict[str, object]:
    settings = source.model_dump(exclude_defaults=True)
    if source.file:
        settings["file"] = _path(source.file, folder)
    if source.where:
        settings["where"] = {name: rows[0] if len(rows) == 1 else rows for name, rows in source.where.items()}
    return dict(sorted(settings.items(), key=lambda setting: setting[0] not in ("file", "column")))


def _path(file: str, folder: Path) -> str:
    """Relative where the two are near enough to be moved together."""
    path = Path(os.path.realpath(file))
    base = Path(os.path.realpath(folder))
    near = path.is_relative_to(base.parent) and len(base.parts) > 2
    return Path(os.path.relpath(path, base) if near or path.is_relative_to(base) else path).as_posix()


def _brief(series: Source, folder: Path, **more: object) -> object:
    settings = _settings(series, folder) | more
    return settings["column"] if list(settings) == ["column"] else settings


def _series(series: Source, folder: Path, **more: object) -> str:
    return toml_value(_brief(series, folder, **more))
