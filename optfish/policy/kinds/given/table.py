"""Rates given year by year."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import ByFleet, ForFleets, Rate
from optfish.policy.kinds.base import Mistake, Policy, Situation, gaps
from optfish.policy.kinds.binding import first_quota
from optfish.policy.run import Run
from optfish.settings import IS_LIST, IS_TABLE, TABLE_OR_LIST

Listed = Annotated[Annotated[dict[int, Rate], IS_TABLE] | Annotated[list[Rate], IS_LIST], TABLE_OR_LIST]


class Table(Policy):
    """Rates given year by year. Past the years reported, the last one holds."""

    kind: Literal["table"] = "table"
    rates: ForFleets[Listed] = Field(default_factory=dict)
    """A list of rates from the first year on, or a table of them by year."""
    file: str | None = None
    """A data file that holds the rates instead, in columns named after the fleets."""
    rate: ByFleet[Rate] | None = None
    """The rates of the fleets that the table leaves out. The default is `"fitted"` or, in advice, to carry
    on."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.rates) == bool(self.file):
            raise ValueError("give either rates or file.")
        return self

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        for fleet, given in self.rates.items():
            yield from gaps(("rates", fleet), given, years, spare)

    def set_by(self, run: Run, stock: str) -> str | None:
        return "rates" if first_quota(run, stock) == 0 else None

    def run(self, situation: Situation) -> Run:
        horizon = situation.horizon
        given = GivenValues(horizon)
        levels = given.yearly_rates(
            self.rates, given.each_year(lambda in_year: in_year.usual_rates(self.rate))
        )
        return Run(horizon, Calendar.of(horizon, self.season), levels)
