"""The fishery of `examples.surveyed`, in which x + r*x*(1 - x/K) - landings gives every figure."""

from dataclasses import dataclass

import numpy as np

from tests.policy.examples import surveyed

ADVICE = {"advice": {"years": 6, "beyond": 2}}


def advised(overrides=None, **options):
    return surveyed(ADVICE | (overrides or {}), **options)


@dataclass(frozen=True)
class Stock:
    """Numbers for one fit, or arrays for an ensemble. `x` is the biomass at the start of a year."""

    r: float | np.ndarray
    K: float | np.ndarray
    x: float | np.ndarray

    @classmethod
    def in_2020(cls, study, values=None):
        values = values or study.values
        stock = cls(values["r"], values["K"], values["K"])
        for landings in study.data.hake.dropna():
            stock = stock.after(landings)
        return stock

    @classmethod
    def members(cls, study):
        drawn = [member.history.values for member in study.ensemble.members]
        return cls.in_2020(study, {name: np.array([each[name] for each in drawn]) for name in "rK"})

    def after(self, landings):
        return Stock(self.r, self.K, self.x + self.r * self.x * (1 - self.x / self.K) - landings)

    def by_rule(self, rate=1.0, trigger=0.5, cutoff=0.0):
        """What a hockey stick lands, with its settings as shares of their levels at MSY."""
        share = (self.x / (self.K / 2) - cutoff) / (trigger - cutoff)
        return rate * self.r / 2 * np.clip(share, 0, 1) * self.x


def carrying_on(study, years=3):
    """The mean rate of the last years on record."""
    stock, rates = Stock(*(study.values[name] for name in "rKK")), []
    for landings in study.data.hake.dropna():
        rates.append(landings / stock.x)
        stock = stock.after(landings)
    return np.mean(rates[-years:])


def landings_of(plan):
    return plan.annual.landings.to_numpy()
