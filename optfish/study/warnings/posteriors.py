"""The warnings about a posterior, and about intervals that lack one."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.estimation.posterior import LEAST_EFFECTIVE_DRAWS
from optfish.estimation.posterior.influence import HARDLY_NARROWED, cut_off, prior_driven
from optfish.inputs.scenario.schema import BASE
from optfish.rounding import number
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_FAR_ABOVE_MSY = 5.0


def _poorly_sampled(study: Stages) -> Iterator[StudyWarning]:
    """The sampler ran out of steps before it had converged."""
    posterior = study.posterior
    if posterior is None or not posterior.poorly_sampled:
        return
    causes = []
    if not posterior.runs_agree:
        causes.append("its independent runs disagree")
    if posterior.effective_draws < LEAST_EFFECTIVE_DRAWS:
        causes.append(
            f"it is worth only {int(posterior.effective_draws)} of the {LEAST_EFFECTIVE_DRAWS} effective "
            "draws that it needs"
        )
    yield StudyWarning(
        "poorly-sampled",
        f"The posterior has used the {posterior.steps} steps allowed, and {listed(causes)}. Its medians, "
        "intervals and risks may change with the seed, and miss values that the data allow. Raise "
        "fit.max_steps, narrow the ranges in [parameters], or add priors.",
    )


def _prior_driven(study: Stages) -> Iterator[StudyWarning]:
    """The priors, and not the data, set some quantities that matter."""
    if study.posterior is None:
        return
    driven = prior_driven(study.posterior)
    if not driven:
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
    """The posterior piles up against the end of a parameter's range."""
    if study.posterior is None:
        return
    ranges = study.posterior.fit.task.ranges
    sides = {"min": "lower", "max": "upper"}
    bounds = [
        f"the {sides[side]} bound of {name} ({number(getattr(ranges[name], side))})"
        for name, side in cut_off(study.posterior).items()
    ]
    if bounds:
        yield StudyWarning(
            "at-bound",
            f"The posterior is cut off by {listed(bounds)}. There the range that was chosen, not the data, "
            "ends the intervals, and so shapes the advice. Widen the range, or add a prior.",
        )


def _carried_by_noise(study: Stages) -> Iterator[StudyWarning]:
    """B/Bmsy ends far above any level at which the model's own growth could hold it."""
    if not study.posterior:
        return
    ratios = {stock: status.biomass_ratio[-1] for stock, status in study.own_status.items()}
    high = [f"{stock} at {number(ratio, 2)}" for stock, ratio in ratios.items() if ratio > _FAR_ABOVE_MSY]
    if high:
        yield StudyWarning(
            "implausible",
            f"The history ends with {listed(high)} times its biomass at MSY. The model cannot hold a stock "
            "there, so its start or a run of good years explains the data, and the MSY means little. Do not "
            "rely on the status or the advice. Add priors on first_over_bmsy and mean_pressure, or an index.",
        )


def _no_process_noise(study: Stages) -> Iterator[StudyWarning]:
    """Intervals or risks come from a fit with no process error."""
    is_in_pool = study.scenario.is_pooled and study.scenario.weights[BASE]
    if study.scenario.fit.fixed_process_sd != 0 or not (study.intervals or study.histories or is_in_pool):
        return
    remedy = "Remove fit.process_sd" if study.posterior else 'Set fit.inference = "posterior"'
    yield StudyWarning(
        "no-process-noise",
        "The intervals and risks come from a fit that allows no good and bad years. Real stocks have them, "
        f"and such intervals are then far too narrow. {remedy}, so that their size is estimated.",
    )


def _poorly_sampled_peels(study: Stages) -> Iterator[StudyWarning]:
    peels = study.retrospective.peels if study.retrospective else ()
    years = [str(peel.last_year) for peel in peels if peel.poorly_sampled]
    if years:
        yield StudyWarning(
            "poorly-sampled",
            f"The posterior of the data up to {listed(years)} is poorly sampled, so Mohn's rho and the "
            "hindcast may change with the seed. Raise fit.max_steps.",
        )


OF_POSTERIOR = (_poorly_sampled, _prior_driven, _cut_off, _carried_by_noise)
OF_UNCERTAINTY = (_no_process_noise, _poorly_sampled_peels)
