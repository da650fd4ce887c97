"""The analysis of an analyst's own declarations, and its refusals."""

import subprocess
import sys

import pytest

from optfish.analysis.analyse import Money, analyse
from optfish.analysis.settings import AnalysisSettings
from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError
from optfish.models.declaration import Flow, Harvest, Model
from tests.analysis.examples import BLACK_SEA, SCHAEFER, analysed, close, kinds_and_values


def fearful(x, p):
    return [
        Flow("growth", p.r * x.A * (1 / (1 + p.fear * x.B) - x.A / p.K), into="A"),
        Flow("eaten", p.a * x.A * x.B, out_of="A"),
        Flow("feeding", p.b * x.A * x.B, into="B"),
        Flow("crowding", p.c * x.B**2, out_of="B"),
        Harvest("A", p.h1 * x.A),
        Harvest("B", p.h2 * x.B),
    ]


def saturated(x, p):
    eaten = x.N * x.P / (p.half + x.N)
    return [
        Flow("growth", x.N * (1 - x.N / p.K), into="N"),
        Flow("eaten", eaten, out_of="N", into="P"),
        Harvest("P", p.h * x.P),
    ]


def staged(x, p):
    return [
        Flow("births", p.f * x.old / (1 + x.old / p.K), into="young"),
        Flow("maturing", x.young, out_of="young", into="old"),
        Flow("deaths", p.M * x.old, out_of="old"),
        Harvest("old", p.h * x.old),
    ]


def own(flows, states, values, controls, **options):
    parameters = {name: name for name in values if name not in controls}
    model = Model("own", states={s: s for s in states}, parameters=parameters, controls=controls, flows=flows)
    return analyse(Fishery(model), values, **options)


def test_fear_and_crowding_move_the_equilibrium_but_not_where_the_predator_is_lost():
    p = BLACK_SEA | {"fear": 1e-5, "c": 1e-6}
    found = own(fearful, "AB", p, {"h1": "A", "h2": "B"})
    prey, predator = found.focus.state.values()
    assert p["b"] * prey == close(p["h2"] + p["c"] * predator, 1e-10)
    assert p["r"] * (1 / (1 + p["fear"] * predator) - prey / p["K"]) == close(
        p["h1"] + p["a"] * predator, 1e-10
    )
    edges = p["r"] * (1 - p["h2"] / (p["b"] * p["K"])), p["b"] * p["K"] * (1 - p["h1"] / p["r"])
    assert [fishery.persistence[0].upper for fishery in found.fisheries] == close(edges, 1e-9)


def test_rosenzweig_macarthur_has_its_hopf_point_at_the_top_of_the_prey_isocline():
    (fishery,) = own(saturated, "NP", {"half": 1.0, "K": 3.0, "h": 0.6}, {"h": "P"}).fisheries
    assert kinds_and_values(fishery) == (["hopf", "transcritical"], close([0.5, 0.75], 1e-9))


def test_stages_that_feed_each_other_are_lost_together():
    found = own(staged, ["young", "old"], {"f": 2.0, "K": 1e6, "M": 0.5, "h": 0.5}, {"h": "old"})
    assert [list(e.state.values()) for e in found.equilibria] == [[0, 0], close([1e6, 1e6], 1e-9)]
    assert kinds_and_values(found.fisheries[0]) == (["transcritical"], close([1.5], 1e-9))
    assert found.fisheries[0].reference_points["msy"].effort == close(0.5, 1e-9)


def test_a_model_with_no_fishery_still_has_equilibria():
    found = own(lambda x, p: [Flow("growth", p.a - x.x, into="x")], "x", {"a": 3.0}, {})
    assert ([e.state for e in found.equilibria], found.fisheries) == ([close({"x": 3}, 1e-9)], ())


def test_the_settings_choose_the_leading_fishery():
    settings = AnalysisSettings(stock="B", licences=0.1)
    found = analysed("predator-prey", BLACK_SEA, money={"B": Money(3000, 1e7)}, settings=settings)
    assert (found.fisheries[0].control, found.licences.counts) == ("h2", ((4,),))
    assert [list(fishery.reference_points) for fishery in found.fisheries] == [
        ["msy", "mey", "open_access"],
        ["msy"],
    ]
    assert found.conditions == close({"published": 0.38568, "exact": 0.80883}, 1e-4)


def test_bad_input_is_refused_with_the_way_out():
    with pytest.raises(InputError) as refusal:
        analysed("schaefer", {"r": 1, "K": 5}, settings=AnalysisSettings(stock="X"))
    assert "needs q and E. It takes r, K, q and E" in str(refusal.value)
    assert 'Did you mean "x"?' in str(refusal.value)


def test_a_quadratic_cost_lowers_the_economic_effort():
    (fishery,) = analysed("schaefer", SCHAEFER, money={"x": Money(500, 400, 0.6)}).fisheries
    # Rent is 1600*E - 1.6*E^2.
    assert [fishery.reference_points[name].effort for name in ("mey", "open_access")] == close(
        [500, 1000], 1e-9
    )


def test_the_analysis_loads_neither_scipy_nor_pandas():
    check = (
        "import sys, optfish.analysis.analyse; sys.exit('scipy' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_a_predator_that_nothing_checks_grows_without_limit():
    found = analysed("predator-prey", BLACK_SEA | {"a": 0, "A_0": 7e5, "B_0": 3e4})
    assert (found.outcome.kind, found.fisheries[1].persistence) == ("boundless", ())
