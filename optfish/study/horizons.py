"""From a scenario and a history to the horizon that policies run on."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.members import Members
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.process import Process
from optfish.dynamics.simulator import Path
from optfish.errors import InputError, listed
from optfish.estimation.history import History
from optfish.inputs.loading import Inputs
from optfish.inputs.policy_checks import money_problems
from optfish.inputs.scenario.model_setup import scaled_to_effort
from optfish.models.declaration import start_of
from optfish.nlp.repeated import QUICKER
from optfish.policy.advice.interim import interim_run
from optfish.policy.conditions.economics import Economics, calibrated
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.period import Period
from optfish.policy.conditions.present import Past, Present
from optfish.policy.kinds.catalogue import CarryOn
from optfish.policy.run import Run
from optfish.study.fleet_history import by_fleet, with_fleet_mix

_STREAM, _DRIFT_STREAM = 2, 14  # of the seed's random streams
# Of a stock's highest level, so that one that has already collapsed is not counted as safe.
_LEAST_SHARE = 0.2


def policy_values(inputs: Inputs, histories: Members | None) -> dict[str, Array]:
    """The values that policies start from: the history's, or the given ones, under the diet to be studied."""
    model = inputs.fishery.model
    members = 1 if histories is None else histories.rates.shape[-1]
    values = {name: np.full(members, value, float) for name, value in model.completed(inputs.fixed).items()}
    if histories is not None:
        # Effort that an index fit set by the catch starts, under a feedback rule, where it was.
        starts = _efforts(histories, 0)
        values = {name: rate for name, rate in starts.items() if name in model.starts} | values
        values |= histories.values
    diet = inputs.scenario.diet
    if diet and model.diet:
        # A history's values have the uplift in them already.
        uplift = 1.0 if histories else diet.uplift
        values[model.diet.gain] = values[model.diet.gain] * diet.change * uplift
    return values


def _efforts(histories: Members, year: int) -> dict[str, Array]:
    """The rates of one `year`, named as the starting values of efforts under feedback."""
    return {
        start_of(name): rate
        for name, rate in zip(histories.fishery.controls, histories.rates[year], strict=True)
    }


def economics(inputs: Inputs, history: Path | None) -> Economics | None:
    """Prices, costs and demand, or None unless the scenario has all that money needs.

    Prices start in the first year of the data. With `economics.margin`, costs that are not given are
    calibrated on the `history`, which is by fleet.
    """
    scenario = inputs.scenario
    settings = scenario.economics
    prices = inputs.data.prices
    if prices is None or any(money_problems(scenario, inputs.fishery, True)):
        return None
    fleets = map(scenario.fleet, inputs.fishery.fleet_names)
    costs = np.array([[fleet.cost_linear, fleet.cost_quadratic] for fleet in fleets], float)
    # Where only one of a fleet's two costs is given, the other is zero.
    costs = np.where(np.isnan(costs).all(axis=1, keepdims=True), np.nan, np.nan_to_num(costs))
    demands = [scenario.stock(name).demand for name in inputs.fishery.fished_names]
    markets = np.array([(demand.flexibility, demand.at) if demand else (0.0, 1.0) for demand in demands]).T
    money = Economics(prices, costs[:, :1], costs[:, 1:], settings.discount_rate or 0.0, *markets)
    if history is None or settings.margin is None:
        return money

    never_fished = (history.tallies["effort"].sum(axis=0) == 0).all(axis=-1)
    for name in compress(inputs.fishery.fleet_names, np.isnan(costs[:, 0]) & never_fished):
        if name in scenario.fleets:
            raise InputError(
                f"fleets.{name}.cost_linear: is missing. {name} has never fished, so economics.margin cannot "
                "set its costs. Give them."
            )
    return calibrated(money, history, settings.margin, settings.quadratic_share)


