"""A name or a year that makes no sense gets an error that names the key and the way out."""

import pytest

from optfish import InputError
from tests.policy.advice.by_hand import advised
from tests.policy.examples import one_stock, two_stocks

RULE, OPTIMAL = {"kind": "hockey-stick"}, {"kind": "optimal"}
LATE = {"advice.first_year": 2022}


def policy(keys):
    return {"policies.p": keys}


@pytest.mark.parametrize(
    ("settings", "key", "way_out"),
    [
        (policy({"kind": "constant", "rate": "mys"}), "policies.p.rate", '"msy"'),
        (policy({"kind": "constant", "rate": "last"}), "policies.p.rate", "80% msy"),
        (policy({"kind": "constant", "rate": "-20% msy"}), "policies.p.rate", "% msy"),
        (policy({"kind": "constant", "rate": "0.8 msy"}), "policies.p.rate", "80% msy"),
        (policy({"kind": "quota", "quota": {"hake": "msy"}}), "policies.p.quota.hake", "80% last"),
        ({"stocks.hake.limit": "last"}, "stocks.hake.limit", "80% msy"),
        ({"stocks.hake.season": "Jan-Mar, Mar-Apr"}, "stocks.hake.season", "each month once"),
        ({"advice.first_year": 2019}, "advice.first_year", "from 2020 to 2050"),
        ({"advice.first_year": 2051}, "advice.first_year", "from 2020 to 2050"),
        ({"advice.interim.rate": 0.1}, "advice.interim", "advice.first_year"),
        (LATE | {"advice.interim": {"rate": 0.1, "landings": 5}}, "advice.interim.rate", "one of the two"),
        (LATE | {"advice.interim.landings.hak": 5}, "advice.interim.landings.hak", '"hake"'),
        (LATE | {"advice.interim.landings.hake": {2020: 5}}, "advice.interim.landings.hake", "2021"),
        ({"advice.options.o.rate.cod": 0.1}, "advice.options.o.rate.cod", "hake"),
        ({"advice.options.p.rate": 0.1} | policy(RULE), "advice.options.p", "Choose another"),
        ({"advice.options": {f"o{n}": {} for n in range(101)}}, "advice.options", "100"),
        (policy(RULE | {"percentile": 35}), "policies.p.percentile", "uncertainty.ensemble"),
        (policy(RULE | {"percentile": 0.35}) | {"uncertainty.ensemble": 3}, "p.percentile", "Write 35"),
        (policy(RULE | {"cutoff": "60% msy"}), "policies.p.cutoff", "trigger"),
        (policy(OPTIMAL | {"min_biomass": {2023: "msy"}}), "policies.p.min_biomass.2023", "hake = { 2023"),
        (policy(OPTIMAL | {"min_biomass": {"hake": {2090: 1}}}), "p.min_biomass.hake", "2020 to 2025"),
        (policy(OPTIMAL | {"max_rate": {"hake": {23: 0.1}}}), "policies.p.max_rate.hake", "2020"),
        (policy(OPTIMAL | {"min_landings": {"hake": {"soon": 1}}}), "p.min_landings.hake.soon", "a year"),
        (policy(OPTIMAL | {"min_rate": "msy", "max_rate": "50% msy"}), "policies.p.min_rate", "max_rate"),
    ],
)
def test_a_mistake_in_advice_names_its_key(settings, key, way_out):
    with pytest.raises(InputError) as caught:
        advised(settings).advice  # noqa: B018
    assert f"{key}: " in str(caught.value)
    assert way_out in str(caught.value).partition(f"{key}: ")[2]


@pytest.mark.parametrize(
    ("keys", "key", "way_out"),
    [
        ({"kind": "quota", "quota": {"hake": "last"}}, "quota", "Give a number"),
        (OPTIMAL | {"max_landings_change": 0.1, "from_last_landings": True}, "from_last_landings", "advice"),
    ],
)
def test_with_no_history_there_are_no_last_landings(keys, key, way_out):
    with pytest.raises(InputError, match=f"policies.p.{key}: .*{way_out}"):
        one_stock(policy(keys)).plans  # noqa: B018


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        (policy(RULE), "policies.p.trigger"),
        (policy({"kind": "constant", "rate": {"cod": "msy"}}), "policies.p.rate"),
        ({"stocks.cod.limit": "30% msy"}, "stocks.cod.limit"),
    ],
)
def test_a_stock_with_no_msy_refuses_the_name(settings, key):
    starving = {"parameters.M": 2}
    with pytest.raises(InputError, match=f"{key}: cod has no MSY.* Give a number"):
        two_stocks(settings | starving).plans  # noqa: B018
