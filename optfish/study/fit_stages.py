"""The stages of a study that concern the past: the fit, the history, the status and the diagnostics."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, wraps
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from optfish import progress
from optfish.display import from_study
from optfish.dynamics.members import Members
from optfish.estimation.bootstrap import bootstrap
from optfish.estimation.diagnostics.identifiability import Undetermined, left_open
from optfish.estimation.diagnostics.knife_edge import KnifeEdge, knife_edges
from optfish.estimation.diagnostics.outliers import Outlier, outliers
from optfish.estimation.diagnostics.prior_conflict import PriorConflict, prior_conflicts
from optfish.estimation.diagnostics.profile import Interval, profile
from optfish.estimation.diagnostics.residuals import FittedSeries, fitted_series
from optfish.estimation.diagnostics.retrospective import Retrospective, retrospective, skill_without_variation
from optfish.estimation.ensemble import Ensemble
from optfish.estimation.fit import Fit
from optfish.estimation.history import History, reconstruct
from optfish.estimation.posterior import Posterior
from optfish.inputs.loading import Inputs
from optfish.parallel import Runner
from optfish.study.fitting import fit_task, fitted, sampled
from optfish.study.kept.stages import FITS, KeptStages, Shelf, shared_stages
from optfish.study.state_of_stocks import (
    MemberStatus,
    Stability,
    StockStatus,
    at_medians,
    member_status,
    stability,
    status,
)
from optfish.study.varying_parameters import Evidence, VaryingParameter
from optfish.study.wide_range import WideRange, wide_range

if TYPE_CHECKING:
    import pandas as pd


T = TypeVar("T")
S = TypeVar("S", bound="FitStages")


def stage(compute: Callable[[S], T]) -> cached_property[T]:
    """Make a method a stage of a study: computed on first use, and then kept. Its errors name their place
    in the scenario, and its result can show itself in a notebook."""

    @wraps(compute)
    def located(study: S) -> T:
        with study.inputs.located(), np.errstate(all="ignore"):
            return from_study(compute(study), study)

    return cached_property(located)


class FitStages:
    """The stock assessment of one scenario: its fit, history, status and diagnostics.

    Each stage is computed on first use and kept. One that the scenario does not call for is None, or empty.
    """

    def __init__(self, inputs: Inputs, runner: Runner | None = None, shelf: Shelf | None = None) -> None:
        self.inputs = inputs
        self.scenario = inputs.scenario
        self.fishery = inputs.fishery
        self.units = inputs.scenario.units
        self.title = inputs.scenario.title or inputs.name
        self._runner = runner or Runner()
        self._shelf = shelf
        self._kept = KeptStages(inputs.fishery.model, shelf if self.scenario.has_data else None)
        self._uplift = self.scenario.diet.uplift if self.scenario.diet else 1.0

    @property
    def reused_fit(self) -> bool:
        """Whether its fit or ensemble has come from an earlier run."""
        return any(name in FITS for name in self._kept.reused)

    @property
    def data(self) -> pd.DataFrame:
        """The series in use, by year."""
        import pandas as pd

        years = self.inputs.data.years or range(0)
        columns = {
            name: pd.Series(values, range(years.start, years.start + len(values)))
            for name, values in self.inputs.data.columns.items()
        }
        return pd.DataFrame(columns).rename_axis("year")

    @stage
    def posterior(self) -> Posterior | None:
        """Where `fit.inference` asks for one. `fit` and `history` are then its central case."""
        if self.scenario.fit.inference != "posterior":
            return None
        task = fit_task(self.inputs)
        if task is None:
            return None
        arguments = task, self.scenario.history, self.scenario.ensemble_size
        return self._kept.get("posterior", arguments, lambda: sampled(*arguments, self._runner))

    @stage
    def fit(self) -> Fit | None:
        """The best fit to the data, or a posterior's central case."""
        if self.posterior:
            return self.posterior.fit
        task = fit_task(self.inputs)
        return self._kept.get("fit", task, lambda: fitted(task)) if task else None

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, control and starting value: fitted, or else as given."""
        return self.fishery.model.completed(self.inputs.fixed) | (self.fit.values if self.fit else {})

    @property
    def last_values(self) -> dict[str, float]:
        """`values`, with any that vary in time as they were in the last year of the data."""
        return self.history.in_last_year(self.values) if self.inputs.varying and self.history else self.values

    @stage
    def history(self) -> History | None:
        """The stocks and their fishing in each year of the data, as the fit implies them."""
        if self.posterior:
            return self.posterior.history
        fit = self.fit
        if fit is None:
            return None
        progress.report("history")
        arguments = fit.task, fit.best.point, self.scenario.history, self._uplift
        return self._kept.get("history", arguments, lambda: reconstruct(*arguments))

    @stage
    def stability(self) -> Stability:
        """Whether the stocks last at the fitted or given rates."""
        arguments = self.fit.task.fishery if self.fit else self.fishery, self.last_values
        return shared_stages.get(("stability", arguments), lambda: stability(*arguments))

    @stage
    def status(self) -> dict[str, StockStatus]:
        """The best fit's or, with a posterior or a pool, the medians of its members."""
        if not (self.posterior or self.scenario.is_pooled):
            return self.central_status
        return {
            name: at_medians(central, self.member_status[name]) if name in self.member_status else central
            for name, central in self.central_status.items()
        }

    @stage
    def central_status(self) -> dict[str, StockStatus]:
        """That of the one history on which plans are made."""
        history = self.history
        return shared_stages.get(("status", history), lambda: status(history)) if history else {}

    @stage
    def intervals(self) -> dict[str, Interval]:
        """Profile intervals, where `uncertainty.profile` asks for them."""
        fit = self.fit
        settings = self.scenario.uncertainty
        if fit is None or not settings.profile:
            return {}
        return self._kept.get(
            "profile", (fit.task, settings.level), lambda: profile(fit, settings.level, self._runner)
        )

    @stage
    def left_open(self) -> list[Undetermined]:
        """The parameters that a best fit's data do not determine."""
        fit = self.fit
        if fit is None or self.posterior:
            return []
        arguments = self.scenario.uncertainty.level, self.intervals
        return self._kept.get("left open", (fit.task, arguments), lambda: left_open(fit, *arguments))

    @stage
    def ensemble(self) -> Ensemble | None:
        """Plausible states of the world: a posterior's draws, or else a bootstrap's refits."""
        if self.posterior:
            return Ensemble(self.posterior.members)
        fit = self.fit
        refits = self.scenario.uncertainty.ensemble
        if fit is None or not refits:
            return None
        arguments = refits, self.scenario.history, self._uplift
        return self._kept.get(
            "bootstrap", (fit.task, arguments), lambda: bootstrap(fit, *arguments, self._runner)
        )

    @stage
    def histories(self) -> Members | None:
        """Those of the ensemble's members."""
        return self.ensemble.arrays if self.ensemble else None

    @stage
    def member_status(self) -> dict[str, MemberStatus]:
        """Each member's history against its own MSY, for the stocks that `status` has."""
        return member_status(self.histories, self.central_status) if self.histories else {}

    @stage
    def fitted_series(self) -> list[FittedSeries]:
        """Each observed series beside the fit's values for it."""
        return fitted_series(self.fit) if self.fit else []

    @stage
    def retrospective(self) -> Retrospective | None:
        """Refits without the last years, where `diagnostics.retrospective` asks for them."""
        peels = self.scenario.diagnostics.retrospective
        if self.fit is None or self.history is None or not peels:
            return None
        arguments = self.fit.task, self.history, self.scenario.history, self._uplift, peels
        return self._kept.get("retrospective", arguments, lambda: retrospective(*arguments, self._runner))

    @stage
    def varying(self) -> dict[str, VaryingParameter]:
        """Each parameter that varies in time, year by year."""
        if not self.inputs.varying or self.history is None:
            return {}
        evidence = Evidence(self.history, self.histories, self.intervals, self.scenario.uncertainty.level)
        return {variation.symbol: evidence.course_of(variation) for variation in self.inputs.varying}

    @stage
    def skill_without_variation(self) -> dict[str, float]:
        """As the retrospective's `mase`, were no parameter to vary."""
        if not self.inputs.varying or self.fit is None or self.retrospective is None:
            return {}
        arguments = (
            self.fit.task,
            self.scenario.history,
            self._uplift,
            self.scenario.diagnostics.retrospective,
        )
        return self._kept.get(
            "steady skill", arguments, lambda: skill_without_variation(*arguments, self._runner)
        )

    @property
    def tested_series(self) -> list[FittedSeries]:
        """A posterior gives each year its own rate, so the misses of its landings tell nothing."""
        return [series for series in self.fitted_series if series.kind == "index" or not self.posterior]

    @stage
    def knife_edges(self) -> list[KnifeEdge]:
        """Only a fit that the catches drive can ride one. Rates drive a fit to landings, and a posterior's
        status comes from many histories."""
        settings = self.scenario.fit
        if settings.method != "index" or settings.inference == "posterior" or self.history is None:
            return []
        return knife_edges(self.history)

    @stage
    def outliers(self) -> list[Outlier]:
        return outliers(self.history, self.fitted_series) if self.history else []

    @stage
    def prior_conflicts(self) -> list[PriorConflict]:
        fit = self.fit
        if fit is None:
            return []
        if self.posterior:
            medians = {name: median for name, (_, median, _) in self.posterior.quantiles(0.5).items()}
            return prior_conflicts(fit.task.priors, medians)
        return prior_conflicts(fit.task.priors, fit.values | fit.derived) if fit.task.ranges else []

    @stage
    def wide_ranges(self) -> dict[str, WideRange]:
        """What a full assessment might find, for the posterior of a lone stock with an index."""
        if not self.posterior or len(self.fishery.model.shown) > 1:
            return {}
        if not self.posterior.fit.task.observations.indices:
            return {}
        level = self.scenario.uncertainty.level
        return {stock: wide_range(members, level) for stock, members in self.member_status.items()}
