"""The shipped examples of advice and of what-if questions say what the guides claim of them."""

import re
import tomllib

import pandas as pd
import pytest

import optfish
from optfish.findings.study import study_findings
from optfish.inputs.shipped import shipped_folder, shipped_scenarios
from tests.findings.examples import rows_of


@pytest.mark.long
def test_the_outlooks_advised_plan_rebuilds_the_bonito_and_pays_both_fleets():
    study = optfish.load("black-sea-outlook", workers=2)
    plan = study.plans[study.scenario.advice.policy]
    assert (plan.run.biomass[..., 0].min(axis=0) > study.horizon.limits[:, 0]).all()
    assert plan.stocks["bonito"].final_biomass > study.status["bonito"].msy_biomass
    assert (plan.annual.profit >= 0).all()
    assert "swings in landings of bonito" in " ".join(study_findings(study).sheet.weaknesses)


@pytest.mark.long
def test_in_the_what_if_example_a_tax_saves_part_of_what_open_access_wastes():
    rows = rows_of(study_findings(optfish.load("black-sea-what-if"), detail=False), "who-gains")
    totals = {row["Policy"]: row["Present value"].value for row in rows if row["Who"] == "all together"}
    assert totals["open"] < totals["taxed"] < totals["welfare"]


def test_every_assumed_figure_of_the_what_if_example_is_marked():
    for table in re.split(r"\n(?=\[)", shipped_scenarios()["black-sea-what-if"].read_text("utf-8"))[1:]:
        heading, *lines = table.splitlines()
        figures = [line for line in lines if re.search(r"\d", str(list(tomllib.loads(line).values())))]
        assert all("assumed" in line + heading for line in figures), table


def test_the_assessed_anchovy_is_the_sources_own(shared):
    name = "black-sea-anchovy-assessment.csv"
    ours, theirs = (pd.read_csv(folder / "data" / name) for folder in (shipped_folder(), shared))
    assert ours.equals(theirs[["year", "spawning_biomass"]])


@pytest.mark.long
def test_the_black_seas_alternatives_agree_and_differ_as_the_guide_says():
    alternatives = optfish.load("black-sea-alternatives", workers=2).decision_table.alternatives
    for alternative in alternatives.values():
        assert alternative.verdict == "rejected"
        assert not alternative.poorly_sampled
        policies = alternative.policies
        assert sorted(policies, key=lambda name: policies[name].npv)[:3] == [
            "fixed-quotas",
            "ices",
            "half-bonito",
        ]
        average, spared = policies["average"].stocks, policies["half-bonito"].stocks
        assert spared["anchovy"].below_limit > average["anchovy"].below_limit
        assert policies["half-anchovy"].stocks["bonito"].mean_landings > average["bonito"].mean_landings
        for policy in policies.values():
            assert policy.stocks["bonito"].below_limit > 0.15
            # A mean above the record landings, those of 2005, would show that some futures run away.
            assert policy.stocks["bonito"].mean_landings < 70_797
    assert alternatives["base"].stocks["bonito"].pressure_ratio < 0.5
    assert alternatives["year-classes"].stocks["bonito"].pressure_ratio > 1
