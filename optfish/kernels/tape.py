"""A traced formula as a list of instructions on numbered registers."""

from __future__ import annotations

from typing import NamedTuple

import casadi


class Instruction(NamedTuple):
    """`operation` is one of CasADi's codes, which takes the `sources` to the `target`. All are registers, but
    for the source of an input and the target of an output, which are rows."""

    operation: int
    sources: tuple[int, ...]
    target: int
    constant: float = 0.0


MOVES = (casadi.OP_CONST, casadi.OP_INPUT, casadi.OP_OUTPUT)
"""The instructions that only put a number somewhere."""


def instructions(function: casadi.Function) -> list[Instruction]:
    """Of a function with one column of inputs and one of outputs."""
    tape = []
    for step in range(function.n_instructions()):
        operation = function.instruction_id(step)
        sources, targets = function.instruction_input(step), function.instruction_output(step)
        if operation == casadi.OP_CONST:
            tape.append(Instruction(operation, (), targets[0], function.instruction_constant(step)))
        elif operation == casadi.OP_INPUT:
            tape.append(Instruction(operation, (sources[1],), targets[0]))
        else:
            tape.append(Instruction(operation, tuple(sources), targets[-1]))
    return tape
