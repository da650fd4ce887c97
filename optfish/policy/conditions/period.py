"""The years over which policies are compared."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Period:
    """So many `years` are modelled, and the first `reported` of them count. In `advice` they follow the
    history. Otherwise they are the history's own years."""

    first_year: int
    years: int
    reported: int
    advice: bool = False

    @property
    def span(self) -> range:
        """The years that are modelled."""
        return range(self.first_year, self.first_year + self.years)

    @property
    def ends(self) -> list[int]:
        """After how many years a plan is held to account: those reported, and all that are modelled."""
        return sorted({self.reported, self.years})

    def left_after(self, years: int) -> Period:
        return replace(
            self, first_year=self.first_year + years, years=self.years - years, reported=self.reported - years
        )
