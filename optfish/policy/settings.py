"""The settings of the economics, the advice and the frontier."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field

from optfish.dynamics.fishery import Fishery
from optfish.policy.keys import ByFishedStock, ByFleet, Landings, Rate, Yearly
from optfish.policy.kinds.base import Key, Mistake, gaps, unknown_names
from optfish.policy.kinds.given.quota import Quota
from optfish.policy.kinds.sharing import Shares, share_mistakes
from optfish.settings import Flag, Fraction, NonNegative, Positive, Settings, Whole, for_stock

MOST_OPTIONS = 100
MOST_INTERIM_YEARS = 30


class EconomicsSettings(Settings):
    """Discounting, and the calibration of the costs that a scenario does not give."""

    discount_rate: NonNegative | None = Field(None, le=1)
    """The continuous rate per year, as a fraction: 0.03 is 3%. Policies with prices need it."""
    margin: float | None = Field(None, strict=True, gt=-1)
    """Profit over cost in the historical fishery. Costs that are not given are set to match it."""
    quadratic_share: Fraction = 0.1
    """The share of those costs that grows with the square of the rate."""


class Demand(Settings):
    """Every price of the stock in a year is multiplied by (landings / `at`) to the power of
    −`flexibility`."""

    flexibility: NonNegative = Field(lt=1)
    """By how many per cent prices fall when 1% more is landed."""
    at: Positive
    """The landings of a year at which prices are as given."""


class Fishing(Settings):
    """Landings or rates. A stock that has neither carries on."""

    landings: ByFishedStock[Yearly[Landings]] | None = None
    """What each year (or season) lands, as far as the stock can supply it."""
    rate: ByFleet[Rate] | None = None
    """The rates of the fleets whose stocks have no landings."""
    shares: Shares | None = None
    """How the landings are shared among fleets, as in a quota."""

    def mistakes(self, fishery: Fishery, years: range | None) -> Iterator[Mistake]:
        yield from unknown_names(self, fishery)
        yield from share_mistakes(self.shares, fishery)
        for name in fishery.fished_names:
            landings = for_stock(self.landings, name)
            rates = [for_stock(self.rate, fleet.name) for fleet in fishery.fleets if name in fleet.catches]
            if landings is not None and any(rate is not None for rate in rates):
                yield Mistake(("rate",), f"{name} has both landings and a rate. Give one of the two.")
            yield from gaps(("landings", name), landings, years, 0) if years else ()

    def policy(self, fishery: Fishery) -> Quota:
        given = {name: for_stock(self.landings, name) for name in fishery.fished_names}
        quota = {name: landings for name, landings in given.items() if landings is not None}
        return Quota.model_construct(quota={}).model_copy(
            update={"quota": quota, "rate": self.rate, "shares": self.shares}
        )


class AdviceSettings(Settings):
    """With this table, policies run forward from the end of the history, against carrying on."""

    years: int = Field(10, strict=True, ge=1, le=200)
    """The plan's period, which is reported. `final_biomass`, `min_profit` and the fair objective apply over
    it, so another period gives another plan."""
    beyond: int = Field(20, strict=True, ge=1, le=300)
    """The years optimised past those. More are added until ten more move the first five quotas by under
    1%."""
    policy: str | None = None
    """The policy whose quotas lead the summary and the report. The default is the last."""
    fallback: str | None = None
    """The policy that leads instead if the fit is rejected, such as one of `kind = "index"`."""
    pool: Flag = False
    """Whether the ensemble is drawn from all the `[alternatives]` by weight. The status, catch options,
    risks, the rules' quotas and robust plans then rest on them all."""
    first_year: Whole | None = None
    """The first year that the policies control. The default is the year after the data."""
    interim: Fishing | None = None
    """How the years between the data and `first_year` are fished, under every policy. The default is to carry
    on."""
    options: dict[str, Fishing] = Field(default_factory=dict, max_length=MOST_OPTIONS)
    """Catch options of your own, by name, beside the usual ones."""
    caveats: list[Annotated[str, Field(max_length=400)]] = Field(default_factory=list, max_length=5)
    """Sentences of your own on what weakens the advice, for the sheet and the report's lead."""

    def span(self, data: range) -> range:
        """The years reported, given those of the data."""
        first = data.stop if self.first_year is None else self.first_year
        return range(first, first + self.years)

    def mistakes(self, fishery: Fishery, data: range, policies: Collection[str]) -> Iterator[Mistake]:
        between = range(data.stop, self.span(data).start)
        if not 0 <= between.stop - between.start <= MOST_INTERIM_YEARS:
            way_out = f"Give a year from {data.stop} to {data.stop + MOST_INTERIM_YEARS}, or change `years`."
            yield Mistake(("first_year",), f"the data end in {data[-1]}, and advice follows them. {way_out}")
        elif self.interim and not between:
            cause = f"no year lies between the data and the advice. Set advice.first_year after {data.stop}."
            yield Mistake(("interim",), cause, (("advice", "first_year"),))
        tables: dict[Key, tuple[Fishing, range]] = {("interim",): (self.interim or Fishing(), between)}
        tables |= {("options", name): (option, self.span(data)[:1]) for name, option in self.options.items()}
        for key, (fishing, years) in tables.items():
            for mistake in fishing.mistakes(fishery, years):
                yield mistake._replace(key=(*key, *mistake.key))
        for name in (name for name in self.options if name in policies):
            yield Mistake(
                ("options", name), "a policy has this name, and is an option already. Choose another."
            )


class FrontierSettings(Settings):
    """The frontier of one fleet's profit against the other's. A report draws it even without this table."""

    points: int = Field(7, strict=True, ge=3, le=1000)
    """How many plans are solved along it."""
    max_rate: ByFleet[Rate] | None = None
    """The caps. The default is the highest of the optimal policies', or else `"fitted"`."""
