"""What the columns of the tidy tables hold, by their names, which mean the same in every table."""

from __future__ import annotations

from optfish.dynamics.units import Units
from optfish.findings.blocks import FINE, GAIN, SHARE, Column

NAMES = (
    "scenario",
    "policy",
    "option",
    "rule",
    "stock",
    "fleet",
    "parameter",
    "period",
    "season",
    "verdict",
    "warnings",
    "error",
    "notes",
    "diagnostic",
    "subject",
)
"""These hold text, even where it looks like a number."""

_UNITS = {
    "{biomass}": (
        *("biomass", "final_biomass", "biomass_after", "landings", "quota"),
        *("eaten", "gained", "shortfall", "left_unfished"),
    ),
    "{biomass}/{time}": ("mean_landings", "mean_eaten", "msy"),
    "{money}": ("revenue", "cost", "profit", "tax", "npv", "mean_npv", "consumer_surplus"),
    "{money}/{biomass}": ("shadow_price",),
}
_FORMATS = {
    **dict.fromkeys(("gain", "change", "biomass_change"), GAIN),
    **dict.fromkeys(("below_limit", "beats_baseline", "variability", "level", "yearly_risk"), SHARE),
}


def tidy_column(name: str, units: Units) -> Column:
    """An interval's end, and a figure of one stock such as `msy.cod`, are in the unit of the figure."""
    figure = name.partition(".")[0].removesuffix("_low").removesuffix("_high")
    unit = next((unit for unit, names in _UNITS.items() if figure in names), "")
    return Column(name, None if name in NAMES else _FORMATS.get(figure, FINE), unit.format_map(dict(units)))
