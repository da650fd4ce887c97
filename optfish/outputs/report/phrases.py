"""The small turns of phrase that the report's sentences share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

from optfish.errors import listed
from optfish.outputs.wording import MoneyScale
from optfish.policy.plan import StockOutcome
from optfish.policy.risk import Spread
from optfish.rounding import number
from optfish.settings import OTHER_STOCKS
from optfish.study.study import Study

_MOST_LISTED = 6


def quoted(name: str) -> str:
    return f"“{name}”"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def moment(study: Study, time: float) -> str:
    return f"{time:.0f}" if study.units.time == "year" and time > 999 else f"{study.units.time} {time:.0f}"


def span(study: Study, first: int, count: int) -> str:
    if count == 1:
        return moment(study, first)
    unit = "" if study.units.time == "year" and first > 999 else f"{study.units.time}s "
    return f"{unit}{first}–{first + count - 1}"


def reported(study: Study) -> str:
    return span(study, study.horizon.first_year, study.horizon.reported)


def left(outcome: StockOutcome) -> float:
    """The final biomass, or 0 for the trace that equations leave of a stock that has died out."""
    return outcome.final_biomass if outcome.final_biomass > 1e-6 * outcome.highest_biomass else 0.0


def few(words: list[str]) -> str:
    """A list that stays short enough for a sentence."""
    if len(words) <= _MOST_LISTED:
        return listed(words)
    return listed([*words[: _MOST_LISTED - 1], f"{len(words) - _MOST_LISTED + 1} others"])


def between(spread: Spread | None, scale: MoneyScale | None = None) -> str:
    size = scale.size if scale else 1
    return "" if spread is None else " to ".join(number(end / size, 3) for end in spread[::2])


def aligned(scale: MoneyScale, sums: Iterable[float | None]) -> Callable[[float | None], str]:
    """Sums with the same decimals, so that a column lines up. One too small for those keeps its own."""
    largest = max((abs(value) / scale.size for value in sums if value), default=1.0)
    decimals = max(0, 3 - math.floor(math.log10(largest)))

    def shown(value: float | None) -> str:
        if value is None or abs(value) / scale.size < 10**-decimals:
            return number(value and value / scale.size, 2)
        return f"{value / scale.size:,.{decimals}f}"

    return shown


def setting(value: object) -> str:
    """A scenario's value in words."""
    if isinstance(value, Mapping):
        if list(value) == [OTHER_STOCKS]:
            return setting(value[OTHER_STOCKS])
        return few(
            [f"{setting(own)} for {'the rest' if key == OTHER_STOCKS else key}" for key, own in value.items()]
        )
    if isinstance(value, list | tuple):
        return few([setting(each) for each in value])
    return number(value) if isinstance(value, float) else str(value)


def file_only(path: str) -> str:
    """A path's last part, since the folders tell a reader nothing and may tell them too much."""
    return path.replace("\\", "/").rpartition("/")[2]
