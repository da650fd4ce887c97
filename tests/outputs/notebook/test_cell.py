"""What a notebook shows of each kind of result."""

import re

import cloudpickle
import pytest

import optfish
from optfish.outputs.notebook import cell
from tests.findings.examples import ONE_STOCK, TWO_STOCKS, changed, surveyed

MARKUP = "<script>x</script>"


@pytest.fixture(autouse=True)
def _no_drawing(monkeypatch):
    monkeypatch.setattr(cell, "ChartFigure", lambda chart: chart)
    monkeypatch.setattr(cell, "png", lambda chart, dots: b"")


def words(result):
    return " ".join(re.sub(r"(?s)<style>.*</style>|<[^>]*>", " ", result._repr_html_()).split())


def test_showing_a_new_study_computes_nothing():
    study = surveyed()
    before = set(vars(study))
    assert "not yet computed" in words(study)
    assert "Years 2000–2014" in words(study)
    assert set(vars(study)) == before


def test_showing_a_fit_a_plan_or_their_study_starts_no_bootstrap_and_says_that_checks_remain():
    study = surveyed(uncertainty={"ensemble": 7, "profile": True}, seed=5)
    for result in (study.fit, study.plans["historical"]):
        assert "Some checks have yet to run" in words(result)
    assert "not yet computed" in words(study)
    assert not any(map(study.has, ("ensemble", "intervals", "risks")))
    assert "90% interval" in words(study.compute())
    assert "yet to run" not in words(study.fit) + words(study.plans["historical"])


@pytest.mark.parametrize(
    ("stage", "tables"),
    [
        ("intervals", {"uncertainty": {"profile": True}}),
        ("ensemble", {"uncertainty": {"ensemble": 4}}),
        ("retrospective", {"diagnostics": {"retrospective": 2}}),
        ("advice", {"advice": {"years": 2}}),
        ("closed_loop", {"closed_loop": {"runs": 2, "rules": {"flat": {"kind": "constant", "rate": 0.2}}}}),
    ],
)
def test_showing_a_result_leaves_each_long_stage_uncomputed(stage, tables):
    study = surveyed(policies={"flat": {"kind": "constant", "rate": 0.2}}, **tables)
    for result in (study.fit, study.plans["flat"], study.analysis):
        words(result)
    assert "not yet computed" in words(study)
    assert not study.has(stage)
    assert "not yet computed" not in words(study.compute())


def test_a_computed_study_shows_its_outcomes_and_traces_no_frontier():
    # The stock rests at 800, so a tenth of it is landed at 10 each for five years.
    assert "today cod 4,000" in words(optfish.load(ONE_STOCK).compute())
    study = optfish.load(TWO_STOCKS).compute()
    assert "greedy" in words(study)
    assert not study.has("frontier")


def test_users_text_is_escaped_in_every_kind_of_result():
    stocks, policies = {MARKUP: {"price": 1, "cost_linear": 0}}, {MARKUP: {"kind": "constant"}}
    scenario = changed(ONE_STOCK, title=MARKUP, stocks=stocks, policies=policies, units={"money": MARKUP})
    results = [
        optfish.load(scenario),
        optfish.load(scenario).compute(),
        optfish.load(scenario).plans[MARKUP],
        optfish.analyse(scenario),
        optfish.sweep(scenario, {"title": [MARKUP, 1]}),
        surveyed(title=MARKUP).fit,
    ]
    for result in results:
        assert "<script" not in (page := result._repr_html_())
        assert "&lt;script&gt;" in page


def test_a_fit_that_two_studies_share_shows_each_ones_title():
    fits = [surveyed(title=title).fit for title in ("First", "Second")]
    assert [words(fit).split()[0] for fit in fits] == ["First", "Second"]


def test_a_plan_of_ones_own_is_checked_and_set_beside_the_baseline_whatever_its_name():
    study = optfish.load(ONE_STOCK)
    shown = words(study.evaluate(optfish.Constant(rate=2), "today"))
    assert all(part in shown for part in ("today cod 4,000", "today (2) cod", "collapse"))
    assert not study.has("plans")


def test_a_problem_solved_at_another_discount_rate_is_not_set_against_the_baseline():
    problem = optfish.load(ONE_STOCK).problem(optfish.Optimal(max_rate=0.3))
    assert "Against baseline" in words(problem.solve(warm=True))
    problem.model.discount_rate = 0.25
    shown = words(problem.solve(warm=True))
    assert "discounted at 25%" in shown
    assert "Against baseline" not in shown


def test_a_plan_is_pickled_without_its_study():
    plan = cloudpickle.loads(cloudpickle.dumps(optfish.load(ONE_STOCK).baseline))
    assert (plan.npv, plan._repr_html_()) == (pytest.approx(4000), None)
