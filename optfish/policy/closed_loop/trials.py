"""Every rule of a scenario, tuned where it asks to be, and tried on the same draws.

This is the top of a management strategy evaluation (Punt and others, 2016). For each rule it builds the
operating model, shares the runs among the workers, and sums up what became of them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed
from optfish.parallel.runner import Runner
from optfish.policy.closed_loop.assessing import RUNS_AT_ONCE, AssessedRule, Assessor, Held
from optfish.policy.closed_loop.draws import BLOCK, Noise
from optfish.policy.closed_loop.operating_models import OperatingModel
from optfish.policy.closed_loop.performance import RuleOutcome, compare_on_shared_runs, summarise
from optfish.policy.closed_loop.settings import ClosedLoopSettings, SurveySettings
from optfish.policy.closed_loop.tuning import tune, with_numbers
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool, in_turn_by_weight, interleaved
from optfish.policy.kinds.base import Needs, Rule, RuleFunction, Situation, require_meaning
from optfish.policy.plan import Plan
from optfish.policy.yearly.managing import manage
from optfish.policy.yearly.monitoring import Monitoring
from optfish.policy.yearly.orders import Decide
from optfish.policy.yearly.truth import RunRecord
from optfish.policy.yearly.world import World

_MOST_RUN_YEARS = 5_000_000  # every run's yearly figures are held at once, for the quantiles
_MOST_ASSESSMENTS = 1_000_000


@dataclass(frozen=True)
class Knowledge:
    """What the rules are set up with. `best` is the fit that they believe, and a rule that takes a percentile
    does so over the `members`. `plans` are those that a rule may follow, and `functions` the user's own
    rules. The `assessor` fits the model again."""

    best: Horizon
    members: Pool | None
    plans: Mapping[str, Plan]
    functions: Mapping[str, RuleFunction]
    assessor: Assessor | None


def closed_loop(
    knowledge: Knowledge, truths: Sequence[OperatingModel], settings: ClosedLoopSettings, runner: Runner
) -> dict[str, RuleOutcome]:
    """Each rule's outcome, by name. The runs are shared among the `truths` by weight."""
    best = knowledge.best
    years = settings.years or best.reported
    _check_size(settings, years)
    believed = _long_enough(best.without_feedback(), years)
    plans = {name: (plan.policy, plan.run) for name, plan in knowledge.plans.items()}

    outcomes = {}
    for name, rule in settings.rules.items():
        situation = rule.situation(name, f"closed_loop.rules.{name}", believed, None, knowledge.members)
        situation = replace(situation, plans=plans, functions=knowledge.functions, in_loop=True)
        require_meaning(rule.in_loop(), believed, situation.key)
        trials = [_trial(rule, situation, truth, years, settings) for truth in truths]
        evaluation = _Evaluation(rule, situation, truths, trials, knowledge.assessor, settings, runner)
        outcomes[name] = evaluation.outcome()
    return {name: _with_comparison(name, outcomes) for name in outcomes}


def _trial(
    rule: Rule, situation: Situation, truth: OperatingModel, years: int, settings: ClosedLoopSettings
) -> _Trial:
    survey, assessment = settings.survey or SurveySettings(), settings.assessment
    monitoring = Monitoring(
        surveys=truth.surveys,
        every=survey.every,
        cost=survey.cost,
        creep=survey.creep,
        lag=assessment.lag if assessment else 0,
        unreported=settings.unreported,
        hides_biomass=assessment is not None,
    )
    world = World.of(situation.horizon, truth.horizon, years, rule.season, rule.follows(situation))
    noise = Noise(
        situation.horizon.seed,
        truth.process_sd if settings.process_sd is None else settings.process_sd,
        settings.observation_sd,
        settings.implementation_sd,
        truth=truth.number,
    )
    return _Trial(replace(world, monitoring=monitoring), noise)


