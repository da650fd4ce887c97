"""What analysts do with Pyomo. Optima are worked by hand; endings and signs are those of Pyomo's Ipopt."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.core.base.component import ActiveComponent
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port
from pyomo.opt import SolverStatus, TerminationCondition

import optfish


def bowl():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2 + (m.y - 2) ** 2)
    m.rows = pyo.ConstraintList()
    return m


def valley():
    m = bowl()
    m.x.value, m.cost.expr = -1.2, 100 * (m.y - m.x**2) ** 2 + (1 - m.x) ** 2
    return m


def ending(solver, m, **arguments):
    return optfish.pyomo_solver(solver).solve(m, **arguments).solver.termination_condition


def optimum(solver, m):
    assert ending(solver, m) == TerminationCondition.optimal
    return pytest.approx((m.x.value, m.y.value), abs=1e-5)


def problem(solver):
    study = optfish.load("schaefer", {"years": [2030, 2033], "solver": solver})
    return study.problem(optfish.Optimal(max_rate=2500, starts=1))


class Home(ActiveComponent):
    """A type of component that nobody has heard of."""

    def __init__(self):
        super().__init__(ctype=Home)

    def parent_component(self):
        return self

    def is_indexed(self):
        return False

    def construct(self, data=None):
        self._constructed = True


def arc(b):
    b.one, b.other = Port(initialize={"v": b.v[0]}), Port(initialize={"v": b.v[1]})
    return Arc(ports=(b.one, b.other))


def logical(b):
    b.truth = pyo.BooleanVar()
    return pyo.LogicalConstraint(expr=~b.truth)


def derivative(b):
    b.t = ContinuousSet(bounds=(0, 1))
    b.path = pyo.Var(b.t)
    return DerivativeVar(b.path)


UNKNOWN = {
    "Disjunction": lambda b: Disjunction(expr=[[b.v[0] == 0], [b.v[1] == 0]]),
    "SOSConstraint": lambda b: pyo.SOSConstraint(var=b.v, sos=1),
    "Piecewise": lambda b: pyo.Piecewise(
        b.v[0], b.v[1], pw_pts=[0, 1, 2], f_rule=[0, 2, 1], pw_constr_type="EQ"
    ),
    "LogicalConstraint": logical,
    "Complementarity": lambda b: Complementarity(expr=complements(b.v[0] >= 0, b.v[1] >= 0)),
    "Arc": arc,
    "DerivativeVar": derivative,
    "Home": lambda b: Home(),
}


@pytest.mark.parametrize("kind", UNKNOWN)
def test_a_component_that_would_be_ignored_is_refused_by_name_even_after_a_solve(kind):
    m, solver = bowl(), optfish.pyomo_solver()
    solver.solve(m)
    m.part = pyo.Block()
    m.part.v = pyo.Var([0, 1], bounds=(0, 2))
    m.part.mine = UNKNOWN[kind](m.part)
    with pytest.raises(optfish.InputError, match=f'{kind} "part.mine"'):
        solver.solve(m)
    m.part.deactivate()
    assert pyo.check_optimal_termination(solver.solve(m))


def test_a_studys_problem_refuses_a_disjunction_until_it_is_deactivated(solver):
    harvest = problem(solver)
    m, free = harvest.model, harvest.solve().npv
    m.rest = pyo.Block()
    m.rest.once = Disjunction(expr=[[m.rate["fish", 2030] == 0], [m.rate["fish", 2031] == 0]])
    with pytest.raises(optfish.InputError, match=r"rest\.once"):
        harvest.solve(warm=True)
    m.rest.deactivate()
    assert harvest.solve().npv == pytest.approx(free)


def test_a_complementarity_is_solved_once_transformed(solver):
    m = bowl()
    m.either = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    pyo.TransformationFactory("mpec.simple_nonlinear").apply_to(m)
    assert optimum(solver, m) in [(3, 0), (0, 2)]


@pytest.mark.parametrize("change", ["unfix", "domain", "no value"])
def test_variables_are_checked_at_every_solve(solver, change):
    m, solver = bowl(), optfish.pyomo_solver(solver)
    m.y.domain = pyo.Binary
    m.y.fix(1)
    solver.solve(m)
    if change == "unfix":
        m.y.unfix()
    elif change == "domain":
        m.x.domain = pyo.Integers
    else:
        m.y.value = None
    with pytest.raises(optfish.InputError, match=r"takes whole values|y is fixed but has no value"):
        solver.solve(m)


@pytest.mark.parametrize(
    ("x", "row", "y"),
    [
        (1, lambda m: m.x == 1, 2),
        (1, lambda m: pyo.inequality(0, m.x**2, 1), 2),
        (0, lambda m: m.x * m.y == 0, 2),
        (0, lambda m: pyo.sqrt(m.x) == 0, 2),
        (0, lambda m: pyo.sqrt(m.x * m.y) + m.y <= 1.5, 1.5),
        (0, lambda m: m.x**1.5 * m.y + m.x**m.y + m.y <= 1.5, 1.5),
        (1, lambda m: pyo.acos(m.x) + m.y <= 1.5, 1.5),
        (2, lambda m: (m.y - 4) ** m.x <= 1, 3),
    ],
)
def test_rows_and_terms_that_a_fixed_variable_settles_do_no_harm(solver, x, row, y):
    m = bowl()
    m.x.fix(x)
    m.rows.add(row(m))
    assert optimum(solver, m) == (x, y)


def test_equations_that_repeat_each_other_leave_the_rest_to_be_optimised(solver):
    m = bowl()
    m.rows.add(m.x == 1)
    m.rows.add(2 * m.x == 2)
    assert optimum(solver, m) == (1, 2)


def test_a_settled_row_follows_its_variable_from_solve_to_solve(solver):
    m, solver = bowl(), optfish.pyomo_solver(solver)
    m.rows.add(m.x == 1)
    m.x.fix(2)
    assert solver.solve(m).solver.termination_condition == TerminationCondition.infeasible
    m.x.fix(1)
    assert pyo.check_optimal_termination(solver.solve(m))
    m.x.unfix()
    solver.solve(m)
    assert (m.x.value, m.y.value) == pytest.approx((1, 2))


def test_a_settled_root_follows_its_variable_from_solve_to_solve(solver):
    m, solver = bowl(), optfish.pyomo_solver(solver)
    m.rows.add(m.y == pyo.sqrt(m.x))
    for x in (0, 9, 0):
        m.x.fix(x)
        assert pyo.check_optimal_termination(solver.solve(m))
        assert m.y.value == pytest.approx(x**0.5)


def test_the_root_of_a_closed_years_landings_changes_no_plan(solver):
    harvest = problem(solver)
    m = harvest.model
    m.rate["fish", 2031].fix(0)
    closed = harvest.solve().npv
    m.loose = pyo.Constraint(expr=pyo.sqrt(m.landings["fish", 2031]) + m.rate["fish", 2030] <= 1e4)
    m.also = pyo.Constraint(expr=pyo.sqrt(m.rate["fish", 2031]) + m.rate["fish", 2032] <= 1e4)
    assert harvest.solve().npv == pytest.approx(closed, rel=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_solution_and_its_duals_can_be_loaded_later(solver, sign):
    m = bowl()
    m.cost.expr, m.cost.sense = sign * m.cost.expr, pyo.minimize if sign > 0 else pyo.maximize
    m.x.setub(2)
    m.y.setlb(4)
    row = m.rows.add(m.x + m.y >= 7)
    m.dual, m.ipopt_zL_out, m.ipopt_zU_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    results = optfish.pyomo_solver(solver).solve(m, load_solutions=False)
    assert (m.x.value, m.y.value, len(m.dual)) == (1, 1, 0)
    m.solutions.load_from(results)
    found = m.x.value, m.y.value, m.dual[row], m.ipopt_zU_out[m.x], m.ipopt_zL_out[m.y]
    assert found == pytest.approx((2, 5, 6 * sign, -8 * sign, 0), abs=1e-5)


@pytest.mark.parametrize("limit", [3, 3.0, "3", np.int64(3)])
def test_a_solve_stops_at_the_iterations_allowed_and_loads_its_last_point(solver, limit):
    m, solver = valley(), optfish.pyomo_solver(solver)
    solver.options.max_iter = limit
    assert solver.solve(m).solver.termination_condition == TerminationCondition.maxIterations
    assert m.x.value == pytest.approx(-0.7825, abs=1e-3)
    assert pyo.check_optimal_termination(solver.solve(m, options_string="max_iter=99"))
    assert solver.options["max_iter"] == limit


def test_roomy_limits_in_any_type_change_nothing(solver, tmp_path, capfd):
    m, log = valley(), tmp_path / "ipopt.log"
    options = {"max_cpu_time": 60, "tol": "1e-9", "OF_mu_init": 1}
    found = ending(solver, m, options=options, timelimit=60, logfile=log, symbolic_solver_labels=True)
    assert (found, m.x.value) == (TerminationCondition.optimal, pytest.approx(1))
    assert "Optimal Solution Found" in log.read_text()
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("limit", [{"timelimit": 1e-9}, {"options": {"max_cpu_time": 1e-9}}])
def test_running_out_of_time_is_a_limit_and_no_failure(solver, limit):
    assert ending(solver, valley(), **limit) == TerminationCondition.maxIterations


@pytest.mark.parametrize("option", [{"max_itr": 3}, {"tol": -1}, {"max_iter": 2.5}, {"mu_strategy": "fast"}])
def test_a_wrong_option_is_named(solver, option):
    with pytest.raises(optfish.InputError, match=next(iter(option))):
        ending(solver, bowl(), options=option)


def test_an_unbounded_problem_is_called_so(solver):
    m = bowl()
    m.cost.expr = -m.x
    m.rows.add(m.x >= m.y)
    assert ending(solver, m) == TerminationCondition.unbounded


def test_equations_with_no_objective_are_solved(solver):
    m = bowl()
    m.cost.deactivate()
    m.rows.add(m.x**2 == 4)
    m.rows.add(m.y == m.x + 1)
    assert optimum(solver, m) == (2, 3)


@pytest.mark.parametrize("limit", [{}, {"timelimit": 600}])
def test_a_model_gets_ipopts_own_three_thousand_iterations(solver, limit):
    """Ipopt's executable takes over 600 for this chained Rosenbrock problem."""
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(500), initialize=lambda _, place: 1 if place % 2 else -1.2)
    links = (100 * (m.v[i + 1] - m.v[i] ** 2) ** 2 + (1 - m.v[i]) ** 2 for i in range(499))
    m.cost = pyo.Objective(expr=sum(links))
    assert ending(solver, m, **limit) == TerminationCondition.optimal
    assert m.v[499].value == pytest.approx(1)


