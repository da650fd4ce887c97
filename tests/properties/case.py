"""One drawn scenario, and what the tests need to know of it."""

import random
from copy import deepcopy
from dataclasses import dataclass, field

from tests.properties.equations import MODELS
from tests.properties.spelling import FLEETS, STOCKS, Amount


@dataclass
class Case:
    """A scenario as `optfish.load` takes it. `series` are the columns of its data file, by year.

    `fleets` holds the stocks that each catches, its main one first, and `parts` its share of that stock's
    usual control. With `by_fleet`, landings are on record by fleet.
    """

    seed: int
    scenario: dict
    series: dict[str, dict[int, float]] = field(default_factory=dict)
    fleets: dict[str, list[str]] = field(default_factory=dict)
    parts: dict[str, float] = field(default_factory=dict)
    by_fleet: bool = False

    def random(self, aspect):
        return random.Random(f"{self.seed} {aspect}")

    def copy(self):
        return deepcopy(self)

    @property
    def model(self):
        return MODELS[self.scenario["model"]]

    @property
    def fished(self):
        return STOCKS[: len(self.model.controls)]

    @property
    def stocks(self):
        return STOCKS[: len(self.scenario["stocks"])]

    @property
    def fitted(self):
        return "method" in self.scenario["fit"]

    @property
    def advice(self):
        return "advice" in self.scenario

    @property
    def posterior(self):
        return self.scenario["fit"].get("inference") == "posterior"

    @property
    def ensemble(self):
        return "uncertainty" in self.scenario

    @property
    def knows_msy(self):
        """Whether the tests can tell what "msy" stands for."""
        has_the_last_years = self.fitted and (self.advice or "varying" not in self.scenario)
        return has_the_last_years or len(self.model.states) == 1

    @property
    def past(self):
        first, last = self.scenario["years"]
        return range(first, last + 1)

    @property
    def years(self):
        """Those that policies are reported over."""
        if not self.advice:
            return self.past
        first = self.scenario["advice"].get("first_year", self.past.stop)
        return range(first, first + self.scenario["advice"]["years"])

    @property
    def mixed(self):
        return any(len(stocks) > 1 for stocks in self.fleets.values())

    def keys(self, fleet):
        """The table that holds its season and its money."""
        return self.scenario["stocks" if fleet in STOCKS else "fleets"][fleet]

    def fleets_on(self, stock):
        return [fleet for fleet, stocks in self.fleets.items() if stock in stocks]

    def column(self, fleet, place):
        """Of its landings of a stock."""
        return f"landings {place}" + ("" if fleet in STOCKS else f" by {FLEETS.index(fleet)}")

    def rate(self, fleet, share):
        """A share of the fleet's usual rate."""
        control = self.model.controls[STOCKS.index(self.fleets[fleet][0])]
        return Amount(share * self.parts[fleet] * self.model.typical[control], self.model.power(control))

    def biomass(self, stock, share):
        """A share of the stock's usual start."""
        return Amount(share * self.model.typical[f"{self.model.states[STOCKS.index(stock)]}_0"], biomass=1)

    def usual_catch(self, stock):
        place, p = STOCKS.index(stock), self.model.typical
        effort = p["E_0" if self.model.feedback else self.model.controls[place]]
        return self.model.catch(p, p[f"{self.model.states[place]}_0"], effort)
