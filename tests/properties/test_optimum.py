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


class Rival:
    """Rates by [month, fished stock], replayed under an optimal policy's seasons and objective."""

    def __init__(self, case, results, policy, rates):
        self.case, self.policy, self.rates = case, policy, rates[:, : len(case.fished)]
        self.again = reckoning.plan(case, results, policy, self.rates)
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
