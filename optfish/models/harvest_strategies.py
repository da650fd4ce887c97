"""One logistic stock under a constant, a proportional or a saturating harvest (Paul 2016)."""

from __future__ import annotations

from collections.abc import Callable

from optfish.models.declaration import Control, Flow, Harvest, Model, Parameter, Quantity, State, Symbols


def _model(
    name: str,
    title: str,
    control: Control,
    harvest: Callable[[Symbols, Symbols], Quantity],
    reaches_zero: bool = False,
    **extra: Parameter,
) -> Model:
    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        return [Flow("growth", p.alpha * x.x * (p.K - x.x), into="x"), Harvest("x", harvest(x, p))]

    return Model(
        name,
        title=title,
        states={"x": State("stock", start="K", reaches_zero=reaches_zero)},
        parameters={
            "alpha": Parameter(
                "growth coefficient; the logistic growth rate is alpha*K",
                sign="positive",
                typical=(2e-4, 1),
                biomass_power=-1,
            ),
            "K": Parameter("carrying capacity", sign="positive", typical=(2, 200), biomass_power=1),
            **extra,
        },
        controls={"h": control},
        flows=flows,
    )


CONSTANT_HARVEST = _model(
    "constant-harvest",
    "One stock under a constant catch",
    Control("x", "catch", typical=(0.2, 5), biomass_power=1),
    lambda x, p: p.h,
    reaches_zero=True,
)
PROPORTIONAL_HARVEST = _model(
    "proportional-harvest",
    "One stock under a catch in proportion to it",
    Control("x"),
    lambda x, p: p.h * x.x,
)
SATURATING_HARVEST = _model(
    "saturating-harvest",
    "One stock under a catch that levels off",
    Control("x", "ceiling on the catch", typical=(0.5, 20), biomass_power=1),
    lambda x, p: p.h * x.x / (p.a + x.x),
    a=Parameter(
        "stock at which the catch is half its ceiling",
        default="alpha",
        sign="positive",
        typical=(0.5, 50),
        biomass_power=1,
    ),
)
