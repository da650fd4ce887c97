"""What a rule did in each run, and the figures that sum it up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import listed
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


def summarised(record: RunRecord, kind: str, fishery: Fishery, first_year: int, priced: bool) -> RuleOutcome:
    sound = np.isfinite(record.biomass.sum(axis=(0, 1)) + record.landings.sum(axis=(0, 1)) + record.npv)
    below = (record.below > 0) | ~sound
    landings = record.landings[..., sound]
    mean = landings.mean(axis=0)
    change = np.abs(np.diff(landings, axis=0)).sum(axis=0) / max(len(landings) - 1, 1)
    stocks, fished = fishery.stock_names, fishery.fished_names
    runs, failed, unsolved = len(sound), int((~sound).sum()), int(record.unsolved.sum())
    notes = []
    if failed:
        notes.append(
            f"{failed} of {runs} runs could not be simulated. They count as below the limits, and are "
            "left out of the means. Try less noise or lower rates."
        )
    if unsolved:
        notes.append(
            f"No plan was found in {unsolved} of {runs * len(landings)} years. In those, the fleets on "
            "stocks with a floor stopped, and the others kept to the last plan."
        )
    return RuleOutcome(
        kind=kind,
        runs=runs,
        failed=failed,
        first_year=first_year,
        npv=np.where(sound, record.npv, np.nan) if priced else None,
        worth=np.where(sound, record.npv if priced else record.landings.sum(axis=1).mean(axis=0), np.nan),
        mean_landings=_means(fished, mean),
        risk=_means(stocks, below.astype(float)),
        risk_any=float(below.any(axis=0).mean()),
        variability=_means(fished, change / np.where(mean > 0, mean, np.inf)),
        years_closed=_means(fished, record.closed[:, sound]),
        biomass_bands=_bands(stocks, record.biomass[..., sound]),
        landings_bands=_bands(fished, landings),
        unsolved=unsolved,
        notes=tuple(notes),
    )


def compare_on_shared_runs(name: str, rules: Mapping[str, RuleOutcome]) -> str | None:
    """How a rule with fewer runs than others compares with them, in the futures that all have met."""
    own, found = rules[name], []
    for other, rule in rules.items():
        both = np.isfinite(own.worth + rule.worth[: own.runs]) if rule.runs > own.runs else None
        if both is not None and both.any():
            ours, theirs = own.worth[both].mean(), rule.worth[: own.runs][both].mean()
            size = f"{abs(ours / theirs - 1):.1%} " if theirs > 0 else ""
            found.append(f'{size}{"more" if ours > theirs else "less"} than "{other}"')
    if not found:
        return None
    return (
        f"It has only the first {own.runs} runs, so its means cannot be set beside the others'. "
        f"In those runs it {'lands' if own.npv is None else 'earns'} {listed(found)}."
    )


def _mean(by_run: Array) -> Array:
    return by_run.mean(axis=-1) if by_run.shape[-1] else np.full(by_run.shape[:-1], np.nan)


def _means(names: Sequence[str], by_run: Array) -> dict[str, float]:
    return dict(zip(names, _mean(by_run).tolist(), strict=True))


def _bands(names: Sequence[str], by_run: Array) -> dict[str, Array]:
    if not by_run.shape[-1]:
        return {name: np.full((len(QUANTILES), len(by_run)), np.nan) for name in names}
    return {name: np.quantile(by_run[:, place], QUANTILES, axis=-1) for place, name in enumerate(names)}
