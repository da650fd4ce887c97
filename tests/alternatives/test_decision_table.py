"""Each policy under each alternative, and how an alternative is stated."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import optfish
from tests.alternatives import by_hand
from tests.alternatives.by_hand import BASE, CATCH, PRICE, RICH, SLOW, given, history, other

NO_DATA = {
    "model": "schaefer",
    "years": [2030, 2034],
    "stocks": {"cod": {"price": PRICE, "cost_linear": 0, "limit": 350}},
    "parameters": {**BASE, "q": 1, "E": 0.1, "x_0": 600},
    "fit": {"stepping": "annual"},
    "economics": {"discount_rate": 0},
    "policies": {
        "rate": {"kind": "constant", "rate": 0.2},
        "quota": {"kind": "quota", "quota": {"cod": 115}},
    },
    "alternatives": {"rich": other(RICH), "slow": other(SLOW)},
}


def catches_by_policy(values):
    return {"rate": by_hand.at_rate(values, 600, 0.2, 5), "quota": np.full(5, 115.0)}


def test_the_table_and_its_regret_are_those_worked_by_hand(tmp_path):
    optfish.write(optfish.load(NO_DATA), tmp_path, report=False)
    table = pd.read_csv(tmp_path / "alternatives.csv").set_index(["alternative", "policy"])
    worst = {"rate": 0, "quota": 0}
    for name, values in {"base": BASE, "rich": RICH, "slow": SLOW}.items():
        by_policy = catches_by_policy(values)
        for policy, catches in by_policy.items():
            biomass = by_hand.landing(values, 600, catches)
            regret = PRICE * (max(map(sum, by_policy.values())) - catches.sum())
            expected = [PRICE * catches.sum(), catches.mean(), biomass[-1], biomass.min() < 350, regret]
            assert table.loc[name, policy].tolist()[1:] == approx(list(map(float, expected)), 1e-4, 0.1)
            worst[policy] = max(worst[policy], regret)
    assert min(worst.values()) > 0 and set(table["below_limit"]) == {0, 1}
    regret = json.loads((tmp_path / "results.json").read_text("utf-8"))["regret"]
    assert regret["worst"] == approx(worst, abs=0.1)
    assert regret["least"] == min(worst, key=worst.get)


def test_without_prices_regret_is_in_landings():
    table = optfish.load(NO_DATA | {"stocks": {"cod": {}}}).decision_table
    catches = catches_by_policy(RICH)
    outcome = table.alternatives["rich"].policies["quota"]
    assert outcome.npv is None
    assert outcome.regret == approx(catches["rate"].mean() - 115, rel=1e-4)


def test_a_quota_is_the_same_tonnes_and_a_rate_the_same_effort():
    """Half of the base's mean past rate stands for half of the alternative's."""
    usual = {name: (CATCH / history(values)[:-1]).mean() for name, values in (("base", BASE), ("rich", RICH))}
    policies = {
        "rate": {"kind": "constant", "rate": usual["base"] / 2},
        "quota": {"kind": "quota", "quota": {"cod": 80}},
    }
    rich = given(policies=policies, alternatives={"rich": other(RICH)}).decision_table.alternatives["rich"]
    start = history(RICH)[-1]
    by_effort = by_hand.at_rate(RICH, start, usual["rich"] / 2, 4)
    assert rich.policies["rate"].stocks["cod"].mean_landings == approx(by_effort.mean(), rel=1e-4)
    assert rich.policies["quota"].stocks["cod"].final_biomass == approx(
        by_hand.landing(RICH, start, [80] * 4)[-1], rel=1e-4
    )
    assert rich.stocks["cod"].msy == approx(0.5 * 2000 / 4, rel=1e-4)
    assert rich.stocks["cod"].biomass_ratio == approx(history(RICH)[-2] / 1000, rel=1e-4)


def scenario_of(changes, **tables):
    return given(alternatives={"x": {"set": changes}}, **tables).inputs.alternatives["x"].scenario


@pytest.mark.parametrize("changes", [{"parameters.r": 0.3}, {"parameters": {"r": 0.3}}])
def test_set_changes_one_key_and_keeps_its_neighbours(changes):
    assert scenario_of(changes).parameters == {"r": 0.3, "K": 1000}


@pytest.mark.parametrize(
    "changes",
    [
        {"priors": False, "stocks.cod.limit": False},
        {"priors.r": False, "stocks.cod": {"limit": False}},
        {"priors": {"r": False}, "stocks": {"cod": {"limit": False}}},
    ],
)
def test_false_removes_a_key_or_a_table(changes):
    scenario = scenario_of(changes, **by_hand.POSTERIOR, priors={"r": {"median": 0.5, "log_sd": 0.2}})
    assert not scenario.priors
    assert scenario.stocks["cod"].limit is None
    assert scenario.stocks["cod"].landings is not None


def test_false_is_a_value_for_a_key_that_is_true_or_false():
    fit = by_hand.POSTERIOR["fit"] | {"process_correlation": True}
    scenario = scenario_of({"fit.use_priors": False, "fit.process_correlation": False}, fit=fit)
    assert (scenario.fit.use_priors, scenario.fit.process_correlation) == (False, False)


FILE = """
model = "schaefer"
data.file = "{data}"
stocks.cod = {{ landings = "catch", index = "survey", price = {price}, cost_linear = 0 }}
parameters = {{ r = 0.5, K = 2000 }}
fit = {{ method = "index", stepping = "annual" }}
"""


def test_paths_are_from_the_file_that_gives_them_and_prices_are_the_bases(tmp_path, monkeypatch):
    folder = tmp_path / "study"
    (folder / "more").mkdir(parents=True)
    by_hand.RECORD.to_csv(folder / "cod.csv", index=False)
    by_hand.RECORD.assign(catch=CATCH / 2).to_csv(folder / "more" / "half.csv", index=False)
    (folder / "more" / "other.toml").write_text(FILE.format(data="half.csv", price=999))
    (folder / "base.toml").write_text(
        FILE.format(data="cod.csv", price=PRICE)
        + """
        economics.discount_rate = 0
        advice = { years = 2, beyond = 1 }
        policies.quota = { kind = "quota", quota.cod = 80 }
        alternatives.file.scenario = "more/other.toml"
        alternatives.dotted.set = { "data.file" = "more/half.csv" }
        alternatives.nested.set.data.file = "more/half.csv"
        """
    )
    monkeypatch.chdir(tmp_path)
    study = optfish.load("study/base.toml")
    final = by_hand.landing(RICH, 2000, [*CATCH / 2, 80, 80])[-1]
    for name in ("file", "dotted", "nested"):
        outcome = study.decision_table.alternatives[name].policies["quota"]
        assert outcome.stocks["cod"].final_biomass == approx(final, rel=1e-4)
        assert outcome.npv == approx(PRICE * 160, rel=1e-4)

    optfish.write(study, "out", report=False)
    resolved = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))["provenance"]["scenario"]
    monkeypatch.chdir(folder / "more")
    assert optfish.load(resolved).decision_table.rows() == study.decision_table.rows()


def test_the_workbook_has_the_decision_table(tmp_path):
    optfish.write(optfish.load(NO_DATA), tmp_path, report=False, xlsx=True)
    rows = [row for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx") for row in sheet.values]
    npv = PRICE * catches_by_policy(SLOW)["rate"].sum()
    assert any(row[:2] == ("slow", "rate") and approx(npv, rel=1e-3) in row for row in rows)
