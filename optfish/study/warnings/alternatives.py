"""The warnings about a scenario's alternatives."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.inputs.loop_checks import truth_names
from optfish.inputs.scenario.schema import BASE
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning


def _weak_alternatives(study: Stages) -> Iterator[StudyWarning]:
    """An alternative's own fit is in doubt. The base's has warnings of its own."""
    if study.decision_table is None:
        return
    others = {name: each for name, each in study.decision_table.alternatives.items() if name != BASE}
    for name, alternative in others.items():
        if alternative.poorly_sampled:
            yield StudyWarning(
                "poorly-sampled",
                f'The posterior of the alternative "{name}" is poorly sampled, so its figures may be off. '
                "Raise fit.max_steps in its `set`, or narrow its ranges.",
                "policies",
            )
    truths = truth_names(study.scenario) if study.scenario.closed_loop else []
    in_use = [
        name for name, each in others.items() if name in truths or (study.scenario.is_pooled and each.weight)
    ]
    rejected = [name for name in in_use if others[name].verdict == "rejected"]
    if rejected:
        names = listed(f'"{name}"' for name in rejected)
        yield StudyWarning(
            "rejected-alternative",
            f"The fit of {names} fails the checklist, and yet has a weight among the alternatives. Run it "
            "as a scenario of its own to see why, or give it a weight of 0.",
            "policies",
        )


def _pooled_without_noise(study: Stages) -> Iterator[StudyWarning]:
    """Part of the pool has no process error. The base has a warning of its own for that."""
    steady = [
        f'"{name}"'
        for name, inputs in study.inputs.alternatives.items()
        if study.scenario.weights[name] and inputs.scenario.fit.fixed_process_sd == 0
    ]
    if steady and study.scenario.is_pooled:
        yield StudyWarning(
            "no-process-noise",
            f"In the pool, the fit of {listed(steady)} allows no good and bad years, so its share of the "
            'risks is too low. Give it fit.inference = "posterior", with no fit.process_sd.',
            "policies",
        )


OF_ALTERNATIVES = (_weak_alternatives, _pooled_without_noise)
