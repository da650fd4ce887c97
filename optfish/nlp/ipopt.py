"""Ipopt, reached through cyipopt or through the copy inside CasADi."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from types import ModuleType, SimpleNamespace

import casadi
import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.nlp.derivatives import Functions, in_place

Options = Mapping[str, float | int | str]

UNTUNED: Options = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or an ipopt.opt in the working folder would change the figures
    "honor_original_bounds": "yes",
}
"""For an analyst's own model, which Ipopt solves with its own defaults."""
OPTIONS: Options = {
    **UNTUNED,
    "tol": 1e-8,
    "acceptable_tol": 1e-6,
    "max_iter": 300,
    "min_refinement_steps": 0,
    # The watchdog takes steps unchecked, and exponentials then reach sizes at which MUMPS all but hangs.
    "watchdog_shortened_iter_trigger": 0,
    # Starts are simulated paths. Ipopt's default lets it stray so far from the dynamics, for the sake of
    # the objective, that on a long horizon it never returns and calls a feasible problem infeasible.
    "theta_max_fact": 100.0,
    "constr_mult_init_max": 0.0,
    # These matrices are banded and already scaled, so MUMPS's own reordering and scaling only cost time.
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
}
"""Tuned to the models that optfish builds."""
_MANY_STATES = 16
_FIXED_PIVOTS: Options = {"perturb_always_cd": "yes", "mumps_pivtol": 1e-12}
"""The equations' rows have zeros on the diagonal, which MUMPS puts off until they make one dense block. With
many states that block takes most of the time. A tiny number there lets it keep to its planned order."""
CAUTIOUS: Options = {
    "perturb_always_cd": "no",
    "mumps_pivtol": 1e-6,
    "mu_strategy": "adaptive",
    "min_refinement_steps": 1,
    "constr_mult_init_max": 1e3,
    "mumps_scaling": 77,
    "theta_max_fact": 10.0,
    "max_iter": 600,
}
"""Slower and surer, for a second try."""
NEAR: Options = {"mu_init": 1e-5, "bound_push": 1e-6, "bound_frac": 1e-6}
"""For a start that is already near the optimum, which Ipopt would otherwise push off its bounds."""
WARM: Options = {
    **NEAR,
    "mu_strategy": "adaptive",
    "mu_oracle": "loqo",  # needs no further linear solve
    "mu_init": 1e-9,
    "fast_step_computation": "yes",  # A poor step costs only time: convergence is judged as ever.
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-9,
    "warm_start_bound_frac": 1e-9,
    "warm_start_slack_bound_push": 1e-9,
    "warm_start_slack_bound_frac": 1e-9,
    "warm_start_mult_bound_push": 1e-9,
}
FAR: Options = {"mu_oracle": "quality-function"}
"""For a warm start after a large change, where dearer iterations pay for themselves."""

# Ipopt's ApplicationReturnStatus, by its number and by its name.
_ENDINGS = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    5: "User_Requested_Stop",
    6: "Feasible_Point_Found",
    -1: "Maximum_Iterations_Exceeded",
    -2: "Restoration_Failed",
    -3: "Error_In_Step_Computation",
    -4: "Maximum_CpuTime_Exceeded",
    -5: "Maximum_WallTime_Exceeded",
    -10: "Not_Enough_Degrees_Of_Freedom",
    -11: "Invalid_Problem_Definition",
    -12: "Invalid_Option",
    -13: "Invalid_Number_Detected",
}


def tuned_for(states: int) -> Options:
    """The `OPTIONS` for the collocation of a model with so many states."""
    return {**OPTIONS, **_FIXED_PIVOTS} if states >= _MANY_STATES else OPTIONS


@dataclass(frozen=True)
class Iterate:
    """Scaled variables, and the multipliers of the constraints and of the bounds (positive at an upper)."""

    x: Array
    constraint_multipliers: Array
    bound_multipliers: Array


@dataclass(frozen=True)
class Ending:
    """How a solve ended, under Ipopt's name for it."""

    status: str
    point: Iterate
    iterations: int

    @property
    def solved(self) -> bool:
        """The last of these means as accurate as rounding allows, as in a fit to data with no noise."""
        return self.status in (_ENDINGS[0], _ENDINGS[1], _ENDINGS[3])

    @property
    def infeasible(self) -> bool:
        return self.status == _ENDINGS[2]

    @property
    def unbounded(self) -> bool:
        return self.status == _ENDINGS[4]

    @property
    def out_of_time(self) -> bool:
        return self.status in (_ENDINGS[-4], _ENDINGS[-5])

    @property
    def not_finite(self) -> bool:
        return self.status == _ENDINGS[-13]

    def __str__(self) -> str:
        return f'Ipopt ended with "{self.status.replace("_", " ").lower()}"'


Backend = Callable[[Iterate, Array, Array, Array, Options], Ending]
"""Solves from a point, given `p`, the [low, high] bounds of the variables and of the constraints."""


@cache
def _cyipopt() -> ModuleType | None:
    try:
        return importlib.import_module("cyipopt")
    except (ImportError, OSError):
        return None


def import_without_scipy() -> None:
    """Import cyipopt as if SciPy were not installed, which it allows for. That saves most of a second.

    It is for a process of our own: `cyipopt.minimize_ipopt` will not work in it.
    """
    if "scipy" not in sys.modules:
        sys.modules["scipy"] = None  # type: ignore[assignment]
        try:
            _cyipopt()
        finally:
            del sys.modules["scipy"]


