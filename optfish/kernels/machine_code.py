"""A traced formula compiled for this processor by llvmlite, which needs no compiler to be installed."""

from __future__ import annotations

import ctypes
import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from optfish.kernels import cache as kept_code
from optfish.kernels.assembly import assembled, can_assemble
from optfish.kernels.tape import instructions
from optfish.kernels.vectors import LANES

Array = NDArray[np.float64]

_RUN = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)


@dataclass(frozen=True)
class MachineCode:
    """The compiled `function`. Its code lives as long as its `engine`."""

    function: casadi.Function
    engine: object
    call: Callable[..., None]

    def bind(self, batch: int) -> tuple[Array, Array, Callable[[], None]]:
        """Arrays of inputs and outputs, [row, member], and the call that fills the outputs."""
        # With an odd number of vectors to a row, the rows do not crowd the same lines of the processor's
        # cache.
        vectors = -(-batch // LANES) | 1
        inputs = _aligned(self.function.nnz_in(0), vectors)
        outputs = _aligned(self.function.nnz_out(0), vectors)
        work = _aligned(self.function.sz_w(), 1)
        # Each of these pointers keeps its array alive.
        pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in (inputs, outputs, work)]
        return inputs[:, :batch], outputs[:, :batch], lambda: self.call(*pointers, vectors)


def _aligned(rows: int, vectors: int) -> Array:
    """Ones, so that the lanes past the batch's end hold harmless numbers."""
    room = np.ones((rows * vectors + 1) * LANES)
    first = -(room.ctypes.data // room.itemsize) % LANES
    return room[first : first + rows * vectors * LANES].reshape(rows, vectors * LANES)


@cache
def _llvm() -> ModuleType | None:
    """None where llvmlite is missing, or the system lets no program run code that it has made."""
    try:
        llvm = import_module("llvmlite.binding")
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
        llvm.get_host_cpu_features()
    except (ImportError, OSError, RuntimeError):
        return None
    return llvm if llvm.llvm_version_info >= (20,) else None


def compiled(function: casadi.Function) -> MachineCode | None:
    """From the cache if it is there. None if it cannot be compiled here, or `OPTFISH_KERNELS` is `numpy`."""
    llvm = None if os.environ.get("OPTFISH_KERNELS") == "numpy" else _llvm()
    if llvm is None:
        return None
    key = hashlib.sha256((_circumstances(llvm) + function.serialize()).encode()).hexdigest()
    code = kept_code.read(key)
    if code is None:
        tape = instructions(function)
        if not can_assemble(tape):
            return None
        module = llvm.parse_assembly(assembled(tape))
        module.triple = llvm.get_process_triple()
        code = _processor(llvm).emit_object(module)
        kept_code.write(key, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _processor(llvm))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return MachineCode(function, engine, _RUN(engine.get_function_address("run")))


def _processor(llvm: ModuleType) -> Any:
    """A new one each time, since an engine takes over the one that it is given."""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=1, jit=True)


@cache
def _circumstances(llvm: ModuleType) -> str:
    """All but the formula that the machine code depends on: the processor, the versions and this folder."""
    sources = [path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    processor = [llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()]
    return "\n".join([*processor, import_module("llvmlite").__version__, casadi.__version__, *sources])
