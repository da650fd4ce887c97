"""The performance statistics of a rule: its yield, its risk and the stability of its landings.

These are what a management strategy evaluation compares rules by (Punt and others, 2016).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.truth import RunRecord

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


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

    @property
    def mean_npv(self) -> float | None:
        """The mean over the runs that did not fail."""
        return None if self.npv is None else float(_mean(self.npv[np.isfinite(self.npv)]))


def summarise(record: RunRecord, kind: str, truth: Horizon) -> RuleOutcome:
    """The statistics of the runs of one `kind` of rule."""
    stocks = truth.fishery.stock_names
    fished = truth.fishery.fished_names
    has_prices = truth.economics is not None

    succeeded = np.isfinite(record.biomass.sum(axis=(0, 1)) + record.landings.sum(axis=(0, 1)) + record.npv)
    runs = len(succeeded)
    failed = int((~succeeded).sum())
    unsolved = int(record.unsolved.sum())
    fell_below = (record.below > 0) | ~succeeded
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
        notes=_notes_on_failures(runs, len(landings), failed, unsolved),
    )


def _average_annual_variation(landings: Array) -> Array:
    """The mean change from one year to the next over the mean landings, [fished stock, run]. It is 0 where
    nothing is landed."""
    mean_landings = landings.mean(axis=0)
    mean_change = np.abs(np.diff(landings, axis=0)).sum(axis=0) / max(len(landings) - 1, 1)
    return np.asarray(mean_change / np.where(mean_landings > 0, mean_landings, np.inf))


def _notes_on_failures(runs: int, years: int, failed: int, unsolved: int) -> tuple[str, ...]:
    notes = []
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
