"""The ICES rule, the index rule and the limit on rises, as policies and in the closed loop."""

import numpy as np
import pytest
from pytest import approx

import optfish
from optfish.policy.kinds.rises import base_of_rise
from tests.findings.examples import advice_settings, surveyed
from tests.policy.advice.by_hand import Stock, advised, landings_of
from tests.policy.advice.test_rule import assert_lands, with_rule


def given_stock(biomass, **rule):
    scenario = {
        "model": "schaefer",
        "years": [2030, 2033],
        "stocks": {"cod": {}},
        "parameters": {"r": 0.6, "K": 10000, "q": 1, "E": 0.1, "x_0": biomass},
        "fit": {"stepping": "annual"},
        "policies": {"rule": {"kind": "ices", **rule}},
    }
    return optfish.load(scenario)


@pytest.mark.parametrize(("biomass", "landings"), [(1400, 0), (2000, 480), (6000, 1800)])
def test_the_ices_rule_closes_cuts_or_fishes_at_the_msy_rate(biomass, landings):
    assert landings_of(given_stock(biomass).plans["rule"])[0] == approx(landings)


def by_ices(stock, trigger=0.5, close_below=0.3, multiplier=1):
    ratio = stock.x / (stock.K / 2)
    return 0 if ratio < close_below else multiplier * min(1, ratio / trigger) * stock.r / 2 * stock.x


@pytest.mark.parametrize(
    "keys", [{}, {"trigger": 1.4, "multiplier": 0.8}, {"trigger": 1.4, "close_below": 1.1}]
)
def test_each_years_ices_quota_follows_from_that_years_biomass(keys):
    study = with_rule({"kind": "ices", **keys})
    stock, expected = Stock.in_2020(study), []
    for _ in range(6):
        expected.append(by_ices(stock, **keys))
        stock = stock.after(expected[-1])
    assert_lands(study, expected)


@pytest.mark.parametrize("closed", [False, True])
def test_the_ices_quota_is_a_percentile_of_the_members_at_one_multiplier(closed):
    settings = advice_settings(kind="ices", trigger=2)
    settings["advice"]["interim"] = {"landings": 0 if closed else 100}
    fit = {"method": "index", "stepping": "annual", "inference": "posterior", "max_steps": 8}
    study = surveyed(fit=fit, uncertainty={"ensemble": 60}, **settings)
    r, K = (study.members.values[name] for name in "rK")
    before, start = study.member_interim.biomass[[0, 12], 0]
    cut = min(1, np.median(start / (K / 2)) / 2)
    rates = r / 2 if closed else 100 / before / np.median(100 / before / (r / 2))
    own = cut * rates * start
    assert cut < 1
    assert study.advice.quotas["rule"]["cod"].quota == approx(np.percentile(own, 35), rel=1e-4)
    assert study.risks["rule"].stocks["cod"].first_landings == approx(
        np.quantile(own, [0.05, 0.5, 0.95]), 1e-4
    )


