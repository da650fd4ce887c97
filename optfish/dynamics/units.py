"""The names of a study's units. They label figures and convert nothing."""

from __future__ import annotations

from pydantic import Field

from optfish.settings import Settings


class Units(Settings):
    """Names for the units that the scenario's numbers are in. They label figures and convert nothing."""

    time: str = Field("year", min_length=1, max_length=40)
    """The unit of time. Whatever it is, one unit is called a year in keys and file columns."""
    biomass: str = Field("t", min_length=1, max_length=40)
    """The unit of biomass and landings."""
    money: str = Field("USD", min_length=1, max_length=40)
    """The unit of prices, costs and profit."""
