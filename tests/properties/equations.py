"""The shipped models, written out again from their pages in docs/models. Nothing here comes from optfish."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log


@dataclass(frozen=True)
class Equations:
    """`growth(p, x, predation)` is each state's change without fishing, and `catch(p, x, control)` a fished
    stock's catch in a season with a profile of 1. The first states are fished, one for each of `controls`.

    `typical` values are drawn around, and `biomass_powers` says how each depends on the unit of biomass.
    Under `feedback` the last state is the effort, and this function of (p, x, control) is its change.
    """

    states: tuple[str, ...]
    controls: tuple[str, ...]
    growth: Callable
    catch: Callable
    typical: dict[str, float]
    biomass_powers: dict[str, int]
    estimated: tuple[str, ...] = ()
    seasons: tuple[str, ...] = ()
    feedback: Callable | None = None

    def power(self, symbol):
        return self.biomass_powers.get(symbol, int(symbol.endswith("_0") and symbol != "E_0"))


def predator_prey(p, x, predation):
    a, b = x
    return [
        p["r"] * a * (1 - a / p["K"]) - predation * p["a"] * a * b,
        (p["g"] - p["M"]) * b + predation * p["b"] * a * b,
    ]


def food_chain(p, x, predation):
    p1, p2, z = x
    return [
        p1 * (p["r1"] * (1 - p1 / p["K1"]) + p["m0"] * z - p["m1"] * p2),
        p2 * (p["r2"] * (1 - p2 / p["K2"]) + p["m2"] * p1 + p["m3"] * z),
        z * (p["r3"] * (1 - z / p["K3"]) - p["m4"] * p1 - p["m5"] * p2),
    ]


def generalist(p, x, predation):
    eaten = p["b"] * x[0] * x[1] / (1 + p["b"] * p["h"] * x[0])
    return [
        p["r1"] * x[0] * (1 - x[0] / p["K1"]) - eaten,
        p["r2"] * x[1] * (1 - x[1] / p["K2"]) + p["m"] * eaten,
    ]


def by_rate(p, x, rate):
    return rate * x


def by_effort(p, x, effort):
    return p["q"] * effort * x


def surplus(growth, **more):
    typical = {"r": 0.6, "K": 1e4, "q": 2e-3, "E": 90, "x_0": 6e3, **more}
    return Equations(("x",), ("E",), lambda p, x, _: [growth(p, x[0])], by_effort, typical, {"K": 1}, ("r",))


def logistic(catch, h, power, **more):
    def growth(p, x, _):
        return [p["alpha"] * x[0] * (p["K"] - x[0])]

    typical = {"alpha": 6e-5, "K": 1e4, "h": h, "x_0": 7e3, **more}
    return Equations(
        ("x",), ("h",), growth, catch, typical, {"alpha": -1, "K": 1, "a": 1, "h": power}, ("K",)
    )


def with_generalist(control, value, power, gain=None, feedback=None):
    typical = {"r1": 0.9, "r2": 0.2, "K1": 1e4, "K2": 1e3, "b": 2e-4, "h": 0.3, "m": 0.05, "q": 2e-3}
    typical |= {control: value, "X1_0": 6e3, "X2_0": 1.2e3}
    powers = {"K1": 1, "K2": 1, "b": -1, "mu0": -1, control: power}
    if feedback is None:
        return Equations(("X1", "X2"), (control,), generalist, by_effort, typical, powers, ("r1",))
    typical |= {"mu0": gain, "E_0": 90}
    return Equations(("X1", "X2", "E"), (control,), generalist, by_effort, typical, powers, feedback=feedback)


MODELS = {
    "predator-prey": Equations(
        ("A", "B"),
        ("h1", "h2"),
        predator_prey,
        by_rate,
        {"r": 0.8, "K": 1e4, "a": 3e-4, "b": 6e-5, "M": 0.1, "g": 0.03}
        | {"h1": 0.2, "h2": 0.2, "A_0": 5e3, "B_0": 600},
        {"K": 1, "a": -1, "b": -1},
        estimated=("r",),
        seasons=("predation",),
    ),
    "schaefer": surplus(lambda p, x: p["r"] * x * (1 - x / p["K"])),
    "food-chain": Equations(
        ("P1", "P2", "Z"),
        ("h1", "h2"),
        food_chain,
        by_rate,
        {"r1": 0.6, "r2": 0.3, "r3": 1.0, "K1": 1e4, "K2": 1e3, "K3": 5e4, "h1": 0.2, "h2": 0.15}
        | {"m0": 2e-6, "m1": 1e-4, "m2": 1e-5, "m3": 5e-7, "m4": 3e-5, "m5": 3e-5}
        | {"P1_0": 6e3, "P2_0": 700, "Z_0": 4e4},
        {"K1": 1, "K2": 1, "K3": 1} | {f"m{number}": -1 for number in range(6)},
        estimated=("r1",),
    ),
    "fox": surplus(lambda p, x: p["r"] * x * log(p["K"] / x)),
    "generalist-predator": with_generalist("E", 90, 0),
    "pella-tomlinson": surplus(
        lambda p, x: p["r"] / (p["m"] - 1) * x * (1 - (x / p["K"]) ** (p["m"] - 1)), m=1.6
    ),
    "constant-harvest": logistic(lambda p, x, h: h, 450, 1),
    "proportional-harvest": logistic(by_rate, 0.18, 0),
    "saturating-harvest": logistic(lambda p, x, h: h * x / (p["a"] + x), 700, 1, a=3e3),
    "prey-feedback": with_generalist("s1", 11, 1, 0.5, lambda p, x, s: p["mu0"] * (p["q"] * x[0] - s)),
    "predator-feedback": with_generalist("s2", 1.2e3, 1, 5e-3, lambda p, x, s: p["mu0"] * (x[1] - s)),
}
