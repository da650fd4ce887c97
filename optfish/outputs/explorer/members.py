"""The models and their members, as the page's simulator takes them."""

from __future__ import annotations

import base64
from dataclasses import dataclass, field

import numpy as np

from optfish.dynamics.equations import column, symbols
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel
from optfish.dynamics.process import deviating_states
from optfish.dynamics.steps import step, year_end_step
from optfish.models.balance import biomass_of
from optfish.outputs.explorer.formulas import as_script
from optfish.policy.conditions.changes import multipliers
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon

_TALLIES = ("landings", "discounted_landings")
_OF_FEEDBACK = ("discounted_effort", "discounted_effort_squared")

Plain = dict[str, object]


def packed(array: Array) -> Plain:
    """An array that ends in the members, as 32-bit numbers. If all the members are alike, one stands for
    all."""
    by_member = np.asarray(array, float).reshape(-1, np.shape(array)[-1])
    if (by_member == by_member[:, :1]).all():
        by_member = by_member[:, :1]
    numbers = np.ascontiguousarray(by_member.T, "<f4").tobytes()
    return {"rows": len(by_member), "data": base64.b64encode(numbers).decode()}


@dataclass
class Exporter:
    """Gives the members of horizons over so many `years`, and gathers the `formulas` that they need."""

    years: int
    formulas: list[str] = field(default_factory=list)

    def group(self, horizon: Horizon, fishery: Fishery, limits: Array) -> Plain:
        """All the members of a horizon, which follow the model of the `fishery`."""
        horizon = horizon.modelled_for(self.years)
        model, given, process = fishery.model, GivenValues(horizon), horizon.process
        each_member = np.ones(horizon.members)
        factors = horizon.parameter_factors(range(self.years))
        parameters = list(model.parameters)
        carrying_on = given.carrying_on()
        arrays = {
            "parameters": np.array([horizon.values[name] for name in parameters]).reshape(
                -1, horizon.members
            ),
            "factors": np.array([by_year * each_member for by_year in factors.values()]).reshape(
                -1, horizon.members
            ),
            "start": fishery.start(horizon.values),
            "deviations": np.zeros((0, 1)) if process.deviations is None else process.deviations,
            "limits": limits,
            "scale": horizon.scale,
            "usualRates": given.rates("fitted") if carrying_on is None else carrying_on,
            "ratesUnderWay": given.rates_under_way(),
            "caps": given.ceilings(),
            "catchFactors": self._catch_factors(horizon),
        }
        if horizon.economics:
            arrays |= {"linearCosts": horizon.economics.linear, "quadraticCosts": horizon.economics.quadratic}
        return {
            "members": horizon.members,
            "system": self._system(fishery, horizon),
            "changedRows": [parameters.index(name) for name in factors],
            "parameterNames": parameters,
            "money": self._money(horizon),
            "arrays": {name: packed(array) for name, array in arrays.items()},
        }

    def _catch_factors(self, horizon: Horizon) -> Array:
        """[year, catch, member], where the last year's hold."""
        factors = horizon.present.mix.factors
        return np.broadcast_to(factors, (len(factors), len(horizon.fishery.catches), factors.shape[-1]))

    def _money(self, horizon: Horizon) -> Plain | None:
        money, fishery, years = horizon.economics, horizon.fishery, horizon.period.span
        if money is None:
            return None
        price_factors = multipliers(horizon.changes, "price", fishery.fished_names, years)
        by_stock = np.ones(len(fishery.fished))
        return {
            "prices": (money.prices_for(self.years) * price_factors[:, fishery.catches.stock]).tolist(),
            "costFactors": multipliers(horizon.changes, "cost", fishery.fleet_names, years).tolist(),
            "discountRate": money.discount_rate,
            "flexibility": (money.flexibility * by_stock).tolist(),
            "usualLandings": (money.usual_landings * by_stock).tolist(),
        }

    def _system(self, fishery: Fishery, horizon: Horizon) -> Plain:
        """The simulator's own step, its step at the year's end, and the formula of the biomass."""
        model, process = fishery.model, horizon.process
        is_annual, deviates = fishery.stepping == "annual", process.deviations is not None
        tallies = (*_TALLIES, *(_OF_FEEDBACK if fishery.feedback.any() else ()))
        one_step = step(
            model, "annual" if is_annual else "adaptive", tallies, deviates and not process.at_year_end
        )
        states, parameters = symbols(model.states), symbols(model.parameters)
        biomass = column(biomass_of(model, stock, states, parameters) for stock in model.stocks)
        after_states = range(len(states), len(states) + len(parameters))
        steady = one_step.rows["parameters"]
        return {
            "step": self._formula(one_step.kernel, range(steady.start, steady.stop)),
            "yearEnd": self._formula(year_end_step(model), after_states) if model.year_end else None,
            "biomass": self._formula(
                Kernel(column([*states.values(), *parameters.values()]), biomass), after_states
            ),
            "rows": {name: rows.start for name, rows in one_step.rows.items()},
            "inputs": max(rows.stop for rows in one_step.rows.values()),
            "logged": list(one_step.logged),
            "isAnnual": is_annual,
            "feedback": fishery.feedback.tolist(),
            "ownSeasons": [fishery.profile(name) for name in fishery.season_names[len(fishery.fished) :]],
            "shocks": [
                [place, list(model.states).index(state)]
                for place, stock in enumerate(model.stocks)
                if deviates and process.is_shock(model, stock)
                for state in deviating_states(model, stock)
            ],
        }

    def _formula(self, kernel: Kernel, steady_rows: range) -> int:
        """Its place among the `formulas`."""
        script = as_script(kernel.instructions(), steady_rows)
        if script not in self.formulas:
            self.formulas.append(script)
        return self.formulas.index(script)
