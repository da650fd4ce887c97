"""The true stocks of the test bed, and the years of fishing that come before their management."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import optfish
from optfish.dynamics.grid import Array
from optfish.dynamics.process import Memory, Process, mean_deviations
from optfish.policy.closed_loop.draws import Noise
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.managing import manage
from optfish.policy.yearly.monitoring import Monitoring, Survey
from optfish.policy.yearly.orders import Schedule
from optfish.policy.yearly.world import Draws, World

FIRST_YEAR = 2000
PAST_YEARS, MANAGED_YEARS = 25, 20

_SYMBOLS = ("oldest_age", "M", "steepness", "growth_k", "mature_at", "selected_at")
STOCKS = {
    "anchovy": (6, 0.9, 0.7, 0.5, 1, 1),
    "whiting": (10, 0.45, 0.8, 0.3, 2, 2),
    "cod": (15, 0.25, 0.8, 0.17, 4, 3),
    "redfish": (40, 0.08, 0.55, 0.1, 11, 9),
}
FISHING = {"light": 0.7, "heavy": 2.0}
"""The rate that each kind of history climbs to, over the MSY rate."""
CASES = [(stock, fishing) for stock in STOCKS for fishing in FISHING]

_UNFISHED_BIOMASS = 100_000
_FIRST_SHARE, _YEARS_OF_CLIMB = 0.3, 15
_RATE_SD, _RECRUIT_SD, _RECRUIT_CORRELATION, _INDEX_SD = 0.15, 0.6, 0.4, 0.2
_SEED = 0

SURVEY = Survey(
    "fish_index", "fish", timing=0.0, of="exploitable", catchability=np.ones(1), sd=np.full(1, _INDEX_SD)
)
"""Its name and timing are those that `optfish init` gives to a plain column of a data file."""


@dataclass(frozen=True)
class Msy:
    """A true stock's MSY, with the spawning biomass and the fishing mortality that give it."""

    landings: float
    biomass: float
    rate: float


@dataclass(frozen=True)
class SimulatedPast:
    """What some runs of one stock have been through, and what lies ahead of them. Arrays are [year, run].

    An assessment is shown only the `landings` and the `index`. `now` is the true stock after the last of
    those years, and `future` holds the recruits and survey errors to come, which every rule meets alike.
    """

    landings: Array
    index: Array
    rates: Array
    now: Horizon
    future: Draws
    noise: Noise


@cache
def unfished(stock: str) -> Horizon:
    """A true stock before any fishing, with recruits whose good and bad years come in runs."""
    parameters = dict(zip(_SYMBOLS, STOCKS[stock], strict=True))
    scenario = {
        "model": "age-structured",
        "years": [FIRST_YEAR, FIRST_YEAR + PAST_YEARS + MANAGED_YEARS],
        "stocks": {"fish": {}},
        "parameters": parameters | {"B0": _UNFISHED_BIOMASS, "F": 0.0},
    }
    horizon = optfish.load(scenario).horizon
    mean = mean_deviations(horizon.fishery.model, np.full((1, 1), _RECRUIT_SD))
    return replace(horizon, process=Process(memory=Memory(np.full((1, 1), _RECRUIT_CORRELATION), mean)))


def true_msy(stock: str) -> Msy:
    levels = unfished(stock).msy
    assert levels is not None
    return Msy(*levels.table[:, 0, 0].tolist())


def simulated_past(stock: str, fishing: str, runs: range) -> SimulatedPast:
    """A run's draws depend only on its number, its stock and its kind of `fishing`."""
    start = unfished(stock)
    world = World.of(start, start, PAST_YEARS, {}, None)
    world = replace(world, monitoring=Monitoring((SURVEY,))).select(runs)
    noise = Noise(_SEED, _RECRUIT_SD, 0.0, _RATE_SD, truth=CASES.index((stock, fishing)))
    # The past and the future are drawn as one, so that a run of bad years goes on from one into the other.
    draws = noise.draws(runs, PAST_YEARS + MANAGED_YEARS + 1, world.truth, surveys=1)

    climb = np.linspace(_FIRST_SHARE, 1.0, _YEARS_OF_CLIMB)
    planned_rates = climb * FISHING[fishing] * true_msy(stock).rate
    truth = manage(world, Schedule(planned_rates[:, None, None]), draws)

    now = replace(world.truth, values=truth.values, period=start.period.left_after(PAST_YEARS))
    future = Draws(
        process=draws.process.from_year(PAST_YEARS),
        observation=draws.observation[PAST_YEARS:],
        implementation=np.ones_like(draws.implementation[PAST_YEARS:]),
        surveys=draws.surveys[PAST_YEARS:],
    )
    rates = truth.levels[:PAST_YEARS, 0]
    return SimulatedPast(truth.yearly_landings[:, 0], truth.readings[:, 0], rates, now, future, noise)