@pytest.mark.parametrize("keys", [{}, {"multiplier": 0.5, "reference": [2003, 2006]}, {"trigger": 12}])
def test_the_index_rule_takes_a_share_of_the_usual_catch_for_each_unit_of_the_index(keys):
    rule = {"kind": "index", **keys}
    loop = {"runs": 1, "process_sd": 0, "observation_sd": 0, "implementation_sd": 0, "rules": {"rule": rule}}
    study = surveyed(advice={"years": 4}, policies={"rule": rule}, closed_loop=loop)
    data, (first, last) = study.data.dropna(), keys.get("reference", (2000, 2014))
    harvest_rate = keys.get("multiplier", 0.8) * (data.cod / data.cod_index).loc[first:last].mean()
    trigger, index = keys.get("trigger", 1.4 * data.cod_index.min()), list(data.cod_index)
    biomass = study.history.path().yearly_biomass[:, 0, 0]
    catchability = np.exp(np.log(data.cod_index / biomass[:-1]).mean())
    stock, expected = Stock(study.values["r"], study.values["K"], biomass[-1]), []
    for _ in range(4):
        level = np.mean(index[-2:])
        expected.append(harvest_rate * level * min(1, level / trigger))
        index.append(catchability * stock.x)
        stock = stock.after(expected[-1])
    assert landings_of(study.plans["rule"]) == approx(expected)
    assert study.closed_loop["rule"].landings_bands["cod"][2] == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("rule", "unlimited"),
    [
        ({"kind": "ices"}, by_ices),
        ({"kind": "hockey-stick", "trigger": "150% msy"}, lambda stock: stock.by_rule(trigger=1.5)),
        ({"kind": "escapement", "escapement": {"hake": 100}}, lambda stock: stock.x - 100),
        ({"kind": "quota", "quota": {"hake": 110}}, lambda stock: 110),
    ],
)
def test_a_quota_rises_by_no_more_than_its_limit_and_falls_freely(rule, unlimited):
    interim = {"advice.first_year": 2021, "advice.interim": {"landings": 40}}
    study = with_rule(rule | {"max_rise": 0.25}, interim)
    first = Stock.in_2020(study).after(40)
    stock, landed = first, [40]
    for _ in range(6):
        landed.append(min(unlimited(stock), 1.25 * landed[-1]))
        stock = stock.after(landed[-1])
    assert_lands(study, landed[1:])
    quota = study.advice.quotas["rule"]["hake"]
    assert (quota.quota, quota.set_by, quota.unlimited) == (approx(50), "max_rise", approx(unlimited(first)))


def test_after_a_closure_a_rise_counts_from_half_of_the_last_landings():
    assert base_of_rise(np.array([[80, 80, 0], [60, 60, 0], [70, 0, 0], [90, 0, 0.0]])) == approx(
        [90, 30, np.nan], nan_ok=True
    )
    closed = {"advice.first_year": 2022, "advice.interim": {"rate": 0}}
    study = with_rule({"kind": "ices", "max_rise": 0.2}, closed)
    assert landings_of(study.plans["rule"])[0] == approx(1.2 * study.data.hake[2019] / 2)


def test_a_closure_within_the_plan_is_remembered():
    quotas = {"hake": dict(zip(map(str, range(2020, 2026)), [30, 0, 0, 99, 99, 5], strict=True))}
    study = advised({"policies.rule": {"kind": "quota", "quota": quotas, "max_rise": 0.2}})
    assert landings_of(study.plans["rule"]) == approx([30, 0, 0, 18, 21.6, 5])


@pytest.mark.parametrize(
    ("rule", "tables", "words"),
    [
        ({"kind": "ices", "trigger": 20000}, {}, "trigger: it is a share of the biomass at MSY"),
        ({"kind": "ices", "percentile": 0.35}, {}, "percentile: it is in per cent. Write 35"),
        ({"kind": "ices", "max_rise": 20}, {}, "max_rise"),
        ({"kind": "index", "index": "cod_indx"}, {}, 'no such index. Did you mean "cod_index"'),
        ({"kind": "index", "reference": [1990, 2005]}, {}, "reference: the data run from 2000 to 2014"),
        ({"kind": "index"}, {"advice": None}, r"Add an \[advice\] table"),
        ({"kind": "index"}, {"advice": {"fallback": "rul"}}, 'advice.fallback: .* Did you mean "rule"'),
    ],
)
def test_a_mistake_in_a_rule_names_its_key_and_the_way_out(rule, tables, words):
    tables = {key: table for key, table in ({"advice": {}} | tables).items() if table is not None}
    with pytest.raises(optfish.InputError, match=words):
        surveyed(policies={"rule": rule}, **tables).compute()


def test_with_several_indices_the_rule_follows_the_one_that_is_named():
    indices = [{"column": "survey", "name": "spring"}, {"column": "catch", "name": "other"}]
    tables = {"stocks": {"cod": {"landings": "catch", "index": indices}}, "advice": {"years": 2}}
    with pytest.raises(optfish.InputError, match="cod has several indices: spring and other"):
        surveyed(policies={"rule": {"kind": "index"}}, **tables)
    study = surveyed(policies={"rule": {"kind": "index", "index": "other"}}, **tables)
    assert study.advice.quotas["rule"]["cod"].quota == approx(0.8 * (80 + 90) / 2)
