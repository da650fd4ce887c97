"""Mistakes in fleets, changes, shares, taxes and demand name their key and the way out, and come alone."""

import pytest

import optfish

SCENARIO = {
    "model": "predator-prey",
    "years": [2030, 2034],
    "stocks": {"sprat": {"state": "A"}, "cod": {"state": "B"}},
    "fleets": {
        "seine": {"catches": {"sprat": 1}, "rate": 0.2, "price": {"sprat": 1}, "cost_linear": 1},
        "trawl": {
            "catches": {"cod": 1, "sprat": 0.1},
            "rate": 0.2,
            "price": {"cod": 3, "sprat": 1},
            "cost_linear": 1,
        },
    },
    "parameters": {"r": 0.64, "K": 2.5e6, "a": 1.8e-6, "b": 3.7e-7, "A_0": 8.7e5, "B_0": 4.5e4},
    "changes": {"fuel": {"years": [2031, 2033], "cost": {"trawl": 1.3}}},
    "economics": {"discount_rate": 0.03},
    "policies": {"cut": {"kind": "quota", "quota": {"sprat": 1e5}}},
}
NEW = {"catches": {"sprat": 1}, "rate": 0.1, "price": {"sprat": 1}, "cost_linear": 1}


def without(key):
    return {name: value for name, value in NEW.items() if name != key}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"fleets.seine.catches.spratt": 1}, "fleets.seine.catches.spratt", 'Did you mean "sprat"'),
        ({"fleets.seine.price.cod": 1}, "fleets.seine.price.cod", "does not catch cod"),
        ({"fleets.new": without("catches")}, "fleets.new.catches", "is missing"),
        ({"fleets.new": without("rate")}, "fleets.new.rate", "present rate"),
        ({"fleets.new": without("price")}, "fleets.new.price.sprat", "is missing"),
        ({"fleets.new": without("cost_linear")}, "fleets.new.cost_linear", "0 for no cost"),
        ({"fleets.cod": NEW}, "fleets.cod", "name of a stock"),
        ({"fleets": {f"f{n}": NEW for n in range(51)}}, "fleets", "50"),
        ({"stocks.sprat.season": "Jan"}, "stocks.sprat.season", "[fleets.seine]"),
        ({"stocks.cod.price": 3}, "stocks.cod.price", "[fleets.trawl]"),
        ({"stocks.cod.cost_linear": 0}, "stocks.cod.cost_linear", "[fleets.trawl]"),
        ({"stocks.cod.demand": {"flexibility": 1, "at": 1}}, "stocks.cod.demand.flexibility", "1"),
        ({"parameters.h1": 0.3}, "parameters.h1", "Remove it"),
        ({"changes.fuel.years": [2040, 2045]}, "changes.fuel.years", "2030 to 2034"),
        ({"changes.fuel.years": [2020, 2025]}, "changes.fuel.years", "2030 to 2034"),
        ({"changes.fuel.years": [203]}, "changes.fuel.years", "2030 to 2034"),
        ({"changes.fuel.years": [2031, 2032, 2033]}, "changes.fuel.years", "first and the last"),
        ({"changes.fuel.cost.cod": 2}, "changes.fuel.cost.cod", "goes by fleet: seine and trawl"),
        ({"changes.fuel.price.trawl": 2}, "changes.fuel.price.trawl", "sprat and cod"),
        ({"changes.fuel.parameters.rr": 2}, "changes.fuel.parameters.rr", "no such parameter"),
        ({"changes.fuel.parameters.h1": 2}, "changes.fuel.parameters.h1", "in a policy"),
        ({"changes.fuel.parameters.K": 0}, "changes.fuel.parameters.K", "above 0"),
        ({"changes.fuel.years": 2031, "changes.fuel.ramp": True}, "changes.fuel", "[first, last]"),
        ({"fleets.seine.price": 900}, "fleets.seine.price", "{ STOCK = 900 }"),
        ({"changes.calm.years": [2031]}, "changes.calm", "changes nothing"),
        ({"changes": {f"c{n}": {"years": 2031, "cost": 1} for n in range(101)}}, "changes", "100"),
        ({"policies.cut.shares.sprat": {"seine": 0.7, "trawl": 0.2}}, "policies.cut.shares.sprat", "0.9"),
        ({"policies.cut.shares": {"seine": 0.7, "trawl": 0.4}}, "policies.cut.shares", "1.1"),
        ({"policies.cut.shares.cod.seine": 1}, "policies.cut.shares.cod.seine", "fleets are trawl"),
        ({"policies.cut.shares.sein": 1}, "policies.cut.shares.sein", 'Did you mean "seine"'),
        ({"policies.cut.tax.trawl": 20}, "policies.cut.tax.trawl", "1"),
        ({"policies.cut.max_rate.sprat": 1}, "policies.cut.max_rate.sprat", "goes by fleet"),
    ],
)
def test_a_mistake_is_named_once(changes, key, words):
    with pytest.raises(optfish.InputError) as caught:
        optfish.load(SCENARIO, overrides=changes)
    [problem] = caught.value.problems
    assert f": {key}: " in problem and words in problem.split(f": {key}: ")[1]


def test_effort_under_feedback_keeps_its_one_fleet():
    fleets = {"fleets": {name: {"catches": {"prey": 1}, "rate": 1} for name in ("one", "two")}}
    with pytest.raises(optfish.InputError, match=r"fleets.two: .* feedback rule, so it keeps one fleet"):
        optfish.load("prey-feedback", overrides=fleets)
