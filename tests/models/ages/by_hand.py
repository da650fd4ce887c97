"""An age-structured stock in plain NumPy, month by month, which shares no code with the package."""

import numpy as np

DEFAULTS = {"growth_t0": 0, "weight_power": 3, "mature_width": 1, "selected_width": 1, "start_rate": 0}
ALL_YEAR = np.ones(12)


class Fish:
    """The schedules by age at one set of parameters."""

    def __init__(self, parameters):
        self.p = p = DEFAULTS | parameters
        age = np.arange(int(p["oldest_age"]) + 1)
        self.weight = np.maximum(0, 1 - np.exp(-p["growth_k"] * (age - p["growth_t0"]))) ** p["weight_power"]
        self.mature = (age > 0) / (1 + 19.0 ** ((p["mature_at"] - age) / p["mature_width"]))
        self.selected = 1 / (1 + 19.0 ** ((p["selected_at"] - age) / p["selected_width"]))

    def measure(self, numbers, of="spawning"):
        return numbers @ (
            self.weight * {"spawning": self.mature, "exploitable": self.selected, "total": 1}[of]
        )

    def per_recruit(self, rate):
        survival = np.exp(-self.p["M"] - rate * self.selected)
        numbers = np.append(1, np.cumprod(survival[:-1]))
        numbers[-1] /= 1 - survival[-1]
        return numbers

    def recruits(self, spawning):
        h, depletion = self.p["steepness"], spawning / self.p["B0"]
        unfished = self.p["B0"] / self.measure(self.per_recruit(0))
        return unfished * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)

    def settled(self, rate):
        """By iteration, and not by the closed form that the package uses."""
        numbers, spawning = self.per_recruit(rate), self.p["B0"]
        for _ in range(2000):
            spawning = self.recruits(spawning) * self.measure(numbers)
        return numbers * self.recruits(spawning)

    def fished(self, numbers, monthly_rates):
        """The numbers after some months, and the landings by Baranov's equation."""
        landings = 0.0
        for rate in monthly_rates:
            mortality = self.p["M"] + rate * self.selected
            survivors = numbers * np.exp(-mortality / 12)
            landings += (numbers - survivors) @ (self.weight * rate * self.selected / mortality)
            numbers = survivors
        return numbers, landings

    def aged(self, numbers, shock=0.0):
        older = np.append(0, numbers[:-1])
        older[-1] += numbers[-1]
        older[0] = self.recruits(self.measure(older)) * np.exp(shock)
        return older


def replay(parameters, rates, profile=ALL_YEAR, changed=None, shocks=None):
    """The numbers at the start of each year and after the last, and each year's landings. `changed` gives
    the parameters that differ in a year."""
    first = Fish(parameters)
    numbers, landings = [first.settled(first.p["start_rate"])], []
    for year, rate in enumerate(rates):
        fish = Fish(parameters | (changed(year) if changed else {}))
        survivors, landed = fish.fished(numbers[-1], rate * profile)
        numbers.append(fish.aged(survivors, 0.0 if shocks is None else shocks[year]))
        landings.append(landed)
    return np.array(numbers), np.array(landings)
