"""Compiled formulas whose inputs and outputs have names, for a whole batch of members at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel


@dataclass(frozen=True)
class KernelArrays:
    """A kernel's working arrays, each [row, member]. Fill the `inputs`, call `run` and read the `outputs`.

    An input keeps its values until it is filled again, and every run overwrites the outputs.
    """

    inputs: dict[str, Array]
    outputs: dict[str, Array]
    run: Callable[[], None]

    def fill(self, **inputs: Array | float) -> None:
        for name, values in inputs.items():
            self.inputs[name][:] = values


class NamedKernel:
    """A `Kernel` from named columns of symbols to named columns of results."""

    def __init__(self, inputs: Mapping[str, SX], outputs: Mapping[str, SX]) -> None:
        self._kernel = Kernel(column(inputs.values()), column(outputs.values()))
        self._input_sizes = {name: symbols.numel() for name, symbols in inputs.items()}
        self._output_sizes = {name: results.numel() for name, results in outputs.items()}
        self._latest: dict[int, KernelArrays] = {}

    def bind(self, members: int) -> KernelArrays:
        """The arrays for so many members. They are the same arrays until another number is asked for."""
        if members not in self._latest:
            inputs, outputs, run = self._kernel.bind(members)
            arrays = KernelArrays(_split(inputs, self._input_sizes), _split(outputs, self._output_sizes), run)
            self._latest = {members: arrays}
        return self._latest[members]


def _split(rows: Array, sizes: Mapping[str, int]) -> dict[str, Array]:
    """Views of consecutive blocks of rows, by name."""
    blocks = {}
    start = 0
    for name, size in sizes.items():
        blocks[name] = rows[start : start + size]
        start += size
    return blocks
