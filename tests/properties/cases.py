"""Small scenarios, drawn from a seed.

Each aspect of a case has its own stream of random numbers, so that a new one leaves the others' draws alone.
To add a feature, write a function that puts its keys in `case.scenario`, with `Amount` for any number that
has a unit, and call it from `draw`. Then teach `reckoning.py` what those keys mean.
"""

import os

import numpy as np
import pytest

from tests.properties import reckoning
from tests.properties.case import Case
from tests.properties.drawn_policies import (
    POLICIES,
    add_policies,
    biomass,
    landings,
    rates,
    season,
    shares,
    some,
)
from tests.properties.equations import MODELS
from tests.properties.replay import MONTHS, by_year
from tests.properties.spelling import FLEETS, STOCKS, Amount

FIRST_YEAR = 2001


def seeds(quick, long):
    """Run a test on the `quick` seeds, on `long` seeds if OPTFISH_LONG=1, or on OPTFISH_SEEDS=FIRST-LAST."""
    if chosen := os.environ.get("OPTFISH_SEEDS"):
        first, _, last = chosen.partition("-")
        quick = range(int(first), int(last or first) + 1)
    elif os.environ.get("OPTFISH_LONG") == "1":
        quick = range(long)
    return pytest.mark.parametrize("seed", quick)


def draw(
    seed,
    *,
    fitted=None,
    advice=None,
    ensemble=False,
    posterior=False,
    feedback=True,
    fleets=None,
    kinds=None,
    method=None,
):
    """A case. What is None is left to the seed, and `kinds` are those that its policies may have."""
    names = [name for name, model in MODELS.items() if (feedback and not fitted) or not model.feedback]
    names += ["predator-prey"] * 2  # most features need two fisheries to meet
    case = Case(seed, {"model": names[seed % len(names)], "seed": seed})
    chance = case.random("stages")
    by_seed = chance.random() < 0.5 and not case.model.feedback, chance.random() < 0.7
    fitted = by_seed[0] if fitted is None else fitted
    case.scenario["years"] = [FIRST_YEAR, FIRST_YEAR + (7 if fitted else chance.randint(2, 4))]
    add_biology(case)
    add_fleets(case, chance.random() < 0.5 if fleets is None else fleets)
    add_calendar(case)
    if fitted:
        add_variation(case, posterior)
        add_data(case, method)
        if by_seed[1] if advice is None else advice:
            case.scenario["advice"] = {"years": chance.randint(2, 4), "beyond": 8}
            add_advice(case)
        if ensemble or posterior:
            case.scenario["uncertainty"] = {"ensemble": 3}
        if posterior:
            case.scenario["fit"] |= {"inference": "posterior", "max_steps": 8}
            case.scenario["fit"]["process_correlation"] = case.random("runs").random() < 0.5
    add_money(case)
    add_demand(case)
    add_changes(case)
    add_policies(case, kinds or list(POLICIES))
    return case


def add_biology(case):
    chance, model = case.random("biology"), case.model
    case.scenario["parameters"] = {
        symbol: Amount(value * chance.uniform(0.85, 1.15), model.power(symbol))
        for symbol, value in model.typical.items()
    }
    states = model.states[: -1 if model.feedback else None]
    case.scenario["stocks"] = {name: {"state": state} for name, state in zip(STOCKS, states, strict=False)}
    case.scenario["fit"] = {"stepping": chance.choice(["continuous", "continuous", "annual"])}


def add_fleets(case, named):
    """Up to two on a stock, which may also take some of the other stock."""
    chance, scenario, model, left = case.random("fleets"), case.scenario, case.model, iter(FLEETS)
    for place, stock in enumerate(case.fished):
        count = named * (1 if model.feedback else chance.choice([0, 1, 2, 2] if place else [1, 2, 2]))
        first = chance.uniform(0.3, 0.7)
        for part in [[1], [1], [first, 1 - first]][count]:
            name = next(left) if count else stock
            case.fleets[name], case.parts[name] = [stock], part
            if count:
                control = scenario["parameters"][model.controls[place]]
                rate = Amount(part * control, control.biomass)
                scenario.setdefault("fleets", {})[name] = {"catches": {stock: 1}, "rate": rate}
        if count:
            del scenario["parameters"][model.controls[place]]
    for name, stocks in case.fleets.items() if not set(case.fleets) & set(STOCKS) else ():
        for other in set(case.fished) - set(stocks) if chance.random() < 0.4 else ():
            factor = min(0.3, 0.2 * case.biomass(stocks[0], 1) / case.biomass(other, 1))
            case.keys(name)["catches"][other] = factor
            stocks.append(other)


