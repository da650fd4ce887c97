"""Fleets whose landings are on record: the fit stays by stock, and each fleet lands its share of it."""

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.inputs.shipped import shipped_folder

DATA = pd.read_csv(shipped_folder() / "data" / "black-sea-landings.csv").set_index("year").loc[2008:2022]
SEINE = np.linspace(0.8, 0.6, len(DATA))
SHARES = {
    ("seine", "anchovy"): 0.95 * SEINE,
    ("trawl", "anchovy"): 0.95 * (1 - SEINE),
    ("nets", "anchovy"): 0.05 + 0 * SEINE,
    ("nets", "bonito"): 1 + 0 * SEINE,
}
FRAME = (
    pd.DataFrame({f"{f}_{k}": share * DATA[k] for (f, k), share in SHARES.items()}).join(DATA).reset_index()
)
VALUES = {"r": 0.73, "K": 1.87e6, "a": 2.27e-6, "b": 5.4e-7, "h1": 0.41, "h2": 0.25, "A_0": 5.5e5, "B_0": 5e4}


def study(seasons=("Nov-Jan", "Feb-Apr", "Sep-Nov"), **tables):
    fleets = {
        name: {
            "season": season,
            "landings": {k: f"{f}_{k}" for f, k in SHARES if f == name},
            "price": {k: {"anchovy": 1400, "bonito": 2700}[k] for f, k in SHARES if f == name},
        }
        for name, season in zip(("seine", "trawl", "nets"), seasons, strict=True)
    }
    settings = {
        "model": "predator-prey",
        "stocks": {"anchovy": {"state": "A"}, "bonito": {"state": "B"}},
        "fleets": fleets,
        "parameters": VALUES,
        "economics": {"discount_rate": 0.03, "margin": 0.5},
        "policies": {"past": {"kind": "historical"}, "steady": {"kind": "constant"}},
    }
    return optfish.load(settings | tables, data=FRAME)


@pytest.fixture(scope="module")
def three():
    return study()


def test_a_stock_s_landings_are_its_fleets_sum_and_its_season_is_theirs_by_weight(three):
    assert three.data.anchovy.tolist() == pytest.approx(DATA.anchovy.tolist())
    seine, trawl, nets = (
        FRAME[f"{f}_anchovy"].sum() / DATA.anchovy.sum() for f in ("seine", "trawl", "nets")
    )
    wanted = 4 * np.array([seine, trawl, trawl, trawl, 0, 0, 0, 0, nets, nets, nets + seine, seine])
    assert three.fishery.profile("fishing A") == pytest.approx(wanted)


def test_each_fleet_lands_its_share_of_the_history(three):
    landed = three.plans["past"].by_fleet.groupby(["fleet", "stock"]).landings
    history = dict(zip(("anchovy", "bonito"), three.history.path().yearly("landings")[..., 0].T, strict=True))
    for pair, share in SHARES.items():
        assert landed.get_group(pair).tolist() == pytest.approx(share * history[pair[1]], rel=1e-5)


def test_each_fleet_s_costs_leave_it_the_margin(three):
    money = three.plans["past"].run.present_values
    assert (money.profit.sum(axis=0) / money.cost.sum(axis=0)).ravel() == pytest.approx([0.5] * 3, rel=1e-7)


def test_a_mixed_fleet_s_rate_is_on_the_stock_that_it_lands_most_of(three):
    assert (FRAME.nets_bonito.sum() > FRAME.nets_anchovy.sum()) and list(three.fishery.fleets[2].catches) == [
        "bonito",
        "anchovy",
    ]
    rates = three.plans["past"].yearly_rates[:, 2, 0]
    assert rates == pytest.approx(three.history.rates[:, 1], rel=0.1)


def test_the_fitted_rates_of_the_fleets_add_up_to_the_stock_s(three):
    assert three.plans["steady"].stocks["bonito"].mean_rate == pytest.approx(0.25)
    assert three.plans["steady"].stocks["anchovy"].mean_rate == pytest.approx(0.41, rel=0.05)


def test_fleets_that_fish_together_have_the_history_of_one():
    split = study(["Nov-Jan"] * 3).plans["past"]
    stocks = {
        name: {"state": state, "season": "Nov-Jan", "landings": name, "price": price}
        for name, state, price in (("anchovy", "A", 1400), ("bonito", "B", 2700))
    }
    whole = study(stocks=stocks, fleets={}).plans["past"]
    assert split.npv == pytest.approx(whole.npv, rel=1e-6)
    for column in ("biomass", "harvest_rate", "landings", "revenue"):
        assert split.annual[column].tolist() == pytest.approx(whole.annual[column].tolist(), rel=1e-6)


def test_a_quota_is_shared_as_the_last_three_years_were():
    advised = study(advice={"years": 3}, policies={"quota": {"kind": "quota", "quota": {"anchovy": 1e5}}})
    parts = advised.advice.quotas["quota"]["anchovy"].fleets
    for name, part in parts.items():
        share = FRAME[f"{name}_anchovy"][-3:].sum() / DATA.anchovy[-3:].sum()
        assert part.quota == pytest.approx(1e5 * share)
    assert sum(part.quota for part in parts.values()) == pytest.approx(1e5)
    assert parts["trawl"].season == "Feb 2023 - Apr 2023"
