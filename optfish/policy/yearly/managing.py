"""The management loop, for a batch of runs at once.

Each year the stocks are observed, the observations are assessed, a rule decides, and the truth moves on under
its order. This is the loop of a management strategy evaluation (Punt and others, 2016). A rule's plan is the
same loop with no errors.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.run import Run
from optfish.policy.yearly.observing import assess, observe
from optfish.policy.yearly.orders import Decide, Order
from optfish.policy.yearly.quotas import QuotaFishing
from optfish.policy.yearly.truth import Truth
from optfish.policy.yearly.world import Draws, World

_MOST_PASSES = 12


def follow_rule(
    decide: Decide, horizon: Horizon, seasons: Mapping[str, str], best: Horizon | None = None
) -> Run:
    """A rule's plan. The rule knows each member as it is, unless it is in the terms of the `best` fit."""
    no_error = np.ones((horizon.years, 1, 1))
    draws = Draws(horizon.process, observation=no_error, implementation=no_error)
    truth = manage(World.for_plan(horizon, seasons, best), decide, draws)
    quotas = None if np.isnan(truth.quotas).all() else truth.quotas
    return Run(horizon, Calendar.of(horizon, seasons), truth.levels[:-1], quotas)


def manage(world: World, decide: Decide, draws: Draws) -> Truth:
    """The truth at the end of all the world's years under a rule."""
    world = world.with_process(draws.process)
    fleets = QuotaFishing(world)
    truth = _one_pass(world, fleets, decide, draws)
    if fleets.overlapping and not np.isnan(truth.quotas).all():
        return _with_overlapping_seasons(truth, fleets, decide, draws)
    return truth


def _one_pass(
    world: World, fleets: QuotaFishing, decide: Decide, draws: Draws, known_levels: Array | None = None
) -> Truth:
    """Observe, assess, decide and fish, once for each year. `known_levels` are an earlier pass's rates."""
    truth = Truth(world, fleets, draws, known_levels)
    sightings = []
    order: Order | None = None
    for year in range(world.years):
        sightings.append(observe(truth, draws.observation[year]))
        assessment = assess(sightings, order)
        order = decide(assessment)
        truth.fish(order)
    return truth


def _with_overlapping_seasons(truth: Truth, fleets: QuotaFishing, decide: Decide, draws: Draws) -> Truth:
    """Where one fleet's season is still open when another's next has begun, the one rate that lands its quota
    depends on next year's order, and that order on this year's rate. So the years are gone through again,
    with the last pass's rates for the seasons to come, until those no longer move."""
    tolerance = 1e-7 if truth.world.precise else 1e-5
    for _ in range(_MOST_PASSES):
        before = truth.levels
        truth = _one_pass(truth.world, fleets, decide, draws, before)
        if np.allclose(truth.levels, before, rtol=tolerance, atol=0, equal_nan=True):
            break
    return truth
