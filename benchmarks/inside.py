"""The measures that are taken within a process. Each prints its result as a line of JSON."""

import gc
import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import optfish
from benchmarks.measure import agree
from benchmarks.peers.direct_casadi import COSTS, PARAMETERS, Direct
from optfish.nlp import ipopt
from optfish.parallel import Runner

NO_FAIR = {"policies.fair": False}


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def solves() -> dict[str, float]:
    def point(rate: float) -> float:
        return timed(lambda: optfish.sweep("black-sea", {"economics.discount_rate": [rate]}, NO_FAIR))

    found = {"first": point(0.02), "sweep": statistics.median(map(point, (0.025, 0.035, 0.04)))}
    # A season of its own makes the same problem count as one not yet built.
    study = optfish.load("black-sea", NO_FAIR)
    found["cold"] = timed(
        lambda: (
            study.baseline,
            study.evaluate(optfish.Optimal(max_rate="fitted", season={"anchovy": "Nov-Jan"})),
        )
    )
    few, many = (optfish.load("black-sea", NO_FAIR | {"frontier.points": points}) for points in (3, 23))
    found["frontier"] = (timed(lambda: many.frontier) - timed(lambda: few.frontier)) / 20

    direct = Direct(PARAMETERS, COSTS)
    problem = optfish.load("black-sea", NO_FAIR | {"solver": "casadi"}).problem(
        optfish.Optimal(max_rate="fitted")
    )
    agree("the optima", [problem.solve().npv], [direct.solve(0.03)])
    times: dict[str, list[float]] = {"direct": [], "warm": [], "checked": []}
    for rate in (0.035, 0.04, 0.045, 0.04, 0.035, 0.03) * 3:
        problem.model.discount_rate = rate
        times["direct"].append(timed(lambda rate=rate: direct.solve(rate)))
        times["warm"].append(timed(lambda: problem.bridge.solve(warm=True)))
        agree("the warm optima", [npv.value for npv in problem.model.npv.values()], direct.npv)
    for rate in (0.035, 0.04, 0.045, 0.04, 0.035, 0.03):
        problem.model.discount_rate = rate
        times["checked"].append(timed(lambda: problem.solve(warm=True)))
    return found | {name: statistics.median(values) for name, values in times.items()}


def years(count: str) -> float:
    """The fit, history and policies, on landings simulated from the Black Sea fit with an error of 0.2."""
    span = {"years": [2000, 1999 + int(count)], "policies.fair": False}
    given = {f"parameters.{name}": value for name, value in PARAMETERS.items()}
    stocks = {"anchovy": {"state": "A", "season": "Nov-Jan"}, "bonito": {"state": "B", "season": "Sep-Nov"}}
    truth = {"model": "predator-prey", "stocks": stocks, "seasons": {"predation": "Oct-Dec"}}
    table = optfish.load(truth, span | given).annual.pivot(index="year", columns="stock", values="landings")
    table *= np.exp(0.2 * np.random.default_rng(0).standard_normal(table.shape))
    study = optfish.load(
        "black-sea", span | {"priors.K": {"median": 2e6, "log_sd": 0.2}}, data=table.reset_index()
    )
    return timed(lambda: study.plans)


def ensemble(size: str, workers: str = "1") -> float:
    """The refits, and every policy over them."""
    study = optfish.load("black-sea", NO_FAIR | {"uncertainty.ensemble": int(size)}, workers=int(workers))
    assert study.plans
    return timed(lambda: study.risks)


def closed_loop(kind: str) -> float:
    rule = {"trigger": {"anchovy": 5e5}} if kind == "hockey-stick" else {"quota": {"anchovy": 1.5e5}}
    settings = {"runs": 10_000, "years": 30, "process_sd": 0.1, "rules": {"rule": {"kind": kind, **rule}}}
    study = optfish.load(
        "black-sea-advice", {"policies": False, "advice.policy": "carry-on", "closed_loop": settings}
    )
    assert study.plans
    return timed(lambda: study.closed_loop)


