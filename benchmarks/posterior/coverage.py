"""Intervals beside the truth, a stock at a time. Each is added to a file, so that a stopped run goes on."""

import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import optfish
from benchmarks.posterior.stocks import Case
from optfish.errors import NoSolutionError

LEVEL = 0.9
MEMBERS = 100

Record = dict[str, Any]


def by_posterior(case: Case) -> Record:
    """The quantiles are those of all the draws, so few members are needed."""
    study = optfish.load(case.scenario, {"uncertainty.ensemble": 10}, data=case.data)
    return {
        "quantiles": study.posterior.quantiles(LEVEL),
        "effective_draws": study.posterior.effective_draws,
        "warnings": [each.code for each in study.fit_warnings],
    }


def by_bootstrap(case: Case) -> Record:
    """The best fit with the same ranges and priors, and no good and bad years."""
    settings = {"fit.inference": "best-fit", "uncertainty.ensemble": MEMBERS, "solver": "casadi"}
    study = optfish.load(case.scenario, settings, data=case.data)
    r, capacity, first, final = (
        np.array([member.quantities[name] for member in study.ensemble.members])
        for name in ("r", "K", "x_0", "final_biomass.cod")
    )
    last = np.array([member.history.rates[-1, 0] for member in study.ensemble.members])
    draws = {"r": r, "K": capacity, "x_0": first, "final_biomass.cod": final, "msy.cod": r * capacity / 4}
    draws |= {"final_over_bmsy.cod": 2 * final / capacity, "final_pressure.cod": 2 * last / r}
    shares = [(1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2]
    return {"quantiles": {name: np.quantile(each, shares).tolist() for name, each in draws.items()}}


def records(assess: Callable[[Case], Record], cases: Mapping[Any, Case], file: Path) -> list[Record]:
    """A stock with no solution has no `quantiles`."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a+") as kept:
        kept.seek(0)
        found = {each["name"]: each for each in map(json.loads, kept)}
        for name in (name for name in cases if name not in found):
            began, case = time.process_time(), cases[name]
            try:
                record = assess(case)
            except NoSolutionError as error:
                record = {"failure": str(error)}
            found[name] = record | {"name": name, "truth": case.truth, "seconds": time.process_time() - began}
            print(json.dumps(found[name]), file=kept, flush=True)
    return [found[name] for name in cases]


def shares(found: list[Record], name: str) -> tuple[float, float, float]:
    """Of the stocks that gave an interval: those whose truth is below it, within it, and above it."""
    ends = np.array(
        [(*each["quantiles"][name], each["truth"][name]) for each in found if "quantiles" in each]
    )
    below, above = (ends[:, 3] < ends[:, 0]).mean(), (ends[:, 3] > ends[:, 2]).mean()
    return below, 1 - below - above, above