def _long_enough(horizon: Horizon, years: int) -> Horizon:
    """The horizon, lengthened if it reports fewer years than a run has."""
    extra_years = max(years - horizon.reported, 0)
    return horizon.modelled_for(horizon.years + extra_years, reported=horizon.reported + extra_years)


def _with_comparison(name: str, outcomes: Mapping[str, RuleOutcome]) -> RuleOutcome:
    """A rule's outcome, with a note if it had fewer runs than others."""
    outcome = outcomes[name]
    note = compare_on_shared_runs(name, outcomes)
    if note is None:
        return outcome
    return replace(outcome, notes=(*outcome.notes, note))


@dataclass(frozen=True)
class _Trial:
    """An operating model and its errors: all that a worker needs, besides a rule and the runs to make."""

    world: World
    noise: Noise


def _run_batch(trials: Sequence[_Trial], piece: tuple[int, Decide, range]) -> dict[str, Array]:
    """One worker's piece: a batch of one truth's runs under one rule. It gives the fields of their
    `RunRecord`."""
    number, decide, runs = piece
    world = trials[number].world.select(runs)
    draws = trials[number].noise.draws(runs, world.years + 1, world.truth, len(world.monitoring.surveys))
    truth = manage(world, decide, draws)
    return dict(vars(truth.record()))


