"""A prey fish and its predator, each with a fishing season (Demir 2024)."""

from __future__ import annotations

from optfish.models.declaration import (
    Condition,
    Diet,
    Flow,
    Harvest,
    Model,
    Parameter,
    Quantity,
    State,
    Symbols,
)


def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
    meetings = x.A * x.B
    return [
        Flow("growth", p.r * x.A * (1 - x.A / p.K), into="A"),
        Flow("eaten", p.a * meetings, out_of="A", season="predation", partner="B"),
        Flow("feeding", p.b * meetings, into="B", season="predation", partner="A"),
        Flow("other food", p.g * x.B, into="B"),
        Flow("deaths", p.M * x.B, out_of="B"),
        Harvest("A", p.h1 * x.A),
        Harvest("B", p.h2 * x.B),
    ]


def alpha(p: Symbols) -> Quantity:
    """The prey that the predator needs to hold its own, as a share of the carrying capacity."""
    return (p.h2 + p.M - p.g) / (p.b * p.K)


def self_sufficiency(p: Symbols) -> Quantity:
    """From 1 up, other food alone makes good the predator's losses, and it grows without limit."""
    return p.g / (p.h2 + p.M + 1e-12)


PREDATOR_PREY = Model(
    "predator-prey",
    title="A prey fish and its predator, with seasons",
    states={"A": State("prey"), "B": State("predator")},
    parameters={
        "r": Parameter("growth rate of the prey", sign="positive", typical=(0.1, 2)),
        "K": Parameter("carrying capacity of the prey", sign="positive", typical=(2, 50), biomass_power=1),
        "a": Parameter("loss of prey per unit of predator", typical=(0.001, 10), biomass_power=-1),
        "b": Parameter(
            "gain of the predator per unit of prey", sign="positive", typical=(0.001, 2), biomass_power=-1
        ),
        "M": Parameter("natural mortality of the predator", default=0.0),
        "g": Parameter("growth of the predator on other food", default=0.0),
    },
    controls={"h1": "A", "h2": "B"},
    flows=flows,
    conditions={
        "published": Condition("α(1 + δ)", lambda p: alpha(p) * (1 + p.h1 / p.r), self_sufficiency),
        "exact": Condition("α + δ", lambda p: alpha(p) + p.h1 / p.r, self_sufficiency),
    },
    stability="exact",
    diet=Diet(predator="B", gain="b", other_food="g"),
)
