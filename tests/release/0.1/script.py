"""A program written against release 0.1. It uses every public name, and runs in an empty folder.

It must keep working as it stands. Its checks are of facts that hold in any release.
"""

import math
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import optfish
from optfish import Condition, Control, Diet, Flow, Harvest, Model, Parameter, State

HERE = Path(__file__).parent
SCHAEFER, FOX = HERE / "scenarios/schaefer.toml", HERE / "scenarios/fox.toml"
SHORT = {"years": [2030, 2033]}
GIVEN = SHORT | {"policies.optimal": False}
HERE_ONLY = {"workers": 1, "scheduler": None, "resume": "pieces"}


def close(one, other):
    return math.isclose(one, other, rel_tol=1e-5)


assert isinstance(optfish.__version__, str)

# A fitted study, from a DataFrame.
records = pd.read_csv(HERE / "data/simulated-stock.csv")
fitted = optfish.load(scenario=HERE / "own/every-stage.toml", overrides={}, data=records, **HERE_ONLY)
fit = fitted.fit
assert fit.parameters["r"] == fit.values["r"] and 0.3 < fit.values["r"] < 0.7
assert fit.misfit is None and math.isfinite(fit.nll) and fit.at_bounds == {} and dict(fit.derived)
assert fitted.data.index[0] == records.year[0]
assert fitted.baseline is next(iter(fitted.plans.values()))
assert close(fitted.evaluate(optfish.CarryOn(years=3)).npv, fitted.baseline.npv)
assert close(fitted.status["hake"].msy, fit.values["r"] * fit.values["K"] / 4)
assert fitted.advice.quotas["quota"]["hake"].vessels in (15, 16)
assert fitted.intervals["r"].low < fit.values["r"] < fitted.intervals["r"].high
assert 0 <= fitted.risks["steady"].below_limit <= 1
assert math.isfinite(fitted.retrospective.biomass_rho["hake"])
assert fitted.closed_loop["constant"].runs == 12
assert all(warning.code and warning.message for warning in fitted.warnings)

past = optfish.load({"model": "schaefer", "stocks": {"hake": {"landings": "catch", "index": "survey"}},
                     "parameters": {"r": 0.5, "K": 4e4}, "fit": {"method": "index", "stepping": "annual"}},
                    data=records)  # fmt: skip
assert close(past.evaluate(optfish.Historical()).annual.landings.sum(), records["catch"].sum())

# Policies.
study = optfish.load(str(HERE / "own/two-stocks.toml"))
assert study.fit is None and study.stability.equilibria and study.frontier.npv.shape == (3, 2)
assert study.analysis.equilibria and len(study.monthly) == 12 * len(study.annual)
constant = study.evaluate(policy=optfish.Constant(rate={"prey": 0.3, "predator": "fitted"}), name="same")
assert close(constant.npv, study.baseline.npv) and abs(constant.gain(baseline=study.baseline)) < 1e-6
table = study.evaluate(optfish.Table(rates={"prey": [0.3] * 4}, file=None, rate="fitted", season={}))
assert close(table.npv, constant.npv)
quota = study.evaluate(optfish.Quota(quota={"prey": 5e4}, max_rate=1, rate=0.1, season={"prey": "Jan-Feb"}))
assert close(quota.stocks["prey"].mean_landings, 5e4)
closure = study.evaluate(optfish.Closure(stocks=["predator"], years=[2030, 2033], rate="fitted"))
assert closure.stocks["predator"].mean_landings == 0
best = study.evaluate(
    optfish.Optimal(
        max_rate=0.5, min_rate=0.01, step="year", objective="profit", min_biomass=1e3, starts=1,
        final_biomass="baseline", max_landings_change=0.9, min_landings=10, min_profit=0.1,
    )
)  # fmt: skip
assert best.npv >= constant.npv and close(best.npv, sum(stock.npv for stock in best.stocks.values()))
assert best.stocks["prey"].final_biomass > 0 and len(best.monthly) == 12 * len(best.annual)
assert all(limit.key and limit.stock and math.isfinite(limit.per_percent) for limit in best.limits)
robust = optfish.Robust(
    max_rate=0.4, min_rate=None, step="year", min_biomass="limit", probability=0.6, members=3
)
assert close(fitted.evaluate(robust, "robust").npv, fitted.plans["robust"].npv)