def horizon(inputs: Inputs, histories: Members | None) -> Horizon:
    """What policies run on: the scenario's years or, in advice, those that follow the data.

    In advice it starts where the data end, and so includes any interim years.
    """
    path = histories.path() if histories else None
    over_the_past = _over_given_years(inputs, histories, path)
    data = inputs.data.observations
    if histories is None or path is None or data is None:
        return over_the_past
    landings = np.where(np.isnan(data.landings), path.yearly("landings")[..., 0], data.landings)
    present = replace(over_the_past.present, last_landings=landings[-1])
    over_the_past = replace(over_the_past, present=present)
    if inputs.scenario.advice is None:
        return over_the_past
    past = Past(data, landings, path.yearly_biomass[..., 0])
    return _after_the_data(inputs, over_the_past, histories, past)


def _over_given_years(inputs: Inputs, histories: Members | None, path: Path | None) -> Horizon:
    """The horizon over the scenario's `years`, with its limits and its mix of fleets."""
    scenario = inputs.scenario
    fishery = inputs.fishery
    years = inputs.data.years
    values = policy_values(inputs, histories)
    if histories is not None and not set(fishery.model.symbols) <= set(values):
        fishery = histories.fishery
    if years is None:
        raise InputError("years: is missing. With no data, policies need it, as years = [2030, 2039].")
    missing = [name for name in fishery.model.symbols if name not in values]
    if missing:
        raise InputError(f"parameters: policies need {listed(missing)}.")

    recorded, path_by_fleet = by_fleet(inputs, histories) if histories else (None, None)
    if path is None:
        default_limits = _LEAST_SHARE * fishery.biomass(fishery.start(values), values)
    else:
        default_limits = np.maximum(path.biomass.min(axis=0), _LEAST_SHARE * path.biomass.max(axis=0))
    with_defaults = Horizon(
        fishery,
        values,
        Period(years[0], len(years), len(years)),
        default_limits,
        scale=np.ones((len(fishery.fleets), default_limits.shape[1])),
        economics=economics(inputs, path_by_fleet),
        present=Present(recorded),
        # In the years of the data the drift is known.
        process=replace(histories.process, drift_sd={}) if histories else Process(),
        usual_msy=histories.usual_msy if histories else MsyLevels.of(fishery, values),
        changes=tuple(scenario.changes.values()),
        seed=scenario.seed,
        solver=scenario.solver or (QUICKER if inputs.is_one_of_many else None),
    )
    with_limits = replace(with_defaults, limits=_limits(inputs, with_defaults))
    return with_fleet_mix(inputs, with_limits, path_by_fleet)


def _after_the_data(inputs: Inputs, over_the_past: Horizon, histories: Members, past: Past) -> Horizon:
    """The horizon of advice, which starts from the stocks and the fishing as the history leaves them."""
    advice = inputs.scenario.advice
    years = over_the_past.period.span
    recorded = over_the_past.present.recorded
    assert advice is not None and recorded is not None
    ends = _efforts(histories, -1) | histories.fishery.model.starting_at(histories.path().states[-1])
    ahead = replace(over_the_past, process=histories.process).left_after(len(years), ends, recorded)
    present = replace(ahead.present, past=past)
    baseline = next(iter(inputs.policies.values()), None)
    if isinstance(baseline, CarryOn):
        present = replace(present, recent_years=baseline.years)
    reported = advice.span(years).stop - years.stop
    period = Period(years.stop, reported + advice.beyond, reported, advice=True)
    return replace(ahead, period=period, present=present).in_average_years()


def _limits(inputs: Inputs, horizon: Horizon) -> Array:
    """The limit reference points [stock, member]: the scenario's, or else the horizon's defaults.

    A limit is the same in every year. One that is given against MSY takes that of the last year of the data.
    """
    limits = horizon.limits.copy()
    horizon = replace(horizon, changes=()).in_year(horizon.years - 1)
    for place, name in enumerate(horizon.fishery.stock_names):
        limit = inputs.scenario.stock(name).limit
        if limit:
            given = GivenValues(horizon).value(limit, "biomass", name)
            if np.isnan(given).all():
                raise InputError(f"stocks.{name}.limit: {name} has no MSY. Give a number.")
            limits[place] = np.where(np.isnan(given), np.nanmedian(given), given)
    return limits


