"""One run of the test bed: a past is simulated and fitted, and then each rule manages the same future."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import optfish
from benchmarks.strategies.measures import Trial
from benchmarks.strategies.stocks import (
    FIRST_YEAR,
    MANAGED_YEARS,
    PAST_YEARS,
    SURVEY,
    SimulatedPast,
    simulated_past,
    true_msy,
)
from optfish.estimation.posterior.updating.updater import Updater
from optfish.policy.closed_loop.assessing import AssessedRule, Assessor
from optfish.policy.kinds.base import Rule
from optfish.policy.yearly.managing import manage
from optfish.policy.yearly.monitoring import Monitoring
from optfish.policy.yearly.truth import RunRecord
from optfish.policy.yearly.world import World
from optfish.starter.start import start
from optfish.study.study import Study


def trials(stock: str, fishing: str, run: int) -> list[Trial]:
    """One for each rule. They share the past, its posterior and the future's draws."""
    runs = range(run, run + 1)
    past, msy = simulated_past(stock, fishing, runs), true_msy(stock)
    with tempfile.TemporaryDirectory() as folder:
        study = first_study(past, Path(folder))
        records = {name: managed(study, rule, past, runs) for name, rule in rules(study, past).items()}
    return [
        Trial(
            stock=stock,
            fishing=fishing,
            run=run,
            rule=name,
            biomass=(record.biomass[1:, 0, 0] / msy.biomass).tolist(),
            landings=(record.landings[:, 0, 0] / msy.landings).tolist(),
            failed_assessments=int(record.unassessed[0]),
        )
        for name, record in records.items()
    ]


def first_study(past: SimulatedPast, folder: Path) -> Study:
    """The scenario that `optfish init` writes for one run's catch and survey, unedited."""
    years = FIRST_YEAR + np.arange(PAST_YEARS)
    table = pd.DataFrame({"year": years, "catch": past.landings[:, 0], "survey": past.index[:, 0]})
    table.to_csv(folder / "stock.csv", index=False)
    scenario_file, *_ = start(str(folder / "stock.csv"), folder, model=None, overrides={})
    study = optfish.load(scenario_file)
    [index] = study.inputs.data.observations.indices
    assert (index.name, index.timing) == (SURVEY.name, SURVEY.timing), (
        "The survey is not read as it is drawn."
    )
    return study


def rules(study: Study, past: SimulatedPast) -> dict[str, Rule]:
    """The index rule and the default are those of the scenario."""
    written = study.scenario.policies
    return {
        "same catch": optfish.Quota(quota={"fish": float(past.landings[-3:].mean())}),
        "ices": optfish.Ices(),
        "ices with max_rise": optfish.Ices(max_rise=0.2),
        "index": written["index"],
        "default": written[study.scenario.advice.policy],
    }


def managed(study: Study, rule: Rule, past: SimulatedPast, runs: range) -> RunRecord:
    """The true stock under a rule that sees only catches and surveys. Quotas are landed with no error."""
    best = study.horizon.without_feedback().modelled_for(MANAGED_YEARS, reported=MANAGED_YEARS)
    assert best.first_year == past.now.first_year, "The advice does not start where the past ends."
    situation = replace(rule.situation("rule", "rule", best, None, study.pool), in_loop=True)
    decide = rule.yearly_orders(situation)
    if rule.needs == "refit":
        limits = {"fish": study.scenario.stock("fish").limit}
        assessor = Assessor(Updater.of(study.posterior, study.scenario.history.max_rate), limits)
        decide = AssessedRule(rule, situation, decide, assessor, past.noise, runs)
    world = World.of(best, past.now, MANAGED_YEARS, rule.season, None)
    world = replace(world, monitoring=Monitoring((SURVEY,), hides_biomass=True))
    return manage(world, decide, past.future).record()
