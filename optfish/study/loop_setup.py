"""From a study to the truths of its closed loop, and to the assessment that its rules make."""

from __future__ import annotations

from optfish.estimation.posterior.updating.updater import Updater
from optfish.inputs.loop_checks import refitted_rules, truth_names
from optfish.policy.closed_loop.assessing import Assessor
from optfish.policy.closed_loop.operating_models import OperatingModel
from optfish.policy.conditions.horizon import Horizon
from optfish.study.pool_stages import PoolStages
from optfish.study.surveys import surveys_in


def assessor(study: PoolStages) -> Assessor | None:
    """None where no rule needs the model fitted again."""
    scenario = study.scenario
    if not refitted_rules(scenario):
        return None
    assert study.posterior is not None
    limits = {name: stock.limit for name, stock in scenario.stocks.items() if isinstance(stock.limit, str)}
    return Assessor(Updater.of(study.posterior, scenario.history.max_rate), limits)


def truths(study: PoolStages, best: Horizon, used: int) -> list[OperatingModel]:
    """The members that robust plans have `used` are left out. With no ensemble the truth is the `best`
    fit."""
    if study.alternatives:
        return [study.alternatives[name].as_truth(used) for name in truth_names(study.scenario)]
    judges = list(range(used, study.members.members)) if study.members else [0]
    surveys = tuple(survey.select(judges) for survey in surveys_in(study, study.scenario))
    # A posterior's members have spreads of their own.
    process_sd = None if study.posterior else study.scenario.fit.process_sd
    horizon = study.members.select(judges) if study.members else best
    return [OperatingModel("", 0, 1.0, horizon, process_sd, surveys)]
