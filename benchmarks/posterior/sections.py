"""The posterior's rows of the table. Those that need other people's data are left out without them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from benchmarks.measure import KEPT, agree, in_turn, peak, published, python, ratios, row, seconds, spread

STOCKS = 200


def _inside(name: str, *arguments: object) -> tuple[str, ...]:
    return ("-m", "benchmarks.posterior.inside", name, *map(str, arguments))


def nuts() -> None:
    if not (file := published("albacore.csv")):
        return
    ours, theirs = [], []
    for seed in range(3):
        ours.append(python(*_inside("albacore", file, seed)))
        aim = ours[-1].printed["effective_draws"]
        theirs.append(python("-m", "benchmarks.peers.numpyro_nuts", *map(str, (file, seed, aim))))
        for name, (low, median, high) in theirs[-1].printed["quantiles"].items():
            found = ours[-1].printed["quantiles"][name]
            agree(f"the medians of {name}", [found[1]], [median], 0.1)
            agree(f"the ends of {name}", found[::2], [low, high], 0.25)
    own, peer, cautious = (
        [run.printed[count] / run.processor_seconds for run in runs]
        for runs, count in ((ours, "effective_draws"), (theirs, "effective_draws"), (ours, "own_count"))
    )
    found = f"{spread(ratios(own, peer))}; {spread(own)} against {spread(peer)}"
    row("Effective draws a processor second, over NUTS", found, "at least 10")
    row("The same by the count that optfish reports", spread(ratios(cautious, peer)), "at least 10")


def posterior_times() -> None:
    commands = {"The Black Sea's posterior, two workers": (_inside("black_sea", 2), 60)}
    if file := published("albacore.csv"):
        commands["The albacore's posterior"] = (_inside("albacore", file, 0), 10)
    for label, (command, goal) in commands.items():
        runs = in_turn({"": command}, 2)[""]
        found = (
            f"{spread(seconds(runs), ' s')}, {peak(runs)}; {runs[0].printed['own_count']:.0f} effective draws"
        )
        row(label, found, f"under {goal} s, 1 GB")


def posterior_scaling() -> None:
    short, long = (python(*_inside("years", count)).printed for count in (25, 250))
    found = f"{long['draw'] / short['draw']:.3g}; at least {long['least']:.0f} effective draws"
    row("Processor time for each effective draw, 250 years over 25", found, "at most 15")


def _records(name: str, method: str, cases: Mapping[Any, Any]) -> list[dict[str, Any]]:
    from benchmarks.posterior import coverage

    found = coverage.records(getattr(coverage, f"by_{method}"), cases, KEPT / f"{name}-{method}.jsonl")
    failed = sum("failure" in each for each in found)
    poor = sum("poorly-sampled" in each.get("warnings", ()) for each in found)
    row(f"{name}, by the {method}", f"{len(found)} stocks, {failed} with no fit, {poor} poorly sampled")
    return found


def _coverage(name: str, method: str, goal: Callable[[str], str], count: int = STOCKS) -> None:
    from benchmarks.posterior import coverage, stocks

    found = _records(name, method, {seed: getattr(stocks, name)(seed) for seed in range(count)})
    for quantity in found[0]["truth"]:
        below, within, above = coverage.shares(found, quantity)
        row(
            f"- {quantity}",
            f"{within:.1%}; the truth below in {below:.1%}, above in {above:.1%}",
            goal(quantity),
        )


def calibration() -> None:
    _coverage("from_priors", "posterior", lambda _: "86-94%")


def noisy_stocks() -> None:
    goals = {"final_biomass.cod": "at least 80%"} | dict.fromkeys(
        ("msy.cod", "final_over_bmsy.cod"), "at least 85%"
    )
    _coverage("fished", "posterior", lambda name: goals.get(name, ""))
    _coverage("fished", "bootstrap", lambda _: "")


def varying() -> None:
    _coverage("in_a_changing_sea", "posterior", lambda _: "83-97%", count=100)


def ices() -> None:
    from benchmarks.posterior.stocks import assessed

    if not (file := published("ices-stocks.csv")):
        return
    cases = assessed(file)
    found = [each for each in _records("ices", "posterior", cases) if "quantiles" in each]
    most = max(each["quantiles"]["msy.cod"][1] / cases[each["name"]].data["catch"].max() for each in found)
    row("- The greatest median MSY, over the record catch", f"{most:.2f}", "at most 2")
    pairs = [(each["quantiles"]["final_pressure.cod"], each["truth"]["final_pressure.cod"]) for each in found]
    pairs = [(ours, theirs) for ours, theirs in pairs if math.isfinite(theirs)]
    near = sum(0.5 <= ours[1] / theirs <= 2 for ours, theirs in pairs)
    held = sum(ours[0] <= theirs <= ours[2] for ours, theirs in pairs)
    row(
        f"- Of {len(pairs)} last pressures",
        f"{near} within a factor of 2 of ICES's, {held} intervals hold it",
    )


ALL = (nuts, posterior_times, posterior_scaling, calibration, noisy_stocks, varying, ices)
