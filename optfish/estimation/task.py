"""What a fit is asked to do, and the quantities that it derives."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.process import Memory, Process, mean_deviations
from optfish.dynamics.varying import Variation, yearly_factors
from optfish.estimation.observations import Index, Observations
from optfish.estimation.settings import FitSettings, Prior, Range
from optfish.models.declaration import Quantity
from optfish.models.outline import outline
from optfish.models.variants import open_loop

CONDITION_LIMIT = 0.999
LEAST_INDEX_VALUES = 3

STATUS_PRIORS = ("first_over_bmsy", "final_over_bmsy", "mean_pressure", "msy_rate")
SPREAD_PRIORS = ("process_sd", "observation_sd", "rate_sd", "drift_sd")
"""The kinds of prior that are named KIND.STOCK, or else for an index or a drifting parameter."""


@dataclass(frozen=True)
class FitTask:
    """A fishery, its data, and the parameters that are `fixed` or estimated within `ranges`.

    In an index fit the controls are neither: each year's rate follows from its catch. With `diet_share`,
    the predator's growth on other food is whatever leaves that share of its growth to the prey.
    `centres` [year, stock] moves the deviations' prior away from zero, as the bootstrap does.
    `efforts` are the recorded efforts, by stock, in whose units those fleets' rates are reported.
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
    efforts: Mapping[str, Array] = field(default_factory=dict)
    varying: tuple[Variation, ...] = ()

    @cached_property
    def observations(self) -> Observations:
        """The data as they are fitted."""
        return self.recorded.smoothed(self.settings.smooth_landings)

    @property
    def catch_known(self) -> bool:
        return self.settings.method == "index"

    @property
    def quantity_priors(self) -> dict[str, Prior]:
        """The priors on parameters and derived quantities. The rest are on a posterior's spreads."""
        return {name: prior for name, prior in self.priors.items() if not is_of(name, SPREAD_PRIORS)}

    @property
    def status_priors(self) -> list[str]:
        """The names of the priors that refer to a stock's MSY."""
        return [name for name in self.priors if is_of(name, STATUS_PRIORS)]

    def catchability_prior(self, index: Index) -> Prior | None:
        return self.priors.get(catchability_of(index.name))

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
        stand_in = self.settings.process_sd if self.settings.inference == "best-fit" else None
        return self.settings.observation_sd or stand_in or None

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

    @property
    def deviation_centres(self) -> Array:
        """The means of a best fit's deviations before the data are seen, [year, stock]."""
        if self.centres is not None:
            return self.centres
        usual = mean_deviations(self.fishery.model, np.full((1, 1), self.settings.process_sd))
        return np.tile(usual.T, (self.observations.years, 1))

    @property
    def drifting(self) -> list[str]:
        return [variation.symbol for variation in self.varying if variation.drifts]

    def process(
        self,
        values: Mapping[str, Quantity],
        deviations: Array | None,
        drift: Mapping[str, Array] | None = None,
    ) -> Process:
        """Yearly deviations, in the form that this kind of inference gives them, and the factors that some
        `values` and any `drift` put on the parameters that vary."""
        return Process(
            deviations,
            at_year_end=self.settings.inference == "posterior",
            factors=yearly_factors(self.varying, values, drift),
        )

    def memory(self, correlation: Array, spread: Array) -> Memory | None:
        """That of process errors with this `correlation` and `spread`, if they come in runs."""
        if not self.settings.process_correlation:
            return None
        return Memory(correlation, mean_deviations(self.fishery.model, spread))

    def factors_in(self, values: Mapping[str, Quantity], year: int) -> dict[str, Quantity]:
        """Those of the shifts and covariates, for any kind of number."""
        return {variation.symbol: variation.factor(values, year) for variation in self.varying}

    def open_years(self) -> Array:
        """1 or 0 as [year, fished stock], over the span that is modelled."""
        return carried_on(np.where(self.observations.closed, 0.0, 1.0), self.observations.span)


