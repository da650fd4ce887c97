"""The units that files state for catches, checked against each other and against the scenario's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from optfish.inputs.scenario.document import Key, dotted
from optfish.inputs.scenario.mistakes import InputProblem
from optfish.inputs.tables import Yearly
from optfish.inputs.tables.series.units import is_known, unit_in


def unlike_units(catches: Mapping[Key, Yearly]) -> Iterator[InputProblem]:
    """The fleets' catches of one stock are added, so they must share a unit."""
    stated = [(key, series, series.unit) for key, series in catches.items() if series.unit]
    if not any(is_known(unit) for _, _, unit in stated):
        return
    first_key, first, first_unit = stated[0]
    for key, series, unit in stated[1:]:
        # Scales that differ show that the analyst has converted one of them.
        if unit.same_as(first_unit) or series.scale != first.scale:
            continue
        if unit.kind == first_unit.kind:
            way_out = f"Set {dotted(key)}.scale = {first.scale * unit.size / first_unit.size:.6g}."
        else:
            way_out = "Put them in one unit, in the file or with `scale`."
        cause = f"{series.origin} is in {unit.label}, and {dotted(first_key)} is in {first_unit.label}"
        yield InputProblem(key, f"{cause}, so they cannot be added. {way_out}")


def ignored_unit(series: Yearly, label: str) -> Iterator[str]:
    """A note where the results would call a catch by another unit than its file does."""
    unit = series.unit
    labelled = unit_in(label)
    if unit and is_known(unit) and labelled and series.scale == 1 and not unit.same_as(labelled):
        yield (
            f'the unit of {series.origin}, which is {unit.label}, while the results say "{label}" '
            "(set units.biomass, or convert the series with `scale`)"
        )
