"""Forage fish, predatory fish and the zooplankton that both eat (Demir 2023)."""

from __future__ import annotations

from optfish.models.declaration import Flow, Harvest, Model, Parameter, Symbols


def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
    return [
        Flow("growth", p.r1 * x.P1 * (1 - x.P1 / p.K1), into="P1"),
        Flow("growth", p.r2 * x.P2 * (1 - x.P2 / p.K2), into="P2"),
        Flow("growth", p.r3 * x.Z * (1 - x.Z / p.K3), into="Z"),
        Flow("eaten", p.m1 * x.P1 * x.P2, out_of="P1", partner="P2"),
        Flow("feeding", p.m2 * x.P1 * x.P2, into="P2", partner="P1"),
        Flow("eaten", p.m4 * x.Z * x.P1, out_of="Z", partner="P1"),
        Flow("feeding", p.m0 * x.Z * x.P1, into="P1", partner="Z"),
        Flow("eaten", p.m5 * x.Z * x.P2, out_of="Z", partner="P2"),
        Flow("feeding", p.m3 * x.Z * x.P2, into="P2", partner="Z"),
        Harvest("P1", p.h1 * x.P1),
        Harvest("P2", p.h2 * x.P2),
    ]


def _growth(of: str) -> Parameter:
    return Parameter(f"growth rate of the {of}", sign="positive", typical=(0.1, 2))


def _capacity(of: str, most: float) -> Parameter:
    return Parameter(f"carrying capacity of the {of}", sign="positive", typical=(0.5, most), biomass_power=1)


def _meal(meaning: str) -> Parameter:
    return Parameter(meaning, typical=(1e-4, 1), biomass_power=-1)


FOOD_CHAIN = Model(
    "food-chain",
    title="Forage fish, predatory fish and zooplankton",
    states={"P1": "forage fish", "P2": "predatory fish", "Z": "zooplankton"},
    parameters={
        "r1": _growth("forage fish"),
        "r2": _growth("predatory fish"),
        "r3": _growth("zooplankton"),
        "K1": _capacity("forage fish", 100),
        "K2": _capacity("predatory fish", 100),
        "K3": _capacity("zooplankton", 1e4),
        "m0": _meal("gain of the forage fish from zooplankton"),
        "m1": _meal("loss of forage fish to predatory fish"),
        "m2": _meal("gain of the predatory fish from forage fish"),
        "m3": _meal("gain of the predatory fish from zooplankton"),
        "m4": _meal("loss of zooplankton to forage fish"),
        "m5": _meal("loss of zooplankton to predatory fish"),
    },
    controls={"h1": "P1", "h2": "P2"},
    flows=flows,
    stability="exact",
)
