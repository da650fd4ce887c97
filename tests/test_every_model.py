"""One declaration is all that any stage needs."""

import ast
from pathlib import Path

import numpy as np
import pytest

import optfish
from optfish.models.catalogue import MODELS


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_simulated_analysed_fitted_optimised_and_reported(name, tmp_path):
    given = optfish.load(name, {"solver": "casadi"})
    first = given.scenario.years[0]
    short = {"solver": "casadi", "years": [first, first + 4], "policies.optimal.starts": 1}
    simulated = optfish.load(name, short).baseline.annual
    assert (simulated.biomass > 0).all()

    analysis = optfish.analyse(name)
    assert set(MODELS[name].controls) == {fishery.control for fishery in analysis.fisheries}
    assert any(equilibrium.coexisting for equilibrium in analysis.equilibria)

    # Its own landings, with one survey, must give back the first parameter and the first control.
    sought = {
        symbol: given.values[symbol]
        for symbol in (next(iter(MODELS[name].parameters)), given.fishery.controls[0])
    }
    landings = simulated.pivot(index="year", columns="stock", values="landings").reset_index()
    surveyed = given.fishery.fished_names[0]
    landings["survey"] = 0.01 * simulated.biomass[simulated.stock == surveyed].to_numpy()
    fitting = {f"stocks.{surveyed}.index": "survey"}
    fitting |= {f"stocks.{stock}.landings": {"column": stock} for stock in given.fishery.fished_names}
    fitting |= {
        f"parameters.{symbol}": {"min": 0.9 * value, "max": 1.2 * value} for symbol, value in sought.items()
    }
    study = optfish.load(name, short | fitting | {"fit.starts": 16, "frontier": False}, data=landings)
    assert {symbol: study.fit.values[symbol] for symbol in sought} == pytest.approx(sought, rel=1e-3)

    assert study.plans["optimal"].npv > study.baseline.npv
    assert np.isfinite(study.annual[["biomass", "harvest_rate", "landings", "profit"]]).all(axis=None)
    optfish.write(study, tmp_path)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<svg") >= 4


def test_nothing_outside_the_declarations_tests_a_models_name():
    source = Path(optfish.__file__).parent
    found = [
        f"{path.relative_to(source)}:{node.lineno}"
        for path in source.rglob("*.py")
        if path.parent.name != "models"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare | ast.MatchValue | ast.Subscript)
        and any(isinstance(part, ast.Constant) and part.value in MODELS for part in ast.walk(node))
    ]
    assert found == []
