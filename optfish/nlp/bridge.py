"""Any Pyomo model solved by Ipopt: compiled once, and again only when its structure changes."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.nlp import ipopt
from optfish.nlp.derivatives import assemble
from optfish.nlp.ipopt import Ending, Options, Point
from optfish.nlp.terms import Terms


class Bridge:
    """Solves a model from the present values of its variables, Params and bounds, and loads the answer.

    A `scaling_factor` Suffix on the model is honoured. Each constraint in `defining` reads
    `variable == expression`, and that variable is replaced instead of being solved for.
    """

    def __init__(self, model: Any, solver: str | None = None, defining: Iterable[Any] = ()) -> None:
        self.model = model
        self._solver = solver
        self._defining = list(defining)
        self._structure: list[Any] = []
        self._last: Point | None = None
        self._pairs: list[tuple[float | None, float | None]] = []

    def solve(self, options: Options | None = None, *, warm: bool = False) -> Ending:
        """With `warm`, also start from the multipliers of the last solution, where there is one."""
        self._compile_if_changed()
        factors = getattr(self.model, "scaling_factor", None) or ComponentMap()
        scaled = {id(component): factor for component, factor in factors.items()}
        self._scales, self._factors = np.ones(len(self._variables)), np.ones(len(self._rows) + 1)
        for key, factor in scaled.items():
            if key in self._place_of:
                self._scales[self._place_of[key]] = 1 / factor
            elif key in self._row_of:
                self._factors[self._row_of[key]] = factor
        self._factors[-1] *= 1 if self._objective.sense == pyo.minimize else -1
        self._data[self._mutable] = [pyo.value(self._terms.data[place]) for place in self._mutable]
        self._limits[:, self._moving] = _bounds(
            (self._rows[row].lb, self._rows[row].ub) for row in self._moving
        )
        pairs = [(v.value, v.value) if v.fixed else v.bounds for v in self._variables]
        if pairs != self._pairs:
            self._pairs, self._bounds = pairs, _bounds(pairs)
        bounds = self._bounds / self._scales
        x = np.array([v.value or 0.0 for v in self._variables]) / self._scales
        last = self._last if warm else None
        if last is None:
            start = Point(x, np.zeros(len(self._rows)), np.zeros(len(x)))
        else:
            start = Point(x, last.constraint_multipliers, last.bound_multipliers)
        limits = self._limits * self._factors[:-1]
        if (bounds[0] > bounds[1]).any() or (limits[0] > limits[1]).any():
            return Ending("Infeasible_Problem_Detected", start, 0)
        settings = {**ipopt.OPTIONS, **(ipopt.WARM if last else {}), **(options or {})}
        data = np.concatenate([self._data, self._scales, self._factors])
        ending = self._backend(start, data, bounds, limits, settings)
        if not (ending.solved or last):
            # Even "infeasible" is only a local verdict, though it says more than a second failure would.
            again = self._backend(
                start, data, bounds, limits, {**settings, **ipopt.CAUTIOUS, **(options or {})}
            )
            ending = again if again.solved or not ending.infeasible else ending
        self._last = ending.point if ending.solved else None
        if ending.solved:
            for variable, value in zip(
                self._variables, (ending.point.x * self._scales).tolist(), strict=True
            ):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)
            self._load_duals()
        return ending

    @property
    def has_solution(self) -> bool:
        """Whether the last solve succeeded."""
        return self._last is not None

    def duals(self, constraints: Iterable[Any]) -> Array:
        """What the objective gains for each unit that a constraint's bound rises, at the last solution."""
        assert self._last is not None
        rows = [self._row_of[id(constraint)] for constraint in constraints]
        return -self._last.constraint_multipliers[rows] * self._factors[rows] / self._factors[-1]

    def bound_duals(self, variables: Iterable[Any]) -> Array:
        """What the objective gains for each unit that a variable's binding bound rises; 0 if unused."""
        places = [self._place_of.get(id(variable), -1) for variable in variables]
        if self._last is None:
            return np.zeros(len(places))
        return np.append(-self._last.bound_multipliers / self._scales / self._factors[-1], 0.0)[places]

    def _load_duals(self) -> None:
        suffix = self.model.component("dual")
        if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
            suffix.clear()
            suffix.update(ComponentMap(zip(self._rows, self.duals(self._rows).tolist(), strict=True)))

    def _compile_if_changed(self) -> None:
        skipped = {id(component) for component in self._defining}
        rows = [
            row
            for component in self.model.component_objects(pyo.Constraint, active=True)
            if id(component) not in skipped
            for row in component.values()
            if row.active
        ]
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model has {len(objectives)} active objectives, and needs exactly one.")
        structure = [*rows, *objectives, *map(operator.attrgetter("expr"), (*rows, *objectives))]
        if (
            len(structure) == len(self._structure)
            and all(map(operator.is_, structure, self._structure))
            and all(named.expr is content for named, content in self._terms.named.values())
        ):
            return
        self._structure, self._last = [], None
        self._compile(rows, objectives[0])
        self._structure = structure

    def _compile(self, rows: list[Any], objective: Any) -> None:
        definitions = [row.expr.args for component in self._defining for row in component.values()]
        terms = Terms({id(variable): expression for variable, expression in definitions})
        ends = []
        for place, row in enumerate(rows):
            low, body, high = row.to_bounded_expression()
            terms.add(place, body)
            ends.append((low, high))
        terms.add(len(rows), objective.expr)
        if not terms.variables:
            raise InputError("the model has no variable to solve for.")
        for variable in terms.variables:
            if not variable.fixed and not variable.is_continuous():
                raise InputError(f"{variable.name} takes whole values only, which Ipopt cannot solve for.")
        self._terms, self._variables, self._rows, self._objective = terms, terms.variables, rows, objective
        self._row_of = {id(row): place for place, row in enumerate((*rows, objective))}
        self._place_of = {id(variable): place for place, variable in enumerate(terms.variables)}
        self._mutable = [place for place, datum in enumerate(terms.data) if not _plain(datum)]
        self._data = np.array([datum if _plain(datum) else 0.0 for datum in terms.data], dtype=float)
        self._moving = [place for place, pair in enumerate(ends) if not all(map(_plain, pair))]
        self._limits = _bounds(pair if all(map(_plain, pair)) else (None, None) for pair in ends)
        self._backend = ipopt.backend(assemble(terms, len(rows)), self._solver)


def _plain(value: object) -> bool:
    return value is None or isinstance(value, int | float)


def _bounds(pairs: Iterable[tuple[float | None, float | None]]) -> Array:
    """[low, high] by item, with None as no bound."""
    bounds = np.array(list(pairs), dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds)
