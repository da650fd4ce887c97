"""Every rule of a scenario, tuned where it asks to be, and tried on the same draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed
from optfish.parallel.runner import Runner
from optfish.policy.closed_loop.checks import problems
from optfish.policy.closed_loop.draws import BLOCK, Noise
from optfish.policy.closed_loop.loop import managed
from optfish.policy.closed_loop.orders import Decide
from optfish.policy.closed_loop.outcome import Record, RuleOutcome, on_shared_runs, summarised
from optfish.policy.closed_loop.rules import RuleFunction, decider, following
from optfish.policy.closed_loop.settings import ClosedLoopSettings, PlanRule, ReoptimiseRule, Rule
from optfish.policy.closed_loop.tuning import settled, spans, tuned
from optfish.policy.closed_loop.world import World
from optfish.policy.horizon import Horizon
from optfish.policy.plan import Plan

_SOLVED_CHUNK = 10  # runs that share each year's compiled problem; it divides BLOCK
_MOST_RUN_YEARS = 5_000_000  # every run's yearly figures are held at once, for the quantiles


def closed_loop(
    best: Horizon,
    ensemble: Horizon | None,
    settings: ClosedLoopSettings,
    *,
    plans: Mapping[str, Plan],
    functions: Mapping[str, RuleFunction],
    process_sd: float,
    runner: Runner,
) -> dict[str, RuleOutcome]:
    """Each rule's outcome, by name.

    The truth of run i is member i of the ensemble, modulo its size, or else `best`. A rule knows only
    `best` and what it observes. `process_sd` is the fit's, and is used where the settings give none.
    """
    years = settings.years or best.reported
    _check(settings, best, years, plans, functions)
    spread = process_sd if settings.process_sd is None else settings.process_sd
    noise = Noise(best.seed, spread, settings.observation_sd, settings.implementation_sd)
    truth, best = ensemble or best, best.without_feedback()
    usual, outcomes = _Trial(World.of(best, truth, years), noise), {}
    for name, rule in settings.rules.items():
        task = f'rule "{name}"'
        if isinstance(rule, PlanRule):
            plan = plans[rule.policy]
            trial = _Trial(World.of(best, truth, years, plan.run), noise)
            [outcomes[name]] = trial.outcomes(task, rule.kind, [following(plan)], settings.runs, runner)
        elif isinstance(rule, ReoptimiseRule):
            # Pyomo is slow to import, and no other rule needs it.
            from optfish.policy.closed_loop.reoptimising import Reoptimising

            decide, runs = Reoptimising.of(name, rule, best, years), min(rule.runs, settings.runs)
            [outcomes[name]] = usual.outcomes(task, rule.kind, [decide], runs, runner, _SOLVED_CHUNK)
        else:
            outcomes[name] = _formula(task, rule, best, usual, settings, functions, runner)
    return {
        name: replace(outcome, notes=(*outcome.notes, note))
        if (note := on_shared_runs(name, outcomes))
        else outcome
        for name, outcome in outcomes.items()
    }


@dataclass(frozen=True)
class _Trial:
    world: World
    noise: Noise

    def outcomes(
        self, task: str, kind: str, deciders: Sequence[Decide], runs: int, runner: Runner, chunk: int = BLOCK
    ) -> list[RuleOutcome]:
        chunks = [range(first, min(first + chunk, runs)) for first in range(0, runs, chunk)]
        done = runner.map(task, _chunk, self, [(decide, some) for decide in deciders for some in chunks])
        truth = self.world.truth
        records = (Record.joined(done[at : at + len(chunks)]) for at in range(0, len(done), len(chunks)))
        priced = truth.economics is not None
        return [summarised(record, kind, truth.fishery, truth.first_year, priced) for record in records]


def _chunk(trial: _Trial, piece: tuple[Decide, range]) -> dict[str, Array]:
    decide, runs = piece
    fishery = trial.world.truth.fishery
    draws = trial.noise.draws(runs, trial.world.years + 1, len(fishery.stocks), len(fishery.fished))
    return dict(vars(managed(trial.world.select(runs), decide, draws)))


def _formula(
    task: str,
    rule: Rule,
    best: Horizon,
    trial: _Trial,
    settings: ClosedLoopSettings,
    functions: Mapping[str, RuleFunction],
    runner: Runner,
) -> RuleOutcome:
    """The outcome of a rule whose settings may be tuned."""

    def tried(rules: Sequence[Rule], tuning: bool = True) -> list[RuleOutcome]:
        return replace(trial, noise=replace(trial.noise, tuning=tuning)).outcomes(
            f"tuning {task}" if tuning else task,
            rule.kind,
            [decider(each, best, functions) for each in rules],
            settings.tuning_runs if tuning else settings.runs,
            runner,
        )

    if not spans(rule):
        return tried([rule], tuning=False)[0]
    numbers, risk = tuned(rule, tried, settings.risk_limit)
    [outcome] = tried([settled(rule, numbers)], tuning=False)
    met, notes = risk <= settings.risk_limit, list(outcome.notes)
    edges = [
        key for key, span in spans(rule).items() if numbers[key] and numbers[key] in (span.min, span.max)
    ]
    if met and edges:
        notes.append(f"Tuning ended on the edge of the range of {listed(edges)}: a wider one may do better.")
    if not met:
        notes.append(
            f"No setting that was tried keeps the risk within {settings.risk_limit:.1%}, so the least risky "
            f"is shown ({risk:.1%} in tuning). Widen the ranges, or raise risk_limit."
        )
    return replace(outcome, tuned=numbers, limit_met=met, notes=tuple(notes))


def _check(
    settings: ClosedLoopSettings,
    best: Horizon,
    years: int,
    plans: Mapping[str, Plan],
    functions: Mapping[str, RuleFunction],
) -> None:
    found = list(problems(settings, best.fishery.stock_names, best.fishery.fished_names, plans, functions))
    most = _MOST_RUN_YEARS // years
    counts = {"runs": (settings.runs, most)}
    if any(spans(rule) for rule in settings.rules.values()):
        # A round of tuning holds the runs of all its settings.
        counts["tuning_runs"] = settings.tuning_runs, most // 10
    for key, (runs, limit) in counts.items():
        if runs > limit:
            found.append((key, f"{runs} runs of {years} years need too much memory. Give at most {limit}."))
    if found:
        raise InputError(*(f"closed_loop.{key}: {message}" for key, message in found))