def add_calendar(case):
    chance = case.random("calendar")
    case.scenario["start_month"] = chance.choice(["Jan", chance.choice(MONTHS)])
    for name in case.fleets:
        case.keys(name)["season"] = season(chance)
    if case.model.seasons:
        case.scenario["seasons"] = {name: season(chance) for name in case.model.seasons}


def add_variation(case, posterior):
    """A shift, and with one stock perhaps a covariate, whose rows may go on past the data."""
    chance, scenario = case.random("variation"), case.scenario
    if chance.random() > 0.4:
        return
    symbols = [
        key for key in case.model.typical if key not in (*case.model.controls, "q") and "_0" not in key
    ]
    symbol, year = chance.choice(symbols), chance.choice(case.past[3:-2])
    keys = {"shift": year}
    scenario["parameters"][f"shift.{symbol}.{year}"] = Amount(chance.uniform(0.88, 1.12))
    if len(case.model.states) == 1 and chance.random() < 0.7:
        keys |= {"covariate": "temperature", "lag": chance.randint(0, 2)}
        years = range(FIRST_YEAR - 2, case.past.stop + chance.choice([0, 2]))
        case.series["temperature"] = {year: chance.gauss(10, 1) for year in years}
        scenario["parameters"][f"effect.{symbol}"] = chance.uniform(-0.05, 0.05)
    scenario["varying"] = {symbol: keys | {"drift": posterior and chance.random() < 0.6}}


def add_data(case, given_method):
    """Landings, and perhaps surveys, of the drawn stocks. Some of the parameters then become ranges."""
    chance, scenario, model = case.random("data"), case.scenario, case.model
    rates = [[case.rate(name, chance.uniform(0.8, 1.2)) for _ in case.past] for name in case.fleets]
    drift = np.linspace(0.9, 1.1, len(case.past))[:, None, None]
    catches = reckoning.given_catches(case)
    true = reckoning.past_years(
        case, scenario["parameters"], np.transpose(rates), np.where(catches == 1, 1, catches * drift)
    )
    drawn_method = chance.choice(["landings", "index"])
    method = given_method or drawn_method
    if scenario["model"] == "constant-harvest":  # Its landings say nothing about the stock.
        method = "index"
    scenario["fit"] |= {"method": method, "starts": 8, "stability": "none"}

    def column(name, values, power):
        case.series[name] = {year: Amount(each, power) for year, each in zip(case.past, values, strict=True)}
        return name

    case.by_fleet = "fleets" in scenario and case.random("landings by fleet").random() < 0.75
    for place, name in enumerate(case.fished):
        stock, control = scenario["stocks"][name], model.controls[place]
        if method == "index":
            index = [level * chance.lognormvariate(0, 0.05) for level in true.biomass[:-1:12, place]]
            stock["index"] = column(f"index {place}", index, 0)
        if not case.by_fleet or name in case.fleets:
            stock["landings"] = column(case.column(name, place), by_year(true.landings)[:, place], 1)
        for fleet in case.fleets_on(name) if "landings" not in stock else ():
            landed = by_year(true.catches)[:, list(case.fleets).index(fleet), place]
            case.keys(fleet).setdefault("landings", {})[name] = column(case.column(fleet, place), landed, 1)
        scenario["parameters"].setdefault(control, Amount(model.typical[control], model.power(control)))
    for keys in scenario["fleets"].values() if case.by_fleet else ():
        for key in ("rate", "catches"):
            if chance.random() < 0.7:
                del keys[key]
    shifts = tuple(name for name in scenario["parameters"] if name.startswith("shift."))
    for symbol in model.estimated + shifts + (model.controls if method == "landings" else ()):
        value = scenario["parameters"][symbol]
        scenario["parameters"][symbol] = {
            "min": Amount(value * 0.8, value.biomass),
            "max": Amount(value * 1.25, value.biomass),
        }
    for control in model.controls if method == "index" else ():
        del scenario["parameters"][control]


def add_advice(case):
    """An option of its own, and perhaps some years before the advice."""
    chance, advice = case.random("advice"), case.scenario["advice"]
    if between := chance.choice([0, 0, 1, 2]):
        advice["first_year"] = case.past.stop + between
        if chance.random() < 0.7:
            advice["interim"] = fishing(case, chance, range(case.past.stop, advice["first_year"]))
    advice["options"] = {"mine": fishing(case, chance, case.years[:1])}
    for name in some(case, chance):
        case.scenario["stocks"][name]["limit"] = biomass(case, chance, name, 0.3, 1.2)


