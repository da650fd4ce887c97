"""From a scenario and a history to the horizon that policies run on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.simulator import Path
from optfish.errors import InputError, listed
from optfish.estimation.bootstrap import Ensemble
from optfish.estimation.history import History, with_gain
from optfish.inputs.loading import Inputs
from optfish.inputs.policy_checks import money_problems
from optfish.inputs.scenario.model_setup import scaled_to_effort
from optfish.inputs.scenario.schema import StockSettings
from optfish.policy.calendar import Calendar
from optfish.policy.economics import Economics, calibrated
from optfish.policy.horizon import Horizon, RecordedRates, joined
from optfish.policy.kinds.catalogue import CarryOn

_STREAM = 2  # of the seed's random streams
_LEAST_SHARE = (
    0.2  # of a stock's highest level, so that one that has already collapsed is not counted as safe
)


def stock_settings(inputs: Inputs, names: tuple[str, ...]) -> list[StockSettings]:
    return [inputs.scenario.stocks.get(name, StockSettings()) for name in names]


def policy_values(inputs: Inputs, history: History | None) -> dict[str, float]:
    """The values that policies start from: the history's, or the given ones, under the diet to be studied."""
    scenario, model = inputs.scenario, inputs.fishery.model
    values = model.completed(scenario.fixed)
    if history is not None:
        # Effort that an index fit set by the catch starts, under a feedback rule, where it was.
        starts = {
            f"{name}_0": float(rate)
            for name, rate in zip(history.fishery.controls, history.rates[0], strict=True)
        }
        values = (
            {name: rate for name, rate in starts.items() if name in model.starts}
            | values
            | dict(history.values)
        )
    diet = scenario.diet
    return (
        with_gain(model, values, diet.change * (diet.uplift if history is None else 1.0)) if diet else values
    )


def economics(inputs: Inputs, history: Path | None) -> Economics | None:
    """None unless the scenario has all that money needs. Prices start in the first year of the data."""
    settings, prices = inputs.scenario.economics, inputs.data.prices
    if prices is None or any(money_problems(inputs.scenario, inputs.fishery, True)):
        return None
    costs = np.array(
        [[s.cost_linear, s.cost_quadratic] for s in stock_settings(inputs, inputs.fishery.fished_names)],
        float,
    )
    costs = np.where(np.isnan(costs).all(axis=1, keepdims=True), np.nan, np.nan_to_num(costs))
    money = Economics(prices, costs[:, :1], costs[:, 1:], settings.discount_rate or 0.0)
    if history is None or settings.margin is None:
        return money
    return calibrated(money, history, settings.margin, settings.quadratic_share)


def horizon(inputs: Inputs, history: History | None) -> Horizon:
    scenario, fishery, years = inputs.scenario, inputs.fishery, inputs.data.years
    values = policy_values(inputs, history)
    if history is not None and not set(fishery.model.symbols) <= set(values):
        fishery = history.fishery
    if years is None:
        raise InputError("years: is missing. With no data, policies need it, as years = [2030, 2039].")
    if missing := [name for name in fishery.model.symbols if name not in values]:
        raise InputError(f"parameters: policies need {listed(missing)}.")
    path = history.path(scenario.economics.discount_rate or 0.0) if history else None
    start = np.array([[values[f"{stock.state}_0"]] for stock in fishery.stocks])
    limits = (
        _LEAST_SHARE * start
        if path is None
        else np.maximum(path.biomass.min(axis=0), _LEAST_SHARE * path.biomass.max(axis=0))
    )
    for place, stock in enumerate(stock_settings(inputs, fishery.stock_names)):
        limits[place] = stock.limit or limits[place]
    found = Horizon(
        fishery,
        _by_member(values),
        years[0],
        len(years),
        len(years),
        limits,
        np.ones((len(fishery.fished), 1)),
        economics(inputs, path),
        seed=scenario.seed,
        solver=scenario.solver,
    )
    if history is None or path is None:
        return found
    past = RecordedRates(history.fishery, history.rates[..., None], path.yearly("effort")[-1])
    if scenario.advice is None:
        return replace(
            found,
            recorded=past,
            deviations=None if history.deviations is None else history.deviations[..., None],
        )
    ends = {
        f"{name}_0": float(rate)
        for name, rate in zip(history.fishery.controls, history.rates[-1], strict=True)
    }
    ends |= dict(zip(history.fishery.model.starts, path.states[-1, :, 0].tolist(), strict=True))
    money, baseline = found.economics, next(iter(inputs.policies.values()), None)
    return replace(
        found,
        values=_by_member({name: ends.get(name, value) for name, value in values.items()}),
        first_year=years.stop,
        years=scenario.advice.years + scenario.advice.beyond,
        reported=scenario.advice.years,
        economics=money and replace(money, prices=money.prices[min(len(years), len(money.prices) - 1) :]),
        recorded=past,
        advice=True,
        recent_years=baseline.years if isinstance(baseline, CarryOn) else found.recent_years,
    )


def _by_member(values: Mapping[str, float]) -> dict[str, Array]:
    return {name: np.array([value], dtype=float) for name, value in values.items()}


def ensemble_horizon(inputs: Inputs, best: Horizon, ensemble: Ensemble) -> Horizon:
    """Each member has its own history, costs and limits and, in advice, its own draw of future deviations."""
    found = joined([horizon(inputs, member.history) for member in ensemble.members])
    found = _same_effort(inputs, best, found)
    if not (found.advice and (sd := inputs.scenario.fit.process_sd)):
        return found
    random = np.random.default_rng([found.seed, _STREAM])
    draws = random.standard_normal((found.members, found.years, len(found.fishery.stocks)))
    return replace(found, deviations=sd * draws.transpose(1, 2, 0))


def _same_effort(inputs: Inputs, best: Horizon, members: Horizon) -> Horizon:
    """A rate of the best fit stands for an effort, which costs the same whatever it gives in a member."""
    usual, names = best.rates("fitted"), best.fishery.fished_names
    # Where effort is on record, every member's rates are in its units already.
    recorded = np.array([[name in scaled_to_effort(inputs.scenario, inputs.fishery)] for name in names])
    scale = np.where((usual > 0) & ~recorded, members.rates("fitted") / np.where(usual > 0, usual, 1.0), 1.0)
    if money := members.economics:
        stocks = stock_settings(inputs, names)
        given = np.array([[(each.cost_linear, each.cost_quadratic) != (None, None)] for each in stocks])
        per_effort = np.where(given & ~Calendar.of(best).feedback[:, None] & (scale > 0), scale, 1.0)
        money = replace(money, linear=money.linear / per_effort, quadratic=money.quadratic / per_effort**2)
    return replace(members, scale=scale, economics=money)