def absent_states(fishery: Fishery, values: Mapping[str, float]) -> tuple[str, ...]:
    """The states of the stocks that start at zero, and so stay there."""
    model = fishery.model
    absent = [
        symbol for symbol in model.stocks if all(values.get(start) == 0 for start in model.starts_of(symbol))
    ]
    return tuple(state for symbol in absent for state in model.stocks[symbol].states)


def carried_on(yearly: Array, years: int) -> Array:
    """A yearly array made `years` long, by repeating its last year."""
    return yearly[np.minimum(np.arange(years), len(yearly) - 1)]


def derived_quantities(
    fishery: Fishery, years: Quantity, total: Callable[[str, str], Quantity], final: Callable[[str], Quantity]
) -> dict[str, Quantity]:
    """By name, from `total(tally, state)` over the fitted years and the `final` biomass of a stock."""
    prey = [stock for stock in fishery.stocks if stock.symbol in outline(fishery.model).prey]
    quantities = {}
    fished = [stock.symbol for stock in prey if stock.control]
    if fished:
        quantities["eaten_per_landed"] = total("eaten", fished[0]) / total("landings", fished[0])
    quantities |= {f"mean_eaten.{stock.name}": total("eaten", stock.symbol) / years for stock in prey}
    return quantities | {f"final_biomass.{stock.name}": final(stock.symbol) for stock in fishery.stocks}


def derived_names(fishery: Fishery) -> list[str]:
    """The derived quantities that a prior may name, in either kind of inference."""
    names = list(derived_quantities(fishery, 1, lambda tally, state: 1, lambda state: 1))
    return names + [f"{kind}.{stock}" for kind in STATUS_PRIORS for stock in fishery.fished_names]


def catchability_of(index: str) -> str:
    """The name by which a prior refers to an index's ratio to the biomass."""
    return f"catchability.{index}"


def spread_names(fishery: Fishery, indices: Collection[str], drifting: Collection[str] = ()) -> list[str]:
    """The spreads that a prior may name in a posterior, given the indices and the drifting parameters."""
    owners = (fishery.stock_names, indices, fishery.fished_names, drifting)
    return [f"{kind}.{name}" for kind, names in zip(SPREAD_PRIORS, owners, strict=True) for name in names]


def is_of(name: str, kinds: Collection[str]) -> bool:
    """Whether a prior's name is KIND.SOMETHING, for one of some kinds."""
    kind, dot, _ = name.partition(".")
    return bool(dot) and kind in kinds


def prior_refusal(name: str, fishery: Fishery, posterior: bool) -> str | None:
    """Why a prior of a known kind cannot be used here, if it cannot."""
    stock = name.partition(".")[2]
    if is_of(name, SPREAD_PRIORS) and not posterior:
        return (
            'only a posterior estimates this spread. Set fit.inference = "posterior", or remove this prior.'
        )
    if is_of(name, STATUS_PRIORS) and stock in fishery.stock_names:
        from optfish.dynamics.msy.points import MOST_STATES  # only here, so that most checks need no CasADi

        way_out = f'Put a prior on "final_biomass.{stock}" or on a parameter instead.'
        if stock not in fishery.fished_names:
            return f"{stock} is not fished in {fishery.model.name}, so it has no MSY. {way_out}"
        if not fishery.model.is_structured and len(open_loop(fishery.model).states) > MOST_STATES:
            return f"a fit can follow the MSY of a model with at most {MOST_STATES} states. {way_out}"
    return None


def assessed_from_catch(priors: Collection[str], fishery: Fishery) -> bool:
    """Whether priors on some stock's first and final biomass, over that at MSY, stand in for an index."""
    return any(
        f"first_over_bmsy.{stock}" in priors and f"final_over_bmsy.{stock}" in priors
        for stock in fishery.fished_names
    )
