"""Other people's data, against the fits that they published."""

import pytest

import optfish
from optfish import Flow
from tests.estimation.made_up import between


@pytest.fixture
def fitted(shared):
    def study(file, parameters, overrides=None):
        scenario = {
            "model": "schaefer",
            "solver": "casadi",
            "data": {"file": str(shared / "data" / "published" / file)},
            "stocks": {"fish": {"landings": "catch", "index": "index"}},
            "parameters": {"r": between(0.02, 1.5)} | parameters,
            "fit": {"method": "index", "stepping": "annual", "starts": 64},
        }
        return optfish.load(scenario, overrides)

    return study


def estimates(study, *names):
    return [study.fit.values[name] for name in names]


def test_abalone_matches_haddon(shared):
    study = optfish.load(
        shared / "acceptance" / "abalone.toml", {"uncertainty.profile": True, "solver": "casadi"}
    )
    assert estimates(study, "r", "K", "x_0") == pytest.approx([0.38948, 9128.5, 3385.0], rel=1e-3)
    assert study.fit.nll == pytest.approx(-41.37511, abs=1e-4)
    assert {(each.low_end, each.high_end) for each in study.intervals.values()} == {("data", "data")}


@pytest.mark.parametrize("stock", [{"index": "index"}, {"effort": "effort"}], ids=["index", "effort"])
def test_yellowfin_matches_haddon_and_starts_above_its_capacity(fitted, stock):
    ranges = dict.fromkeys(("K", "x_0"), between(2e5, 2e7))
    study = fitted(
        "yellowfin.csv",
        ranges,
        {"stocks.fish.index": None} | {f"stocks.fish.{k}": v for k, v in stock.items()},
    )
    assert estimates(study, "r", "K", "x_0") == pytest.approx([0.2349, 2_106_824, 2_257_885], rel=1e-3)
    assert study.fit.nll == pytest.approx(-7.934055, abs=1e-4)


def test_albacore_matches_polacheck(fitted):
    study = fitted("albacore.csv", {"K": between(50, 2000)})
    assert estimates(study, "r", "K") == pytest.approx([0.328, 239.6], rel=0.03)
    assert study.fit.nll == pytest.approx(-18.05555, abs=1e-4)


def test_albacore_in_continuous_time_matches_aspic(fitted):
    mean = {"fit.stepping": "continuous", "stocks.fish.index": {"column": "index", "timing": "mean"}}
    study = fitted("albacore.csv", dict.fromkeys(("K", "x_0"), between(50, 2000)), mean)
    found = [*estimates(study, "r", "K"), study.status["fish"].msy]
    assert found == pytest.approx([0.36, 222.40, 20.22], rel=0.015)


def test_swordfish_yield_is_within_jabbas_interval(fitted):
    fleets = ["BRA_LL2", "SPA_LL1", "SPA_LL2", "JPN_LL1", "JPN_LL2", "URU_LL", "SA_LL"]
    indices = [{"column": f"index_{fleet}", "se": f"se_{fleet}"} for fleet in fleets]
    settings = {"model": "pella-tomlinson", "stocks.fish.index": indices}
    study = fitted("swordfish.csv", {"K": between(2e4, 1e6), "m": 1.188}, settings)
    assert 12_616 < study.status["fish"].msy < 15_370
    assert study.status["fish"].msy_biomass / study.fit.values["K"] == pytest.approx(0.4, rel=1e-3)


def test_lynx_and_hare_as_an_analysts_own_model_match_stan(shared):
    model = optfish.Model(
        "lynx-hare",
        states={"u": "hare", "v": "lynx"},
        parameters=dict.fromkeys("abgd", "rate"),
        flows=lambda x, p: [
            Flow("growth", (p.a - p.b * x.v) * x.u, into="u"),
            Flow("growth", (p.d * x.u - p.g) * x.v, into="v"),
        ],
    )
    scenario = {
        "solver": "casadi",
        "data": {"file": str(shared / "data" / "published" / "lynx-hare.csv")},
        "stocks": {
            name: {"state": state, "index": {"column": name, "catchability": 1}}
            for name, state in (("hare", "u"), ("lynx", "v"))
        },
        "parameters": dict.fromkeys("ag", between(0.05, 3))
        | dict.fromkeys("bd", between(0.002, 0.3))
        | {"u_0": between(5, 100), "v_0": between(1, 50)},
        "fit": {"method": "index"},
    }
    study = optfish.load(scenario, model=model)
    assert estimates(study, *"abgd") == pytest.approx([0.547, 0.0277, 0.800, 0.0241], rel=0.03)


@pytest.mark.long
def test_the_cheap_check_agrees_with_the_profiles_where_the_catch_makes_the_path_unstable(shared, command):
    command(f"init {shared}/data/published/barents-cod-capelin.csv")
    quick = {"fit.inference": "best-fit", "solver": "casadi"}
    cheap, full = (
        optfish.load("barents-cod-capelin.toml", {"uncertainty.profile": profile} | quick)
        for profile in (False, True)
    )
    assert full.intervals["r"].high < 3 * full.intervals["r"].low
    assert "K" in {each.name for each in cheap.left_open} <= {each.name for each in full.left_open}
