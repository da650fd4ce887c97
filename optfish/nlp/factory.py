"""The bridge as `SolverFactory("optfish")`, for analysts' own Pyomo models."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping
from typing import Self

from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from optfish.nlp import ipopt
from optfish.nlp.bridge import Bridge
from optfish.nlp.ipopt import Ending
from optfish.nlp.options import from_text, typed

_FULL_LOG = 5


@SolverFactory.register("optfish", doc="Ipopt with exact derivatives from CasADi; needs no executable")
class PyomoSolver:
    """`backend` is "cyipopt" or "casadi", and `options` are Ipopt's. The last model solved stays compiled."""

    name = "optfish"

    def __init__(self, backend: str | None = None, options: Mapping[str, object] | None = None) -> None:
        self.options = Bunch(**(options or {}))
        self._backend = ipopt.chosen(backend)
        self._bridge: Bridge | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._bridge = None

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def set_options(self, options: str | Mapping[str, object]) -> None:
        self.options.update(from_text(options) if isinstance(options, str) else options)

    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        options: Mapping[str, object] | None = None,
        options_string: str = "",
        load_solutions: bool = True,
        timelimit: float | None = None,
        logfile: str | os.PathLike[str] | None = None,
        suffixes: Iterable[str] = (),
        keepfiles: bool = False,
        symbolic_solver_labels: bool = False,
        report_timing: bool = False,
    ) -> SolverResults:
        """Solve as Pyomo's own Ipopt interface does, except that nothing is loaded from a failure.

        The last four arguments change nothing: there are no files, and every suffix is always returned.
        """
        started = time.perf_counter()
        if self._bridge is None or self._bridge.model is not model:
            self._bridge = Bridge(model, self._backend)
        given: dict[str, object] = {"print_level": _FULL_LOG if tee else 0}
        if logfile is not None:
            given |= {"output_file": logfile, "file_print_level": _FULL_LOG}
        if timelimit is not None:
            given["max_wall_time"] = timelimit
        settings = typed({**given, **self.options, **(options or {}), **from_text(options_string)})
        # A second try would double a limit that the analyst has set.
        retry = not settings.keys() & {"max_iter", "max_cpu_time", "max_wall_time"}
        ending = self._bridge.attempt(settings, retry=retry, no_objective=True)

        results = SolverResults()
        results.solver.name, results.solver.message = self.name, str(ending)
        results.solver.status = SolverStatus.ok if ending.solved else SolverStatus.warning
        results.solver.termination_condition = _condition(ending)
        if ending.solved or ending.out_of_iterations or ending.out_of_time:
            _add_solution(results, self._bridge, ending)
            if load_solutions:
                getattr(model, "solutions", ModelSolutions(model)).load_from(results)
                results.solution.clear()
        results.solver.time = time.perf_counter() - started
        return results


def _condition(ending: Ending) -> TerminationCondition:
    if ending.solved:
        return TerminationCondition.optimal
    if ending.infeasible:
        return TerminationCondition.infeasible
    if ending.unbounded:
        return TerminationCondition.unbounded
    if ending.out_of_iterations or ending.out_of_time:  # Pyomo's Ipopt has one name for every limit
        return TerminationCondition.maxIterations
    return TerminationCondition.solverFailure


def _add_solution(results: SolverResults, bridge: Bridge, ending: Ending) -> None:
    """Put the last point where `model.solutions.load_from` looks for it."""
    solution, symbols = results.solution.add(), SymbolMap()
    solution.status = SolutionStatus.optimal if ending.solved else SolutionStatus.stoppedByLimit
    solution.message = str(ending)
    gains = {id(variable): gain for variable, gain in bridge.bound_duals_at(ending.point)}
    for place, (variable, value) in enumerate(bridge.values_at(ending.point)):
        symbols.addSymbol(variable, f"v{place}")
        solution.variable[f"v{place}"] = entry = {"Value": value}
        gain = gains[id(variable)]
        at_upper = (gain > 0) == bridge.maximises
        if variable.has_lb():
            entry["ipopt_zL_out"] = 0.0 if at_upper else gain
        if variable.has_ub():
            entry["ipopt_zU_out"] = gain if at_upper else 0.0
    for place, (row, dual) in enumerate(bridge.duals_at(ending.point)):
        symbols.addSymbol(row, f"c{place}")
        solution.constraint[f"c{place}"] = {"Dual": dual}
    results._smap = symbols


def pyomo_solver(backend: str | None = None, options: Mapping[str, object] | None = None) -> PyomoSolver:
    """Ipopt for any Pyomo model. Once a study is loaded or this is called, so is
    `SolverFactory("optfish")`."""
    return PyomoSolver(backend, options)
