"""Traced formulas as JavaScript, so that the page runs the very model that the simulator does.

The text that is written holds only numbers and the names of registers, never anything that a user wrote.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import casadi

from optfish.errors import InputError
from optfish.kernels.tape import Instruction

_STRETCH = 600  # operations. A browser does not optimise a function that is much longer.

_OPERATIONS = {
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_EXP: "Math.exp({0})",
    casadi.OP_LOG: "Math.log({0})",
    casadi.OP_POW: "Math.pow({0}, {1})",
    casadi.OP_CONSTPOW: "Math.pow({0}, {1})",
    casadi.OP_SQRT: "Math.sqrt({0})",
    casadi.OP_FABS: "Math.abs({0})",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_INV: "1 / {0}",
    casadi.OP_TWICE: "2 * {0}",
    # As in C, these two pass over a NaN.
    casadi.OP_FMIN: "{0} < {1} || {1} !== {1} ? {0} : {1}",
    casadi.OP_FMAX: "{0} > {1} || {1} !== {1} ? {0} : {1}",
    casadi.OP_LT: "{0} < {1} ? 1 : 0",
    casadi.OP_LE: "{0} <= {1} ? 1 : 0",
    casadi.OP_EQ: "{0} === {1} ? 1 : 0",
    casadi.OP_NE: "{0} !== {1} ? 1 : 0",
    casadi.OP_NOT: "{0} === 0 ? 1 : 0",
    casadi.OP_AND: "{0} !== 0 && {1} !== 0 ? 1 : 0",
    casadi.OP_OR: "{0} !== 0 || {1} !== 0 ? 1 : 0",
    casadi.OP_IF_ELSE_ZERO: "{0} !== 0 ? {1} : 0",
}


@dataclass(frozen=True)
class _Value:
    """A number that is written out as `text`, or else the result of an `operation` on earlier values. One
    that `is_steady` depends on no input but the parameters."""

    is_steady: bool
    text: str = ""
    operation: int = 0
    sources: tuple[int, ...] = ()


def as_script(tape: Sequence[Instruction], steady_rows: Collection[int]) -> str:
    """An object with two lists of functions of `(x, r, y)`: the inputs, the `registers` and the outputs.

    Those in `prepare` need calling only when an input among the `steady_rows` changes, which spares a model
    with ages its weights and ogives at every step. Those in `run` then fill the outputs.
    """
    values, outputs = _in_single_assignments(tape, steady_rows)
    computed = [number for number, value in enumerate(values) if not value.text]
    steady = _stretches([number for number in computed if values[number].is_steady])
    moving = _stretches([number for number in computed if not values[number].is_steady]) or [[]]
    stretches = [*steady, *moving]

    # A value goes through a register if it is needed outside the stretch that works it out.
    home = {number: place for place, stretch in enumerate(stretches) for number in stretch}
    uses = [(source, home[number]) for number in computed for source in values[number].sources]
    uses += [(source, len(stretches) - 1) for source in outputs.values()]
    shared = sorted({source for source, place in uses if home.get(source, place) != place})
    registers = {number: register for register, number in enumerate(shared)}

    def read(number: int, place: int) -> str:
        return values[number].text or (f"v{number}" if home[number] == place else f"r[{registers[number]}]")

    def function(place: int) -> str:
        lines = []
        for number in stretches[place]:
            operands = (read(source, place) for source in values[number].sources)
            lines.append(f"const v{number} = {_OPERATIONS[values[number].operation].format(*operands)};")
            if number in registers:
                lines.append(f"r[{registers[number]}] = v{number};")
        if place == len(stretches) - 1:
            lines += [f"y[{row}] = {read(source, place)};" for row, source in outputs.items()]
        return "(x, r, y) => {" + "".join(lines) + "}"

    functions = [function(place) for place in range(len(stretches))]
    prepare, run = ",\n".join(functions[: len(steady)]), ",\n".join(functions[len(steady) :])
    return f"{{registers: {len(registers)}, outputs: {len(outputs)}, prepare: [{prepare}], run: [{run}]}}"


def _in_single_assignments(
    tape: Sequence[Instruction], steady_rows: Collection[int]
) -> tuple[list[_Value], dict[int, int]]:
    """The tape with no register used twice: its values in order, and the value of each row of the output."""
    values: list[_Value] = []
    held: dict[int, int] = {}
    outputs = {}
    for step in tape:
        if step.operation == casadi.OP_OUTPUT:
            outputs[step.target] = held[step.sources[0]]
            continue
        if step.operation == casadi.OP_CONST:
            values.append(_Value(True, _literal(step.constant)))
        elif step.operation == casadi.OP_INPUT:
            values.append(_Value(step.sources[0] in steady_rows, f"x[{step.sources[0]}]"))
        elif step.operation in _OPERATIONS:
            sources = tuple(held[register] for register in step.sources)
            values.append(
                _Value(all(values[source].is_steady for source in sources), "", step.operation, sources)
            )
        else:
            raise InputError(
                "model: it uses a function that the page cannot run. Write it with optfish.log, optfish.exp, "
                "optfish.sqrt and optfish.where."
            )
        held[step.target] = len(values) - 1
    return values, outputs


def _stretches(numbers: list[int]) -> list[list[int]]:
    return [numbers[first : first + _STRETCH] for first in range(0, len(numbers), _STRETCH)]


def _literal(number: float) -> str:
    if math.isnan(number):
        return "NaN"
    size = "Infinity" if math.isinf(number) else repr(abs(number))
    return f"(-{size})" if number < 0 else size
