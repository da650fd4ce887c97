"""Which parts of a Pyomo model the bridge reads. Any other would be ignored, and so is refused."""

from __future__ import annotations

from collections.abc import Iterable

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.dae import ContinuousSet

from optfish.errors import InputError

_READ = {pyo.Block, pyo.Var, pyo.Param, pyo.Expression, pyo.Constraint, pyo.Objective, pyo.Suffix}
_IMPOSING_NOTHING = {
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, ContinuousSet),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, pyo.ExternalFunction),
}
_WHOLE_VALUES = "Ipopt cannot choose between cases: solve each case with plain Constraints, and compare them"
_DISCRETISE = "Discretise the model first, with dae.collocation or dae.finite_difference"
_WAYS_OUT = {
    "Disjunct": _WHOLE_VALUES,
    "Disjunction": _WHOLE_VALUES,
    "LogicalConstraint": _WHOLE_VALUES,
    "SOSConstraint": _WHOLE_VALUES,
    "Piecewise": "Use a smooth formula, or solve each piece with plain Constraints",
    "Complementarity": "Transform it first, with mpec.simple_nonlinear",
    "Arc": "Transform it first, with network.expand_arcs",
    "DerivativeVar": _DISCRETISE,
    "Integral": _DISCRETISE,
}


def check_components(model: BlockData) -> None:
    """Refuse a model with an active component of a type that is not known to be safe."""
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError("the solver takes a ConcreteModel, or an AbstractModel's create_instance().")
    for block in model.block_data_objects(active=True):
        unknown = block.collect_ctypes(descend_into=False) - _READ - _IMPOSING_NOTHING
        for kind in sorted(unknown, key=lambda kind: kind.__name__, reverse=True):
            if kind.__name__ == "Port":  # by name, since pyomo.network is slow to import
                continue
            for component in block.component_data_objects(kind, active=True, descend_into=False):
                raise _refusal(block, component.parent_component().name, kind.__name__)


def check_variables(variables: Iterable[VarData]) -> None:
    for variable in variables:
        if variable.fixed:
            if variable.value is None:
                raise InputError(f"{variable.name} is fixed but has no value. Give it one, as in fix(0).")
        elif not variable.is_continuous():
            raise InputError(
                f"{variable.name} takes whole values only, which Ipopt cannot solve for. "
                "Fix it, or give it a continuous domain."
            )


def _refusal(block: BlockData, name: str, kind: str) -> InputError:
    if isinstance(block.parent_component(), pyo.Piecewise):
        name = block.name
        kind = "Piecewise"
    way_out = _WAYS_OUT.get(kind, "Write it as plain Constraints, or deactivate it")
    return InputError(
        f'the model\'s {kind} "{name}" is not something that this solver can honour. {way_out}.'
    )
