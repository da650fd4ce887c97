"""One scenario in other units, under other names, or with its stocks and fleets in another order."""

from dataclasses import dataclass, field

STOCKS = ("sprat", "bonito", "krill")
FLEETS = ("seine", "gillnet", "trawl", "line")


class Amount(float):
    """A number that knows its powers of the units of biomass and money. Plain numbers have none."""

    def __new__(cls, value, biomass=0, money=0):
        amount = super().__new__(cls, value)
        amount.biomass, amount.money = biomass, money
        return amount


@dataclass(frozen=True)
class Spelling:
    """`biomass` and `money` are how many new units make an old one."""

    biomass: float = 1.0
    money: float = 1.0
    names: dict[str, str] = field(default_factory=dict)
    backwards: bool = False

    def of(self, part):
        if isinstance(part, Amount):
            return float(part) * self.biomass**part.biomass * self.money**part.money
        if isinstance(part, str):
            return self.names.get(part, part)
        if isinstance(part, list):
            return [self.of(item) for item in part]
        if isinstance(part, dict):
            turned = self.backwards and set(part) <= {*STOCKS, *FLEETS}
            items = reversed(part.items()) if turned else part.items()
            return {self.of(key): self.of(item) for key, item in items}
        return part