# The Pyomo model.
problem = study.problem(policy=optfish.Optimal(max_rate=0.5, starts=1), name="mine", parts=None)
m = problem.model
m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
m.gentle_end = pyo.Constraint(expr=m.landings["prey", 2033] <= 5e4)
m.rate["predator", 2031].fix(0)
capped = problem.solve()
assert close(capped.annual.query("stock == 'prey' and year == 2033").landings.item(), 5e4)
assert m.dual[m.gentle_end] != 0 and close(pyo.value(m.biomass["prey", 2030]), 4e5)
assert close(
    pyo.value(m.npv["prey"]), sum(pyo.value(m.discounted_profit["prey", y]) for y in range(2030, 2034))
)
m.discount_rate = 0.08
m.parameter["r"] = 0.7
m.price["prey", 2030] = 550
m.cost_linear["prey"] = 4.1e7
m.cost_quadratic["prey"] = 1.1e8
assert problem.solve(warm=True).npv < capped.npv
m.objective.deactivate()
m.own = pyo.Objective(expr=m.npv["predator"], sense=pyo.maximize)
assert problem.solve().stocks["prey"].mean_landings < capped.stocks["prey"].mean_landings

toy = pyo.ConcreteModel()
toy.x = pyo.Var(initialize=1)
toy.cost = pyo.Objective(expr=(toy.x - 3) ** 2)
with optfish.pyomo_solver(backend="casadi", options={"tol": 1e-9}) as solver:
    assert solver.available() and solver.options["tol"] == 1e-9
    assert pyo.check_optimal_termination(solver.solve(model=toy, tee=False, options={"max_iter": 50}))
assert close(toy.x.value, 3)
assert pyo.check_optimal_termination(pyo.SolverFactory("optfish").solve(toy))


# A model and a rule of one's own.
def flows(x, p):
    crowding = optfish.exp(optfish.log(p.r)) * x.A**2 / optfish.sqrt(p.K**2)
    return [
        Flow(name="growth", amount=optfish.where(p.r > 0, p.r, 0) * x.A, into="A"),
        Flow("crowding", crowding, out_of="A"),
        Flow("eaten", p.a * x.A * x.B, out_of="A", season="predation", partner="B"),
        Flow("feeding", p.b * x.A * x.B, into="B", season="predation", partner="A"),
        Flow("other food", p.g * x.B, into="B"),
        Flow("deaths", p.M * x.B, out_of="B"),
        Harvest(state="A", amount=p.h1 * x.A, effort=None),
        Harvest("B", p.h2 * x.B),
    ]


mine = Model(
    name="mine",
    title="The shipped predator and prey, written out",
    states={"A": State(meaning="prey", start="K", reaches_zero=False, biomass=True), "B": "predator"},
    parameters={
        "r": Parameter(meaning="growth", default=None, sign="positive", typical=(0.1, 2), biomass_power=0),
        "g": Parameter("other food", default=0.0),
        **dict.fromkeys(("K", "a", "b", "M"), "as in the shipped model"),
    },
    controls={
        "h1": Control(state="A", meaning="rate", catchability=None, typical=(0.01, 1), biomass_power=0),
        "h2": "B",
    },
    flows=flows,
    conditions={
        "fed": Condition(formula="(M + h2)/(bK)", value=lambda p: (p.M + p.h2) / p.b / p.K, provided=None)
    },
    stability="none",
    diet=Diet(predator="B", gain="b", other_food="g"),
)
rules = {"steady": lambda year, biomass: dict.fromkeys(biomass, 0.2)}
ruled = {"policies.optimal": False, "closed_loop.rules.own": {"kind": "function", "function": "steady"}}
own = optfish.load(HERE / "own/two-stocks.toml", ruled, model=mine, rules=rules)
assert close(own.baseline.npv, study.baseline.npv) and own.closed_loop["own"].failed == 0
assert close(own.stability.conditions["fed"], 1 / 3)

# Files, plots, sweeps and analysis.
small = optfish.load(SCHAEFER, GIVEN)
written = optfish.write(study=small, folder="out", report=False)
assert {"results.json", "annual.csv", "monthly.csv"} <= {path.name for path in written}
assert optfish.plots(subject=small)["biomass"]().axes
swept = optfish.sweep(
    scenario=SCHAEFER, grid={"economics.discount_rate": [0.02, 0.1]}, overrides=GIVEN,
    data=None, model=None, rules=None, **HERE_ONLY,
)  # fmt: skip
compared = optfish.compare(SCHAEFER, FOX, overrides=GIVEN, model=None, rules=None, **HERE_ONLY)
assert close(swept.table.npv[1], small.baseline.npv) and close(compared.table.npv[0], small.baseline.npv)
analysis = optfish.analyse(scenario=SCHAEFER, overrides={"parameters.E": 1000}, data=None, model=None)
assert any(close(each.state["x"], 5000) for each in analysis.equilibria)
assert optfish.plots(swept) and optfish.plots(compared)

# Errors.
for kind, attempt in (
    (optfish.InputError, lambda: optfish.load(SCHAEFER, {"parameters.nonsense": 1})),
    (ValueError, lambda: optfish.load("no-such-scenario")),
    (ValueError, lambda: optfish.Constant(rate=-1)),
    (optfish.NoSolutionError, lambda: small.evaluate(optfish.Optimal(min_landings=1e6, starts=1))),
):
    try:
        attempt()
    except kind:
        continue
    raise AssertionError(f"no {kind.__name__}")
