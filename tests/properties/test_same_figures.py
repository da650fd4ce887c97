"""Two ways of writing one scenario give the same figures."""

import re

import numpy as np
from numpy.testing import assert_allclose

from tests.properties import reckoning
from tests.properties.cases import FIRST_YEAR, change, draw, said, seeds
from tests.properties.outset import Outset
from tests.properties.replay import MONTHS
from tests.properties.spelling import FLEETS, STOCKS, Amount, Spelling

SET_RATES = ["constant", "table", "closure", "historical", "carry-on"]
NAMES = ["Zeus faber", "çaça", "a.27.7d", "total", "B", "2001", "gırgır", "cost"]
AS_DRAWN = Spelling()
SOLVED = 2e-3
"""A flat optimum settles its rates less closely than its objective."""


def assert_same(case, one, other, spelling=AS_DRAWN):
    """`other` is in the units of `spelling`."""
    for name, plan in one.results["policies"].items():
        close = SOLVED if plan["kind"] == "optimal" or case.fitted else 1e-6
        revenue = np.nansum(one.by_year(name, "revenue"))
        npv = other.results["policies"][name]["npv"] / spelling.money
        assert_allclose(npv, plan["npv"], atol=close * revenue, err_msg=f"{name}: NPV")
        for key in ("tax", "consumer_surplus"):
            found = other.results["policies"][name][key] / spelling.money
            assert_allclose(found, plan[key], atol=close * revenue, err_msg=f"{name}: {key}")
        for column in ("biomass", "landings"):
            expected = one.by_month(name, column)
            size = np.maximum(expected.max(axis=0), 1)
            found = other.by_month(name, column) / spelling.biomass
            assert_allclose(found / size, expected / size, atol=close, err_msg=f"{name}: {column}")
        if "risk" in plan:
            spread = np.array(other.results["policies"][name]["risk"]["npv"]) / spelling.money
            assert_allclose(
                spread, plan["risk"]["npv"], atol=close * revenue, err_msg=f"{name}: the ensemble"
            )
    for name, rule in one.results.get("closed_loop", {}).items():
        spread = np.array(other.results["closed_loop"][name]["npv"]) / spelling.money
        assert_allclose(spread, rule["npv"], atol=SOLVED * revenue, err_msg=f"{name}: the closed loop")


def add_noisy_rules(case):
    level = Amount(case.model.typical[f"{case.model.states[0]}_0"], biomass=1)
    rate = {name: case.rate(name, 1) for name in case.fleets}
    rules = {"stick": {"kind": "hockey-stick", "trigger": {STOCKS[0]: level}, "rate": rate}}
    case.scenario["closed_loop"] = {"runs": 3, "process_sd": 0.1, "rules": rules}
    if (
        len(case.scenario.get("fleets", ())) > 1
    ):  # Their errors are drawn in the order in which they are named.
        case.scenario["closed_loop"]["implementation_sd"] = 0


def respelled(case):
    """The spellings that may be tried."""
    chance = case.random("spelling")
    return {
        "units": Spelling(biomass=chance.choice([1e-3, 2204.6, 1e6]), money=chance.choice([1e-6, 150, 1e4])),
        "names": Spelling(names=dict(zip(STOCKS + FLEETS, chance.sample(NAMES, 7), strict=True))),
        "order": Spelling(backwards=True),
    }


@seeds(range(3), long=600)
def test_units_names_and_the_order_of_stocks_change_nothing(seed, run):
    case = draw(seed, ensemble=seed % 4 == 0)
    if seed % 2 == 0 and not case.model.feedback:
        add_noisy_rules(case)
    plain = run(case)
    for other, spelling in respelled(case).items():
        if other != "order" or len(case.stocks) > 1 or len(case.fleets) > 1:
            print("another spelling:", other)
            assert_same(case, plain, run(case, spelling), spelling)


def prices_converted(case, outcome):
    """Each year's price, already in the study's money and carried on to the end."""
    years = range(FIRST_YEAR, FIRST_YEAR + 20)
    for place, stock in enumerate(case.fished):
        for at, fleet in enumerate(case.fleets_on(stock)):
            prices = dict(zip(years, reckoning.prices(case, fleet, stock, years), strict=True))
            forms = ["table", "series"] + ["number"] * (len(set(prices.values())) == 1)
            price = said(case, case.random(f"form {stock}").choice(forms), f"in full {place} to {at}", prices)
            case.keys(fleet)["price"] = (
                price if fleet == stock else case.keys(fleet)["price"] | {stock: price}
            )
        case.scenario["stocks"][stock].pop("exchange_rate", None)


def kept(policy):
    """What any kind of policy may set."""
    return {key: policy[key] for key in ("season", "tax") if key in policy}


