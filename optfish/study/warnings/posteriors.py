"""The warnings about a posterior, and about intervals that lack one."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.estimation.posterior import LEAST_EFFECTIVE_DRAWS
from optfish.estimation.posterior.influence import HARDLY_NARROWED, cut_off, prior_driven
from optfish.rounding import number
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_FAR_ABOVE_MSY = 5.0


def _poorly_sampled(study: Stages) -> Iterator[StudyWarning]:
    if (found := study.posterior) is None or not found.poorly_sampled:
        return
    causes = [] if found.runs_agree else ["its independent runs disagree"]
    if found.effective_draws < LEAST_EFFECTIVE_DRAWS:
        causes.append(
            f"it is worth only {int(found.effective_draws)} of the {LEAST_EFFECTIVE_DRAWS} effective draws "
            "that it needs"
        )
    yield StudyWarning(
        "poorly-sampled",
        f"The posterior has used the {found.steps} steps allowed, and {listed(causes)}. Its medians, "
        "intervals and risks may change with the seed, and miss values that the data allow. Raise "
        "fit.max_steps, narrow the ranges in [parameters], or add priors.",
    )


def _prior_driven(study: Stages) -> Iterator[StudyWarning]:
    if study.posterior is None or not (driven := prior_driven(study.posterior)):
        return
    hardly = [f"{name} ({share:.0%})" for name, share in driven.items() if share > HARDLY_NARROWED]
    assumed = [name for name, share in driven.items() if share <= HARDLY_NARROWED]
    sentences = []
    if hardly:
        sentences.append(
            f"The data hardly narrow the prior or range of {listed(hardly)}, where the percentage is the "
            "width of the posterior over that of the prior."
        )
    if assumed:
        sentences.append(f"With no index of abundance, only the priors speak to {listed(assumed)}.")
    sentences.append(
        "The status, the advice or its risks rest on what was assumed there. Check that it has a source, and "
        "see what other values would change."
    )
    yield StudyWarning("prior-driven", " ".join(sentences))


def _cut_off(study: Stages) -> Iterator[StudyWarning]:
    if (found := study.posterior) is None or not (sides := cut_off(found)):
        return
    words, ranges = {"min": "lower", "max": "upper"}, found.fit.task.ranges
    named = [
        f"the {words[side]} bound of {name} ({number(getattr(ranges[name], side))})"
        for name, side in sides.items()
    ]
    yield StudyWarning(
        "at-bound",
        f"The posterior is cut off by {listed(named)}. There the range that was chosen, not the data, ends "
        "the intervals, and so shapes the advice. Widen the range, or add a prior.",
    )


def _carried_by_noise(study: Stages) -> Iterator[StudyWarning]:
    ratios = {name: own.biomass_ratio[-1] for name, own in study.status.items()} if study.posterior else {}
    if found := [f"{name} at {number(ratio, 2)}" for name, ratio in ratios.items() if ratio > _FAR_ABOVE_MSY]:
        yield StudyWarning(
            "implausible",
            f"The history ends with {listed(found)} times its biomass at MSY. The model cannot hold a stock "
            "there, so its start or a run of good years explains the data, and the MSY means little. Do not "
            "rely on the status or the advice. Add priors on first_over_bmsy and mean_pressure, or an index.",
        )


def _no_process_noise(study: Stages) -> Iterator[StudyWarning]:
    if study.scenario.fit.fixed_process_sd != 0 or not (study.intervals or study.histories):
        return
    cure = "Remove fit.process_sd" if study.posterior else 'Set fit.inference = "posterior"'
    yield StudyWarning(
        "no-process-noise",
        "The intervals and risks come from a fit that allows no good and bad years. Real stocks have them, "
        f"and such intervals are then far too narrow. {cure}, so that their size is estimated.",
    )


def _poorly_sampled_peels(study: Stages) -> Iterator[StudyWarning]:
    peels = study.retrospective.peels if study.retrospective else ()
    if years := [str(peel.last_year) for peel in peels if peel.poorly_sampled]:
        yield StudyWarning(
            "poorly-sampled",
            f"The posterior of the data up to {listed(years)} is poorly sampled, so Mohn's rho and the "
            "hindcast may change with the seed. Raise fit.max_steps.",
        )


OF_POSTERIOR = (_poorly_sampled, _prior_driven, _cut_off, _carried_by_noise)
OF_UNCERTAINTY = (_no_process_noise, _poorly_sampled_peels)
