"""Surplus-production models fished with effort: Schaefer, Fox and Pella-Tomlinson."""

from __future__ import annotations

from collections.abc import Callable

from optfish.models.declaration import Control, Flow, Harvest, Model, Parameter, Quantity, State, Symbols
from optfish.models.functions import log, where


def _model(
    name: str, title: str, growth: Callable[[Quantity, Symbols], Quantity], **extra: Parameter
) -> Model:
    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        return [Flow("growth", growth(x.x, p), into="x"), Harvest("x", p.q * p.E * x.x)]

    return Model(
        name,
        title=title,
        states={"x": State("stock", start="K")},
        parameters={
            "r": Parameter("growth rate", sign="positive", typical=(0.02, 2)),
            "K": Parameter("carrying capacity", sign="positive", typical=(2, 200), biomass_power=1),
            "q": Parameter("catchability", sign="positive"),
            **extra,
        },
        controls={"E": Control("x", "effort", catchability="q")},
        flows=flows,
    )


def _gompertz(x: Quantity, p: Symbols) -> Quantity:
    return p.r * x * log(p.K / x)


def _pella_tomlinson(x: Quantity, p: Symbols) -> Quantity:
    # At m = 1 the formula is 0/0, and its limit is Gompertz growth.
    at_limit = (p.m - 1) ** 2 < 1e-14
    shape = where(at_limit, 1.0, p.m - 1)
    return where(at_limit, _gompertz(x, p), p.r / shape * x * (1 - (x / p.K) ** shape))


SCHAEFER = _model("schaefer", "Gordon-Schaefer surplus production", lambda x, p: p.r * x * (1 - x / p.K))
FOX = _model("fox", "Fox (Gompertz) surplus production", _gompertz)
PELLA_TOMLINSON = _model(
    "pella-tomlinson",
    "Pella-Tomlinson surplus production",
    _pella_tomlinson,
    m=Parameter("shape: 2 is Schaefer's curve and 1 is Fox's", sign="positive", typical=(1.05, 4)),
)
