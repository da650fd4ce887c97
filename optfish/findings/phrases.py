"""Numbers, sums of money, years and lists, as people read them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optfish.errors import listed
from optfish.rounding import NONE, number
from optfish.settings import OTHER_STOCKS

if TYPE_CHECKING:
    from optfish.policy.plan import Plan
    from optfish.study.study import Study

_MOST_LISTED = 6


def percent(share: float | None, signed: bool = False) -> str:
    """A whole percentage, with a decimal where it would otherwise read as none or all."""
    if share is None or not math.isfinite(share):
        return NONE
    decimals = 1 if 1e-6 < abs(share) < 0.0095 or 0.995 <= share < 1 - 1e-6 else 0
    sign = "+" if signed else ""
    return f"{100 * share:{sign}z,.{decimals}f}%"


def given_share(share: float | None) -> str:
    """An input as a percentage, unrounded."""
    return f"{100 * (share or 0):g}%"


def precise(value: float | None, digits: int = 5) -> str:
    """To at least some significant digits: none before the point is rounded away."""
    if value is None or math.isnan(value):
        return NONE
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e13 else f"{value + 0.0:,.{digits}g}"


@dataclass(frozen=True)
class MoneyScale:
    """One unit for a set of sums, such as millions, so that they can be compared at a glance."""

    size: float
    unit: str

    @classmethod
    def of(cls, sums: Iterable[float | None], currency: str) -> MoneyScale:
        largest = max(
            (abs(value) for value in sums if value is not None and math.isfinite(value)), default=0.0
        )
        for size, word in ((1e9, "billion"), (1e6, "million")):
            if largest >= 10 * size:
                return cls(size, f"{word} {currency}")
        return cls(1, currency)

    def scaled(self, value: float | None) -> float | None:
        return None if value is None else value / self.size


def money_scale(study: Study, plans: Mapping[str, Plan] | None = None) -> MoneyScale:
    return MoneyScale.of((plan.npv for plan in (plans or study.plans).values()), study.units.money)


def flow_unit(study: Study) -> str:
    return f"{study.units.biomass}/{study.units.time}"


def paragraph(*sentences: str) -> str:
    """Whole sentences, one after another. Those that are empty are left out."""
    return " ".join(sentence for sentence in sentences if sentence)


def quoted(name: str) -> str:
    return f"“{name}”"


def plural(count: int, noun: str) -> str:
    """A regular noun in the form that goes with `count`."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(count, noun)}"


def moment(study: Study, time: float) -> str:
    return f"{time:.0f}" if study.units.time == "year" and time > 999 else f"{study.units.time} {time:.0f}"


def span(study: Study, first: int, count: int) -> str:
    if count == 1:
        return moment(study, first)
    unit = "" if study.units.time == "year" and first > 999 else f"{study.units.time}s "
    return f"{unit}{first}–{first + count - 1}"


def reported(study: Study) -> str:
    return span(study, study.horizon.first_year, study.horizon.reported)


def few(words: list[str]) -> str:
    """A list that stays short enough for a sentence."""
    if len(words) <= _MOST_LISTED:
        return listed(words)
    return listed([*words[: _MOST_LISTED - 1], f"{len(words) - _MOST_LISTED + 1} others"])


def setting(value: object) -> str:
    """A scenario's value in words."""
    if isinstance(value, Mapping):
        if list(value) == [OTHER_STOCKS]:
            return setting(value[OTHER_STOCKS])
        return few(
            [
                f"{setting(item)} for {'the rest' if key == OTHER_STOCKS else key}"
                for key, item in value.items()
            ]
        )
    if isinstance(value, list | tuple):
        return few([setting(item) for item in value])
    return number(value) if isinstance(value, float) else str(value)


def file_only(path: str) -> str:
    """A path's last part, since the folders tell a reader nothing and may tell them too much."""
    return path.replace("\\", "/").rpartition("/")[2]
