"""Conditions that change: factors on parameters, prices and costs in some years."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from optfish.dynamics.grid import Array
from optfish.policy.keys import ByFishedStock, ByFleet
from optfish.settings import Flag, Settings, Whole, for_stock

Factor = Annotated[float, Field(strict=True, ge=0, le=1000)]


def _ordered(years: tuple[int, ...]) -> tuple[int, ...]:
    if not 1 <= len(years) <= 2:
        raise ValueError("give the first and the last year, as [2033, 2036], or the first alone.")
    if years[0] > years[-1]:
        raise ValueError(f"the first year ({years[0]}) is after the last ({years[-1]}). Swap them.")
    return years


_From = BeforeValidator(
    lambda given: given if isinstance(given, list | tuple) else [given],
    json_schema_input_type=int | list[int],
)


class Change(Settings):
    """Factors that hold in some years. They act on policies only, and those that overlap multiply."""

    years: Annotated[tuple[Whole, ...], _From, AfterValidator(_ordered)]
    """The first and last year. With one year given, the change holds from then on."""
    parameters: dict[str, Factor] = Field(default_factory=dict, max_length=1000)
    """Factors on the model's parameters, as `{ r = 0.8 }` for a fifth less."""
    price: ByFishedStock[Factor] | None = None
    """Factors on every fleet's price for a stock."""
    cost: ByFleet[Factor] | None = None
    """Factors on both costs of a fleet."""
    ramp: Flag = False
    """Whether each factor grows geometrically, from 1 before the first year to its full value in the last,
    and then holds."""
    foreseen: Flag = True
    """If not, optimal plans are made without the change, and their rates then meet it. A harvest
    rule sets its quotas without it."""
    moves_msy: Flag = False
    """Whether `"msy"` in a policy follows the change, year by year. Otherwise it keeps its old level."""

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.ramp and 0 in self._factors():
            raise ValueError(
                "a ramp is geometric, and so cannot lead to a factor of 0. Give a small one, as 0.01."
            )
        if self.ramp and len(self.years) == 1:
            raise ValueError("a ramp needs the year in which it is complete. Give years = [first, last].")
        if self.moves_msy and not self.foreseen:
            raise ValueError("moves_msy needs a change that is foreseen. Remove one of the two keys.")
        if self.moves_msy and not self.parameters:
            raise ValueError("MSY depends on no price or cost. Remove moves_msy, or give parameters.")
        return self

    def _factors(self) -> list[object]:
        factors: list[object] = []
        for setting in (self.parameters, self.price, self.cost):
            if isinstance(setting, dict):
                factors.extend(setting.values())
            else:
                factors.append(setting)
        return factors

    @property
    def lasts(self) -> bool:
        """Whether it holds for good."""
        return self.ramp or len(self.years) == 1

    def strength(self, years: range) -> Array:
        """The power of its factors in each year, from 0 to 1."""
        first, last = self.years[0], self.years[-1]
        year = np.array(years, float)
        if self.ramp:
            return np.clip((year - first + 1) / (last - first + 1), 0, 1)
        return np.asarray((year >= first) & (self.lasts | (year <= last)), float)


def multipliers(
    changes: Iterable[Change], key: Literal["parameters", "price", "cost"], names: Sequence[str], years: range
) -> Array:
    """The product of the changes' factors on one `key`, [year, name]."""
    product = np.ones((len(years), len(names)))
    for change in changes:
        factors = np.array([for_stock(getattr(change, key), name) for name in names], float)
        product *= np.nan_to_num(factors, nan=1.0) ** change.strength(years)[:, None]
    return product


def parameter_factors(changes: Sequence[Change], years: range) -> dict[str, Array]:
    """By year, for the parameters that change."""
    names = list(dict.fromkeys(name for change in changes for name in change.parameters))
    return dict(zip(names, multipliers(changes, "parameters", names, years).T, strict=True))
