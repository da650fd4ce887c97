"""Any Pyomo model solved by Ipopt: compiled once, and again only when its structure changes."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from functools import cache, partial

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.nlp import ipopt
from optfish.nlp.components import check_components, check_variables
from optfish.nlp.derivatives import Slopes, assemble
from optfish.nlp.ipopt import Ending, Iterate, Options
from optfish.nlp.settled import pinned_by, settled
from optfish.nlp.terms import Terms

_ROUNDING = 1e-8
_NO_OBJECTIVE = pyo.Objective(expr=0.0)
_NO_OBJECTIVE.construct()


class Bridge:
    """Solves a model from the present values of its variables, Params and bounds, and loads the answer.

    A `scaling_factor` Suffix on the model is honoured. Each constraint in `defining` reads
    `variable == expression`, and that variable is replaced instead of being solved for. `defaults` are the
    options of Ipopt that hold unless a solve gives others. The `solver` may be changed between solves.
    """

    def __init__(
        self,
        model: BlockData,
        solver: str | None = None,
        defining: Iterable[pyo.Constraint] = (),
        defaults: Options = ipopt.OPTIONS,
    ) -> None:
        self._defaults = defaults
        self.model = model
        self.solver = solver
        self._defining = list(defining)
        self._structure: list[object] = []
        self._frozen: dict[int, float] = {}
        self._last: Iterate | None = None
        self._pairs: list[tuple[float | None, float | None]] = []

    def solve(self, options: Options | None = None, *, warm: bool = False, retry: bool = True) -> Ending:
        """With `warm`, also start from the multipliers of the last solution, where there is one."""
        ending = self.attempt(options or {}, warm=warm, retry=retry)
        if ending.solved:
            for variable, value in self.values_at(ending.point):
                variable.set_value(value, skip_validation=True)
            suffix = self.model.component("dual")
            if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
                suffix.clear()
                suffix.update(ComponentMap(self.duals_at(ending.point)))
        return ending

    def attempt(
        self, options: Options, *, warm: bool = False, retry: bool = True, no_objective: bool = False
    ) -> Ending:
        """Solve, and leave the model as it is. With `retry`, a failed cold start is tried again with care.

        With `no_objective`, a model that has none is solved for any point that meets its constraints.
        """
        self._compile_if_changed(no_objective)
        ending = self._run(options, warm, retry)
        if ending.not_finite:
            # A root of what is fixed at zero has no derivative, and needs none.
            frozen = self._settled_roots()
            if frozen != self._frozen:
                self._compile(self._rows, self._objective, frozen)
                ending = self._run(options, False, retry)
        self._last = ending.point if ending.solved else None
        return ending

    def _run(self, options: Options, warm: bool, retry: bool) -> Ending:
        check_variables(self._variables)
        data = self._read_data()
        pairs = [(v.value, v.value) if v.fixed else v.bounds for v in self._variables]
        if pairs != self._pairs:
            self._pairs = pairs
            self._bounds = _bounds(pairs)
        bounds = self._bounds / self._scales
        x = np.array([v.value or 0.0 for v in self._variables]) / self._scales
        last = self._last if warm else None
        if last is not None:
            start = Iterate(x, last.constraint_multipliers, last.bound_multipliers)
        elif options.get("warm_start_init_point") == "yes":
            start = self._start_from_suffixes(x)
        else:
            start = Iterate(x, np.zeros(len(self._rows)), np.zeros(len(x)))
        limits = self._limits * self._factors[:-1]
        if (bounds[0] > bounds[1]).any() or (limits[0] > limits[1]).any():
            return Ending("Infeasible_Problem_Detected", start, 0)
        flat_rows = self._slopes.flat_rows(np.clip(x, *bounds), data, bounds[0] < bounds[1])
        if not self._release_settled_rows(flat_rows, limits):
            return Ending("Infeasible_Problem_Detected", start, 0)
        settings = {**self._defaults, **(ipopt.WARM if last else {}), **options}
        backend = self._backend_of(self.solver)
        ending = backend(start, data, bounds, limits, settings)
        if retry and not (ending.solved or last or ending.out_of_time):
            # Even "infeasible" is only a local verdict, though it says more than a second failure would.
            again = backend(start, data, bounds, limits, {**settings, **ipopt.CAUTIOUS, **options})
            ending = again if again.solved or not (ending.infeasible or ending.unbounded) else ending
        equations = np.flatnonzero(limits[0] == limits[1])
        if ending.solved and 0 < len(equations) == (bounds[0] < bounds[1]).sum():
            # Equations that repeat each other leave room to optimise. Ipopt looks for it once one of them is
            # an inequality, however narrow.
            limits[1, equations[0]] = np.nextafter(limits[1, equations[0]], np.inf)
            again = backend(ending.point, data, bounds, limits, settings)
            if again.solved and not np.allclose(again.point.x, ending.point.x, rtol=1e-5, atol=1e-5):
                ending = again
        return ending

    def _release_settled_rows(self, flat_rows: list[int], limits: Array) -> bool:
        """Remove the `limits` of the rows that no free variable can change. False if one of them is broken.

        Ipopt counts a settled equation against the free variables, and with none to spare it ignores the
        objective. So such rows are checked here, and reach it without bounds.
        """
        for row in flat_rows:
            value = settled(self._rows[row].body, {})
            if value is None:
                continue
            scaled = value * self._factors[row]
            slack = _ROUNDING * max(1.0, abs(scaled))
            if not limits[0, row] - slack <= scaled <= limits[1, row] + slack:
                return False
            limits[:, row] = -np.inf, np.inf
        return True

    def _start_from_suffixes(self, x: Array) -> Iterate:
        """With the multipliers that the model exports, under the names that Pyomo's Ipopt reads."""
        duals = self._exported("dual", self._rows)
        at_lower = self._exported("ipopt_zL_in", self._variables)
        at_upper = self._exported("ipopt_zU_in", self._variables)
        of_rows = self._factors[:-1]
        of_objective = self._factors[-1]
        return Iterate(
            x, -duals * of_objective / of_rows, -(at_lower + at_upper) * self._scales * of_objective
        )

    def _exported(self, name: str, components: Sequence[VarData | ConstraintData]) -> Array:
        suffix = self.model.component(name)
        if not (isinstance(suffix, pyo.Suffix) and suffix.export_enabled()):
            return np.zeros(len(components))
        return np.array([suffix.get(component, 0.0) for component in components], dtype=float)

    def _read_data(self) -> Array:
        """The functions' `p` and the rows' limits, from the Params and scaling factors as they now are."""
        self._scales = np.ones(len(self._variables))
        self._factors = np.ones(len(self._rows) + 1)
        suffix = self.model.component("scaling_factor")
        scaling = suffix if isinstance(suffix, pyo.Suffix) else {}
        for component, factor in scaling.items():
            if factor == 0:  # Ipopt takes this as no factor.
                continue
            if id(component) in self._place_of:
                self._scales[self._place_of[id(component)]] = 1 / abs(factor)
            elif id(component) in self._row_of:
                self._factors[self._row_of[id(component)]] = abs(factor)
        self._factors[-1] *= -1 if self.maximises else 1
        self._data[self._mutable] = [pyo.value(self._terms.data[place]) for place in self._mutable]
        self._limits[:, self._moving] = _bounds(
            (self._rows[row].lb, self._rows[row].ub) for row in self._moving
        )
        return np.concatenate([self._data, self._scales, self._factors])

    def _settled_roots(self) -> dict[int, float]:
        pinned = pinned_by(self._rows)
        roots = {key: settled(node, pinned) for key, node in self._terms.steep.items()}
        return {key: value for key, value in roots.items() if value is not None and np.isfinite(value)}

    def values_at(self, point: Iterate) -> list[tuple[VarData, float]]:
        """Each variable that is not fixed, with its value."""
        values = zip(self._variables, (point.x * self._scales).tolist(), strict=True)
        return [(variable, value) for variable, value in values if not variable.fixed]

    def duals_at(self, point: Iterate) -> list[tuple[ConstraintData, float]]:
        return list(zip(self._rows, self._duals(point).tolist(), strict=True))

    def bound_duals_at(self, point: Iterate) -> list[tuple[VarData, float]]:
        return list(zip(self._variables, self._bound_duals(point).tolist(), strict=True))

    def _duals(self, point: Iterate) -> Array:
        return -point.constraint_multipliers * self._factors[:-1] / self._factors[-1]

    def _bound_duals(self, point: Iterate) -> Array:
        return -point.bound_multipliers / self._scales / self._factors[-1]

    @property
    def maximises(self) -> bool:
        return bool(self._objective.sense == pyo.maximize)

    @property
    def has_solution(self) -> bool:
        """Whether the last solve succeeded."""
        return self._last is not None

    def duals(self, constraints: Iterable[ConstraintData]) -> Array:
        """What the objective gains for each unit that a constraint's bound rises, at the last solution."""
        assert self._last is not None
        rows = [self._row_of[id(constraint)] for constraint in constraints]
        return self._duals(self._last)[rows]

    def bound_duals(self, variables: Iterable[VarData]) -> Array:
        """What the objective gains for each unit that a variable's binding bound rises; 0 if unused."""
        places = [self._place_of.get(id(variable), -1) for variable in variables]
        if self._last is None:
            return np.zeros(len(places))
        return np.append(self._bound_duals(self._last), 0.0)[places]

    def _compile_if_changed(self, no_objective: bool) -> None:
        check_components(self.model)
        skipped = {id(component) for component in self._defining}
        rows = [
            row
            for component in self.model.component_objects(pyo.Constraint, active=True)
            if id(component) not in skipped
            for row in component.values()
            if row.active
        ]
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if no_objective and not objectives:
            objectives = [_NO_OBJECTIVE]
        if len(objectives) != 1:
            raise InputError(f"the model has {len(objectives)} active objectives, and needs exactly one.")
        structure = [*rows, *objectives, *map(operator.attrgetter("expr"), (*rows, *objectives))]
        if (
            len(structure) == len(self._structure)
            and all(map(operator.is_, structure, self._structure))
            and all(named.expr is content for named, content in self._terms.named.values())
            and (not self._frozen or self._frozen.items() <= self._settled_roots().items())
        ):
            return
        self._structure = []
        self._last = None
        self._compile(rows, objectives[0], {})
        self._structure = structure

    def _compile(
        self, rows: list[ConstraintData], objective: ObjectiveData, frozen: dict[int, float]
    ) -> None:
        definitions = [row.expr.args for component in self._defining for row in component.values()]
        terms = Terms({id(variable): expression for variable, expression in definitions}, frozen)
        ends = []
        for place, row in enumerate(rows):
            low, body, high = row.to_bounded_expression()
            terms.add(place, body)
            ends.append((low, high))
        terms.add(len(rows), objective.expr)
        if not terms.variables:
            raise InputError("the model has no variable to solve for.")
        self._terms = terms
        self._variables = terms.variables
        self._rows = rows
        self._objective = objective
        self._row_of = {id(row): place for place, row in enumerate((*rows, objective))}
        self._place_of = {id(variable): place for place, variable in enumerate(terms.variables)}
        self._mutable = [place for place, datum in enumerate(terms.data) if not _plain(datum)]
        self._data = np.array([datum if _plain(datum) else 0.0 for datum in terms.data], dtype=float)
        self._moving = [place for place, pair in enumerate(ends) if not all(map(_plain, pair))]
        self._limits = _bounds(pair if all(map(_plain, pair)) else (None, None) for pair in ends)
        self._frozen = {key: value for key, value in frozen.items() if key in terms.steep}
        functions = assemble(terms, len(rows))
        self._backend_of = cache(partial(ipopt.backend, functions))
        self._slopes = Slopes(functions.jacobian)


def _plain(value: object) -> bool:
    return value is None or isinstance(value, int | float)


def _bounds(pairs: Iterable[tuple[float | None, float | None]]) -> Array:
    """[low, high] by item, with None as no bound."""
    bounds = np.array(list(pairs), dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds)
