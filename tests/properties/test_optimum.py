"""An optimum keeps its limits, never gains from one more, and is beaten by no plan that keeps them."""

from itertools import pairwise

import numpy as np
from numpy.testing import assert_allclose

from tests.properties import reckoning
from tests.properties.cases import change, draw, seeds
from tests.properties.outset import Outset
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
OF_FLEETS = ("min_rate", "max_rate")
BY_YEAR = ["min_biomass", "min_landings", "min_rate", "max_rate"]


def holder(case, chance, key):
    """A stock or a fleet that the limit may be on."""
    return chance.choice(list(case.fleets if key in OF_FLEETS else case.fished))


def worth(again, objective):
    return {"profit": again.npv.sum(), "welfare": again.welfare, "landings": again.landings.sum()}[objective]


class Rival:
    """Rates by [month, fleet], replayed under an optimal policy's seasons, tax and objective."""

    def __init__(self, case, results, policy, rates):
        self.case, self.policy, self.rates = case, policy, rates
        self.again = Outset(case, results).plan(policy, rates)
        self.worth = worth(self.again, policy["objective"])

    def measure(self, key, name):
        if key not in OF_FLEETS:
            return LIMITS[key][0](self.again, None, self.case.fished.index(name))
        is_open = reckoning.profile(self.case, name, self.policy) > 0
        return LIMITS[key][0](None, self.rates[is_open, list(self.case.fleets).index(name)], None)

    def broken(self, policy, slack=0.0):
        return [
            f"{key} for {stock}: {self.measure(key, stock)} against {bound}"
            for key, (_, sign) in LIMITS.items()
            for stock, bound in policy.get(key, {}).items()
            if sign * (bound - self.measure(key, stock)) > slack * max(bound, 1e-3)
        ]


