"""The measures of a posterior that are taken within a process. Each prints its result as a line of JSON."""

import gc
import json
import sys
import time

import numpy as np

import optfish
from benchmarks.posterior.worth import effective_draws
from optfish.nlp import ipopt


def albacore(file: str, seed: str) -> dict[str, object]:
    from optfish.estimation.posterior.sampler.state import CHAINS
    from optfish.estimation.posterior.sampling import RUNS

    scenario = {
        "model": "schaefer",
        "seed": int(seed),
        "data": {"file": file},
        "stocks": {"albacore": {"landings": "catch", "index": "index"}},
        "parameters": {"r": {"min": 0.05, "max": 1.5}, "K": {"min": 50, "max": 2000}},
        "priors": {"r": {"median": 0.25, "log_sd": 0.5}},
        "fit": {"method": "index", "stepping": "annual", "inference": "posterior"},
    }
    found = optfish.load(scenario).posterior
    chains = [each.reshape(-1, RUNS * CHAINS).T for each in found.draws.values() if each.std() > 1e-9]
    return {
        "effective_draws": min(map(effective_draws, chains)),
        "own_count": found.effective_draws,
        "quantiles": found.quantiles(0.9),
    }


def black_sea(workers: str) -> dict[str, float]:
    settings = {"years": [2000, 2023], "fit.inference": "posterior"}
    return {"own_count": optfish.load("black-sea", settings, workers=int(workers)).posterior.effective_draws}


def years(count: str) -> dict[str, float]:
    """Processor seconds for each effective draw, over three simulated stocks."""
    from benchmarks.posterior.stocks import fished

    found = []
    for seed in (0, 2, 4):
        case = fished(seed, int(count))
        study, began = optfish.load(case.scenario, data=case.data), time.process_time()
        found.append((study.posterior.effective_draws, time.process_time() - began))
    draws, seconds = np.sum(found, axis=0)
    return {"draw": seconds / draws, "least": min(each[0] for each in found)}


if __name__ == "__main__":
    gc.set_threshold(200_000, 20, 20)  # as the command line does
    ipopt.import_without_scipy()
    measures = {each.__name__: each for each in (albacore, black_sea, years)}
    print(json.dumps(measures[sys.argv[1]](*sys.argv[2:])))
