"""How a solve ended, in the terms in which Pyomo reports the same ending of Ipopt's executable."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo.opt import SolutionStatus, SolverStatus, TerminationCondition

from optfish.nlp.ipopt import Ending


@dataclass(frozen=True)
class Verdict:
    """`solution` is None where Pyomo offers no point to load."""

    status: SolverStatus
    condition: TerminationCondition
    solution: SolutionStatus | None = None


_OPTIMAL = Verdict(SolverStatus.ok, TerminationCondition.optimal, SolutionStatus.optimal)
_INFEASIBLE = Verdict(SolverStatus.warning, TerminationCondition.infeasible, SolutionStatus.infeasible)
_UNBOUNDED = Verdict(SolverStatus.warning, TerminationCondition.unbounded)
_AT_A_LIMIT = Verdict(SolverStatus.warning, TerminationCondition.maxIterations, SolutionStatus.stoppedByLimit)
_NOT_STARTED = Verdict(SolverStatus.warning, TerminationCondition.other)
_FAILED = Verdict(SolverStatus.error, TerminationCondition.internalSolverError)

# Ipopt's AmplTNLP gives each ending a number, and Pyomo's reader of .sol files sorts those by hundreds.
_VERDICTS = {
    "Solve_Succeeded": _OPTIMAL,
    "Solved_To_Acceptable_Level": _OPTIMAL,
    "Feasible_Point_Found": _OPTIMAL,
    "Infeasible_Problem_Detected": _INFEASIBLE,
    "Diverging_Iterates": _UNBOUNDED,
    "Maximum_Iterations_Exceeded": _AT_A_LIMIT,
    "Maximum_CpuTime_Exceeded": _AT_A_LIMIT,
    "Maximum_WallTime_Exceeded": _AT_A_LIMIT,
    "Not_Enough_Degrees_Of_Freedom": _NOT_STARTED,
    "Invalid_Option": _NOT_STARTED,
}


def verdict_on(ending: Ending) -> Verdict:
    """Any other ending is a failure, even the tiny last step that optfish accepts in its own models."""
    return _VERDICTS.get(ending.status, _FAILED)