def chosen(solver: str | None) -> str:
    """The back end to use: the one named, or else cyipopt wherever it imports."""
    if solver not in (None, "cyipopt", "casadi"):
        raise InputError(f'there is no back end "{solver}". Choose "cyipopt" or "casadi".')
    if solver == "cyipopt" and _cyipopt() is None:
        raise InputError('solver: cyipopt is not installed here. Leave the key out, or set it to "casadi".')
    return solver or ("cyipopt" if _cyipopt() else "casadi")


def backend(functions: Functions, solver: str | None) -> Backend:
    return _through_cyipopt(functions) if chosen(solver) == "cyipopt" else _through_casadi(functions)


def _refused(name: str, value: object) -> InputError:
    return InputError(
        f"Ipopt does not take the option {name} = {value!r}. Check its name and range in Ipopt's manual."
    )


def _try_option(name: str, value: object) -> None:
    """CasADi does not say which option it refused, so each is tried alone."""
    x = casadi.SX.sym("x")
    try:
        casadi.nlpsol(
            "trial", "ipopt", {"x": x, "f": x * x}, {"ipopt": {"option_file_name": "", name: value}}
        )
    except RuntimeError:
        raise _refused(name, value) from None


def _through_cyipopt(functions: Functions) -> Backend:
    cyipopt = importlib.import_module("cyipopt")
    inputs = [np.zeros(functions.hessian.nnz_in(place)) for place in range(4)]
    x, p, objective_factor, multipliers = inputs
    iterations = [0]

    def bound(function: casadi.Function) -> Callable[[Array], Array]:
        evaluate = in_place(function, inputs)

        def call(values: Array) -> Array:
            x[:] = values
            output = evaluate()
            if not np.isfinite(output).all():
                raise cyipopt.CyIpoptEvaluationError
            return output

        return call

    objective = bound(functions.objective)
    curvature = bound(functions.hessian)

    def hessian(values: Array, lagrange: Array, factor: float) -> Array:
        objective_factor[:] = factor
        multipliers[:] = lagrange
        return curvature(values)

    def intermediate(mode: int, iteration: int, *_: object) -> bool:
        iterations[0] = iteration
        return True

    jacobian_cells, hessian_cells = (
        np.array(function.sparsity_out(0).get_triplet(), dtype=np.int32)
        for function in (functions.jacobian, functions.hessian)
    )
    callbacks = SimpleNamespace(
        objective=lambda values: objective(values)[0],
        gradient=bound(functions.gradient),
        constraints=bound(functions.constraints),
        jacobian=bound(functions.jacobian),
        jacobianstructure=lambda: tuple(jacobian_cells),
        hessian=hessian,
        hessianstructure=lambda: tuple(hessian_cells[::-1]),
        intermediate=intermediate,
    )

    def solve(start: Iterate, data: Array, variables: Array, rows: Array, options: Options) -> Ending:
        p[:] = data
        problem = cyipopt.Problem(len(x), len(multipliers), callbacks, *variables, *rows)
        for name, value in options.items():
            try:
                problem.add_option(name, value)
            except TypeError:
                raise _refused(name, value) from None
        lower, upper = np.maximum(-start.bound_multipliers, 0), np.maximum(start.bound_multipliers, 0)
        solution, info = problem.solve(start.x, start.constraint_multipliers, lower, upper)
        problem.close()
        point = Iterate(solution, info["mult_g"], info["mult_x_U"] - info["mult_x_L"])
        return Ending(_ENDINGS.get(info["status"], f"status {info['status']}"), point, iterations[0])

    return solve


def _through_casadi(functions: Functions) -> Backend:
    x, p, _, _ = functions.hessian.mx_in()
    f = functions.objective(x, p)
    g = functions.constraints(x, p)
    # These two must also return the values, which Ipopt never asks of them.
    settings = {
        "grad_f": casadi.Function("grad_f", [x, p], [casadi.MX.zeros(1), functions.gradient(x, p)]),
        "jac_g": casadi.Function("jac_g", [x, p], [casadi.MX.zeros(g.shape), functions.jacobian(x, p)]),
        "hess_lag": functions.hessian,
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
    }

    @lru_cache(maxsize=16)
    def solver(options: tuple[tuple[str, object], ...]) -> casadi.Function:
        problem = {"x": x, "p": p, "f": f, "g": g}
        try:
            return casadi.nlpsol("ipopt", "ipopt", problem, settings | {"ipopt": dict(options)})
        except RuntimeError:
            for name, value in options:
                _try_option(name, value)
            raise

    def solve(start: Iterate, data: Array, variables: Array, rows: Array, options: Options) -> Ending:
        buffer, trigger = solver(tuple(options.items())).buffer()
        given = start.x, data, *variables, *rows, start.bound_multipliers, start.constraint_multipliers
        inputs = [np.ascontiguousarray(array) for array in given]
        result = Iterate(*(np.zeros_like(array) for array in (start.x, rows[0], start.x)))
        for place, array in enumerate(inputs):
            buffer.set_arg(place, array.data)
        for name, array in (
            ("x", result.x),
            ("lam_g", result.constraint_multipliers),
            ("lam_x", result.bound_multipliers),
        ):
            buffer.set_res(casadi.nlpsol_out().index(name), array.data)
        trigger()
        stats = buffer.stats()
        if stats["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # CasADi catches Ctrl-C inside a solve, and reports it so.
        return Ending(stats["return_status"], result, stats["iter_count"])

    return solve