def rates_in_a_table(case, outcome):
    """A mixed fleet's history has proportions of its own in each year, which no table can give."""
    for name, policy in case.scenario["policies"].items():
        if policy["kind"] in SET_RATES and not (case.mixed and policy["kind"] == "historical"):
            stated, rates = Outset(case, outcome.results).stated_rates(policy), {}
            for place, fleet in enumerate(case.fleets):
                periods = reckoning.periods(case, fleet, policy)
                rates[fleet] = {
                    str(year): float(stated[periods == period, place][0])
                    for period, year in enumerate(case.years)
                }
            case.scenario["policies"][name] = {"kind": "table", "rates": rates} | kept(policy)


def quotas_for_rates(case, outcome):
    """The last season of advice may end after the tables do, but the advice gives its quota."""
    for name, policy in case.scenario["policies"].items():
        quotas = {}
        for place, stock in enumerate(case.fished):
            landed = outcome.by_year(name, "landings")[:, place].tolist()
            if case.advice:
                landed = outcome.results["advice"]["quotas"][name][stock]["later"]
            quotas[stock] = dict(zip(map(str, case.years), landed, strict=True))
        case.scenario["policies"][name] = {"kind": "quota", "quota": quotas} | kept(policy)


def seasons_spelled_out(case, outcome):
    """Every policy names the usual seasons as its own, and "all year" names its months."""
    start = MONTHS.index(case.scenario["start_month"])
    for fleet in case.fleets:
        keys = case.keys(fleet)
        keys["season"] = keys["season"].replace("all year", f"{MONTHS[start]}-{MONTHS[start - 1]}")
        for policy in case.scenario["policies"].values():
            policy.setdefault("season", {}).setdefault(fleet, keys["season"])


def changed_by_a_factor_of_one(case, outcome):
    drawn = change(case, case.random("no change"))
    ones = {"parameters": dict.fromkeys(drawn.get("parameters", ()), 1), "price": 1, "cost": 1}
    foreseen = case.random("foreseen").random() < 0.5
    case.scenario.setdefault("changes", {})["none"] = drawn | ones | {"foreseen": foreseen}


def halved(part):
    """A rate, which by name is a part of the fleet's present one already."""
    if isinstance(part, list):
        return list(map(halved, part))
    return part if isinstance(part, str) else Amount(part / 2, getattr(part, "biomass", 0))


def fleet_split_in_two(case, outcome):
    """Each half has half the rate, and so twice the quadratic cost."""
    scenario, (whole, *_) = case.scenario, case.scenario["fleets"]
    keys, advice = case.keys(whole), scenario.get("advice", {})
    if "rate" in keys:
        keys["rate"] = halved(keys["rate"])
    if "cost_quadratic" in keys:
        keys["cost_quadratic"] *= 2
    for column in keys.get("landings", {}).values():
        case.series[column] = {year: halved(landed) for year, landed in case.series[column].items()}
    scenario["fleets"]["other half"] = keys
    tables = [*scenario["policies"].values(), *scenario.get("changes", {}).values()]
    for table in (*tables, *advice.get("options", {}).values(), advice.get("interim", {})):
        by_fleet = [(key, table.get(key)) for key in ("season", "tax", "cost", "rate", "rates", "max_rate")]
        for key, given in (*by_fleet, *(("shares", own) for own in table.get("shares", {}).values())):
            if isinstance(given, dict) and whole in given:
                shared = key in ("season", "tax", "cost")
                given[whole] = given["other half"] = given[whole] if shared else halved(given[whole])


def calendar_turned(case, outcome):
    """The year's start and every season, some months later."""
    by = case.random("turn").randint(1, 11)

    def turned(part):
        if isinstance(part, dict):
            return {key: turned(item) for key, item in part.items()}
        if isinstance(part, str) and part[:3] in MONTHS:
            return re.sub(r"\w+", lambda month: MONTHS[(MONTHS.index(month[0]) + by) % 12], part)
        return part

    case.scenario = turned(case.scenario)


def other_back_end(case, outcome):
    case.scenario["solver"] = "casadi"


# Each with what its cases are drawn from.
REWORDINGS = [
    (prices_converted, {}),
    (rates_in_a_table, {"kinds": SET_RATES}),
    (quotas_for_rates, {"kinds": SET_RATES, "feedback": False, "fleets": False}),
    (seasons_spelled_out, {}),
    (calendar_turned, {}),
    (other_back_end, {"kinds": ["optimal"], "advice": False, "feedback": False}),
    (changed_by_a_factor_of_one, {}),
    (fleet_split_in_two, {"feedback": False, "fleets": True}),
]


@seeds(range(8), long=1200)
def test_the_same_thing_said_another_way_gives_the_same_figures(seed, run):
    reword, choices = REWORDINGS[seed % len(REWORDINGS)]
    case = draw(seed, **choices)
    plain, other = run(case), case.copy()
    reword(other, plain)
    print("said another way:", reword.__name__)
    assert_same(case, plain, run(other))
