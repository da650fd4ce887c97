"""A study's data, and whether there are enough of them to fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from optfish.dynamics.grid import Array
from optfish.estimation.observations import Observations
from optfish.estimation.task import FitTask
from optfish.inputs.scenario.mistakes import METHOD, OBSERVED, STOCK_NAMES, InputProblem


@dataclass(frozen=True)
class Data:
    """`columns` are the series in use, from the first of `years` on. `prices` are [year, catch], from that
    year to the last that has any. `unused` says what was read and then left out. `later_landings` are, by
    fished stock and year, those on record after the last of `years`. `fleet_landings` are by fleet and
    stock. `remarks` say how the files were understood, where nothing was left out."""

    years: range | None = None
    observations: Observations | None = None
    efforts: Mapping[str, Array] = field(default_factory=dict)
    prices: Array | None = None
    columns: Mapping[str, Array] = field(default_factory=dict)
    checksums: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    later_landings: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    fleet_landings: Mapping[tuple[str, str], Array] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


def count_problems(task: FitTask) -> Iterator[InputProblem]:
    seen, estimated = task.counts
    if seen < max(estimated, 1):
        if task.recorded.indices:
            cause = (
                f"there are {seen} observations for {estimated} estimated parameters, "
                "counting a catchability for each index."
            )
        else:
            cause = f"there are {seen} observations for {estimated} estimated parameters."
        grounds = (*OBSERVED, STOCK_NAMES, METHOD, ("years",))
        yield InputProblem(("parameters",), f"{cause} Fix some of them, or add data.", grounds)
