"""The warnings about results that take the stocks beyond anything in the data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from optfish.errors import listed
from optfish.policy.plan import Plan
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_WELL_OUTSIDE = 1.5  # the factor beyond the history's highest or lowest level


def plan_extrapolation(study: Stages, plan: Plan) -> Iterator[StudyWarning]:
    """A plan takes a stock's biomass or landings well outside the range of the history."""
    biomass = plan.run.biomass[..., 0]
    extremes = _extreme_biomass(study, biomass.min(axis=0), biomass.max(axis=0))
    extremes += _extreme_landings(study, plan)
    if extremes:
        yield StudyWarning(
            "extrapolation",
            f'"{plan.name}" takes {listed(extremes)} in the history. No data show how the stocks behave '
            "there, so its figures are less sure than the others. Tighter limits keep a plan nearer to what "
            "has been seen.",
            "policies",
            plan.name,
        )


def long_run_extrapolation(study: Stages) -> Iterator[StudyWarning]:
    """The best constant rates would hold a stock well outside the range of the history."""
    if not (study.advice and study.advice.long_run):
        return
    biomass = np.array([stock.biomass for stock in study.advice.long_run.stocks.values()])
    extremes = _extreme_biomass(study, biomass, biomass)
    if extremes:
        yield StudyWarning(
            "extrapolation",
            f"The best constant rates would take {listed(extremes)} in the history. No data show how the "
            "stocks behave there, so read the long-run yields as the model's and not the sea's.",
            "policies",
        )


def _extreme_biomass(study: Stages, lowest: Iterable[float], highest: Iterable[float]) -> list[str]:
    """In words, the stocks that go well outside the range of their history, and how far."""
    if study.history is None:
        return []
    past_biomass = study.history.path().biomass[..., 0].T
    extremes = []
    for stock, past, low, high in zip(study.fishery.stock_names, past_biomass, lowest, highest, strict=False):
        if high > _WELL_OUTSIDE * past.max():
            extremes.append(f"{stock} to {high / past.max():.1f} times its highest level")
        if low < past.min() / _WELL_OUTSIDE:
            extremes.append(f"{stock} to {low / past.min():.0%} of its lowest level")
    return extremes


def _extreme_landings(study: Stages, plan: Plan) -> list[str]:
    """In words, the stocks of which a plan lands far more in some year than is on record."""
    data = study.inputs.data.observations
    if data is None:
        return []
    records = np.nan_to_num(data.landings).max(axis=0)
    highest = plan.run.yearly("landings").max(axis=(0, 2))
    return [
        f"{stock} landings to {landed / record:.1f} times their record"
        for stock, record, landed in zip(study.fishery.fished_names, records, highest, strict=True)
        if landed > _WELL_OUTSIDE * record > 0
    ]
