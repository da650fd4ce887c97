"""A guess at a study, written as a commented scenario."""

from __future__ import annotations

import json
import math
import os
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path

from optfish.dynamics.fishery import Fishery
from optfish.inputs.scenario.schema import StockSettings
from optfish.inputs.sources import Source
from optfish.inputs.tables.notes import in_runs
from optfish.models.declaration import Control, Parameter, start_of
from optfish.models.outline import outline
from optfish.models.variants import open_loop
from optfish.starter.guess import Guess, Stock

_WIDTH = 108
_MOST_SPARE = 40
_START = (1.0, 100.0)
_UNSEEN_START = (0.01, 1000.0)
_EFFORT_START = (0.01, 1.5)

_NINETY = 1.645  # standard deviations
_PRIORS = (
    (
        "first_over_bmsy",
        1.2,
        0.6,
        "the stock at the start",
        "If it had hardly been fished, use a median of 2.",
    ),
    (
        *("mean_pressure", 1, 0.7, "the mean harvest rate"),
        "Without it, a huge stock that fishing never touches explains the data too well.",
    ),
    (
        *("final_over_bmsy", 1, 0.6, "the stock at the end"),
        "With no index, the status that is reported is largely this guess. Remove it once there is one.",
    ),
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
    file, model = Path(source.file or ""), guess.model
    lines = _comment(
        f"Started from {file.name}. What each series is was guessed from its heading, so check this file "
        "against what you know. `optfish data` prints the series as they are read."
    )
    lines += [_entry("title", file.stem), _entry("model", model.name, model.title)]
    if guess.reason and not guess.choices:
        lines.append(_entry("years", [guess.years[0], guess.years[-1]], guess.reason))
    if guess.gaps and guess.catch_known and not guess.choices:
        lines += _comment(
            f"The catch is missing in {in_runs(guess.gaps)}, and the posterior estimates it. "
            "For a best fit, fill it in, or set `years` to a run without a gap."
        )
    lines += ["", "[units]", _unit(guess)]
    lines += ["", "[data]", *(_entry(*setting) for setting in _settings(source, folder).items())]
    for state, stock in guess.stocks.items():
        lines += ["", *_stock(guess, state, stock, source, folder)]
        for fleet in stock.fleets:
            landings = f"landings = {{ {_key(stock.name)} = {_series(fleet.series, folder)} }}"
            lines += [
                "",
                f"[fleets.{_key(' '.join(fleet.subject))}]",
                _noted(landings, "guessed to be one fleet's"),
                _noted('# season = "Nov-Jan"', "when it fishes, if not all year"),
                _noted(f"# price = {{ {_key(stock.name)} = 1000 }}", "per unit landed"),
            ]
    if guess.spare:
        lines += ["", "# Other series on offer, each as it would be written after `landings =` or `index =`:"]
        lines += [f"#   {_series(offer.series, folder)}" for offer in guess.spare[:_MOST_SPARE]]
        lines += [f"#   and {len(guess.spare) - _MOST_SPARE} more"] * (len(guess.spare) > _MOST_SPARE)
    if seasons := outline(model).seasons:
        lines += ["", "[seasons]", *(_entry(name, "all year", 'or months, as "Oct-Dec"') for name in seasons)]
    lines += ["", "[parameters]"]
    lines += _comment(
        "A range is estimated, and a number is fixed. These ranges are wide, and scaled to a mean catch "
        f"of {next(iter(guess.stocks.values())).size:,.6g}. Narrow them to what you know."
    )
    lines += [*_parameters(guess), "", *_priors(guess), "[fit]"]
    lines.append(
        _entry(
            "inference", "posterior", 'gives intervals and risks; "best-fit" is much quicker, and has none'
        )
    )
    if guess.catch_known:
        lines.append(_entry("method", "index", "the catch is taken as known, and the indices are fitted"))
        lines.append(_entry("stepping", "continuous", 'or "annual", for the yearly difference form'))
    else:
        lines += _comment(
            "No index of abundance was found, and landings alone seldom determine a stock's size. "
            "Add an `index` to a stock, or [priors] from what you know, before relying on the fit."
        )
        lines.append(_entry("method", "landings"))
    return "\n".join([*lines, "", *_rules(guess), "", _FOR_PROFIT, ""])


def _unit(guess: Guess) -> str:
    if guess.unit is None:
        return _entry("biomass", "t", "a label only: put the unit of your catches")
    return _entry("biomass", guess.unit.label[:40], "a label only: the unit that the file gives the catches")


def _lone_stock(guess: Guess) -> Stock | None:
    return next(iter(guess.stocks.values())) if len(Fishery(guess.model).stocks) == 1 else None


def _no_advice(guess: Guess) -> str:
    """Why the harvest rule is left for the analyst to switch on, if it is."""
    if not _lone_stock(guess):
        return "With several stocks, each one's MSY depends on how the others are fished. If the fit is sound"
    return ""


def _rules(guess: Guess) -> list[str]:
    if guess.catch_known:
        followed = [f"index = {_toml(names)}"] if (names := _indices_to_follow(guess)) else []
        lines = [_ADVICE, _FALLBACK, "", _MODEL_RULES, "", _INDEX_RULE, *followed]
    else:
        lines = [_ADVICE, "", _MODEL_RULES]
    if why := _no_advice(guess):
        lines = [f"# {line.replace('  #', '#', 1)}".rstrip() for line in "\n".join(lines).splitlines()]
        return [*_comment(f"{why}, uncomment these tables for next season's quota."), *lines]
    if not guess.catch_known:
        return [
            *_comment("With no index the fit is rejected, and the quota is only an illustration."),
            *lines,
        ]
    return lines


def _index_names(stock: Stock) -> list[str]:
    """As the scenario will know them."""
    if not stock.indices:
        return [f"{stock.name}_cpue"] if stock.effort else []
    series = [index.series.model_dump(exclude_defaults=True) for index, _ in stock.indices]
    return StockSettings.model_validate({"index": series}).index_names(stock.name)


def _indices_to_follow(guess: Guess) -> dict[str, str]:
    """The first index of each stock that has several."""
    return {stock.name: _index_names(stock)[0] for stock in guess.stocks.values() if len(stock.indices) > 1}


def _priors(guess: Guess) -> Iterator[str]:
    if not (stock := _lone_stock(guess)):
        return
    yield "[priors]"
    for name, median, log_sd, assumed, more in _PRIORS[: 2 if guess.catch_known else 3]:
        low, high = (round(100 * median * math.exp(end * log_sd), -1) for end in (-_NINETY, _NINETY))
        spread = f"about {median:.0%} of its MSY level, with a 90% range of {low:.0f}-{high:.0f}%"
        yield from _comment(f"This assumes that {assumed} was {spread}. {more}")
        yield _entry(_key(f"{name}.{stock.name}"), {"median": median, "log_sd": log_sd})
    yield from _comment(_RESILIENCE)
    yield "# " + _entry(_key(f"msy_rate.{stock.name}"), {"median": 0.2, "log_sd": 0.5})
    if stock.indices:
        yield from _comment(_CATCHABILITY)
        yield "# " + _entry(_key(f"catchability.{_index_names(stock)[0]}"), {"median": 1, "log_sd": 0.3})
    yield ""


def _stock(guess: Guess, state: str, stock: Stock, source: Source, folder: Path) -> Iterator[str]:
    yield f"[stocks.{_key(stock.name)}]"
    meaning = guess.model.states[state].meaning
    by_size = f"the {meaning}: a guess, from the sizes of the catches" if len(guess.stocks) > 1 else ""
    yield _entry("state", state, by_size)
    if stock.catch and guess.choices:
        yield "# No heading shows which series is the catch. Remove the # from the right line, and check that"
        yield "# the ranges in [parameters] suit the size of that series."
        yield from (f"# landings = {_series(offer.series, folder)}" for offer in guess.choices[:_MOST_SPARE])
    elif stock.catch and not stock.fleets:
        yield _noted(f"landings = {_series(stock.catch.series, folder)}", "guessed to be the catch")
    indices = []
    for index, errors in stock.indices:
        # Standard errors are otherwise looked for in their index's file.
        file = {"file": source.file} if errors and index.series.file and not errors.series.file else {}
        se = {"se": _brief(errors.series.model_copy(update=file), folder)} if errors else {}
        indices.append(_series(index.series, folder, **se))
    with_errors = ", with standard errors of the logarithm" * any(errors for _, errors in stock.indices)
    if len(indices) == 1:
        yield _noted(f"index = {indices[0]}", f"guessed to be an index of abundance{with_errors}")
    elif indices:
        yield _noted("index = [", f"guessed to be indices of abundance{with_errors}")
        yield from (f"    {index}," for index in indices)
        yield "]"
    if stock.effort:
        use = "" if indices else "; catch over effort is the index"
        yield _noted(f"effort = {_series(stock.effort.series, folder)}", f"guessed to be effort{use}")
    if stock.indices:
        yield "# An index that is the biomass itself can say so: { column = ..., catchability = 1 }."
    if stock.catch:
        limit = f"{'# ' * bool(_no_advice(guess))}limit"
        yield _entry(limit, "30% msy", "risk is the chance of a biomass below this share of its MSY level")
    if stock.catch and not stock.fleets:
        yield _noted('# season = "Nov-Jan"', "when it is fished, if not all year")
        yield _noted("# price = 1000", "per unit landed")


def _parameters(guess: Guess) -> Iterator[str]:
    model = open_loop(guess.model) if guess.catch_known else guess.model
    scale = next(iter(guess.stocks.values())).size
    catchabilities = {control.catchability for control in model.controls.values()}
    entries: dict[str, Parameter | Control] = {**model.parameters}
    entries |= {} if guess.catch_known else model.controls
    for name, entry in entries.items():
        if name in catchabilities:
            if not guess.catch_known:
                yield _entry(name, 1, f"{entry.meaning}: 1 makes effort the fishing mortality")
        elif isinstance(entry, Parameter) and entry.default is not None and not entry.typical:
            default = (
                f"it equals {entry.default}" if isinstance(entry.default, str) else f"it is {entry.default:g}"
            )
            yield f"# {name}: {entry.meaning}. Left out, {default}."
        else:
            typical = entry.typical or (1e-3 / max(scale, 1), 1.0)
            yield _range(name, typical, scale**entry.biomass_power, entry.meaning)
    for symbol, state in model.states.items():
        stock, meaning = guess.stocks.get(symbol), f"the {state.meaning} at the start of {guess.years[0]}"
        if not state.biomass:
            yield _range(start_of(symbol), _EFFORT_START, 1, meaning)
        elif not stock or not stock.catch:
            yield _range(start_of(symbol), _UNSEEN_START, scale, meaning)
        else:
            yield _range(start_of(symbol), _START, stock.size, meaning)


def _range(name: str, typical: tuple[float, float], scale: float, note: str) -> str:
    low, high = (re.sub(r"e\+?(-?)0*", r"e\1", f"{float(f'{end * scale:.2g}'):.6g}") for end in typical)
    return _noted(f"{name} = {{ min = {low}, max = {high} }}", note)


def _settings(source: Source, folder: Path) -> dict[str, object]:
    settings = source.model_dump(exclude_defaults=True)
    if source.file:
        settings["file"] = _path(source.file, folder)
    if source.where:
        settings["where"] = {name: rows[0] if len(rows) == 1 else rows for name, rows in source.where.items()}
    return dict(sorted(settings.items(), key=lambda setting: setting[0] not in ("file", "column")))


def _path(file: str, folder: Path) -> str:
    """Relative where the two are near enough to be moved together."""
    path, base = Path(os.path.realpath(file)), Path(os.path.realpath(folder))
    near = path.is_relative_to(base.parent) and len(base.parts) > 2
    return Path(os.path.relpath(path, base) if near or path.is_relative_to(base) else path).as_posix()


def _brief(series: Source, folder: Path, **more: object) -> object:
    settings = _settings(series, folder) | more
    return settings["column"] if list(settings) == ["column"] else settings


def _series(series: Source, folder: Path, **more: object) -> str:
    return _toml(_brief(series, folder, **more))


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        entries = ", ".join(f"{_key(name)} = {_toml(item)}" for name, item in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON's escapes are TOML's too, but JSON lets the delete character through.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _entry(name: str, value: object, note: str = "") -> str:
    return _noted(f"{name} = {_toml(value)}", note)


def _noted(line: str, note: str) -> str:
    return f"{line:<38}  # {note}" if note else line


def _comment(text: str) -> list[str]:
    safe = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(safe, _WIDTH)]