@dataclass(frozen=True)
class _Evaluation:
    """The tuning and the trial of one rule. There is one of the `trials` for each of the `truths`."""

    rule: Rule
    situation: Situation
    truths: Sequence[OperatingModel]
    trials: Sequence[_Trial]
    assessor: Assessor | None
    settings: ClosedLoopSettings
    runner: Runner

    def outcome(self) -> RuleOutcome:
        """The rule's outcome, after tuning any of its settings that are ranges."""
        if not self.rule.ranges():
            return self._try_for_report(self.rule)
        numbers, risk = tune(self.rule, self._try_for_tuning, self.settings.risk_limit)
        outcome = self._try_for_report(with_numbers(self.rule, numbers))
        limit_met = risk <= self.settings.risk_limit
        notes = self._notes_on_edges(numbers) if limit_met else [self._note_on_missed_limit(risk)]
        return replace(outcome, tuned=numbers, limit_met=limit_met, notes=(*outcome.notes, *notes))

    def _try_for_report(self, rule: Rule) -> RuleOutcome:
        # A slow kind of rule has a `runs` key of its own.
        runs = min(self.settings.runs, getattr(self.rule, "runs", self.settings.runs))
        [outcome] = self._try([rule], self.trials, runs, task=f'rule "{self.situation.name}"')
        if self.settings.survey and not self.settings.assessment and self._needs in ("estimates", "refit"):
            note = "It is shown the biomass, and uses no survey. For that, add closed_loop.assessment."
            return replace(outcome, notes=(*outcome.notes, note))
        return outcome

    def _try_for_tuning(self, candidates: Sequence[Rule]) -> list[RuleOutcome]:
        trials = [replace(trial, noise=replace(trial.noise, tuning=True)) for trial in self.trials]
        task = f'tuning rule "{self.situation.name}"'
        return self._try(candidates, trials, self.settings.tuning_runs, task)

    @property
    def _needs(self) -> Needs:
        return self.rule.as_followed(self.situation)[0].needs

    @property
    def _is_refitted(self) -> bool:
        return self.settings.assessment is not None and self._needs in ("estimates", "refit")

    def _try(
        self, candidates: Sequence[Rule], trials: Sequence[_Trial], runs: int, task: str
    ) -> list[RuleOutcome]:
        """The outcome of each candidate in the same runs. `task` names the work in messages of progress."""
        sources = in_turn_by_weight([truth.weight for truth in self.truths], runs)
        size = RUNS_AT_ONCE if self._is_refitted else self.rule.runs_at_once or BLOCK
        batches = [
            (number, range(first, min(first + size, count)))
            for number, count in enumerate(np.bincount(sources).tolist())
            for first in range(0, count, size)
        ]
        pieces = []
        for candidate in candidates:
            usual = candidate.yearly_orders(self.situation)
            pieces += [
                (number, self._as_run(candidate, usual, trials[number].noise, batch), batch)
                for number, batch in batches
            ]
        results = self.runner.map(task, _run_batch, trials, pieces)

        outcomes = []
        for first in range(0, len(results), len(batches)):
            by_truth: dict[int, list[dict[str, Array]]] = {}
            for (number, _), result in zip(batches, results[first:], strict=False):
                by_truth.setdefault(number, []).append(result)
            records = {number: RunRecord.joined(chunks) for number, chunks in by_truth.items()}
            outcomes.append(self._summary(records, sources))
        return outcomes

    def _as_run(self, candidate: Rule, usual: Decide, noise: Noise, runs: range) -> Decide:
        """The rule's `usual` orders, or those that it gives where it has only assessments to go by."""
        if self.settings.assessment is None or self._needs == "nothing":
            return usual
        if self._is_refitted:
            assert self.assessor is not None
            usual = AssessedRule(*candidate.as_followed(self.situation), usual, self.assessor, noise, runs)
        return Held(usual, self.settings.assessment.every)

    def _summary(self, records: Mapping[int, RunRecord], sources: NDArray[np.intp]) -> RuleOutcome:
        """Over all the runs, and over those of each truth. `records` are by the truth's place."""
        world, kind = self.trials[0].world, self.rule.kind
        at_msy = {
            number: self.truths[number].msy_of_runs(world.years, len(record.npv))
            for number, record in records.items()
        }
        by_truth = {
            self.truths[number].name: summarise(record, kind, world.truth, at_msy[number])
            for number, record in records.items()
        }
        if len(records) == 1:
            [overall] = by_truth.values()
        else:
            _, places = np.unique(sources, return_inverse=True)
            record = RunRecord.interleaved(list(records.values()), places)
            overall = summarise(record, kind, world.truth, interleaved(list(at_msy.values()), places))
        return replace(overall, alternatives={name: outcome for name, outcome in by_truth.items() if name})

    def _notes_on_edges(self, numbers: Mapping[str, float]) -> list[str]:
        """A setting of 0 does not count, since its range can be no wider there."""
        on_edge = [
            key
            for key, span in self.rule.ranges().items()
            if numbers[key] != 0 and numbers[key] in (span.min, span.max)
        ]
        if not on_edge:
            return []
        return [f"Tuning ended on the edge of the range of {listed(on_edge)}: a wider one may do better."]

    def _note_on_missed_limit(self, risk: float) -> str:
        return (
            f"No setting that was tried keeps the risk within {self.settings.risk_limit:.1%}, so the least "
            f"risky is shown ({risk:.1%} in tuning). Widen the ranges, or raise risk_limit."
        )


def _check_size(settings: ClosedLoopSettings, years: int) -> None:
    """Refuse more runs than memory can hold."""
    most_runs = _MOST_RUN_YEARS // years
    counts = [("runs", settings.runs, most_runs)]
    if any(rule.ranges() for rule in settings.rules.values()):
        # A round of tuning holds the runs of all its settings.
        counts.append(("tuning_runs", settings.tuning_runs, most_runs // 10))
    if settings.assessment and settings.runs * years > _MOST_ASSESSMENTS * settings.assessment.every:
        limit = _MOST_ASSESSMENTS * settings.assessment.every // years
        raise InputError(
            f"closed_loop.runs: {settings.runs} runs of {years} years are more than {_MOST_ASSESSMENTS:,} "
            f"assessments, which is the limit. Give at most {limit}."
        )
    mistakes = [
        f"closed_loop.{key}: {runs} runs of {years} years need too much memory. Give at most {limit}."
        for key, runs, limit in counts
        if runs > limit
    ]
    if mistakes:
        raise InputError(*mistakes)
