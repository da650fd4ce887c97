"""A program written against release 0.2. It uses the names that were new in it, and runs in an empty folder.

It must keep working as it stands. Its checks are of facts that hold in any release.
"""

import math
from pathlib import Path

import pyomo.environ as pyo

import optfish

HERE = Path(__file__).parent


def close(one, other):
    return math.isclose(one, other, rel_tol=1e-5)


# A posterior and its advice.
study = optfish.load(HERE / "own/posterior.toml")
assert not study.has("posterior")
assert study.compute() is study and study.has("posterior")
assert isinstance(study, optfish.Study) and isinstance(study.fit, optfish.Fit)
assert isinstance(study.posterior, optfish.Posterior) and isinstance(study.advice, optfish.Advice)
low, median, high = study.posterior.quantiles(0.9)["K"]
assert low < 40000 < high and low < median < high
assert isinstance(study.advice.quotas["rule"]["hake"], optfish.SeasonQuota)
option = study.advice.options["less"]["hake"]
assert isinstance(option, optfish.CatchOption) and close(option.change, -0.15)
assert close(study.options.set_index("option").landings["less"], option.landings)
assert isinstance(study.risks["rule"], optfish.Risk)
assert all(isinstance(warning, optfish.StudyWarning) for warning in study.warnings)
rule = optfish.HockeyStick(rate="80% msy")
assert isinstance(rule, optfish.Policy) and study.evaluate(rule).stocks["hake"].mean_landings > 0
assert "hake" in study._repr_html_()

# Fleets.
GIVEN = {"policies.welfare": False}
mixed = optfish.load(HERE / "own/fleets.toml", GIVEN)
taxed = mixed.evaluate(optfish.OpenAccess(response=0.5, tax=0.2))
assert isinstance(taxed, optfish.Plan) and isinstance(taxed.stocks["prey"], optfish.StockOutcome)
assert isinstance(taxed.fleets["seine"], optfish.FleetOutcome)
assert close(taxed.tax, sum(fleet.tax for fleet in taxed.fleets.values())) and taxed.consumer_surplus > 0
assert close(taxed.by_fleet.landings.sum(), taxed.monthly_by_fleet.landings.sum())
assert abs(mixed.baseline.fleet_gain(mixed.baseline, "seine")) < 1e-6
assert set(mixed.fleets.fleet) == {"seine", "trawl"}

problem = mixed.problem(optfish.Optimal(max_rate=0.3, starts=1))
assert isinstance(problem, optfish.Problem)
m = problem.model
m.small_trawl = pyo.Constraint(expr=m.catch["trawl", "prey", 2030] <= 1e4)
m.price["seine", "prey", 2030] = 650
first = problem.solve().by_fleet.query("fleet == 'trawl' and stock == 'prey' and year == 2030")
assert first.landings.item() < 1.001e4

# The solver.
toy = pyo.ConcreteModel()
toy.x = pyo.Var(initialize=1)
toy.cost = pyo.Objective(expr=(toy.x - 3) ** 2)
solver = optfish.pyomo_solver()
solver.options.max_iter = 50
solved = solver.solve(toy, load_solutions=False, timelimit=60, options_string="tol=1e-9", logfile="ipopt.log")
assert toy.x.value == 1
toy.solutions.load_from(solved)
assert close(toy.x.value, 3)

# Workbooks, and results opened again.
written = optfish.write(mixed, "out", report=False, xlsx=True)
assert Path("out/results.xlsx") in written
done = optfish.read(folder="out")
assert isinstance(done, optfish.Results) and done.scenario["model"] == "predator-prey"
assert done.fleets is done.tables["fleets"] and done.analysis == {}
assert close(done.results["policies"]["taxed"]["tax"], taxed.tax)

swept = optfish.sweep(HERE / "own/fleets.toml", {"changes.fuel.cost.trawl": [1, 1.15]}, GIVEN)
assert isinstance(swept, optfish.Comparison) and set(swept.fleets.fleet) == {"seine", "trawl"}
assert swept.rules.empty and "r" in set(swept.parameters.parameter)
optfish.write(swept, "out", report=False, xlsx=True)
assert len(optfish.read("out").sweep_fleets) == len(swept.fleets)
assert isinstance(optfish.analyse(HERE / "../0.1/scenarios/schaefer.toml"), optfish.Analysis)
