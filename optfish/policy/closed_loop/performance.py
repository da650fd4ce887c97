"""The performance statistics of a rule: its yield, its risk and the stability of its landings.

These are what a management strategy evaluation compares rules by (Punt and others, 2016).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.truth import RunRecord

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
ROUNDING = 1e-3  # within which a stock that is fished at its MSY is at it


@dataclass(frozen=True)
class RuleOutcome:
    """One rule over all its runs. Figures of landings are by fished stock, and those of biomass by stock.

    `failed` runs could not be simulated: they count as below every limit, hold NaN in `npv`, and are left
    out of the means and bands. `npv` is by run, and None without prices; `worth` is the same, or else
    the mean landings. `risk` is the share of runs that fall below a stock's limit at the start of any month.
    `variability` is the mean change in landings from one year to the next, over the mean landings.
    `years_closed` is the mean number in a run.

    Bands are [quantile, year], at `QUANTILES`, from `first_year`. Biomass is the true one at a year's start,
    and has one more column for the end. `unsolved` counts the years, over all runs, in which re-optimising
    found no plan. `tuned` holds the settings that were tuned, by dotted key, and `limit_met` says whether
    any setting met the risk limit in tuning (None for a rule that was not tuned). `notes` are sentences
    for the user about any of these.

    `yearly_risk` is the highest share of runs below the limit in any one year. `green_share` is that of the
    years with the biomass above its MSY level and the fishing below it, NaN for a stock with no MSY. Where
    the rule makes assessments, `assessment_bias` is the median of their B/Bmsy over the true one, less 1, and
    `assessment_error` the median size of that. `alternatives` has the same figures under each truth.
    """

    kind: str
    runs: int
    failed: int
    first_year: int
    npv: Array | None
    worth: Array
    mean_landings: Mapping[str, float]
    risk: Mapping[str, float]
    risk_any: float
    variability: Mapping[str, float]
    years_closed: Mapping[str, float]
    biomass_bands: Mapping[str, Array]
    landings_bands: Mapping[str, Array]
    unsolved: int = 0
    tuned: Mapping[str, float] = field(default_factory=dict)
    limit_met: bool | None = None
    notes: tuple[str, ...] = ()
    yearly_risk: Mapping[str, float] = field(default_factory=dict)
    green_share: Mapping[str, float] = field(default_factory=dict)
    assessments: int = 0
    failed_assessments: int = 0
    assessment_bias: Mapping[str, float] = field(default_factory=dict)
    assessment_error: Mapping[str, float] = field(default_factory=dict)
    alternatives: Mapping[str, RuleOutcome] = field(default_factory=dict)

    @property
    def mean_npv(self) -> float | None:
        """The mean over the runs that did not fail."""
        return None if self.npv is None else float(_mean(self.npv[np.isfinite(self.npv)]))


def summarise(record: RunRecord, kind: str, truth: Horizon, at_msy: Array) -> RuleOutcome:
    """The statistics of the runs of one `kind` of rule. `at_msy` is each run's true biomass and effort there,
    by [year, fished stock]."""
    stocks = truth.fishery.stock_names
    fished = truth.fishery.fished_names
    has_prices = truth.economics is not None

    succeeded = np.isfinite(record.biomass.sum(axis=(0, 1)) + record.landings.sum(axis=(0, 1)) + record.npv)
    runs = len(succeeded)
    failed = int((~succeeded).sum())
    unsolved = int(record.unsolved.sum())
    below_by_year = (record.below > 0) | ~succeeded
    fell_below = below_by_year.any(axis=0)
    biomass_ratio = record.biomass[:-1, truth.fishery.fished_places] / at_msy[0]
    is_green = (biomass_ratio >= 1 - ROUNDING) & (record.effort <= (1 + ROUNDING) * at_msy[1])
    with np.errstate(all="ignore"):
        errors = record.assessed / biomass_ratio - 1
    unassessed = int(record.unassessed[succeeded].sum())
    assessments = int(np.isfinite(record.assessed).any(axis=1).sum())
    landings = record.landings[..., succeeded]
    worth = record.npv if has_prices else record.landings.sum(axis=1).mean(axis=0)
    return RuleOutcome(
        kind=kind,
        runs=runs,
        failed=failed,
        first_year=truth.first_year,
        npv=np.where(succeeded, record.npv, np.nan) if has_prices else None,
        worth=np.where(succeeded, worth, np.nan),
        mean_landings=_means(fished, landings.mean(axis=0)),
        risk=_means(stocks, fell_below.astype(float)),
        risk_any=float(fell_below.any(axis=0).mean()),
        variability=_means(fished, _average_annual_variation(landings)),
        years_closed=_means(fished, record.closed[:, succeeded]),
        biomass_bands=_bands(stocks, record.biomass[..., succeeded]),
        landings_bands=_bands(fished, landings),
        unsolved=unsolved,
        notes=_notes_on_failures(runs, len(landings), failed, unsolved, unassessed),
        yearly_risk=dict(zip(stocks, below_by_year.mean(axis=-1).max(axis=0).tolist(), strict=True)),
        green_share=_over_known(np.mean, fished, np.where(np.isfinite(at_msy[0]), is_green, np.nan)),
        assessments=assessments,
        failed_assessments=unassessed,
        assessment_bias=_over_known(np.median, fished, errors) if assessments else {},
        assessment_error=_over_known(np.median, fished, np.abs(errors)) if assessments else {},
    )


def _over_known(summary: Callable[[Array], Any], names: Sequence[str], figures: Array) -> dict[str, float]:
    """By name, over the years and runs of [year, name, run] that have a figure."""
    known = (by_year[np.isfinite(by_year)] for by_year in figures.swapaxes(0, 1))
    return {name: float(summary(own)) if len(own) else np.nan for name, own in zip(names, known, strict=True)}


def _average_annual_variation(landings: Array) -> Array:
    """The mean change from one year to the next over the mean landings, [fished stock, run]. It is 0 where
    nothing is landed."""
    mean_landings = landings.mean(axis=0)
    mean_change = np.abs(np.diff(landings, axis=0)).sum(axis=0) / max(len(landings) - 1, 1)
    return np.asarray(mean_change / np.where(mean_landings > 0, mean_landings, np.inf))


def _notes_on_failures(runs: int, years: int, failed: int, unsolved: int, unassessed: int) -> tuple[str, ...]:
    notes = []
    if unassessed:
        notes.append(f"The assessment failed {unassessed} times. Each time, that run kept its last quota.")
    if failed:
        notes.append(
            f"{failed} of {runs} runs could not be simulated. They count as below the limits, and are "
            "left out of the means. Try less noise or lower rates."
        )
    if unsolved:
        notes.append(
            f"No plan was found in {unsolved} of {runs * years} years. In those, the fleets on "
            "stocks with a floor stopped, and the others kept to the last plan."
        )
    return tuple(notes)


def compare_on_shared_runs(name: str, rules: Mapping[str, RuleOutcome]) -> str | None:
    """A note on how a rule with fewer runs than others compares with them, in the futures that all have met.
    It is None if no other rule has more runs."""
    outcome = rules[name]
    comparisons = []
    for other_name, other in rules.items():
        if other.runs <= outcome.runs:
            continue
        other_worth = other.worth[: outcome.runs]
        both_succeeded = np.isfinite(outcome.worth + other_worth)
        if both_succeeded.any():
            ours = outcome.worth[both_succeeded].mean()
            theirs = other_worth[both_succeeded].mean()
            comparisons.append(_more_or_less(ours, theirs, other_name))
    if not comparisons:
        return None
    caution = f"It has only the first {outcome.runs} runs, so its means cannot be set beside the others'."
    if outcome.npv is None:
        return f"{caution} In those runs it lands {listed(comparisons)}."
    return f"{caution} In those runs it earns {listed(comparisons)}."


def _more_or_less(ours: float, theirs: float, their_name: str) -> str:
    """As `3.0% more than "msy"`. A share of a loss would mean nothing, so it is left out."""
    direction = "more" if ours > theirs else "less"
    if theirs > 0:
        return f'{abs(ours / theirs - 1):.1%} {direction} than "{their_name}"'
    return f'{direction} than "{their_name}"'


def _mean(by_run: Array) -> Array:
    """Over the runs, or NaN if there are none."""
    return by_run.mean(axis=-1) if by_run.shape[-1] else np.full(by_run.shape[:-1], np.nan)


def _means(names: Sequence[str], by_run: Array) -> dict[str, float]:
    return dict(zip(names, _mean(by_run).tolist(), strict=True))


def _bands(names: Sequence[str], by_run: Array) -> dict[str, Array]:
    """An array [year, name, run] as [quantile, year] for each name."""
    if not by_run.shape[-1]:
        return {name: np.full((len(QUANTILES), len(by_run)), np.nan) for name in names}
    return {name: np.quantile(by_run[:, place], QUANTILES, axis=-1) for place, name in enumerate(names)}
