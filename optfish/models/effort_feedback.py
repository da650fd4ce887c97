"""A fished prey with a generalist predator, under constant effort or feedback (Das and Kar 2019)."""

from __future__ import annotations

from collections.abc import Callable

from optfish.models.declaration import Control, Flow, Harvest, Model, Parameter, Quantity, State, Symbols

_STOCKS = {"X1": State("prey"), "X2": State("predator")}
_PARAMETERS = {
    "r1": Parameter("growth rate of the prey", sign="positive", typical=(0.1, 3)),
    "r2": Parameter("growth rate of the predator", sign="positive", typical=(0.05, 2)),
    "K1": Parameter("carrying capacity of the prey", sign="positive", typical=(2, 100), biomass_power=1),
    "K2": Parameter(
        "carrying capacity of the predator without this prey",
        sign="positive",
        typical=(0.1, 20),
        biomass_power=1,
    ),
    "b": Parameter("attack rate", typical=(1e-3, 1), biomass_power=-1),
    "h": Parameter("handling time", typical=(0.01, 2)),
    "m": Parameter("conversion efficiency", typical=(0.02, 1)),
    "q": Parameter("catchability", sign="positive"),
}


def _ecology(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
    eaten = p.b * x.X1 * x.X2 / (1 + p.b * p.h * x.X1)
    return [
        Flow("growth", p.r1 * x.X1 * (1 - x.X1 / p.K1), into="X1"),
        Flow("growth", p.r2 * x.X2 * (1 - x.X2 / p.K2), into="X2"),
        Flow("eaten", eaten, out_of="X1", partner="X2"),
        Flow("feeding", p.m * eaten, into="X2", partner="X1"),
    ]


def _feedback(name: str, title: str, excess: Callable[[Symbols, Symbols], Quantity], **target: str) -> Model:
    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        return [
            *_ecology(x, p),
            Harvest("X1", p.q * x.E * x.X1, effort="E"),
            Flow("feedback", p.mu0 * excess(x, p), into="E"),
        ]

    return Model(
        name,
        title=title,
        states=_STOCKS | {"E": State("effort", reaches_zero=True, biomass=False)},
        parameters=_PARAMETERS
        | {"mu0": Parameter("feedback gain", sign="positive", typical=(1e-4, 1), biomass_power=-1)},
        controls={
            symbol: Control("X1", meaning, catchability="q", typical=(0.5, 20), biomass_power=1)
            for symbol, meaning in target.items()
        },
        flows=flows,
    )


GENERALIST_PREDATOR = Model(
    "generalist-predator",
    title="A prey and a generalist predator, under constant effort",
    states=_STOCKS,
    parameters=_PARAMETERS,
    controls={"E": Control("X1", "effort", catchability="q")},
    flows=lambda x, p: [*_ecology(x, p), Harvest("X1", p.q * p.E * x.X1)],
)
PREY_FEEDBACK = _feedback(
    "prey-feedback",
    "A prey and a generalist predator, with effort that follows the catch rate",
    lambda x, p: p.q * x.X1 - p.s1,
    s1="target catch per unit of effort",
)
PREDATOR_FEEDBACK = _feedback(
    "predator-feedback",
    "A prey and a generalist predator, with effort that follows the predator",
    lambda x, p: x.X2 - p.s2,
    s2="target biomass of the predator",
)
