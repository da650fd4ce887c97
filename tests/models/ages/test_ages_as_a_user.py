"""The reference scenarios with ages, the mistakes that are named, and a first scenario."""

import json
from pathlib import Path

import pytest

import optfish

LONG = pytest.mark.long


@pytest.mark.parametrize(
    ("name", "fit", "msy", "rates"),
    [
        pytest.param(
            "ages", (5619.7, -7.7158, 3779.5), (520.07, 0.30498, 1353.1), (0.31433, 0.21059), marks=LONG
        ),
        ("delay-difference", (6161.2, -7.1952, 4509.7), (620.63, 0.62784, 1469.2), (0.38365, 0.36950)),
        ("mesh", None, (7292.2, 0.26365, 29991), (0.22283, 0.21696)),
    ],
)
def test_the_reference_fits_and_rates(shared, command, name, fit, msy, rates):
    file = shared / "acceptance" / "0.3" / f"{name}.toml"
    if fit:
        best = optfish.load(file).fit
        assert (best.values["B0"], best.derived["final_biomass.fish"]) == pytest.approx(fit[::2], 2e-3)
        assert best.nll == pytest.approx(fit[1], abs=2e-3)
    analysis = json.loads(command(f"analyse {file} --json").out)
    point, per_recruit = analysis["reference_points"]["msy"], analysis["per_recruit"]["fish"]
    assert (point["yield"], point["effort"], point["biomass"]) == pytest.approx(msy, 2e-3)
    assert (per_recruit["f_0.1"], per_recruit["f_40"]) == pytest.approx(rates, 2e-3)
    if name != "ages":
        assert per_recruit["f_max"] == (pytest.approx(0.40319, 2e-3) if name == "mesh" else None)


@pytest.mark.parametrize(
    ("factor", "figures", "first_rates"),
    [
        pytest.param(1.0, (60_050_861, 15_340, 73_220_679), (0, 0.099, 0.235), marks=LONG),
        (1.75, (73_461_642, 32_208, 77_642_643), (0.065, 0.174, 0.265)),
    ],
)
def test_the_reference_change_of_mesh(shared, factor, figures, first_rates):
    file = shared / "acceptance" / "0.3" / "mesh.toml"
    plans = optfish.load(file, {"changes.mesh.parameters.selected_at": factor}).plans
    today, optimal = plans["today"], plans["optimal"]
    assert (today.npv, today.stocks["fish"].final_biomass, optimal.npv) == pytest.approx(figures, 2e-3)
    assert optimal.annual.harvest_rate[:3].tolist() == pytest.approx(first_rates, abs=1e-3)


@LONG
def test_the_reference_posterior(shared):
    quantiles = optfish.load(shared / "acceptance" / "0.3" / "ages-posterior.toml").posterior.quantiles(0.9)
    for name, (low, median, high) in {
        "B0": (3500, 6480, 26700),
        "process_sd.fish": (0.50, 0.72, 1.07),
        "observation_sd.fish_index": (0.063, 0.085, 0.118),
        "final_biomass.fish": (2680, 5450, 24000),
    }.items():
        assert quantiles[name][1] == pytest.approx(median, 0.1)
        assert quantiles[name][::2] == pytest.approx((low, high), 0.25)


def change(**factors):
    return {"changes.new": {"years": 2035, "parameters": factors}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters.steepness": 1.2}, "parameters.steepness: must be at most 1, not 1.2.*from 0.2 to 1"),
        ({"parameters.steepness": 0.1}, "parameters.steepness: must be at least 0.2"),
        (change(steepness=1.5), "changes.new.parameters.steepness: it takes steepness to 1.125 in 2035"),
        ({"parameters.mature_at": 11}, r"parameters.mature_at: must be at most oldest_age \(10\)"),
        (change(selected_at=6), "changes.new.parameters.selected_at: .* at most oldest_age"),
        ({"parameters.oldest_age": False}, "parameters.oldest_age: is missing.*whole number from 1 to 60"),
        ({"parameters.oldest_age": 9.5}, "parameters.oldest_age: .*cannot be 9.5"),
        ({"parameters.oldest_age": 61}, "parameters.oldest_age: .*cannot be 61"),
        ({"priors.oldest_age": {"median": 9, "log_sd": 1}}, "priors.oldest_age: .*cannot be estimated"),
        (change(oldest_age=2), "changes.new.parameters.oldest_age: .*cannot change"),
        ({"parameters.start_rate": 5}, "parameters.start_rate: no stock .* Lower start_rate"),
        ({"fit.stepping": "annual"}, 'fit.stepping: .*Use "continuous"'),
        ({"parameters.Q": 1}, r"start_rate and F\.$"),
    ],
)
def test_a_mistake_in_the_biology_is_named(settings, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.load("age-structured", settings)


@pytest.mark.parametrize(
    ("model", "setting", "message"),
    [
        ("age-structured", "parameters.steepness={min=0.5,max=1.1}", "Narrow its range"),
        ("age-structured", "parameters.oldest_age={min=5,max=9}", "cannot be estimated"),
        ("age-structured", 'stocks.fish.index={column="survey",of="spawners"}', "no measure"),
        ("delay-difference", "parameters.growth_t0=3", "must be below recruit_age"),
        ("delay-difference", "parameters.older_0=3", "works this out"),
        ("schaefer", 'stocks.fish.index={column="survey",of="total"}', "only one biomass"),
    ],
)
def test_a_first_scenario_loads_and_a_mistake_in_it_is_named(command, model, setting, message):
    rows = [f"{2000 + year},{100 + 10 * year},{50 - year}" for year in range(12)]
    Path("fish.csv").write_text("\n".join(["year,catch,survey", *rows]))
    assert command(f"init fish.csv --model {model}").code == 0
    assert ("Look up the natural mortality" in Path("fish.toml").read_text()) == (model != "schaefer")
    assert message in " ".join(command(f"run fish.toml --set '{setting}'").err.split())
