"""Each fished stock's MSY, with its biomass and effort there, for all the members of an ensemble."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.fingerprint import fingerprint
from optfish.models.declaration import start_of
from optfish.models.variants import open_loop


@dataclass(frozen=True)
class MsyLevels:
    """Each fished stock's MSY with the others' controls held, from `values` by member on first use."""

    fishery: Fishery
    values: Mapping[str, Array]

    @classmethod
    def of(cls, fishery: Fishery, values: Mapping[str, Array], efforts: Array | None = None) -> MsyLevels:
        """Effort that follows a feedback rule is held at its mean in `efforts`, or else at its start."""
        opened = replace(fishery, model=open_loop(fishery.model))
        held = [values.get(start_of(name)) for name in opened.controls] if efforts is None else list(efforts)
        given = {name: level for name, level in zip(opened.controls, held, strict=True) if level is not None}
        return cls(opened, given | dict(values))

    @cached_property
    def table(self) -> Array:
        """[yield, biomass or effort; fished stock; member], NaN where there is no MSY."""
        from optfish.dynamics.msy.points import fishery_msy

        points = [fishery_msy(self.fishery, self.values, control) for control in self.fishery.controls]
        return np.stack([[point.yield_, point.biomass, point.effort] for point in points], axis=1)

    def times(self, factors: Mapping[str, Array]) -> MsyLevels:
        """The levels with some parameters multiplied by `factors`, by member."""
        if not factors:
            return self
        key = fingerprint(factors)
        if key not in self._multiplied:
            self._multiplied[key] = MsyLevels(self.fishery, self._with_factors(factors))
        return self._multiplied[key]

    def by_year(self, factors: Mapping[str, Array]) -> Array:
        """As `table`, with an axis of years before the members, under `factors` by [year, member]."""
        if not factors:
            return self.table[..., None, :]
        yearly = self._with_factors(factors)
        by_year = np.broadcast_arrays(*yearly.values())
        side_by_side = {name: values.ravel() for name, values in zip(yearly, by_year, strict=True)}
        return MsyLevels(self.fishery, side_by_side).table.reshape(3, -1, *by_year[0].shape)

    def _with_factors(self, factors: Mapping[str, Array]) -> dict[str, Array]:
        return {name: value * factors.get(name, 1.0) for name, value in self.values.items()}

    @cached_property
    def _multiplied(self) -> dict[str, MsyLevels]:
        return {}

    def select(self, members: list[int]) -> MsyLevels:
        selected = MsyLevels(self.fishery, {name: value[members] for name, value in self.values.items()})
        # A table that has been computed is passed on, since the search is slow.
        if "table" in vars(self):
            vars(selected)["table"] = self.table[..., members]
        return selected
