"""The priors on what follows from a whole history, such as the final B/Bmsy or the mean amount eaten.

A smoother needs every term to depend on one year's state alone. So the state carries running totals of
whatever these priors depend on, and the priors become one more observation at the end of the data.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import casadi
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.year import Tally, Year
from optfish.estimation.posterior.histories.batch import by_name, varied_symbols
from optfish.estimation.posterior.histories.gaussians import Quadratic
from optfish.estimation.posterior.histories.kernels import NamedKernel
from optfish.estimation.posterior.histories.shocks import Shocks
from optfish.estimation.task import FitTask, catchability_of, derived_quantities
from optfish.models.balance import ByName, biomass_of, first_biomass
from optfish.models.declaration import Quantity

DIET_SD = 0.01
"""How closely the growth on other food keeps to the diet's share, in the logarithm."""

AT_MSY = ("bmsy", "first_bmsy", "msy_effort", "msy_rate")
"""The inputs that the priors on a stock's status refer to, in the order of `AtMsy`."""


def trace_priors(
    task: FitTask, year: Year, shocks: Shocks, unknown_indices: list[str]
) -> tuple[NamedKernel, list[Tally]]:
    """The kernel of the priors' cost and log weight, and the tallies whose running totals it needs.

    It takes the model's values in the first year of the data, and in the last.
    """
    given = {name: SX.sym(name, len(varied_symbols(task))) for name in ("first_values", "last_values")}
    values, last_values = (by_name(task, varied) for varied in given.values())
    years = SX.sym("years")
    at_msy = {name: SX.sym(name, len(task.fishery.fished)) for name in AT_MSY}
    model_state = SX.sym("model_state", len(year.states))
    carried = SX.sym("carried", shocks.rows.stop - shocks.rows.start)
    totals = {tally: SX.sym("total") for tally in year.tallies}
    log_catchabilities = SX.sym("log_catchability", len(unknown_indices))

    model, last_states = task.fishery.model, year.sizes(model_state)
    final_biomass = {stock: biomass_of(model, stock, last_states, last_values) for stock in model.stocks}
    quantities = _history_quantities(task, years, final_biomass, totals, values, at_msy)
    for place, index in enumerate(unknown_indices):
        quantities[catchability_of(index)] = casadi.exp(log_catchabilities[place])
    quantities |= values
    residuals = column(_residuals(task, quantities, totals))

    needed = [tally for tally, total in totals.items() if casadi.depends_on(residuals, total)]
    state = column([model_state, carried, *(totals[tally] for tally in needed), log_catchabilities])
    cost = Quadratic.of_squares(residuals, casadi.jacobian(residuals, state))
    kernel = NamedKernel(
        {**given, **at_msy, "years": years, "state": state},
        {"cost": cost.pack(), "log_weight": -casadi.sumsqr(residuals) / 2},
    )
    return kernel, needed


def _history_quantities(
    task: FitTask,
    years: SX,
    final_biomass: ByName,
    totals: Mapping[Tally, SX],
    values: ByName,
    at_msy: Mapping[str, SX],
) -> dict[str, Quantity]:
    """The derived quantities, each fished stock's status, and each fleet's mean effort, by name."""
    fishery = task.fishery
    model = fishery.model
    quantities = derived_quantities(fishery, years, lambda *tally: totals[tally], final_biomass.__getitem__)
    for fleet, stock in enumerate(fishery.fished):
        mean_effort = totals["effort", stock.symbol] / years
        status = {
            "first_over_bmsy": first_biomass(model, stock.symbol, values) / at_msy["first_bmsy"][fleet],
            "final_over_bmsy": final_biomass[stock.symbol] / at_msy["bmsy"][fleet],
            "mean_pressure": mean_effort / at_msy["msy_effort"][fleet],
            "msy_rate": at_msy["msy_rate"][fleet],
        }
        quantities |= {f"{kind}.{stock.name}": value for kind, value in status.items()}
        quantities[str(stock.control)] = mean_effort
    return quantities


def _residuals(task: FitTask, quantities: ByName, totals: Mapping[Tally, SX]) -> Iterator[Quantity]:
    """Those of the priors that are not on an estimated parameter, and that of the diet's share."""
    for name, prior in task.priors.items():
        if name in quantities and name not in task.searched and name not in task.fixed:
            yield casadi.log(quantities[name] / prior.median) / prior.log_sd
    diet = task.fishery.model.diet
    if task.diet_share and diet:
        from_other_food = quantities[diet.other_food] * totals["biomass", diet.predator]
        allowed = totals["gained", diet.predator] * (1 / task.diet_share - 1)
        yield casadi.log(from_other_food / allowed) / DIET_SD
