"""Evaluate one CasADi function for a whole batch of inputs, again and again, in place."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import casadi
import numpy as np

from optfish.dynamics.grid import Array
from optfish.kernels import in_numpy
from optfish.kernels.hot import is_hot
from optfish.kernels.tape import MOVES, Instruction, instructions

if TYPE_CHECKING:
    from optfish.kernels.machine_code import MachineCode

# CasADi's interpreter pays by the member and NumPy by the operation; they cross at about this batch.
_LARGE_BATCH = 96

Binding = tuple[Array, Array, Callable[[], None]]
"""Arrays of inputs and outputs, a column to a member, and the call that fills the outputs."""


class Kernel:
    """A function from one column of symbols to another.

    To `simplify` it is to work out repeated terms only once, which takes seconds for a very long formula.
    """

    def __init__(self, inputs: casadi.SX, outputs: casadi.SX, simplify: bool = True) -> None:
        self._function = casadi.Function("kernel", [inputs], [casadi.densify(outputs)], {"cse": simplify})

    def bind(self, batch: int, hot: bool | None = None) -> Binding:
        """As machine code if it is `hot`, which by default is as the work in hand has said. Otherwise a large
        batch runs in NumPy, and a small one in CasADi's own interpreter."""
        hot = is_hot() if hot is None else hot
        if hot and self._machine_code:
            return self._machine_code.bind(batch)
        sizes = self._function.nnz_in(0), self._function.nnz_out(0)
        # Hot work may be shared among workers, and a member's digits must not depend on the size of its
        # share.
        if (hot or batch >= _LARGE_BATCH) and self._tape is not None:
            inputs, outputs = (np.zeros((size, batch)) for size in sizes)
            return inputs, outputs, in_numpy.replay(self._tape, self._function.sz_w(), inputs, outputs)
        inputs, outputs = (np.zeros((batch, size)) for size in sizes)
        buffer, trigger = (self._function.map(batch) if batch > 1 else self._function).buffer()
        buffer.set_arg(0, inputs.data)
        buffer.set_res(0, outputs.data)
        # The trigger does not keep its buffer alive, so the call must.
        return inputs.T, outputs.T, partial(lambda _: trigger(), buffer)

    def borrow(self, batch: int) -> Binding:
        """As `bind`, but the arrays are used again by the next call for the same batch in this thread."""
        return _bound(self, batch, is_hot(), threading.get_ident())

    def instructions(self) -> list[Instruction]:
        return instructions(self._function)

    @cached_property
    def _machine_code(self) -> MachineCode | None:
        from optfish.kernels.machine_code import compiled

        return compiled(self._function)

    @cached_property
    def _tape(self) -> list[Instruction] | None:
        """The function's instructions, or None where NumPy lacks one of them."""
        tape = self.instructions()
        known = all(step.operation in in_numpy.OPERATIONS or step.operation in MOVES for step in tape)
        return tape if known else None


@lru_cache(maxsize=8)
def _bound(kernel: Kernel, batch: int, hot: bool, thread: int) -> Binding:
    return kernel.bind(batch, hot)
