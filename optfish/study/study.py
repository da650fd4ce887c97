"""A study as scripts and findings meet it: its stages, with the warnings that qualify them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from optfish.display import Shown
from optfish.study.fit_stages import stage
from optfish.study.quota_advice import OPTIONS
from optfish.study.stages import Stages
from optfish.study.state_of_stocks import lost_at_msy
from optfish.study.warnings.advice import OF_DATA, OF_QUOTAS
from optfish.study.warnings.alternatives import OF_ALTERNATIVES
from optfish.study.warnings.fits import OF_FIT
from optfish.study.warnings.histories import OF_HISTORY
from optfish.study.warnings.plans import OF_PLANS
from optfish.study.warnings.posteriors import OF_POSTERIOR, OF_UNCERTAINTY
from optfish.study.warnings.reference_points import OF_REFERENCE_POINTS
from optfish.study.warnings.warning import StudyWarning

if TYPE_CHECKING:
    import pandas as pd


class Study(Stages, Shown):
    """A scenario's results. Each is computed on first use, and one that it does not call for is None or
    empty."""

    def __repr__(self) -> str:
        return f"Study({self.title!r})"

    def compute(self) -> Self:
        """Compute every stage that the scenario calls for, and give the study back."""
        _ = (
            self.warnings,
            self.status,
            self.advice,
            self.risks,
            self.closed_loop,
            self.decision_table,
            self.skill_without_variation,
        )
        return self

    def has(self, stage: str) -> bool:
        """Whether a stage, such as "fit" or "plans", has been computed."""
        return stage in vars(self)

    @stage
    def warnings(self) -> list[StudyWarning]:
        """Every stage that the scenario calls for is computed to find these."""
        return self.fit_warnings + [
            warning
            for check in (
                *OF_UNCERTAINTY,
                *OF_HISTORY,
                *OF_REFERENCE_POINTS,
                *OF_PLANS,
                *OF_QUOTAS,
                *OF_ALTERNATIVES,
            )
            for warning in check(self)
        ]

    @stage
    def fit_warnings(self) -> list[StudyWarning]:
        """Those that qualify anything computed from the fitted parameters."""
        return [warning for check in (*OF_POSTERIOR, *OF_FIT, *OF_DATA) for warning in check(self)]

    @stage
    def lost_at_msy(self) -> dict[str, tuple[str, ...]]:
        """By stock, the others that fishing it at its MSY rate would all but wipe out."""
        if self.history or self.horizon.msy is None:
            return {name: status.lost_at_msy for name, status in self.status.items()}
        return lost_at_msy(self.horizon.msy, self.horizon.start[:, 0])

    @property
    def annual(self) -> pd.DataFrame:
        """Every plan's yearly table."""
        return self._joined([plan.annual for plan in self.plans.values()])

    @property
    def monthly(self) -> pd.DataFrame:
        """Every plan's monthly table."""
        return self._joined([plan.monthly for plan in self.plans.values()])

    @property
    def fleets(self) -> pd.DataFrame:
        """Every plan's yearly table by fleet."""
        return self._joined([plan.by_fleet for plan in self.plans.values()])

    @property
    def options(self) -> pd.DataFrame:
        """The catch options for the first season of advice, a row for each option and stock."""
        import pandas as pd

        table = pd.DataFrame(self.advice.option_rows() if self.advice else [], columns=list(OPTIONS))
        figures = [name for name in OPTIONS if name not in ("option", "stock", "capped")]
        return table.astype(dict.fromkeys(figures, float))

    @staticmethod
    def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
        import pandas as pd

        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
