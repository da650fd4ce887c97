"""Every rule of a scenario, tuned where it asks to be, and tried on the same draws.

This is the top of a management strategy evaluation (Punt and others, 2016). For each rule it builds the
operating model, shares the runs among the workers, and sums up what became of them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed
from optfish.parallel.runner import Runner
from optfish.policy.closed_loop.draws import BLOCK, Noise
from optfish.policy.closed_loop.performance import RuleOutcome, compare_on_shared_runs, summarise
from optfish.policy.closed_loop.settings import ClosedLoopSettings
from optfish.policy.closed_loop.tuning import tune, with_numbers
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.kinds.base import Rule, RuleFunction, Situation, require_meaning
from optfish.policy.plan import Plan
from optfish.policy.yearly.managing import manage
from optfish.policy.yearly.orders import Decide
from optfish.policy.yearly.truth import RunRecord
from optfish.policy.yearly.world import World

_MOST_RUN_YEARS = 5_000_000  # every run's yearly figures are held at once, for the quantiles


def closed_loop(
    best: Horizon,
    ensemble: Horizon | None,
    settings: ClosedLoopSettings,
    *,
    plans: Mapping[str, Plan],
    functions: Mapping[str, RuleFunction],
    process_sd: float | None,
    everyone: Horizon | None = None,
    runner: Runner,
) -> dict[str, RuleOutcome]:
    """Each rule's outcome, by name.

    The truth of run i is member i of the ensemble, modulo its size, or else `best`. A rule knows only
    `best` and what it observes. `process_sd` is the fit's, or None for each member's own, and is used where
    the settings give none. A rule that takes a percentile does so over `everyone`, the horizon of all the
    members. `plans` are those that a rule may follow, and `functions` are the user's own rules.
    """
    years = settings.years or best.reported
    _check_size(settings, years)
    if settings.process_sd is not None:
        process_sd = settings.process_sd
    noise = Noise(best.seed, process_sd, settings.observation_sd, settings.implementation_sd)
    believed = _long_enough(best.without_feedback(), years)
    truth = ensemble or best
    plans_to_follow = {name: (plan.policy, plan.run) for name, plan in plans.items()}

    outcomes = {}
    for name, rule in settings.rules.items():
        situation = rule.situation(name, f"closed_loop.rules.{name}", believed, None, everyone)
        situation = replace(situation, plans=plans_to_follow, functions=functions, in_loop=True)
        require_meaning(rule.in_loop(), believed, situation.key)
        world = World.of(situation.horizon, truth, years, rule.season, rule.follows(situation))
        outcomes[name] = _Evaluation(rule, situation, _Trial(world, noise), settings, runner).outcome()
    return {name: _with_comparison(name, outcomes) for name in outcomes}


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


def _run_batch(trial: _Trial, piece: tuple[Decide, range]) -> dict[str, Array]:
    """One worker's piece: a batch of runs under one rule. It gives the fields of their `RunRecord`."""
    decide, runs = piece
    world = trial.world.select(runs)
    draws = trial.noise.draws(runs, world.years + 1, world.truth)
    truth = manage(world, decide, draws)
    return dict(vars(truth.record()))


@dataclass(frozen=True)
class _Evaluation:
    """The tuning and the trial of one rule."""

    rule: Rule
    situation: Situation
    trial: _Trial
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
        [outcome] = self._try([rule], self.trial, runs, task=f'rule "{self.situation.name}"')
        return outcome

    def _try_for_tuning(self, candidates: Sequence[Rule]) -> list[RuleOutcome]:
        trial = replace(self.trial, noise=replace(self.trial.noise, tuning=True))
        task = f'tuning rule "{self.situation.name}"'
        return self._try(candidates, trial, self.settings.tuning_runs, task)

    def _try(self, candidates: Sequence[Rule], trial: _Trial, runs: int, task: str) -> list[RuleOutcome]:
        """The outcome of each candidate in the same runs. `task` names the work in messages of progress."""
        size = self.rule.runs_at_once or BLOCK
        batches = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
        deciders = [candidate.yearly_orders(self.situation) for candidate in candidates]
        pieces = [(decide, batch) for decide in deciders for batch in batches]
        results = self.runner.map(task, _run_batch, trial, pieces)

        outcomes = []
        for first in range(0, len(results), len(batches)):
            record = RunRecord.joined(results[first : first + len(batches)])
            outcomes.append(summarise(record, self.rule.kind, trial.world.truth))
        return outcomes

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
    mistakes = [
        f"closed_loop.{key}: {runs} runs of {years} years need too much memory. Give at most {limit}."
        for key, runs, limit in counts
        if runs > limit
    ]
    if mistakes:
        raise InputError(*mistakes)