def fishing(case, chance, years):
    """Landings for some stocks, and rates for some of the fleets that this leaves free."""
    held = [stock for stock in some(case, chance) if chance.random() < 0.5]
    free = [fleet for fleet, stocks in case.fleets.items() if not set(stocks) & set(held)]
    found = {
        "landings": {stock: landings(case, chance, stock, years) for stock in held},
        "rate": rates(case, chance, chance.sample(free, chance.randint(not held, len(free)))),
    }
    return {key: given for key, given in found.items() if given} | shares(case, chance, held)


def said(case, form, column, by_year):
    """Yearly values as a table or as a series; or the first of them, as a number."""
    if form == "series":
        case.series[column] = by_year
        return {"column": column}
    return by_year[FIRST_YEAR] if form == "number" else {str(year): value for year, value in by_year.items()}


def add_money(case):
    """Prices and exchange rates each end in a year of their own, which may lie within the advice."""
    chance, scenario = case.random("money"), case.scenario
    scenario["economics"] = {"discount_rate": chance.choice([0, 0.03, 0.2])}

    def drawn(column, level, *powers):
        years = range(FIRST_YEAR, chance.randint(case.past.stop, case.years.stop + 2))
        values = {year: Amount(level * chance.uniform(0.8, 1.25), *powers) for year in years}
        return said(case, chance.choice(["number", "table", "series"]), column, values)

    for place, stock in enumerate(case.fished):
        if (exchange := chance.choice([1, 7])) > 1:
            scenario["stocks"][stock]["exchange_rate"] = drawn(f"exchange rate {place}", exchange)
        for at, fleet in enumerate(case.fleets_on(stock)):
            price, keys = drawn(f"price {place} to {at}", 500 * 4**place * exchange, -1, 1), case.keys(fleet)
            keys["price"] = price if fleet == stock else keys.get("price", {}) | {stock: price}
    for fleet, (stock, *_) in case.fleets.items():
        if case.fitted and chance.random() < 0.4:
            scenario["economics"]["margin"] = 0.6
            continue
        usual = Amount(case.model.typical["E_0"]) if case.model.feedback else case.rate(fleet, 1)
        revenue = 500 * 4 ** STOCKS.index(stock) * case.usual_catch(stock) * case.parts[fleet]
        for key, power, most in (("cost_linear", 1, 0.4), ("cost_quadratic", 2, 0.3)):
            cost = chance.uniform(0.05, most) * revenue / usual**power
            case.keys(fleet)[key] = Amount(cost, -power * usual.biomass, 1)


def add_demand(case):
    chance = case.random("demand")
    for stock in some(case, chance) if chance.random() < 0.35 else ():
        usual = Amount(case.usual_catch(stock) * chance.uniform(0.7, 1.3), biomass=1)
        case.scenario["stocks"][stock]["demand"] = {"flexibility": chance.uniform(0.1, 0.6), "at": usual}


def change(case, chance):
    """It may start in the years before the advice."""
    first = chance.randrange(case.past.stop if case.advice else FIRST_YEAR, case.years.stop)
    symbols = [key for key in case.model.typical if key not in case.model.controls and "_0" not in key]
    names = {"parameters": symbols, "price": case.fished, "cost": list(case.fleets)}
    found = {"years": [first, first + chance.randint(0, 2)][: chance.choice([1, 2, 2])]}
    for key in chance.sample(list(names), chance.randint(1, 3)):
        size = 0.12 if key == "parameters" else 0.3
        found[key] = {name: 1 + chance.uniform(-size, size) for name in chance.sample(names[key], 1)}
    return found | {"ramp": len(found["years"]) > 1 and chance.random() < 0.4}


def add_changes(case):
    chance = case.random("changes")
    if count := chance.choice([0, 0, 0, 1, 2]):
        case.scenario["changes"] = {f"change-{number}": change(case, chance) for number in range(count)}
    for drawn in case.scenario.get("changes", {}).values():
        if "parameters" in drawn and len(case.model.states) == 1 and chance.random() < 0.5:
            drawn["moves_msy"] = True


def add_twin(case):
    """An alternative that differs only in its title, so that all its figures are known from the base's."""
    weight = case.random("twin").choice([0.5, 1, 3])
    case.scenario["alternatives"] = {"twin": {"set": {"title": "A twin"}, "weight": weight}}


def add_monitoring(case):
    """Surveys and assessments, for a case that has a closed loop, an index and advice."""
    chance = case.random("monitoring")
    case.scenario["closed_loop"] |= {
        "assessment": {"every": chance.choice([1, 1, 2]), "lag": chance.choice([0, 1])},
        "survey": {
            "every": chance.choice([1, 2]),
            "sd": 0.05,
            "creep": chance.choice([0, 0.02]),
            "cost": Amount(chance.uniform(100, 1000), 0, 1),
        },
    }