def test_a_search_direction_that_becomes_too_small_is_a_failure(solver):
    m, unreachable = bowl(), {"tol": 1e-30, "acceptable_iter": 0}
    m.cost.expr = 1e12 * (m.x**2 - 2) ** 2 + m.y**2
    ended = optfish.pyomo_solver(solver).solve(m, options=unreachable, load_solutions=False).solver
    assert ended.status == SolverStatus.error
    assert ended.termination_condition == TerminationCondition.internalSolverError
    with pytest.raises(ValueError, match=r"bad status: error.*too small"):
        ending(solver, m, options=unreachable)
    assert m.x.value == 1


def test_a_feasible_point_of_a_square_problem_is_a_solution(solver):
    m = bowl()
    m.cost.deactivate()
    m.rows.add(m.x**2 == -1e-6)  # within Ipopt's tolerance of a violation
    m.rows.add(m.y == m.x)
    results = optfish.pyomo_solver(solver).solve(m)
    assert pyo.check_optimal_termination(results)
    assert "feasible point found" in results.solver.message
    assert m.x.value == pytest.approx(0, abs=1e-3)


def test_an_infeasible_model_is_left_where_it_comes_nearest_to_its_constraints(solver, caplog):
    m = bowl()
    m.rows.add(m.x**2 + m.y**2 <= -1)
    assert ending(solver, m) == TerminationCondition.infeasible
    assert (m.x.value, m.y.value) == pytest.approx((0, 0), abs=1e-4)
    assert "infeasible" in caplog.text


