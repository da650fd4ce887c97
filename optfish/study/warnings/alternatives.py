"""The warnings about a scenario's alternatives."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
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
    rejected = [name for name, each in others.items() if each.verdict == "rejected" and each.weight]
    if rejected and (study.scenario.is_pooled or study.scenario.closed_loop):
        names = listed(f'"{name}"' for name in rejected)
        yield StudyWarning(
            "rejected-alternative",
            f"The fit of {names} fails the checklist, and yet has a weight among the alternatives. Run it "
            "as a scenario of its own to see why, or give it a weight of 0.",
            "policies",
        )


OF_ALTERNATIVES = (_weak_alternatives,)
