"""The released figures that were wrong, and why. No other may move."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Correction:
    """`now` holds right values by dotted key, and `moved` patterns for the other figures that follow them.

    `release` is the last that gave the wrong figures. The keys are those of `figures.json` in its folder or
    an earlier one's. A value of None says that a figure or a warning is gone.
    """

    release: str
    scenario: str
    reason: str
    now: dict[str, object]
    moved: tuple[str, ...] = field(default=())


_ONE_HORIZON = "Plans were optimised over horizons of different lengths. They now share the longest."
_MEDIANS = (
    "The status and the options' biomass were the central case's. They are now the posterior's medians."
)
_FIRST_SEASON = "The biomass after a catch option included part of the second season."

CORRECTIONS = [
    Correction(
        "0.1",
        "every-stage",
        _ONE_HORIZON,
        {"policies.robust.npv": 13953942.0, "closed_loop.replan.mean_npv": 12979119.0},
        ("policies.robust.*", "advice.quotas.robust.*", "closed_loop.replan.*"),
    ),
    Correction(
        "0.1",
        "black-sea-uncertainty",
        f"{_ONE_HORIZON} These are release 0.1's own figures with advice.beyond = 40.",
        {
            "policies.robust.stocks.anchovy.mean_landings": 176313.04,
            "policies.robust.stocks.bonito.npv": 275081209.0,
            "advice.quotas.robust.anchovy.quota": 13587.288,
            "closed_loop.fair-plan.mean_npv": 2763560003.0,
            "closed_loop.fair-plan.risk_any": 0.657,
        },
        ("policies.robust.*", "closed_loop.fair-plan.*"),
    ),
    Correction("0.2", "posterior", _MEDIANS, {}, ("status.*.msy*", "advice.options.*.biomass_after")),
    Correction(
        "0.2",
        "black-sea-advice",
        _FIRST_SEASON,
        {
            "advice.options.closed.anchovy.biomass_after": 732285.38,
            "advice.options.last.anchovy.biomass_after": 704718.65,
        },
        ("advice.options.*.anchovy.biomass_after",),
    ),
]
