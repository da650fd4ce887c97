"""The rows of the table on simulated stocks. Each figure comes with its standard error."""

from collections.abc import Sequence

from benchmarks.measure import KEPT, row
from benchmarks.strategies.measures import Trial, estimate, late_yield, risk, whole_yield

_RUNS = 8  # of each stock and kind of history


def strategies() -> None:
    from benchmarks.strategies.runs import all_trials

    every = all_trials(KEPT / "strategies.jsonl", _RUNS)
    for rule in dict.fromkeys(trial.rule for trial in every):
        rule_rows(rule, [trial for trial in every if trial.rule == rule])


def rule_rows(rule: str, trials: Sequence[Trial]) -> None:
    goal = "risk at most 5%, yield at least 0.75" if rule == "default" else ""
    row(f'Rule "{rule}", in {len(trials)} runs', _risk_and_yield(trials), goal)
    whole = estimate(whole_yield, trials)
    row("- yield over all the managed years", f"{whole.mean:.3f} ± {whole.standard_error:.3f}")
    row("- assessments that failed", str(sum(trial.failed_assessments for trial in trials)))
    for fishing in dict.fromkeys(trial.fishing for trial in trials):
        row(f"- {fishing} histories", _risk_and_yield([each for each in trials if each.fishing == fishing]))
    for stock in dict.fromkeys(trial.stock for trial in trials):
        of_stock = [trial for trial in trials if trial.stock == stock]
        row(f"- {stock}", _risk_and_yield(of_stock))
        for fishing in dict.fromkeys(trial.fishing for trial in of_stock):
            row(
                f"- {stock}, {fishing}",
                _risk_and_yield([each for each in of_stock if each.fishing == fishing]),
            )


def _risk_and_yield(trials: Sequence[Trial]) -> str:
    below, landed = estimate(risk, trials), estimate(late_yield, trials)
    return (
        f"risk {below.mean:.1%} ± {below.standard_error:.1%}; "
        f"yield {landed.mean:.3f} ± {landed.standard_error:.3f}"
    )
