"""A posterior: how it was sampled."""

from __future__ import annotations

from optfish.estimation.posterior import LEAST_EFFECTIVE_DRAWS, Posterior
from optfish.findings.phrases import counted


def sampling(posterior: Posterior) -> list[str]:
    """The first sentence says how well it was sampled."""
    draws = counted(int(posterior.effective_draws), "effective draw")
    agree = "agree" if posterior.runs_agree else "disagree"
    quality = (
        f"The posterior is worth {draws}, where {LEAST_EFFECTIVE_DRAWS} are needed, and its independent "
        f"runs {agree}."
    )
    if posterior.at_medians:
        central_case = (
            "The central case, on which single plans are made, has the parameters' medians and the most "
            "probable history given those."
        )
    else:
        central_case = (
            "The central case, on which single plans are made, has parameters near their medians (the "
            "medians themselves do not follow the data together) and the most probable history given those."
        )
    return [quality, central_case]
