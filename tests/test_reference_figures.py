"""The Black Sea study against figures found independently, by single shooting with SciPy."""

import importlib.util
import json

import pytest

import optfish

NO_CYIPOPT = pytest.mark.skipif(
    importlib.util.find_spec("cyipopt") is None, reason="cyipopt has no wheel here"
)
SOLVERS = [pytest.param(None, marks=NO_CYIPOPT, id="cyipopt"), "casadi"]

PARAMETERS = {"r": 0.731936, "K": 1.87001e6, "a": 2.26653e-6, "b": 5.41790e-7, "h1": 0.411279, "h2": 0.250177}
PARAMETERS |= {"A_0": 691054, "B_0": 34953.5}
# NPV in millions, mean landings and final biomass, each for anchovy and bonito; then the anchovy eaten.
POLICIES = {
    "historical": (1512.08, 255.87, 185_790, 17_796, 543_575, 53_661, 77_849),
    "constant": (1537.76, 297.13, 192_733, 17_390, 356_048, 70_972, 79_303),
    "optimal": (1298.21, 1347.36, 83_948, 44_526, 292_228, 247_194, 224_876),
    "fair": (1731.89, 484.20, 169_271, 22_573, 543_575, 176_929, 120_258),
}
DIETS = {
    "low": (1909.01, 143.89, 204_304, 15_232, 610_282, 49_474, 73_736),
    "high": (1144.78, 359.18, 168_937, 20_056, 492_707, 54_801, 79_558),
}


def close(expected):
    return pytest.approx(expected, rel=1e-3)


def results(command, scenario, solver=None):
    done = command(f"run {scenario} --no-report --out out" + (f" --set solver={solver}" if solver else ""))
    assert done.code == 0, done.err
    with open("out/results.json") as file:
        return json.load(file)


def figures(stocks):
    both = stocks["anchovy"], stocks["bonito"]
    npv = [stock["npv"] / 1e6 for stock in both]
    return (
        *npv,
        *(stock[key] for key in ("mean_landings", "final_biomass") for stock in both),
        both[0]["mean_eaten"],
    )


def check_study(found):
    assert {name: found["parameters"][name] for name in PARAMETERS} == close(PARAMETERS)
    assert found["fit"]["misfit"] == close(0.573465)
    assert (found["stability"]["published"], found["stability"]["exact"]) == close((0.38568, 0.80883))
    assert found["history"]["misfit"] == close(0.003949)
    assert found["history"]["mean_rates"] == close({"anchovy": 0.39196, "bonito": 0.26920})
    assert found["costs"]["anchovy"] == close({"linear": 4.15091e8, "quadratic": 1.05545e8})
    assert found["costs"]["bonito"] == close({"linear": 1.04787e8, "quadratic": 2.43145e7})
    for name, policy in found["policies"].items():
        assert figures(policy["stocks"]) == close(POLICIES[name]), name
    codes = {(warning["code"], warning["policy"]) for warning in found["warnings"]}
    assert ("extrapolation", "optimal") in codes
    assert not {"at-bound", "unstable", "history-misfit"} & {code for code, _ in codes}


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_shipped_study_gives_the_reference_figures(command, solver):
    found = results(command, "black-sea", solver)
    assert list(found["policies"]) == list(POLICIES)
    assert found["provenance"]["solver"] == (solver or "cyipopt")
    check_study(found)


@pytest.mark.parametrize("diet", DIETS)
def test_another_diet_changes_the_policies_and_not_the_fit(diet):
    study = optfish.load(f"black-sea-diet-{diet}")
    assert figures({name: vars(stock) for name, stock in study.baseline.stocks.items()}) == close(DIETS[diet])
    assert study.fit.parameters["b"] == close(PARAMETERS["b"])


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_acceptance_scenarios_run_as_they_are(command, shared, solver):
    def of(name):
        return results(command, shared / "acceptance" / f"{name}.toml", solver)

    check_study(of("black-sea"))
    assert figures(of("black-sea-fair")["policies"]["fair"]["stocks"]) == close(POLICIES["fair"])
    assert figures(of("black-sea-diet-low")["policies"]["historical"]["stocks"]) == close(DIETS["low"])
    totals = {name: policy["npv"] for name, policy in of("known-parameters")["policies"].items()}
    assert totals == close({"today": 1.093340e9, "lighter": 1.474380e9, "monthly": 1.754196e9})
    alone = of("black-sea-landings-only")
    assert alone["fit"]["misfit"] == pytest.approx(0.54202, abs=1e-5)
    assert {"at-bound", "unidentified"} <= {warning["code"] for warning in alone["warnings"]}
    abalone = of("abalone")
    assert (abalone["parameters"]["r"], abalone["parameters"]["K"]) == close((0.38948, 9128.5))
    assert abalone["fit"]["nll"] == pytest.approx(-41.37511, abs=1e-4)


def test_the_acceptance_scenarios_are_analysed_as_they_are(command, shared):
    chain, schaefer = (
        json.loads(command(f"analyse {shared}/acceptance/{name}.toml --json").out)
        for name in ("food-chain", "schaefer")
    )
    (stable,) = (each for each in chain["equilibria"] if each["stability"] == "stable")
    assert stable["state"] == close({"P1": 9554.795, "P2": 328.767, "Z": 182_191.8})
    assert close(0.431579) in [threshold["value"] for threshold in chain["thresholds"]["h2"]]
    points = schaefer["reference_points"]
    assert [points["mey"][key] for key in ("effort", "biomass", "yield", "rent")] == close(
        [800, 6000, 1920, 640_000]
    )
    assert points["osy"]["biomass"] == close(5598.283)


def test_run_and_analyse_agree_on_the_status_and_say_what_an_msy_costs():
    study = optfish.load("black-sea")
    for fishery in study.analysis.fisheries:
        # One divides the recorded landings by the biomass, and the other the history's.
        ours = study.status[fishery.stock.name].pressure_ratio[-1]
        assert fishery.status.effort_ratio == pytest.approx(ours, rel=0.05)
    # The anchovy's yield, h1*alpha*K, rises until alpha + delta = 1, where the bonito is lost.
    assert {name: status.lost_at_msy for name, status in study.status.items()} == {
        "anchovy": ("bonito",),
        "bonito": (),
    }


def test_in_advice_a_closure_changes_nothing_but_what_it_closes():
    study = optfish.load("black-sea-advice")
    closed = study.evaluate(optfish.Closure(stocks=["anchovy"], years=[2025, 2025])).annual
    usual = study.baseline.annual
    untouched = (usual.stock == "bonito") | ~usual.year.isin([2025, 2026])
    assert list(closed.harvest_rate[untouched]) == list(usual.harvest_rate[untouched])
    assert closed.harvest_rate[~untouched].max() < usual.harvest_rate[~untouched].min()


def test_an_optimum_that_its_caps_hold_below_the_baseline_is_flagged():
    study = optfish.load("schaefer", {"policies.optimal.max_rate": 100})
    assert ("below-baseline", "optimal") in [(warning.code, warning.policy) for warning in study.warnings]