def fleets(count: str) -> float:
    """Two stocks with a demand curve and two changes, and four policies. Every third fleet is mixed."""
    size, seasons = int(count), ("Nov-Jan", "Apr-Sep", "Sep-Nov", "all year", "Feb-May")
    named = {}
    for number in range(size):
        stock, rate, price = ("cod", 0.2, 3000) if number % 2 else ("sprat", 0.3, 1000 + 20 * number)
        bycatch = {"sprat": 0.1} if number % 6 == 1 else {}
        named[f"fleet-{number}"] = {
            "season": seasons[number % len(seasons)],
            "catches": {stock: 1} | bycatch,
            "rate": 2 * rate / size,
            "price": {stock: price} | dict.fromkeys(bycatch, 400),
            "cost_linear": 3e7 if number % 2 else 2e8,
            "cost_quadratic": size * (1e8 if number % 2 else 4e8),
        }
    limits = {"kind": "optimal", "max_rate": 1 / size, "final_biomass": "baseline"}
    study = optfish.load(
        {
            "model": "predator-prey",
            "years": [2030, 2039],
            "stocks": {
                "sprat": {"state": "A", "demand": {"flexibility": 0.3, "at": 2e5}},
                "cod": {"state": "B"},
            },
            "fleets": named,
            "parameters": {name: value for name, value in PARAMETERS.items() if name not in ("h1", "h2")},
            "changes": {
                "heat": {"years": [2033, 2036], "parameters": {"r": 0.8}},
                "fuel": {"years": 2035, "cost": 1.2},
            },
            "economics": {"discount_rate": 0.03},
            "policies": {"today": {"kind": "constant"}}
            | {aim: limits | {"objective": aim} for aim in ("profit", "welfare", "fair")},
        }
    )
    return timed(lambda: study.plans)


def options() -> float:
    from optfish.policy.advice.options import catch_options, option_settings

    study = optfish.load("black-sea-advice")
    given = study.horizon, option_settings(study.horizon, {}), study.plans, None, 0.9
    return timed(lambda: catch_options(*given))


TRUTH = {"r": 0.5, "K": 40_000.0}


def _covered(_: None, seed: int) -> dict[str, bool]:
    """One simulated stock, fished down and let recover, with 25 years of an index whose error is 0.15."""
    import pandas as pd

    random, biomass, rows = np.random.default_rng(seed), TRUTH["K"], []
    for year, rate in enumerate(np.interp(range(25), [0, 10, 14, 19, 24], [0.05, 0.42, 0.42, 0.15, 0.18])):
        rows.append((2000 + year, rate * biomass, 0.002 * biomass * np.exp(0.15 * random.standard_normal())))
        biomass += TRUTH["r"] * biomass * (1 - biomass / TRUTH["K"]) - rate * biomass
    settings = {
        "uncertainty": {"profile": True, "ensemble": 100},
        "seed": seed,
        "solver": "casadi",
        "fit.starts": 32,
    }
    study = optfish.load(
        "simulated-stock", settings, data=pd.DataFrame(rows, columns=["year", "catch", "survey"])
    )
    truth = TRUTH | {"final_biomass.hake": biomass}
    intervals = {
        "profile": {name: (found.low, found.high) for name, found in study.intervals.items()},
        "bootstrap": study.ensemble.intervals(list(truth), 0.9),
    }
    return {
        f"{method}, {name}": bool(ends[name][0] <= value <= ends[name][1])
        for method, ends in intervals.items()
        for name, value in truth.items()
    }


def coverage(fits: str) -> dict[str, float]:
    with Runner(workers=2) as runner:
        found = runner.map("coverage", _covered, None, range(int(fits)))
    return {name: statistics.mean(each[name] for each in found) for name in found[0]}


if __name__ == "__main__":
    gc.set_threshold(200_000, 20, 20)  # as the command line does
    ipopt.import_without_scipy()
    import optfish.study.study

    measures: dict[str, Callable[..., Any]] = {
        each.__name__: each for each in (solves, years, ensemble, closed_loop, fleets, options, coverage)
    }
    print(json.dumps(measures[sys.argv[1]](*sys.argv[2:])))
