"""The figures of release 0.1 that were wrong, and why. No other may move."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Correction:
    """`now` holds right values by dotted key, and `moved` patterns for the other figures that follow them.

    The keys are those of `0.1/figures.json`. A value of None says that a figure or a warning is gone.
    """

    scenario: str
    reason: str
    now: dict[str, object]
    moved: tuple[str, ...] = field(default=())


_ONE_HORIZON = "Plans were optimised over horizons of different lengths. They now share the longest."

CORRECTIONS = [
    Correction(
        "every-stage",
        _ONE_HORIZON,
        {"policies.robust.npv": 13953942.0, "closed_loop.replan.mean_npv": 12979119.0},
        ("policies.robust.*", "advice.quotas.robust.*", "closed_loop.replan.*"),
    ),
]