def nudged(case, policy, rates, chance):
    """The rates of one fleet, changed in one of the periods that the policy sets a rate for."""
    months, place = np.arange(len(rates)), chance.randrange(len(case.fleets))
    fleet = list(case.fleets)[place]
    periods = {"year": months // 12, "month": months, "constant": 0 * months}[policy["step"]]
    is_open = reckoning.profile(case, fleet, policy) > 0
    found, at = rates.copy(), periods == chance.choice(periods[is_open].tolist())
    moved = found[at, place] + chance.choice([-0.2, 0.2]) * case.rate(fleet, 1)
    found[at, place] = np.clip(moved, 0, policy["max_rate"][fleet])
    return found


@seeds(range(4), long=600)
def test_no_limit_raises_the_optimum_and_no_plan_within_the_limits_beats_it(seed, run):
    case = draw(seed, fitted=False, feedback=False, kinds=["optimal"])
    chance, free = case.random("limits"), case.scenario["policies"]["my-optimal"]
    usual = [case.rate(fleet, chance.uniform(0.5, 1)) for fleet in case.fleets]
    steady = np.tile(usual, (12 * len(case.years), 1))
    # Every limit is one that the steady plan just keeps, so that together they can be met.
    given = {"parameters": case.scenario["parameters"], "costs": {}}
    witness, policies = Rival(case, given, free, steady), [free]
    for key in chance.sample(list(LIMITS), 2):
        stock, sign = holder(case, chance, key), LIMITS[key][1]
        bound = Amount(witness.measure(key, stock) * (1 - sign * chance.uniform(0.005, 0.05)))
        policies.append(policies[-1] | {key: policies[-1].get(key, {}) | {stock: bound}})
    case.scenario["policies"] = {f"with-{count}": policy for count, policy in enumerate(policies)}

    outcome = run(case)

    def rival(rates):
        return Rival(case, outcome.results, free, rates)

    optima = [rival(outcome.rates(name)) for name in case.scenario["policies"]]
    witness = rival(steady)
    size = (witness.again.landings if free["objective"] == "landings" else witness.again.money.revenue).sum()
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


def by_season(case, outcome, name, policy, key, bound):
    """What a limit by year on a stock or fleet is `bound` to, in the years or seasons that the tables end."""
    if key in OF_FLEETS:
        rates, periods = (
            outcome.rates(name)[:, list(case.fleets).index(bound)],
            reckoning.periods(case, bound, policy),
        )
        is_open, pick = reckoning.profile(case, bound, policy) > 0, np.min if key == "min_rate" else np.max
        return [
            pick(rates[is_open & (periods == at)]) for at in reckoning.whole_periods(case, [bound], policy)
        ]
    place = case.fished.index(bound)
    if key == "min_biomass":
        return outcome.by_month(name, "biomass")[:, place].reshape(-1, 12).min(axis=1)
    again = Outset(case, outcome.results).plan(policy, outcome.rates(name))
    landed = reckoning.by_period(case, policy, again.catches)[:, :, place].sum(axis=1)
    return landed[reckoning.whole_periods(case, case.fleets_on(bound), policy)]


@seeds(range(1, 3), long=300)
def test_limits_by_year_hold_in_their_years(seed, run):
    """They are drawn about a steady plan, so that they can be met."""
    case = draw(seed, feedback=False, kinds=["optimal"])
    chance, policy = case.random("limits by year"), case.scenario["policies"]["my-optimal"]
    rates = {fleet: case.rate(fleet, 0.7) for fleet in case.fleets}
    steady = {"kind": "constant", "rate": rates, "season": policy.get("season", {})}
    case.scenario["policies"] = {"steady": steady}
    witness, limits = run(case), [(key, holder(case, chance, key)) for key in chance.sample(BY_YEAR, 2)]
    for key, name in limits:
        levels = by_season(case, witness, "steady", steady, key, name)
        first, room = chance.randrange(len(levels)), 1 - LIMITS[key][1] * chance.uniform(0.02, 0.1)
        table = {str(case.years[at]): room * level for at, level in enumerate(levels) if at >= first}
        if case.advice and len(levels) < len(case.years) and key != "max_rate":
            table[str(case.years[-1])] = 0
        elif case.advice and key == "min_biomass":
            # The last floor holds beyond the years reported, of which the steady plan shows nothing.
            table[str(case.years[-1])] = 0
        policy[key] = policy.get(key, {}) | {name: table}
    if any(key == "min_rate" for key, _ in limits):
        # A fleet that must fish could otherwise empty the sea, where no solution can be checked.
        lowest = witness.by_month("steady", "biomass").min(axis=0)
        policy["final_biomass"] = dict(zip(case.stocks, (0.01 * lowest).tolist(), strict=True))
    case.scenario["policies"]["best"] = policy
    outcome = run(case)
    for key, name in limits:
        for year, level in zip(case.years, by_season(case, outcome, "best", policy, key, name), strict=False):
            if bound := reckoning.in_year(case, policy[key][name], year):
                assert LIMITS[key][1] * (level / bound - 1) > -10 * CLOSE, f"{key} in {year}"


@seeds(range(2), long=300)
def test_a_change_that_is_foreseen_earns_no_less_than_one_that_is_not(seed, run):
    """The plan that did not foresee it is the plan for no change, and meets it all the same."""
    case = draw(seed, fitted=False, feedback=False, kinds=["optimal"])
    policy, changes = case.scenario["policies"]["my-optimal"], case.scenario.setdefault("changes", {})
    without = run(case)
    changes["drawn"] = change(case, case.random("surprise"))
    foreseen = run(case)
    changes["drawn"]["foreseen"] = False
    surprised = run(case)
    best, blind = (
        Rival(case, each.results, policy, each.rates("my-optimal")) for each in (foreseen, surprised)
    )
    size = (best.again.landings if policy["objective"] == "landings" else best.again.money.revenue).sum()
    assert blind.worth <= best.worth + CLOSE * size
    assert_allclose(blind.rates, without.rates("my-optimal"), atol=1e-9)
    reported = surprised.results["policies"]["my-optimal"]["npv"]
    assert_allclose(reported, blind.again.npv.sum(), atol=CLOSE * blind.again.money.revenue.sum())
