"""Pyomo models through the bridge, against published optima and Pyomo's own differentiation."""

import math

import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.opt import SolverFactory, TerminationCondition

import optfish
from optfish.nlp.bridge import Bridge
from optfish.nlp.derivatives import assemble
from optfish.nlp.terms import Terms


def hock_schittkowski_71():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.radius = pyo.Param(mutable=True, initialize=40)
    x = m.x
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(v**2 for v in x.values()) == m.radius)
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    return m


def test_a_published_optimum_is_found_through_the_solver_factory(solver):
    optfish.pyomo_solver()
    m = hock_schittkowski_71()
    results = SolverFactory("optfish", backend=solver).solve(m)
    assert results.solver.termination_condition == TerminationCondition.optimal
    assert [v.value for v in m.x.values()] == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], rel=1e-6)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_dual_is_the_slope_of_the_optimum_whatever_the_sense_and_scaling(solver, sense):
    m = hock_schittkowski_71()
    if sense == pyo.maximize:
        m.cost.expr, m.cost.sense = -m.cost.expr, sense
    m.dual, m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix()
    for component, factor in ((m.sphere, 0.03), (m.x[1], 7.0), (m.cost, 5.0)):
        m.scaling_factor[component] = factor
    bridge = Bridge(m, solver)
    bridge.solve()
    dual, before = m.dual[m.sphere], pyo.value(m.cost)
    m.radius = 40.001
    assert bridge.solve(warm=True).iterations <= 4
    assert dual == pytest.approx((pyo.value(m.cost) - before) / 0.001, rel=1e-3)


def test_every_kind_of_change_after_compiling_is_noticed(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0), pyo.Var(initialize=0)
    m.target = pyo.Expression(expr=3 + 0 * m.y)
    m.cost = pyo.Objective(expr=(m.x - m.target) ** 2 + (m.y - m.x) ** 2)
    bridge = Bridge(m, solver)

    def solved():
        assert bridge.solve().solved
        return m.x.value

    assert solved() == pytest.approx(3)
    m.cap = pyo.Constraint(expr=m.x <= 1)
    assert solved() == pytest.approx(1)
    m.cap.set_value(m.x <= 2)
    assert solved() == pytest.approx(2)
    m.cap.deactivate()
    m.target.expr = 5 + 0 * m.y
    assert solved() == pytest.approx(5)
    m.y.fix(1)
    assert solved() == pytest.approx(3)
    m.x.setub(-1)
    assert solved() == pytest.approx(-1)


def test_a_step_to_where_a_formula_is_not_finite_is_taken_back(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=10)
    m.cost = pyo.Objective(expr=m.x - pyo.log(m.x))  # Newton's first step lands on x = -80
    assert Bridge(m, solver).solve().solved
    assert m.x.value == pytest.approx(1)


def test_a_failure_loads_nothing(solver):
    m = hock_schittkowski_71()
    m.radius = 200
    assert Bridge(m, solver).solve().infeasible
    assert [v.value for v in m.x.values()] == [1, 5, 5, 1]


def test_what_ipopt_cannot_solve_is_refused_in_words():
    m = hock_schittkowski_71()
    m.x[0].domain = pyo.Integers
    with pytest.raises(optfish.InputError, match=r"x\[0\] takes whole values"):
        optfish.pyomo_solver().solve(m)
    m = hock_schittkowski_71()
    m.step = pyo.Constraint(expr=pyo.floor(m.x[0]) <= 3)
    with pytest.raises(optfish.InputError, match="floor"):
        optfish.pyomo_solver().solve(m)


FORMULAS = st.recursive(
    st.sampled_from(["x0", "x1", "x2", "p", 0.7, 2]),
    lambda inner: st.tuples(st.sampled_from(["+", "-", "*", "/", "exp", "log", "square"]), inner, inner),
    max_leaves=8,
)


def built(formula, m):
    if not isinstance(formula, tuple):
        return {"x0": m.x[0], "x1": m.x[1], "x2": m.x[2], "p": m.p}.get(formula, formula)
    kind, a, b = formula[0], built(formula[1], m), built(formula[2], m)
    return {
        "+": lambda: a + b,
        "-": lambda: a - b,
        "*": lambda: a * b,
        "/": lambda: a / (1 + b**2),
        "exp": lambda: pyo.exp(a / (1 + a**2)) * b,
        "log": lambda: pyo.log(1 + a**2) - b,
        "square": lambda: (a - b) ** 2,
    }[kind]()


@given(FORMULAS, FORMULAS, st.sampled_from([1, 19]))
def test_values_and_derivatives_equal_pyomos_own(row, objective, copies):
    m = pyo.ConcreteModel()
    m.x, m.p = (
        pyo.Var(range(3), initialize={0: 0.3, 1: -1.1, 2: 0.8}),
        pyo.Param(mutable=True, initialize=1.3),
    )
    rows = [built(row, m) * (k + 1) + sum(m.x.values()) for k in range(copies)] + [
        built(objective, m) + m.x[0]
    ]
    terms = Terms({})
    for place, expression in enumerate(rows):
        terms.add(place, expression)
    functions, variables = assemble(terms, copies), terms.variables
    x = [variable.value for variable in variables]
    p = [*map(pyo.value, terms.data), *[1.0] * (3 + copies + 1)]

    def slopes(expression):
        return differentiate(expression, wrt_list=variables, mode=Modes.reverse_symbolic)

    weights = [math.cos(k) for k in range(copies + 1)]
    lagrangian = sum(weight * expression for weight, expression in zip(weights, rows, strict=True))
    hessian = [[pyo.value(entry) for entry in slopes(slope + variables[0])] for slope in slopes(lagrangian)]
    close = {"rtol": 1e-9, "atol": 1e-9}
    values = [*functions.constraints(x, p).nonzeros(), float(functions.objective(x, p))]
    np.testing.assert_allclose(values, [pyo.value(expression) for expression in rows], **close)
    first = np.vstack([functions.jacobian(x, p).full(), functions.gradient(x, p).full().T])
    np.testing.assert_allclose(
        first, [[pyo.value(s) for s in slopes(expression)] for expression in rows], **close
    )
    found = functions.hessian(x, p, weights[-1], weights[:-1]).full()
    np.testing.assert_allclose(found, np.triu(np.array(hessian) - [1, 0, 0]), **close)


def test_an_options_file_in_the_working_folder_is_not_read(solver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 1\n")
    assert Bridge(hock_schittkowski_71(), solver).solve().solved
