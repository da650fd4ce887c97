"""Each refusal names the alternative or the key, and the way out."""

import pytest

import optfish
from optfish.errors import InputError, NoSolutionError
from tests.alternatives import by_hand
from tests.alternatives.by_hand import RICH, given, other
from tests.findings.examples import ONE_STOCK, TWO_STOCKS

INDEX_RULE = {"rules": {"rule": {"kind": "index"}}}
ASSESSED = {"rules": {"rule": {"kind": "ices"}}, "assessment": {}}
NO_INDEX = {
    "stocks.cod.index": False,
    "fit.method": "landings",
    "parameters.E": 0.1,
    "parameters.q": 1,
    "parameters.x_0": 900,
}


def changing(changes, **tables):
    return {"alternatives": {"x": {"set": changes}}, **tables}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"alternatives": {"x": {}}}, r"alternatives\.x: it is the same as the base\. Give set or scenario"),
        ({"alternatives": {"base": other(RICH)}}, r"alternatives\.base: .*Rename this one"),
        ({"alternatives": {"base": {"weight": 0}, "x": other(RICH, 0)}}, "Give some alternative a weight"),
        ({"alternatives": {"x": other(RICH, -1)}}, r"alternatives\.x\.weight"),
        ({"alternatives": {"x": other(RICH, float("inf"))}}, r"alternatives\.x\.weight"),
        ({"alternatives": {f"x{n}": other(RICH) for n in range(31)}}, "alternatives: .*30"),
        ({"alternatives": {"x": {"scenario": "nowhere.toml"}}}, r"alternatives\.x: .*nowhere\.toml"),
        ({"advice": {"pool": True}}, r"advice\.pool: there is nothing to pool\. Add \[alternatives"),
        (changing({"stocks.cod.price": 3}), r"alternatives\.x\.set: stocks\.cod\.price .*optfish sweep"),
        (changing({"economics": {"discount_rate": 1}}), r"alternatives\.x\.set: economics.*optfish sweep"),
        (changing({"parameters.KK": 3}), r"alternatives\.x: .*KK.*schaefer takes r, K"),
        (changing({"parameters..K": 3}), r"alternatives\.x.*parameters\.\.K"),
        (changing({"model.name": 3}), r"alternatives\.x.*model"),
        (changing({"fit.steping": False}), r"alternatives\.x: .*stepping"),
        (changing({"years": [2000, 2012]}), r"alternatives\.x: its data end in 2012.*Set `years`"),
        (changing({"start_month": "Jul"}), r"alternatives\.x: .*same start_month"),
        (
            changing({"stocks.cod": False, "stocks.hake": {"landings": "catch", "index": "survey"}}),
            r"alternatives\.x: its stocks are hake, but the base's are cod\. Give them the same names",
        ),
        (changing({"fleets.boats.catches.cod": 1}), r"alternatives\.x: .*Give it the same fleets"),
        (
            changing(NO_INDEX, closed_loop=INDEX_RULE | {"survey": {}}),
            r"alternatives\.x: .*no index to draw.*leave it out of closed_loop\.truth",
        ),
        (
            {"alternatives": {"rich": other(RICH)}, "closed_loop": INDEX_RULE | {"truth": "rihc"}},
            r'closed_loop\.truth: "rihc" .*Did you mean "rich"',
        ),
        (
            {"alternatives": {"x": other(RICH, 0)}, "closed_loop": INDEX_RULE | {"truth": "x"}},
            r'"x" has a weight of 0.*Give it one',
        ),
        ({"closed_loop": ASSESSED}, r'closed_loop\.assessment: .*Set fit\.inference = "posterior"'),
        (
            by_hand.POSTERIOR
            | {"closed_loop": ASSESSED, "priors": {"final_over_bmsy.cod": {"median": 1, "log_sd": 0.3}}},
            r"closed_loop\.assessment: the prior on final_over_bmsy\.cod .*Remove it",
        ),
        (
            {
                "stocks": {"cod": {"landings": "catch", "index": "survey"}},
                "closed_loop": INDEX_RULE | {"survey": {"cost": 5}},
            },
            r"closed_loop\.survey\.cost: .*needs prices",
        ),
    ],
)
def test_a_mistake_is_refused_before_any_fit(tables, message):
    with pytest.raises(InputError, match=message):
        given(**tables)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (ONE_STOCK | changing({"years": [2030, 2040]}), r"alternatives\.x: its years .*Set `years`"),
        (ONE_STOCK | {"alternatives": {"x": {"scenario": "simulated-stock"}}}, r"alternatives\.x: "),
        (TWO_STOCKS | changing({"stocks.sprat.state": "B", "stocks.hake.state": "A"}), "in the same order"),
        (
            ONE_STOCK | {"closed_loop": {"survey": {}, "rules": {"rule": {"kind": "constant"}}}},
            r"(?s)Add an \[advice\] table.*no index to draw",
        ),
    ],
)
def test_a_mistake_without_data_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        optfish.load(scenario)


def test_an_alternative_that_cannot_be_fitted_is_named():
    study = given(alternatives={"tiny": other({"K": {"min": 50, "max": 60}})})
    with pytest.raises(NoSolutionError, match=r'(?s)alternative "tiny".*alternatives\.tiny = false'):
        _ = study.decision_table
    assert given({"alternatives.tiny": False}, alternatives={"tiny": other(RICH)}).decision_table is None


def test_too_many_assessments_are_refused():
    study = given(closed_loop=INDEX_RULE | {"assessment": {}, "runs": 60_000, "years": 20})
    with pytest.raises(InputError, match=r"closed_loop\.runs: .*Give at most 50000"):
        _ = study.closed_loop
