"""The very inputs on which release 0.1 went wrong. Each kind also has a made-up test beside its code."""

import json
import tomllib

import pytest
from pytest import approx

import optfish


@pytest.fixture
def faults(shared):
    return shared / "faults"


def codes(study):
    return {warning.code for warning in study.warnings}


@pytest.mark.long
def test_a_price_forecast_counts_beside_an_exchange_rate(faults):
    study = optfish.load(faults / "price-forecast.toml")
    assert study.plans["steady"].npv == approx(62.99e6, rel=1e-3)
    assert study.advice.quotas["steady"]["hake"].quota == approx(4075, rel=1e-3)


@pytest.mark.long
def test_one_more_limit_earns_no_more_over_the_shared_horizon(faults):
    study = optfish.load(faults / "unequal-horizons.toml")
    free, limited = (study.plans[name].gain_over_horizon(study.baseline) for name in ("optimal", "limited"))
    assert limited <= free
    assert {"below-limit", "fishing-at-a-loss", "unused-years"} <= codes(study)


@pytest.mark.long
def test_a_fixed_effort_costs_the_same_in_every_member_and_future(faults):
    loop = {"runs": 30, "implementation_sd": 0, "rules": {"fixed": {"kind": "constant", "rate": 130}}}
    study = optfish.load(faults / "ensemble-cost.toml", {"closed_loop": loop})
    assert study.risks["fixed"].npv == approx([-45.01e6] * 3, rel=1e-3)
    assert study.closed_loop["fixed"].npv == approx(-45.01e6, rel=1e-3)


@pytest.mark.long
def test_a_season_of_twelve_months_keeps_its_start(faults):
    quota = optfish.load(faults / "twelve-month-season.toml").advice.quotas["alternate"]["hake"]
    assert (quota.season, quota.quota) == ("Jul 2025 - Jun 2026", approx(4000))


@pytest.mark.long
def test_sustainable_production_is_the_steady_yield_at_the_years_effort(faults, command):
    found = json.loads(command(f"analyse {faults}/accounts.toml --json").out)
    rate, p = optfish.load(faults / "accounts.toml").baseline.annual.harvest_rate[0], found["parameters"]
    sustainable = found["fisheries"]["albacore"]["accounts"]["sustainable"][0]
    assert sustainable == approx(rate * p["K"] * (1 - rate / p["r"]), rel=1e-3)
    assert sustainable == approx(13, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("knife-edge", {"knife-edge", "implausible"}),
        ("pulses", {"pulses"}),
        ("small-years", {"history-misfit"}),
    ],
)
def test_figures_that_mislead_are_warned_of(faults, name, expected):
    assert expected <= codes(optfish.load(faults / f"{name}.toml"))


@pytest.mark.long
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4))
def test_the_best_fit_does_not_rest_on_a_lucky_start(faults, seed):
    assert optfish.load(faults / "lone-start.toml", {"seed": seed}).fit.nll <= 4.09


def test_eurostats_file_is_read(faults):
    sprat = optfish.load(faults / "flags.toml").data.sprat
    assert (sprat[2017], sprat[2019], sprat.isna()[2010]) == (28114.2, 31250.5, True)


def test_a_far_cell_refuses_only_its_own_sheet(faults):
    other = optfish.load("black-sea", {"data": {"file": str(faults / "far-other-sheet.xlsx"), "sheet": 1}})
    assert other.data.loc[2001].tolist() == [1001, 51]
    with pytest.raises(optfish.InputError, match="far-cell"):
        optfish.load("black-sea", {"data.file": str(faults / "far-cell.ods")})


@pytest.mark.parametrize(
    ("file", "catch"), [("pounds-and-dollars.csv", "Metric Tons"), ("biomass-and-landings.csv", "TL")]
)
def test_init_takes_the_catch_alone_for_a_stock(faults, command, tmp_path, file, catch):
    assert command(f"init {faults / file} new").code == 0
    (scenario,) = (tmp_path / "new").glob("*.toml")
    (stock,) = tomllib.loads(scenario.read_text("utf-8"))["stocks"].values()
    assert catch in str(stock["landings"])


def test_a_merged_label_belongs_to_both_its_areas(faults):
    landings = {"where": {"species": "anchovy"}, "sum": True}
    scenario = {"model": "schaefer", "data": {"file": str(faults / "merged-areas.ods")}}
    scenario |= {"stocks": {"anchovy": {"landings": landings}}}
    scenario |= {"parameters": {"r": 0.6, "K": {"min": 1e4, "max": 1e6}, "q": 1, "E": 0.2}}
    assert optfish.load(scenario).data.anchovy.tolist() == [1500] * 8
