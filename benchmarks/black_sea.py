"""The Black Sea under its alternatives, and whether a bonito survey would tell two of them apart."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import optfish, peak, python, row

_SCENARIO = "black-sea-alternatives"
_LAST_YEAR = 2023
_SURVEY_YEARS = 8
_SURVEY_SD = 0.3
_SURVEY_MONTH = 8  # the start of September, before the bonito's season
_OPEN_MINDED = {
    'priors."process_sd.bonito"': {"median": 0.45, "log_sd": 0.75},
    'priors."rate_sd.bonito"': {"median": 0.45, "log_sd": 0.75},
    "fit.process_correlation": True,
}
"""Priors that favour neither reading of the bonito's swings."""
_REPORTED = ("process_sd.bonito", "rate_sd.bonito", "final_pressure.bonito", "final_over_bmsy.bonito")


def black_sea_alternatives() -> None:
    run = python(*optfish(f"run {_SCENARIO} --workers 2"))
    measured = f"{run.seconds:.0f} s ({run.processor_seconds:.0f} s of processor), {peak([run])}"
    row(f"`{_SCENARIO} --workers 2`", measured, "under 300 s")
    alternatives = run.results["alternatives"].values()
    poor = sum(alternative["poorly_sampled"] for alternative in alternatives)
    least = min(alternative["effective_draws"] for alternative in alternatives)
    row("Its alternatives that are poorly sampled", f"{poor}; the least has {least:.0f} draws", "none")


def bonito_survey() -> None:
    """A survey is made up from one member of each reading, and fitted with priors that favour neither."""
    from optfish import load

    _report_fit("no survey", {})
    study = load(_SCENARIO, workers=2)
    errors = np.random.default_rng(0).normal(0, _SURVEY_SD, _SURVEY_YEARS)
    years = range(_LAST_YEAR + 1 - _SURVEY_YEARS, _LAST_YEAR + 1)
    for name in ("base", "year-classes"):
        truth = study.alternatives[name]
        assert truth.histories is not None
        monthly = truth.histories.path().biomass[:-1, study.fishery.stock_names.index("bonito"), 0]
        survey = monthly[_SURVEY_MONTH::12][-_SURVEY_YEARS:] * np.exp(errors)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "survey.csv"
            lines = [f"{year},{value}" for year, value in zip(years, survey, strict=True)]
            file.write_text("\n".join(["year,survey", *lines]), encoding="utf-8")
            index = {"file": str(file), "column": "survey", "timing": _SURVEY_MONTH / 12, "se": _SURVEY_SD}
            _report_fit(f"a survey drawn from {name}", {"stocks.bonito.index": index})


def _report_fit(label: str, overrides: dict[str, object]) -> None:
    from optfish import load

    posterior = load(_SCENARIO, _OPEN_MINDED | overrides, workers=2).posterior
    assert posterior is not None
    quantiles = posterior.quantiles(0.9)
    for name in _REPORTED:
        low, median, high = quantiles[name]
        row(f"With {label}: {name}", f"{median:.2g} ({low:.2g}-{high:.2g})")
    row(f"With {label}: effective draws", f"{posterior.effective_draws:.0f}", "at least 400")
