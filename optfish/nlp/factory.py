"""The bridge as `SolverFactory("optfish")`, for analysts' own Pyomo models."""

from __future__ import annotations

from typing import Any, Self

from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from optfish.nlp.bridge import Bridge
from optfish.nlp.ipopt import Options


@SolverFactory.register("optfish", doc="Ipopt with exact derivatives from CasADi; needs no executable")
class PyomoSolver:
    """`backend` is "cyipopt" or "casadi", and `options` are Ipopt's. The last model solved stays compiled."""

    def __init__(self, backend: str | None = None, options: Options | None = None) -> None:
        self.options = dict(options or {})
        self._backend = backend
        self._bridge: Bridge | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._bridge = None

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def solve(self, model: Any, *, tee: bool = False, options: Options | None = None) -> Any:
        """Values, and duals where the model has a `dual` Suffix, are loaded only from a solution."""
        if self._bridge is None or self._bridge.model is not model:
            self._bridge = Bridge(model, self._backend)
        ending = self._bridge.solve({"print_level": 5 if tee else 0, **self.options, **(options or {})})
        results = SolverResults()
        results.solver.name, results.solver.message = "optfish", str(ending)
        results.solver.status = SolverStatus.ok if ending.solved else SolverStatus.warning
        if ending.solved:
            results.solver.termination_condition = TerminationCondition.optimal
        elif ending.infeasible:
            results.solver.termination_condition = TerminationCondition.infeasible
        elif ending.status == "Maximum_Iterations_Exceeded":
            results.solver.termination_condition = TerminationCondition.maxIterations
        else:
            results.solver.termination_condition = TerminationCondition.solverFailure
        return results


def pyomo_solver(backend: str | None = None, options: Options | None = None) -> PyomoSolver:
    """Ipopt for any Pyomo model. Once a study is loaded or this is called, so is
    `SolverFactory("optfish")`."""
    return PyomoSolver(backend, options)
