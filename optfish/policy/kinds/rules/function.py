"""An analyst's own rule."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar, Literal

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError, suggest
from optfish.models.outline import blame
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import Rates
from optfish.policy.kinds.base import Mistake, Rule, RuleFunction, Scope, Situation
from optfish.policy.yearly.orders import Assessment, Decide, Order


class Function(Rule):
    """An analyst's own function of the year and the observed biomass by stock, which gives rates by fleet."""

    kind: Literal["function"] = "function"
    function: str
    """The function's name."""
    rate: Rates | None = None
    """The rates of the fleets that the function leaves out. The default is `"fitted"` or, in advice, to carry
    on."""

    loop_only: ClassVar[bool] = True

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if self.function not in scope.functions:
            cause = f'"{self.function}" is not a function that has been loaded.'
            yield Mistake(("function",), f"{cause} {suggest(self.function, scope.functions)}")

    def orders(self, situation: Situation) -> Decide:
        horizon, function = situation.horizon, situation.functions[self.function]
        names = horizon.fishery.stock_names, horizon.fishery.fleet_names
        return _Asking(GivenValues(horizon).usual_rates(self.rate), function, horizon.first_year, *names)


@dataclass(frozen=True)
class _Asking:
    """An analyst's function, called for each run with plain floats."""

    rates: Array
    function: RuleFunction
    first_year: int
    stocks: tuple[str, ...]
    fleets: tuple[str, ...]

    def __call__(self, assessment: Assessment) -> Order:
        year = self.first_year + assessment.year
        rates = np.repeat(self.rates, assessment.biomass.shape[1], axis=1)
        for run, seen in enumerate(assessment.biomass.T.tolist()):
            if math.isfinite(sum(seen)):
                for name, rate in self._ask(year, dict(zip(self.stocks, seen, strict=True))).items():
                    rates[self.fleets.index(name), run] = rate
        return Order(rates)

    def _ask(self, year: int, biomass: dict[str, float]) -> Mapping[str, float]:
        try:
            answer = self.function(year, biomass)
            if not isinstance(answer, Mapping):
                raise TypeError(f'a rule must return rates by stock, as {{"{self.fleets[0]}": 0.2}}.')
            for name, rate in answer.items():
                if name not in self.fleets:
                    what = "fished stock" if set(self.fleets) <= set(self.stocks) else "fleet"
                    raise ValueError(f'"{name}" is not a {what}. {suggest(str(name), self.fleets)}')
                if not isinstance(rate, Real) or not 0 <= float(rate) < math.inf:
                    raise ValueError(
                        f"the rate for {name} in {year} is {rate!r}. Return a number, 0 or more."
                    )
        except Exception as error:
            code = getattr(getattr(self.function, "func", self.function), "__code__", None)
            place = (code.co_filename, code.co_firstlineno) if code else ("the rule's function", None)
            raise InputError(blame(error, *place)) from error
        return answer