@pytest.mark.parametrize("factor", [10, 0])
def test_the_users_own_scaling_changes_neither_the_optimum_nor_its_dual(solver, factor):
    m = bowl()
    row = m.rows.add(m.x + m.y <= 4)
    m.dual, m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix()
    m.scaling_factor[m.x], m.scaling_factor[row], m.scaling_factor[m.cost] = factor, 0.1, 3
    assert ending(solver, m, options={"nlp_scaling_method": "user-scaling"}) == TerminationCondition.optimal
    assert (m.x.value, m.y.value, m.dual[row]) == pytest.approx((2.5, 1.5, -1), abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_warm_start_reads_the_multipliers_that_the_model_exports(solver, sign):
    m = bowl()
    m.cost.expr, m.cost.sense = sign * m.cost.expr, pyo.minimize if sign > 0 else pyo.maximize
    m.x.setub(2)
    m.x.value, m.y.value = 2, 5
    row = m.rows.add(m.x + m.y >= 7)
    m.dual, m.ipopt_zU_in, m.scaling_factor = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(3))
    m.scaling_factor[m.x], m.scaling_factor[row], m.scaling_factor[m.cost] = 2, 0.5, 3
    options = {"warm_start_init_point": "yes", "max_iter": 0, "tol": 1e-5}
    options |= {f"warm_start_{push}_push": 1e-9 for push in ("bound", "mult_bound", "slack_bound")}
    assert ending(solver, m, options=options) == TerminationCondition.maxIterations
    m.dual[row], m.ipopt_zU_in[m.x] = 6 * sign, -8 * sign
    assert ending(solver, m, options=options) == TerminationCondition.optimal


