"""A posterior: how it was sampled, and what it says of each quantity."""

from __future__ import annotations

from optfish.estimation.posterior import LEAST_EFFECTIVE_DRAWS, Posterior
from optfish.findings.phrases import counted

_KINDS = {
    "process_sd": "spread of good and bad years",
    "observation_sd": "error of the index",
    "rate_sd": "spread of the yearly rates",
    "msy": "maximum sustainable yield",
    "final_biomass": "biomass after the last year",
    "first_over_bmsy": "biomass before the first year, over its MSY level",
    "final_over_bmsy": "biomass after the last year, over its MSY level",
    "msy_rate": "harvest rate at MSY",
    "catchability": "ratio of the index to the biomass",
    "mean_pressure": "mean rate, over the MSY rate",
    "final_pressure": "last year's rate, over the MSY rate",
}


def meaning_of(name: str) -> str:
    """Of a quantity that is no symbol of the model."""
    kind, _, whose = name.partition(".")
    return _KINDS.get(kind, kind.replace("_", " ")) + f", {whose}" * bool(whose)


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
