"""Every chart that applies to a study."""

from __future__ import annotations

from optfish.outputs.plots import diagnostics, fit, money, paths, risk
from optfish.outputs.plots.chart import Chart
from optfish.study.study import Study

_OF_DATA = {
    "relative-landings": fit.relative_landings,
    "fit": fit.fit,
    "history": fit.history,
    "kobe": fit.kobe,
    "run": paths.free_run,
}
_OF_PLANS = {
    "biomass": paths.biomass,
    "landings": paths.landings,
    "consumption": paths.consumption,
    "rates": paths.rates,
    "phase-plane": paths.phase_plane,
    "profit": money.profit,
    "frontier": money.frontier,
    "shadow-prices": money.shadow_prices,
}
_OF_CHECKS = {
    "risk": risk.policies,
    "closed-loop-risk": risk.rules,
    "closed-loop-biomass": risk.rule_biomass,
    "intervals": diagnostics.intervals,
    "residuals": diagnostics.residuals,
    "retrospective": diagnostics.retrospective,
    "hindcast": diagnostics.hindcast,
}


def study_charts(study: Study) -> dict[str, Chart]:
    makers = _OF_DATA | (_OF_PLANS if study.plans else {}) | _OF_CHECKS
    return {name: chart for name, make in makers.items() if (chart := make(study)) and chart.panels}