def risk_limits(inputs: Inputs, members: Horizon, histories: Members) -> Array:
    """The limits that risks are counted against, [stock, member].

    Where policies replay the past, a default limit is never above a member's own lowest point: what has
    happened is no risk.
    """
    if members.period.advice:
        return members.limits
    given = np.array([[bool(inputs.scenario.stock(name).limit)] for name in members.fishery.stock_names])
    return np.where(given, members.limits, np.minimum(members.limits, histories.path().biomass.min(axis=0)))


def interim(inputs: Inputs, horizon: Horizon) -> Run | None:
    """The fishing between the end of the data, where `horizon` starts, and the advice."""
    advice = inputs.scenario.advice
    if advice is None:
        return None
    years = horizon.reported - advice.years
    return interim_run(horizon, advice.interim, years) if years else None


def ensemble_horizon(inputs: Inputs, best: Horizon, histories: Members) -> Horizon:
    """Each member has its own history, costs and limits and, in advice, its own good and bad years ahead."""
    members = _same_effort(inputs, best, horizon(inputs, histories))
    members = replace(members, present=members.present.with_record_of(best.present))
    if not members.period.advice:
        return members

    def standard_normal(stream: int, rows: int) -> Array:
        random = np.random.default_rng([members.seed, stream])
        return random.standard_normal((members.members, members.years, rows)).transpose(1, 2, 0)

    process = members.process.drifting(standard_normal(_DRIFT_STREAM, len(members.process.drift_sd)))
    # A posterior's members have spreads of their own.
    spread = None if members.is_posterior else inputs.scenario.fit.process_sd
    if np.any(process.spread if spread is None else spread):
        normal = standard_normal(_STREAM, len(members.fishery.stocks))
        process = process.drawn(members.fishery.model, normal, spread)
    return replace(members, process=process)


def _same_effort(inputs: Inputs, best: Horizon, members: Horizon) -> Horizon:
    """A rate of the best fit stands for an effort, which costs the same whatever it gives in a member."""
    fishery = best.fishery
    best_rates = GivenValues(best).rates("fitted")
    fleets = [inputs.scenario.fleet(name) for name in fishery.fleet_names]
    has_rate = np.array([[fleet.rate is not None] for fleet in fleets])
    has_costs = np.array([[fleet.has_costs] for fleet in fleets])
    portions = np.where(has_rate, best.present.mix.portions, members.present.mix.portions)
    mix = replace(members.present.mix, portions=portions, shares=best.present.mix.shares)
    members = members.with_mix(mix)

    # Where effort is on record, every member's rates are in its units already.
    with_effort = scaled_to_effort(inputs.scenario, inputs.fishery)
    main_stocks = np.array(fishery.fished_names)[fishery.catches.main_stock]
    is_recorded = np.array([[stock in with_effort] for stock in main_stocks])
    ratios = GivenValues(members).rates("fitted") / np.where(best_rates > 0, best_rates, 1.0)
    scale = np.where((best_rates > 0) & ~is_recorded, ratios, 1.0)
    money = members.economics
    if money:
        per_effort = np.where(has_costs & ~fishery.feedback[:, None] & (scale > 0), scale, 1.0)
        money = replace(money, linear=money.linear / per_effort, quadratic=money.quadratic / per_effort**2)
    return replace(members, scale=scale, economics=money)


def central_values(inputs: Inputs, history: History | None) -> dict[str, float]:
    """As `policy_values`, for one history, with any that vary as they were in its last year."""
    values = policy_values(inputs, history.as_members if history else None)
    numbers = {name: float(value[0]) for name, value in values.items()}
    return history.in_last_year(numbers) if history else numbers
