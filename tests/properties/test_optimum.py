"""An optimum keeps its limits, never gains from one more, and is beaten by no plan that keeps them."""

from itertools import pairwise

import numpy as np

from tests.properties import reckoning
from tests.properties.cases import draw, seeds
from tests.properties.replay import by_year
from tests.properties.spelling import Amount

CLOSE = 1e-4


def changes(again, place):
    landings = by_year(again.landings)[:, place]
    return max(
        abs(after - before) / max(before, 1e-3 * landings.max()) for before, after in pairwise(landings)
    )


# For each limit: what it bounds, from a plan's replay and its rates; 1 for a floor and -1 for a cap.
LIMITS = {
    "min_biomass": (lambda again, rates, place: again.biomass[:, place].min(), 1),
    "final_biomass": (lambda again, rates, place: again.biomass[-1, place], 1),
    "min_landings": (lambda again, rates, place: by_year(again.landings)[:, place].min(), 1),
    "max_landings_change": (lambda again, rates, place: changes(again, place), -1),
    "min_rate": (lambda again, rates, place: rates.min(), 1),
    "max_rate": (lambda again, rates, place: rates.max(), -1),
}
BY_YEAR = ["min_biomass", "min_landings", "min_rate", "max_rate"]


class Rival:
    """Rates by [month, fished stock], replayed under an optimal policy's seasons and objective."""

    def __init__(self, case, results, policy, rates):
        self.case, self.policy, self.rates = case, policy, rates[:, : len(case.fished)]
        self.again = reckoning.Outset(case, results).plan(policy, self.rates)
        self.worth = (self.again.npv if policy["objective"] == "profit" else self.again.landings).sum()

    def measure(self, key, stock):
        place, is_open = self.case.fished.index(stock), reckoning.profile(self.case, stock, self.policy) > 0
        return LIMITS[key][0](self.again, self.rates[is_open, place], place)

    def broken(self, policy, slack=0.0):
        return [
            f"{key} for {stock}: {self.measure(key, stock)} against {bound}"
            for key, (_, sign) in LIMITS.items()
            for stock, bound in policy.get(key, {}).items()
            if sign * (bound - self.measure(key, stock)) > slack * bound
        ]


def nudged(case, policy, rates, chance):
    """The rates of one stock, changed in one of the periods that the policy sets a rate for."""
    months, place = np.arange(len(rates)), chance.randrange(len(case.fished))
    periods = {"year": months // 12, "month": months, "constant": 0 * months}[policy["step"]]
    is_open = reckoning.profile(case, case.fished[place], policy) > 0
    found, at = rates.copy(), periods == chance.choice(periods[is_open].tolist())
    moved = found[at, place] + chance.choice([-0.2, 0.2]) * case.rate(case.fished[place], 1)
    found[at, place] = np.clip(moved, 0, policy["max_rate"][case.fished[place]])
    return found


@seeds(range(4), long=600)
def test_no_limit_raises_the_optimum_and_no_plan_within_the_limits_beats_it(seed, run):
    case = draw(seed, fitted=False, feedback=False, kinds=["optimal"])
    chance, free = case.random("limits"), case.scenario["policies"]["my-optimal"]
    usual = [case.rate(stock, chance.uniform(0.5, 1)) for stock in case.fished]
    steady = np.tile(usual, (12 * len(case.years), 1))
    # Every limit is one that the steady plan just keeps, so that together they can be met.
    given = {"parameters": case.scenario["parameters"], "costs": {}}
    witness, policies = Rival(case, given, free, steady), [free]
    for key in chance.sample(list(LIMITS), 2):
        stock, sign = chance.choice(case.fished), LIMITS[key][1]
        bound = Amount(witness.measure(key, stock) * (1 - sign * chance.uniform(0.005, 0.05)))
        policies.append(policies[-1] | {key: policies[-1].get(key, {}) | {stock: bound}})
    case.scenario["policies"] = {f"with-{count}": policy for count, policy in enumerate(policies)}

    outcome = run(case)

    def rival(rates):
        return Rival(case, outcome.results, free, rates)

    optima = [rival(outcome.by_month(name, "harvest_rate")) for name in case.scenario["policies"]]
    witness = rival(steady)
    size = (witness.again.revenue if free["objective"] == "profit" else witness.again.landings).sum()
    for looser, tighter in pairwise(optima):
        assert tighter.worth <= looser.worth + CLOSE * size, "one more limit raised the optimum"
    for policy, best in zip(policies, optima, strict=True):
        assert not best.broken(policy, slack=10 * CLOSE)
        others = [
            0.9 * best.rates + 0.1 * steady,
            *(nudged(case, policy, best.rates, chance) for _ in range(3)),
        ]
        for other in (witness, *optima, *map(rival, others)):
            assert other.broken(policy) or other.worth <= best.worth + CLOSE * size, (
                "a plan beats the optimum"
            )


def by_season(case, outcome, name, policy, stock):
    """What each limit by year bounds, in the years or seasons that end within the tables."""
    place, periods = case.fished.index(stock), reckoning.periods(case, stock, policy)
    biomass, landings, rates = (
        outcome.by_month(name, column)[:, place] for column in ("biomass", "landings", "harvest_rate")
    )
    whole, is_open = reckoning.whole_periods(case, stock, policy), reckoning.profile(case, stock, policy) > 0
    return {
        "min_biomass": biomass.reshape(-1, 12).min(axis=1),
        "min_landings": [landings[periods == period].sum() for period in whole],
        "min_rate": [rates[is_open & (periods == period)].min() for period in whole],
        "max_rate": [rates[is_open & (periods == period)].max() for period in whole],
    }


@seeds(range(1, 3), long=300)
def test_limits_by_year_hold_in_their_years(seed, run):
    """They are drawn about a steady plan, so that they can be met."""
    case = draw(seed, feedback=False, kinds=["optimal"])
    chance, policy = case.random("limits by year"), case.scenario["policies"]["my-optimal"]
    rates = {stock: case.rate(stock, 0.7) for stock in case.fished}
    steady = {"kind": "constant", "rate": rates, "season": policy.get("season", {})}
    case.scenario["policies"] = {"steady": steady}
    witness, stock = run(case), chance.choice(case.fished)
    levels, keys = by_season(case, witness, "steady", steady, stock), chance.sample(BY_YEAR, 2)
    for key in keys:
        first, room = chance.randrange(len(levels[key])), 1 - LIMITS[key][1] * chance.uniform(0.02, 0.1)
        table = {str(case.years[at]): room * level for at, level in enumerate(levels[key]) if at >= first}
        if case.advice and len(levels[key]) < len(case.years) and key != "max_rate":
            table[str(case.years[-1])] = 0
        policy[key] = policy.get(key, {}) | {stock: table}
    case.scenario["policies"]["best"] = policy
    found = by_season(case, run(case), "best", policy, stock)
    for key in keys:
        for year, level in zip(case.years, found[key], strict=False):
            if bound := reckoning.in_year(case, policy[key][stock], year):
                assert LIMITS[key][1] * (level / bound - 1) > -10 * CLOSE, f"{key} in {year}"
