"""Small studies to state findings of."""

import copy
import io

import numpy as np
import pandas as pd
from rich.console import Console

import optfish
from optfish.findings.study import study_findings
from optfish.outputs.terminal.summary import print_findings

ONE_STOCK = {
    "model": "schaefer",
    "years": [2030, 2034],
    "units": {"biomass": "kg", "money": "EUR"},
    "stocks": {"cod": {"price": 10, "cost_linear": 0}},
    "parameters": {"r": 0.5, "K": 1000, "q": 1, "E": 0.1, "x_0": 800},
    "economics": {"discount_rate": 0},
    "policies": {"today": {"kind": "constant"}, "harder": {"kind": "constant", "rate": 0.25}},
}
TWO_STOCKS = {
    "model": "predator-prey",
    "years": [2030, 2033],
    "stocks": {
        "sprat": {"state": "A", "price": 1, "cost_linear": 0},
        "hake": {"state": "B", "price": 1, "cost_linear": 0},
    },
    "parameters": {"r": 1, "K": 1000, "a": 0.005, "b": 0.0004, "h1": 0.1, "h2": 0.2, "A_0": 500, "B_0": 80},
    "economics": {"discount_rate": 0.05},
    "policies": {
        "today": {"kind": "constant"},
        "greedy": {"kind": "constant", "rate": {"sprat": 0.4, "hake": 0.2}},
    },
}


def changed(scenario, **tables):
    return {key: value for key, value in (copy.deepcopy(scenario) | tables).items() if value is not None}


def surveyed(**tables):
    """A Schaefer stock, stepped here and seen through a noisy index, for an index fit."""
    catch = np.array([60, 90, 130, 170, 190, 180, 150, 100, 70, 50, 50, 60, 70, 80, 90.0])
    biomass = [1000.0]
    for landed in catch[:-1]:
        biomass.append(biomass[-1] + 0.5 * biomass[-1] * (1 - biomass[-1] / 1000) - landed)
    index = np.array(biomass) / 100 * np.exp(np.random.default_rng(1).normal(0, 0.05, len(catch)))
    scenario = {
        "model": "schaefer",
        "stocks": {"cod": {"landings": "catch", "index": "survey", "price": 10, "cost_linear": 100}},
        "parameters": {"r": {"min": 0.1, "max": 1.5}, "K": {"min": 500, "max": 5000}},
        "fit": {"method": "index", "stepping": "annual", "starts": 32},
        "economics": {"discount_rate": 0.05},
    }
    data = pd.DataFrame({"year": range(2000, 2015), "catch": catch, "survey": index})
    return optfish.load(scenario | tables, data=data)


def advice_settings(**rule):
    return {
        "policies": {"rule": {"kind": "hockey-stick", **rule}},
        "advice": {
            "years": 5,
            "first_year": 2016,
            "interim": {"landings": 100},
            "options": {"everything": {"landings": 5000}},
        },
    }


def found(findings, name):
    (block,) = [each.block for each in findings.contents if each.name == name]
    return block


def rows_of(findings, name):
    table = found(findings, name)
    return [dict(zip((column.name for column in table.columns), row, strict=True)) for row in table.cells]


def summary(study):
    console = Console(file=io.StringIO(), width=160)
    print_findings(study_findings(study, detail=False), console, console)
    return " ".join(console.file.getvalue().split())
