"""A tape as a module of LLVM assembly, whose function `run(inputs, outputs, work, vectors)` does a batch.

The members lie side by side in each row of the inputs and outputs, `vectors` times `LANES` of them. `work`
holds one vector for each register. LLVM's time grows faster than a function's length, so a long tape is cut
into stretches, which pass their registers on through `work`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import casadi

from optfish.kernels.tape import MOVES, Instruction
from optfish.kernels.vectors import NUMBERS, Operand, VectorCode, shared_functions, text_of

_STRETCH = 1000  # instructions

OPERATIONS: dict[int, Callable[..., str]] = {
    casadi.OP_ADD: VectorCode.add,
    casadi.OP_SUB: VectorCode.subtract,
    casadi.OP_MUL: VectorCode.multiply,
    casadi.OP_DIV: VectorCode.divide,
    casadi.OP_NEG: VectorCode.negative,
    casadi.OP_EXP: VectorCode.exp,
    casadi.OP_LOG: VectorCode.log,
    casadi.OP_POW: VectorCode.power,
    casadi.OP_CONSTPOW: VectorCode.power,
    casadi.OP_SQRT: VectorCode.sqrt,
    casadi.OP_ERF: VectorCode.erf,
    casadi.OP_ERFINV: VectorCode.erfinv,
    casadi.OP_FABS: VectorCode.absolute,
    casadi.OP_SQ: lambda code, x: code.multiply(x, x),
    casadi.OP_INV: lambda code, x: code.divide(1.0, x),
    casadi.OP_TWICE: lambda code, x: code.add(x, x),
    casadi.OP_FMIN: lambda code, x, y: code.preferring("olt", x, y),
    casadi.OP_FMAX: lambda code, x, y: code.preferring("ogt", x, y),
    casadi.OP_LT: lambda code, x, y: code.one_if("olt", x, y),
    casadi.OP_LE: lambda code, x, y: code.one_if("ole", x, y),
    casadi.OP_EQ: lambda code, x, y: code.one_if("oeq", x, y),
    casadi.OP_NE: lambda code, x, y: code.one_if("une", x, y),
    casadi.OP_NOT: lambda code, x: code.one_if("oeq", x, 0.0),
    casadi.OP_AND: lambda code, x, y: code.where(code.test("une", x, 0.0), code.one_if("une", y, 0.0), 0.0),
    casadi.OP_OR: lambda code, x, y: code.where(code.test("une", x, 0.0), 1.0, code.one_if("une", y, 0.0)),
    casadi.OP_IF_ELSE_ZERO: lambda code, x, y: code.where(code.test("une", x, 0.0), y, 0.0),
}

_ARGUMENTS = "ptr noalias %inputs, ptr noalias %outputs, ptr noalias %work, i64 %vectors"


def can_assemble(tape: Sequence[Instruction]) -> bool:
    return all(step.operation in OPERATIONS or step.operation in MOVES for step in tape)


def assembled(tape: Sequence[Instruction]) -> str:
    stretches = [tape[first : first + _STRETCH] for first in range(0, len(tape), _STRETCH)]
    functions, calls = [], []
    moves: dict[int, Instruction] = {}
    for number, (stretch, needed) in enumerate(zip(stretches, _needed_afterwards(stretches), strict=True)):
        body = _Stretch(moves).lines(stretch, needed)
        functions += [
            f"define internal void @stretch{number}({_ARGUMENTS}) nounwind {{",
            *body,
            "ret void",
            "}",
        ]
        calls.append(
            f"call void @stretch{number}(ptr %own_inputs, ptr %own_outputs, ptr %work, i64 %vectors)"
        )
    loop = [
        f"define void @run({_ARGUMENTS}) nounwind {{",
        "start:",
        "br label %loop",
        "loop:",
        "%vector = phi i64 [0, %start], [%next, %loop]",
        f"%own_inputs = getelementptr {NUMBERS}, ptr %inputs, i64 %vector",
        f"%own_outputs = getelementptr {NUMBERS}, ptr %outputs, i64 %vector",
        *calls,
        "%next = add i64 %vector, 1",
        "%more = icmp slt i64 %next, %vectors",
        "br i1 %more, label %loop, label %done",
        "done:",
        "ret void",
        "}",
    ]
    return "\n".join([shared_functions(), *functions, *loop])


def _needed_afterwards(stretches: Sequence[Sequence[Instruction]]) -> list[set[int]]:
    """For each stretch, the registers that a later one reads before it writes them."""
    needed: set[int] = set()
    by_stretch = []
    for stretch in reversed(stretches):
        by_stretch.append(set(needed))
        for step in reversed(stretch):
            if step.operation != casadi.OP_OUTPUT:
                needed.discard(step.target)
            if step.operation != casadi.OP_INPUT:
                needed.update(step.sources)
    return by_stretch[::-1]


class _Stretch:
    """Writes one stretch. `moves` are the registers that hold a constant or an input, which each stretch
    fetches for itself."""

    def __init__(self, moves: dict[int, Instruction]) -> None:
        self._code, self._moves = VectorCode(), moves
        self._held: dict[int, Operand] = {}

    def lines(self, stretch: Sequence[Instruction], needed: set[int]) -> list[str]:
        last_writes = {
            step.target: place for place, step in enumerate(stretch) if step.operation != casadi.OP_OUTPUT
        }
        for place, step in enumerate(stretch):
            if step.operation == casadi.OP_OUTPUT:
                self._store(self._read(step.sources[0]), self._row("%outputs", step.target))
            elif step.operation in MOVES:
                self._held.pop(step.target, None)
                self._moves[step.target] = step
            else:
                result = OPERATIONS[step.operation](self._code, *map(self._read, step.sources))
                self._held[step.target] = result
                self._moves.pop(step.target, None)
                if step.target in needed and last_writes[step.target] == place:
                    self._store(result, self._register(step.target))
        return self._code.lines

    def _read(self, register: int) -> Operand:
        if register not in self._held:
            move = self._moves.get(register)
            if move is None:
                self._held[register] = self._load(self._register(register))
            elif move.operation == casadi.OP_INPUT:
                self._held[register] = self._load(self._row("%inputs", move.sources[0]))
            else:
                self._held[register] = move.constant
        return self._held[register]

    def _row(self, array: str, row: int) -> str:
        offset = self._code.emit(f"mul i64 %vectors, {row}")
        return self._code.emit(f"getelementptr {NUMBERS}, ptr {array}, i64 {offset}")

    def _register(self, register: int) -> str:
        return self._code.emit(f"getelementptr {NUMBERS}, ptr %work, i64 {register}")

    def _load(self, address: str) -> str:
        return self._code.emit(f"load {NUMBERS}, ptr {address}, align 8")

    def _store(self, value: Operand, address: str) -> None:
        self._code.lines.append(f"store {NUMBERS} {text_of(value)}, ptr {address}, align 8")
