"""A posterior: how it was sampled."""

from __future__ import annotations

from optfish.estimation.posterior import LEAST_EFFECTIVE_DRAWS, Posterior
from optfish.findings.phrases import counted


def sampling(found: Posterior) -> list[str]:
    """The first sentence says how well it was sampled."""
    centre = "the parameters' medians" if found.at_medians else "parameters near their medians"
    why = " (the medians themselves do not follow the data together)" * (not found.at_medians)
    agree = "agree" if found.runs_agree else "disagree"
    return [
        f"The posterior is worth {counted(int(found.effective_draws), 'effective draw')}, where "
        f"{LEAST_EFFECTIVE_DRAWS} are needed, and its independent runs {agree}.",
        f"The central case, on which single plans are made, has {centre}{why} and the most probable history "
        "given those.",
    ]
