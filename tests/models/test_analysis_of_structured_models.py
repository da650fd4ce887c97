"""What is said of a structured model's yearly cycle, against closed forms."""

import numpy as np
import pytest

import optfish
from optfish import Flow, Harvest, Model, Stock


def prey_and_predator(x, p):
    return [
        Flow("eaten", p.a * x.J * x.P, out_of="J", partner="P"),
        Flow("growth", x.P * (1 - x.P / 50), into="P"),
        Harvest("S", p.F * x.A, out_of={"A": p.F * x.A}),
    ]


EATEN_YOUNG = Model(
    "eaten-young",
    states={"J": "young", "A": "adults", "P": "predator"},
    stocks={"S": Stock("prey", ["J", "A"])},
    parameters={"a": "attack rate"},
    controls={"F": "S"},
    flows=prey_and_predator,
    year_end=lambda x, p: {"J": 2 * x.A / (1 + x.A / 100), "A": x.A + x.J},
)

PULSE = Model(
    "pulse",
    states={"x": "fish"},
    parameters={"M": "natural mortality"},
    controls={"F": "x"},
    flows=lambda x, p: [Flow("deaths", p.M * x.x, out_of="x"), Harvest("x", p.F * x.x)],
    year_end=lambda x, p: {"x": 4 * x.x / (1 + x.x / 100)},
)

TWO_AGES = Model(
    "two-ages",
    states={"J": "young", "A": "adults"},
    stocks={"S": Stock("fish", ["J", "A"])},
    parameters={"M": "natural mortality of adults"},
    controls={"F": "S"},
    flows=lambda x, p: [
        Flow("deaths", p.M * x.A, out_of="A"),
        Harvest("S", p.F * x.A, out_of={"A": p.F * x.A}),
    ],
    year_end=lambda x, p: {"J": 4 * (x.A + x.J) / (1 + (x.A + x.J) / 100), "A": x.A + x.J},
)


def test_predation_is_what_a_whole_year_takes():
    scenario = {
        "model": "eaten-young",
        "years": [2000, 2001],
        "parameters": {"a": 0.02, "F": 0.3, "J_0": 100, "A_0": 200, "P_0": 50},
        "stocks": {"sprat": {"state": "S"}, "cod": {"state": "P"}},
    }
    analysis = optfish.analyse(scenario, model=EATEN_YOUNG)
    [meal] = analysis.predation
    assert (meal.state, meal.kind, meal.partner) == ("S", "loss", "P")
    # Fifty predators at an attack rate of 0.02 are a mortality of 1.
    assert meal.amount == pytest.approx(analysis.focus.state["J"] * (1 - np.exp(-1)), rel=1e-6)


def annual_threshold(model):
    scenario = {
        "model": model.name,
        "years": [2000, 2001],
        "parameters": {"M": 0.3, "F": 0.2} | dict.fromkeys(model.starts, 100),
        "stocks": {"fish": {}},
        "fit": {"stepping": "annual"},
    }
    [fleet] = optfish.analyse(scenario, model=model).fisheries
    [threshold] = fleet.thresholds
    return threshold


def test_with_annual_steps_a_stock_fades_where_it_no_longer_replaces_itself():
    threshold = annual_threshold(PULSE)
    assert threshold.value == pytest.approx(1 - 0.3 - 1 / 4, rel=1e-5)
    assert threshold.meaning == "fish cannot last above this"


def test_with_annual_steps_the_equilibria_end_where_a_year_takes_all_of_a_state():
    threshold = annual_threshold(TWO_AGES)
    assert threshold.value == pytest.approx(1 - 0.3, rel=1e-2)
    assert "takes more from a state than it holds" in threshold.meaning
