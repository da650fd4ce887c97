"""What a fit is asked to do, and the quantities that it derives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.estimation.observations import Observations
from optfish.estimation.settings import FitSettings, Prior, Range
from optfish.models.declaration import Quantity
from optfish.models.outline import outline

CONDITION_LIMIT = 0.999
LEAST_INDEX_VALUES = 3


@dataclass(frozen=True)
class FitTask:
    """A fishery, its data, and the parameters that are `fixed` or estimated within `ranges`.

    In an index fit the controls are neither: each year's rate follows from its catch. With `diet_share`,
    the predator's growth on other food is whatever leaves that share of its growth to the prey.
    `centres` [year, stock] moves the deviations' prior away from zero, as the bootstrap does.
    """

    fishery: Fishery
    recorded: Observations
    fixed: Mapping[str, float]
    ranges: Mapping[str, Range]
    priors: Mapping[str, Prior] = field(default_factory=dict)
    settings: FitSettings = field(default_factory=FitSettings)
    diet_share: float | None = None
    centres: Array | None = None
    seed: int = 0
    solver: str | None = None

    @cached_property
    def observations(self) -> Observations:
        """The data as they are fitted."""
        return self.recorded.smoothed(self.settings.smooth_landings)

    @property
    def catch_known(self) -> bool:
        return self.settings.method == "index"

    @property
    def stability(self) -> str:
        return self.settings.stability or self.fishery.model.stability

    @property
    def searched(self) -> dict[str, Range]:
        """`ranges`, and the growth on other food where the diet decides it."""
        diet = self.fishery.model.diet
        return {
            **self.ranges,
            **({diet.other_food: Range(min=1e-6, max=10)} if diet and self.diet_share else {}),
        }

    @property
    def observation_sd(self) -> float | None:
        """The stated error of the observations, or None where it is estimated."""
        return self.settings.observation_sd or self.settings.process_sd or None

    @property
    def landings_count(self) -> int:
        """How many landings the likelihood counts. A closed year is always met, and tells nothing."""
        return 0 if self.catch_known else int((self.observations.landings > 0).sum())

    @property
    def counts(self) -> tuple[int, int]:
        """The numbers of observations and of estimated parameters, with each index's catchability."""
        indices = self.observations.indices
        catchabilities = sum(index.catchability is None for index in indices)
        return self.landings_count + sum(len(i.seen) for i in indices), len(self.ranges) + catchabilities

    @property
    def landings_variance(self) -> float | None:
        """What the misfit is expected to be under the stated error of the observations."""
        sd = self.observation_sd
        return None if sd is None else sd**2 * int(self.observations.fitted.any(axis=0).sum())

    @property
    def absent(self) -> tuple[str, ...]:
        return absent_states(self.fishery, self.fixed)

    def open_years(self) -> Array:
        """1 or 0 as [year, fleet], over the span that is modelled."""
        return carried_on(np.where(self.observations.closed, 0.0, 1.0), self.observations.span)


def absent_states(fishery: Fishery, values: Mapping[str, float]) -> tuple[str, ...]:
    """The stocks that start at zero, and so stay there."""
    model = fishery.model
    return tuple(
        name
        for (name, state), start in zip(model.states.items(), model.starts, strict=True)
        if state.biomass and values.get(start) == 0
    )


def carried_on(yearly: Array, years: int) -> Array:
    """A yearly array made `years` long, by repeating its last year."""
    return yearly[np.minimum(np.arange(years), len(yearly) - 1)]


def derived_quantities(
    fishery: Fishery, years: int, total: Callable[[str, str], Quantity], final: Callable[[str], Quantity]
) -> dict[str, Quantity]:
    """By name, from `total(tally, state)` over the fitted years and the `final` value of a state."""
    prey = [stock for stock in fishery.stocks if stock.state in outline(fishery.model).prey]
    found = {}
    if fished := [stock.state for stock in prey if stock.control]:
        found["eaten_per_landed"] = total("eaten", fished[0]) / total("landings", fished[0])
    found |= {f"mean_eaten.{stock.name}": total("eaten", stock.state) / years for stock in prey}
    return found | {f"final_biomass.{stock.name}": final(stock.state) for stock in fishery.stocks}


def derived_names(fishery: Fishery) -> list[str]:
    return list(derived_quantities(fishery, 1, lambda tally, state: 1, lambda state: 1))
