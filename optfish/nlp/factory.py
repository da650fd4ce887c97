"""The bridge as `SolverFactory("optfish")`, for analysts' own Pyomo models."""

from __future__ import annotations

import os
import re
import tempfile
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

import pyomo.core as pyo
from pyomo.common.collections import Bunch
from pyomo.common.errors import ApplicationError
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import SolutionStatus, SolverFactory, SolverResults, SolverStatus

from optfish.errors import InputError
from optfish.nlp import ipopt
from optfish.nlp.bridge import Bridge
from optfish.nlp.ipopt import Ending
from optfish.nlp.options import for_library, from_text, halts_on_error
from optfish.nlp.verdicts import verdict_on

_FULL_LOG = 5
_ABOUT_FILES = {
    *("solver_io", "solnfile", "file_determinism", "skip_trivial_constraints", "show_section_timing"),
    *("row_order", "column_order", "export_defined_variables", "export_nonlinear_variables"),
}
"""Arguments that tell Pyomo how to write the files that Ipopt's executable reads."""


@SolverFactory.register("optfish", doc="Ipopt with exact derivatives from CasADi; needs no executable")
class PyomoSolver:
    """`backend` is "cyipopt" or "casadi", and `options` are Ipopt's. The last model solved stays compiled."""

    name = "optfish"

    def __init__(
        self,
        backend: str | None = None,
        options: Mapping[str, object] | None = None,
        *,
        solver_io: str | None = None,
    ) -> None:
        if solver_io not in (None, "nl"):
            raise InputError(f'Ipopt has no solver_io "{solver_io}". Give "nl", or leave it out.')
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

    def has_capability(self, cap: str) -> bool:
        return cap in ("linear", "quadratic_objective", "quadratic_constraint")

    def has_linear_solver(self, linear_solver: str) -> bool:
        """Whether this back end's Ipopt can use a linear solver, such as "mumps" or "ma27"."""
        try:
            return "running with linear solver" in self._trial_log({"linear_solver": linear_solver})
        except InputError:
            return False

    def version(self) -> tuple[int, int, int, int]:
        """That of this back end's Ipopt, in the four parts that Pyomo gives."""
        stated = re.search(r"Ipopt version (\d+)\.(\d+)\.(\d+)", self._trial_log({}))
        assert stated is not None
        return int(stated[1]), int(stated[2]), int(stated[3]), 0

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
        **about_files: object,
    ) -> SolverResults:
        """Solve as Pyomo's own Ipopt interface does, with Ipopt's own defaults.

        The arguments from `suffixes` on change nothing: there are no files, and every suffix is returned.
        """
        started = time.perf_counter()
        unknown = sorted(about_files.keys() - _ABOUT_FILES)
        if unknown:
            raise TypeError(f"solve() got an unexpected keyword argument {unknown[0]!r}")
        if self._bridge is None or self._bridge.model is not model:
            self._bridge = Bridge(model, self._backend, defaults=ipopt.UNTUNED)
        given: dict[str, object] = {"print_level": _FULL_LOG if tee else 0}
        if logfile is not None:
            given |= {"output_file": logfile, "file_print_level": _FULL_LOG}
        if timelimit is not None:
            given["max_wall_time"] = timelimit
        given |= {**self.options, **(options or {}), **from_text(options_string)}
        halts = halts_on_error(given)
        ending = self._bridge.attempt(for_library(given), retry=False, no_objective=True)
        if halts and ending.not_finite:
            raise ApplicationError(
                "The model or its derivatives cannot be evaluated. Look for a logarithm, a root or a "
                "division that the starting values or the bounds allow to be undefined."
            )

        verdict = verdict_on(ending)
        results = SolverResults()
        results.solver.name = self.name
        results.solver.message = str(ending)
        results.solver.status = verdict.status
        results.solver.termination_condition = verdict.condition
        if verdict.solution is not None:
            _add_solution(results, self._bridge, ending, verdict.solution)
        if load_solutions:
            _load(results, model)
        results.solver.time = time.perf_counter() - started
        return results

    def _trial_log(self, options: Mapping[str, object]) -> str:
        """What Ipopt writes as it solves the smallest of models."""
        model = pyo.ConcreteModel()
        model.x = pyo.Var()
        model.cost = pyo.Objective(expr=(model.x - 1) ** 2)
        # CasADi may still hold the log open, and Windows then refuses to remove it.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder, "ipopt.log")
            PyomoSolver(self._backend).solve(model, options=options, logfile=log, load_solutions=False)
            return log.read_text(encoding="utf-8", errors="replace")


def _load(results: SolverResults, model: BlockData) -> None:
    """As in Pyomo, a failure raises a ValueError, and any other ending but an optimum logs a warning."""
    if results.solver.status == SolverStatus.error:
        raise ValueError(
            f"Cannot load a SolverResults object with bad status: error. {results.solver.message}. "
            "Solve with load_solutions=False to get the results of a failure."
        )
    getattr(model, "solutions", ModelSolutions(model)).load_from(results)
    results.solution.clear()


def _add_solution(results: SolverResults, bridge: Bridge, ending: Ending, status: SolutionStatus) -> None:
    """Put the last point where `model.solutions.load_from` looks for it."""
    solution = results.solution.add()
    symbols = SymbolMap()
    solution.status = status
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


def pyomo_solver(
    backend: str | None = None, options: Mapping[str, object] | None = None, *, solver_io: str | None = None
) -> PyomoSolver:
    """Ipopt for any Pyomo model. Once a study is loaded or this is called, so is
    `SolverFactory("optfish")`."""
    return PyomoSolver(backend, options, solver_io=solver_io)