def test_what_is_meant_for_ipopts_executable_and_its_files_is_accepted(solver):
    m, ipopt = valley(), optfish.pyomo_solver(solver, solver_io="nl")
    ipopt.options.update({"halt_on_ampl_error": "yes", "wantsol": 1, "outlev": 0})
    stopped = ipopt.solve(m, options={"maxit": 2}, file_determinism=10)
    assert stopped.solver.termination_condition == TerminationCondition.maxIterations
    assert pyo.check_optimal_termination(pyo.SolverFactory("optfish", solver_io="nl").solve(m))
    with pytest.raises(TypeError, match="time_limit"):
        ipopt.solve(m, time_limit=1)


def test_a_model_that_cannot_be_evaluated_halts_where_that_is_asked_for(solver):
    m = bowl()
    m.cost.expr = pyo.log(m.x - 2) + m.y**2
    assert ending(solver, m, load_solutions=False) == TerminationCondition.internalSolverError
    with pytest.raises(ApplicationError, match="cannot be evaluated"):
        ending(solver, m, load_solutions=False, options={"halt_on_ampl_error": "yes"})


def test_the_solver_tells_ipopts_version_and_linear_solvers(solver):
    ipopt = optfish.pyomo_solver(solver)
    assert len(ipopt.version()) == 4
    assert ipopt.version() >= (3, 14)
    if solver == "cyipopt":
        assert ipopt.version()[:3] == pytest.importorskip("cyipopt").IPOPT_VERSION
    assert ipopt.has_linear_solver("mumps")
    assert not ipopt.has_linear_solver("no-such-solver")
