"""Two ways of writing one scenario give the same figures."""

import re

import numpy as np
from numpy.testing import assert_allclose

from tests.properties import reckoning
from tests.properties.cases import FIRST_YEAR, draw, said, seeds
from tests.properties.replay import MONTHS
from tests.properties.spelling import STOCKS, Amount, Spelling

SET_RATES = ["constant", "table", "closure", "historical", "carry-on"]
NAMES = ["Zeus faber", "çaça", "a.27.7d", "total", "B", "2001"]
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
    rate = {name: case.rate(name, 1) for name in case.fished}
    rules = {"stick": {"kind": "hockey-stick", "trigger": {STOCKS[0]: level}, "rate": rate}}
    case.scenario["closed_loop"] = {"runs": 3, "process_sd": 0.1, "rules": rules}


def respelled(case):
    """The spellings that may be tried."""
    chance = case.random("spelling")
    return {
        "units": Spelling(biomass=chance.choice([1e-3, 2204.6, 1e6]), money=chance.choice([1e-6, 150, 1e4])),
        "names": Spelling(names=dict(zip(STOCKS, chance.sample(NAMES, 3), strict=True))),
        "order": Spelling(backwards=True),
    }


@seeds(range(3), long=600)
def test_units_names_and_the_order_of_stocks_change_nothing(seed, run):
    case = draw(seed, ensemble=seed % 4 == 0)
    if seed % 2 == 0 and not case.model.feedback:
        add_noisy_rules(case)
    plain = run(case)
    for change, spelling in respelled(case).items():
        if change != "order" or len(case.stocks) > 1:
            print("another spelling:", change)
            assert_same(case, plain, run(case, spelling), spelling)


def prices_converted(case, outcome):
    """Each year's price, already in the study's money and carried on to the end."""
    years = range(FIRST_YEAR, FIRST_YEAR + 20)
    for place, stock in enumerate(case.fished):
        prices = dict(zip(years, reckoning.prices(case, stock, years), strict=True))
        forms = ["table", "series"] + ["number"] * (len(set(prices.values())) == 1)
        keys = case.scenario["stocks"][stock]
        keys.pop("exchange_rate", None)
        keys["price"] = said(case, case.random(f"form {stock}").choice(forms), f"in full {place}", prices)


def rates_in_a_table(case, outcome):
    for name, policy in case.scenario["policies"].items():
        if policy["kind"] in SET_RATES:
            stated, rates = reckoning.Outset(case, outcome.results).stated_rates(policy), {}
            for place, stock in enumerate(case.fished):
                periods = reckoning.periods(case, stock, policy)
                rates[stock] = {
                    str(year): float(stated[periods == period, place][0])
                    for period, year in enumerate(case.years)
                }
            case.scenario["policies"][name] = {
                "kind": "table",
                "rates": rates,
                "season": policy.get("season", {}),
            }


def quotas_for_rates(case, outcome):
    """The last season of advice may end after the tables do, but the advice gives its quota."""
    for name, policy in case.scenario["policies"].items():
        if policy["kind"] in SET_RATES and not case.model.feedback:
            quotas = {}
            for place, stock in enumerate(case.fished):
                landed = outcome.by_year(name, "landings")[:, place].tolist()
                if case.advice:
                    landed = outcome.results["advice"]["quotas"][name][stock]["later"]
                quotas[stock] = dict(zip(map(str, case.years), landed, strict=True))
            case.scenario["policies"][name] = {
                "kind": "quota",
                "quota": quotas,
                "season": policy.get("season", {}),
            }


def seasons_spelled_out(case, outcome):
    """Every policy names the usual seasons as its own, and "all year" names its months."""
    start = MONTHS.index(case.scenario["start_month"])
    for stock in case.fished:
        keys = case.scenario["stocks"][stock]
        keys["season"] = keys["season"].replace("all year", f"{MONTHS[start]}-{MONTHS[start - 1]}")
        for policy in case.scenario["policies"].values():
            policy.setdefault("season", {}).setdefault(stock, keys["season"])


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


REWORDINGS = [
    prices_converted,
    rates_in_a_table,
    quotas_for_rates,
    seasons_spelled_out,
    calendar_turned,
    other_back_end,
]


@seeds(range(6), long=900)
def test_the_same_thing_said_another_way_gives_the_same_figures(seed, run):
    reword = REWORDINGS[seed % len(REWORDINGS)]
    kinds = {rates_in_a_table: SET_RATES, quotas_for_rates: SET_RATES, other_back_end: ["optimal"]}.get(
        reword
    )
    case = draw(
        seed,
        kinds=kinds,
        advice=False if reword is other_back_end else None,
        feedback=reword not in (quotas_for_rates, other_back_end),
    )
    plain, other = run(case), case.copy()
    reword(other, plain)
    print("said another way:", reword.__name__)
    assert_same(case, plain, run(other))
