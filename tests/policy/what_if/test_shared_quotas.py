"""A stock's quota among its fleets, and the stock that stops a fleet that catches several."""

import pytest
from pytest import approx

from optfish import Closure, HockeyStick, Quota
from optfish.findings.study import study_findings
from tests.policy.what_if.fleets import RATES, YEARS, of, three_fleets, two_on_record
from tests.study.test_fleet_history import study as by_fleet

SHARES = {"seine": 0.5, "coastal": 0.4, "trawl": 0.1}


@pytest.fixture(scope="module")
def study():
    return three_fleets()


def codes(study):
    return {(warning.code, warning.policy) for warning in study.warnings}


def test_a_quota_is_shared_as_the_fleets_now_share_the_landings(study):
    plan, now = study.evaluate(Quota(quota={"sprat": 2e5})), study.baseline
    for fleet in RATES:
        share = of(now, fleet, "sprat")[0] / now.annual.landings[0]
        assert of(plan, fleet, "sprat") == approx(2e5 * share)


@pytest.mark.parametrize("shares", [SHARES, {"sprat": SHARES}])
def test_the_first_quota_that_is_filled_stops_a_fleet_and_is_named(study, shares):
    plan = study.evaluate(Quota(quota={"sprat": 2e5, "cod": 5e3}, shares=shares))
    assert of(plan, "trawl", "cod") == approx(5e3)
    assert of(plan, "seine", "sprat") == approx(1e5)
    trawl = plan.fleets["trawl"]
    assert trawl.stopped_by == {"cod": YEARS}
    assert trawl.left_unfished == approx({"sprat": (2e4 - of(plan, "trawl", "sprat")).sum()})
    assert (plan.fleets["seine"].stopped_by, plan.stocks["sprat"].shortfall) == ({}, 0)


def test_the_stock_that_stops_a_fleet_may_change_from_year_to_year(study):
    cod = dict(zip(YEARS, [5e3, 5e4, 5e3, 5e4], strict=True))
    plan = study.evaluate(Quota(quota={"sprat": 2e5, "cod": cod}, shares=SHARES))
    assert plan.fleets["trawl"].stopped_by == {"cod": YEARS[::2], "sprat": YEARS[1::2]}
    assert of(plan, "trawl", "sprat")[1::2] == approx(2e4)
    assert plan.fleets["trawl"].left_unfished["cod"] == approx(1e5 - of(plan, "trawl", "cod")[1::2].sum())


def test_a_fleet_with_no_share_of_its_bycatch_stays_in_port_and_the_results_say_why():
    policy = {"kind": "quota", "quota": {"sprat": 2e5}, "shares": {"seine": 0.7, "coastal": 0.3}}
    study = three_fleets({"policies": {"two": policy, "three": policy | {"shares": SHARES}}})
    assert study.plans["two"].stocks["cod"].mean_landings == 0
    assert study.plans["two"].fleets["trawl"].stopped_by == {"sprat": YEARS}
    assert [name for code, name in codes(study) if code == "no-share"] == ["two"]


def test_a_fleet_that_cannot_fill_its_share_falls_short_and_is_not_stopped():
    policy = {
        "kind": "quota",
        "quota": {"sprat": 2e5, "cod": 5e4},
        "shares": SHARES,
        "max_rate": {"trawl": 0.05},
    }
    study = three_fleets({"policies.held": policy})
    plan = study.plans["held"]
    assert of(plan, "trawl", "cod", "rate") == approx(0.05)
    assert plan.fleets["trawl"].stopped_by == {}
    assert plan.stocks["cod"].shortfall == approx((5e4 - of(plan, "trawl", "cod")).sum())
    assert ("shortfall", "held") in codes(study)


def test_a_closure_stops_every_fleet_that_catches_the_stock(study):
    plan = study.evaluate(Closure(stocks=["cod"], years=[YEARS[1], YEARS[2]]))
    assert of(plan, "trawl", "sprat", "rate") == approx([0.22, 0, 0, 0.22])
    assert of(plan, "seine", "sprat", "rate") == approx(0.25)
    fished = plan.monthly_by_fleet.query("fleet == 'trawl' and rate > 0")
    assert (set(fished.year), set(fished.month)) == ({YEARS[0], YEARS[3]}, {9, 10, 11})


def test_escapement_shares_what_is_above_it():
    policy = {"kind": "escapement", "escapement": {"sprat": 7e5}, "shares": SHARES}
    plan = three_fleets({"policies.left": policy}).plans["left"]
    above = plan.annual.query("stock == 'sprat'").biomass.to_numpy() - 7e5
    for fleet, share in SHARES.items():
        assert of(plan, fleet, "sprat") == approx(share * above)


def test_a_rules_quota_is_the_same_however_it_is_shared():
    study = two_on_record()
    free, shared = (
        study.evaluate(HockeyStick(**keys)) for keys in ({}, {"shares": {"trawl": 0.2, "line": 0.8}})
    )
    assert shared.annual.landings.to_numpy() == approx(free.annual.landings.to_numpy())
    assert of(free, "line", "hake") == approx(0.4 * free.annual.landings.to_numpy())
    assert of(shared, "line", "hake") == approx(0.8 * free.annual.landings.to_numpy())


def test_advice_gives_each_fleet_its_season_quota_and_vessels():
    policy = {"kind": "quota", "quota": {"hake": 100}}
    vessels = {"fleets.trawl.vessel_catch": 7, "fleets.line.vessel_catch": 3}
    quota = two_on_record({"policies.set": policy} | vessels).advice.quotas["set"]["hake"]
    found = {name: (part.season, round(part.quota, 4), part.vessels) for name, part in quota.fleets.items()}
    assert found == {"trawl": ("Jan 2020 - Jun 2020", 60, 8), "line": ("May 2020 - Oct 2020", 40, 13)}
    assert (quota.quota, quota.vessels) == (approx(100), 21)


def test_the_advised_quota_is_what_is_set_and_not_what_a_stopped_fleet_lands():
    policies = {"tac": {"kind": "quota", "quota": {"anchovy": 1e5, "bonito": 100}}}
    study = by_fleet(advice={"years": 2, "beyond": 1}, policies=policies)
    anchovy = study.advice.quotas["tac"]["anchovy"]
    assert (anchovy.quota, anchovy.later) == (approx(1e5), approx((1e5, 1e5)))
    assert anchovy.fleets["nets"].quota == approx(5e3) and anchovy.fleets["nets"].landings < 500
    assert sum(part.rate for part in anchovy.fleets.values()) == approx(anchovy.rate)
    assert "another quota stops nets" in " ".join(study_findings(study).sheet.advice)


def test_a_rule_s_quota_knows_nothing_of_a_change_that_is_not_foreseen():
    def quota(factor, foreseen):
        change = {"years": [2023], "parameters": {"r": factor}, "foreseen": foreseen}
        rule = {"kind": "hockey-stick", "rate": "fitted", "trigger": {"anchovy": 1}, "max_landings_change": 1}
        study = by_fleet(advice={"years": 1, "beyond": 1}, policies={"rule": rule}, changes={"poor": change})
        return study.plans["rule"].run.wanted[0].sum()

    assert quota(0.5, False) == approx(quota(1, True))
    assert quota(0.5, True) < 0.95 * quota(1, True)
