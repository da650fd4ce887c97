"""The rates that do best by an objective, within limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from optfish.errors import InputError
from optfish.policy.conditions.given_values import GivenValues, Measure
from optfish.policy.keys import Biomass, By, ByFishedStock, ByFleet, ByStock, Landings, Named, Yearly, marked
from optfish.policy.kinds.base import Mistake, Scope, Situation, names_of
from optfish.policy.kinds.binding import changes_by_most, lands_least, reaches_floor
from optfish.policy.kinds.solved.base import Optimised
from optfish.policy.optimal.task import HarvestTask, Limit
from optfish.policy.run import Run
from optfish.settings import IS_NUMBER, IS_TEXT, NUMBER_OR_TEXT, Flag, Fraction, NonNegative, for_stock

Floor = Annotated[
    Annotated[NonNegative, IS_NUMBER] | Annotated[str, Named(("baseline", "msy")), IS_TEXT], NUMBER_OR_TEXT
]
_AIMS = {
    "profit": "profit in total",
    "welfare": "to fleets, buyers and the treasury together",
    "landings": "landings in total",
    "fair": "to whichever fleet gains least",
}
_LIMITS = ("min_biomass", "final_biomass", "max_landings_change", "min_landings", "min_profit")


class Optimal(Optimised):
    """The rates that do best by an objective, within limits."""

    kind: Literal["optimal"] = "optimal"
    objective: Literal["profit", "landings", "fair", "welfare"] = "profit"
    """`profit`: the total NPV. `landings`: the total landed. `fair`: the smallest relative gain in NPV
    over the baseline and, among equals, the total. `welfare`: profit, tax and consumer surplus together."""
    min_biomass: ByStock[Yearly[Biomass]] | None = None
    """A floor on biomass at all times. In a table by year, an entry holds from the start of its year until
    the next, so `{ hake = { 2031 = "msy" } }` is a rebuilding plan."""
    final_biomass: ByStock[Floor] | None = None
    """A floor on biomass at the end: a number, or `"baseline"` for what the baseline leaves."""
    max_landings_change: ByFishedStock[Fraction] | None = None
    """The most that landings may rise or fall, as a fraction of the year before, from the second year."""
    from_last_landings: Flag = False
    """In advice, whether `max_landings_change` binds the first year too, against the last landings."""
    min_landings: ByFishedStock[Yearly[Landings]] | None = None
    """The least landings in any year."""
    min_profit: ByFleet[NonNegative] | None = None
    """The least NPV, as a multiple of the baseline's: 1 is no worse off."""
    starts: int = Field(3, strict=True, ge=1, le=1000)
    """How many starting plans are tried, since the problem is not convex."""

    @property
    def needs_prices(self) -> bool:
        return self.objective != "landings" or self.min_profit is not None or super().needs_prices

    @property
    def against_baseline(self) -> list[str]:
        floor = self.final_biomass
        uses = {
            "objective": self.objective == "fair",
            "min_profit": self.min_profit is not None,
            "final_biomass": "baseline" in (floor.values() if isinstance(floor, dict) else [floor]),
        }
        return [key for key, used in uses.items() if used]

    @property
    def meaning(self) -> str:
        return f"The rates that give the most {_AIMS[self.objective]}"

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if self.from_last_landings and not scope.advice:
            cause = "only advice starts after the last landings. Add an [advice] table, or leave it out."
            yield Mistake(("from_last_landings",), cause, (("advice",),))

    def task(self, situation: Situation) -> HarvestTask:
        if self.needs_prices and situation.horizon.economics is None:
            way_out = 'Give them, or set objective = "landings".'
            raise InputError(f"{situation.key}: profit needs a price for every fished stock. {way_out}")
        return replace(
            super().task(situation),
            objective=self.objective,
            limits=tuple(self._limits(situation)),
            baseline=situation.baseline,
            starts=self.starts,
        )

    def run(self, situation: Situation) -> Run:
        from optfish.policy.optimal.solving import optimise

        return optimise(self.task(situation))

    def set_by(self, run: Run, stock: str) -> str | None:
        if self.from_last_landings and changes_by_most(run, stock, self.max_landings_change):
            return "max_landings_change"
        if lands_least(run, stock, self.min_landings):
            return "min_landings"
        bound = super().set_by(run, stock)
        if bound:
            return bound
        return "min_biomass" if reaches_floor(run, stock, self.min_biomass) else None

    def _limits(self, situation: Situation) -> Iterator[Limit]:
        """Each limit that is given, for each stock or fleet that it holds for."""
        for key in _LIMITS:
            by = marked(type(self).model_fields[key], By)
            if by is None:
                continue
            for place, name in enumerate(names_of(by, situation.horizon.fishery)):
                given = for_stock(getattr(self, key), name)
                if given is None:
                    continue
                limit = self._limit(situation, key, place, name, given)
                # A floor of 0 limits nothing, but no change and no loss are limits.
                if limit.value or key in ("max_landings_change", "min_profit"):
                    yield limit

    def _limit(self, situation: Situation, key: str, place: int, name: str, given: Any) -> Limit:
        """One limit in numbers, on the stock or fleet of this `place` and `name`."""
        horizon, baseline = situation.horizon, situation.baseline
        ends = horizon.period.ends
        value = given
        references = [1.0] * len(ends)
        shares = np.ones(horizon.years)
        before = None
        if given == "baseline" and baseline is not None:
            floors = baseline.path.yearly_biomass[ends, place, 0]
            value = floors[0]
            references = list(np.maximum(floors / (floors[0] or 1.0), 1e-12))
        elif key == "min_profit" and baseline is not None:
            references = [float(baseline.present_value(end)[place, 0]) for end in ends]
            if min(references) <= 0 and given != 1:
                raise InputError(
                    f"{situation.key}.min_profit: the baseline's NPV for {name} is not positive, so "
                    "a multiple of it means nothing. Give 1 for no worse off, or leave it out."
                )
        elif key == "final_biomass":
            # At each end, "msy" is that of the year which has just ended.
            floors = np.nan_to_num(GivenValues(horizon).by_year(given, "biomass", name)[:, 0])
            value = floors[ends[0] - 1]
            references = [floors[end - 1] / value if value else 1.0 for end in ends]
        elif key == "max_landings_change":
            if self.from_last_landings and horizon.present.last_landings is not None:
                before = float(horizon.present.last_landings[place])
        else:
            measure: Measure = "biomass" if key == "min_biomass" else "landings"
            floors = np.nan_to_num(GivenValues(horizon).by_year(given, measure, name)[:, 0])
            value = floors.max()
            shares = floors / (floors.max() or 1.0)
        return Limit(key, name, float(value), tuple(references), tuple(shares.tolist()), before)
