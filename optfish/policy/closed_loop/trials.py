"""Every rule of a scenario, tuned where it asks to be, and tried on the same draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed
from optfish.parallel.runner import Runner
from optfish.policy.closed_loop.draws import BLOCK, Noise
from optfish.policy.closed_loop.performance import RuleOutcome, compare_on_shared_runs, summarised
from optfish.policy.closed_loop.settings import ClosedLoopSettings
from optfish.policy.closed_loop.tuning import settled, tuned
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
    the settings give none. A rule that takes a percentile does so over `everyone`.
    """
    years = settings.years or best.reported
    _check_size(settings, years)
    spread = process_sd if settings.process_sd is None else settings.process_sd
    noise = Noise(best.seed, spread, settings.observation_sd, settings.implementation_sd)
    more = max(years - best.reported, 0)
    known = best.without_feedback().modelled_for(best.years + more, reported=best.reported + more)
    truth = ensemble or best
    runs, outcomes = {name: (plan.policy, plan.run) for name, plan in plans.items()}, {}
    for name, rule in settings.rules.items():
        situation = rule.situation(name, f"closed_loop.rules.{name}", known, None, everyone)
        situation = replace(situation, plans=runs, functions=functions, in_loop=True)
        require_meaning(rule.in_loop(), known, situation.key)
        world = World.of(situation.horizon, truth, years, rule.season, rule.follows(situation))
        outcomes[name] = _outcome(rule, situation, _Trial(world, noise), settings, runner)
    return {
        name: replace(outcome, notes=(*outcome.notes, note))
        if (note := compare_on_shared_runs(name, outcomes))
        else outcome
        for name, outcome in outcomes.items()
    }


@dataclass(frozen=True)
class _Trial:
    world: World
    noise: Noise

    def outcomes(
        self, task: str, kind: str, deciders: Sequence[Decide], runs: int, runner: Runner, chunk: int
    ) -> list[RuleOutcome]:
        chunks = [range(first, min(first + chunk, runs)) for first in range(0, runs, chunk)]
        done = runner.map(task, _chunk, self, [(decide, some) for decide in deciders for some in chunks])
        truth = self.world.truth
        records = (RunRecord.joined(done[at : at + len(chunks)]) for at in range(0, len(done), len(chunks)))
        priced = truth.economics is not None
        return [summarised(record, kind, truth.fishery, truth.first_year, priced) for record in records]


def _chunk(trial: _Trial, piece: tuple[Decide, range]) -> dict[str, Array]:
    decide, runs = piece
    world = trial.world.select(runs)
    draws = trial.noise.draws(runs, world.years + 1, world.truth)
    return dict(vars(manage(world, decide, draws).record()))


def _outcome(
    rule: Rule, situation: Situation, trial: _Trial, settings: ClosedLoopSettings, runner: Runner
) -> RuleOutcome:
    """A rule's outcome, after tuning any of its settings that are ranges."""

    def tried(rules: Sequence[Rule], tuning: bool = True) -> list[RuleOutcome]:
        return replace(trial, noise=replace(trial.noise, tuning=tuning)).outcomes(
            f'{"tuning " * tuning}rule "{situation.name}"',
            rule.kind,
            [each.orders(situation) for each in rules],
            settings.tuning_runs if tuning else min(settings.runs, getattr(rule, "runs", settings.runs)),
            runner,
            rule.runs_at_once or BLOCK,
        )

    if not rule.ranges():
        return tried([rule], tuning=False)[0]
    numbers, risk = tuned(rule, tried, settings.risk_limit)
    [outcome] = tried([settled(rule, numbers)], tuning=False)
    met, notes = risk <= settings.risk_limit, list(outcome.notes)
    edges = [
        key for key, span in rule.ranges().items() if numbers[key] and numbers[key] in (span.min, span.max)
    ]
    if met and edges:
        notes.append(f"Tuning ended on the edge of the range of {listed(edges)}: a wider one may do better.")
    if not met:
        notes.append(
            f"No setting that was tried keeps the risk within {settings.risk_limit:.1%}, so the least risky "
            f"is shown ({risk:.1%} in tuning). Widen the ranges, or raise risk_limit."
        )
    return replace(outcome, tuned=numbers, limit_met=met, notes=tuple(notes))


def _check_size(settings: ClosedLoopSettings, years: int) -> None:
    most = _MOST_RUN_YEARS // years
    counts = {"runs": (settings.runs, most)}
    if any(rule.ranges() for rule in settings.rules.values()):
        # A round of tuning holds the runs of all its settings.
        counts["tuning_runs"] = settings.tuning_runs, most // 10
    if found := [
        f"closed_loop.{key}: {runs} runs of {years} years need too much memory. Give at most {limit}."
        for key, (runs, limit) in counts.items()
        if runs > limit
    ]:
        raise InputError(*found)
