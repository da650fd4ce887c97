"""Arithmetic on vectors of members, written out in LLVM's assembly language.

LLVM has no exponential or logarithm for vectors, and would call the C library for one member at a time. So
they are written here as series, which are right to a few units in the last place.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence

LANES = 16
"""How many members a vector holds. LLVM cuts it into the processor's own shorter vectors, and the processor
works on one of those while another waits for a result."""

NUMBERS, INTEGERS, TRUTHS = (f"<{LANES} x {kind}>" for kind in ("double", "i64", "i1"))

Operand = str | float
"""The name of a vector, or a number that stands in every lane."""

# ln 2 in two parts, of which the first times any exponent is exact (Cody and Waite, 1980).
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds a number to a whole one, which then stands in the lowest bits.
_BIAS, _FRACTION_BITS = 1023, 52
_ERF_TERMS, _ERF_REACH = 110, 6.0


def _bits(number: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", number))[0])


def text_of(operand: Operand) -> str:
    if isinstance(operand, str):
        return operand
    return f"splat (double 0x{struct.pack('>d', operand).hex()})"


class VectorCode:
    """The `lines` of one function. Each method adds some, and returns the name of its result."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def emit(self, expression: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {expression}")
        return name

    def _binary(self, operation: str, first: Operand, second: Operand) -> str:
        return self.emit(f"{operation} {NUMBERS} {text_of(first)}, {text_of(second)}")

    def _call(self, function: str, *arguments: Operand) -> str:
        listed = ", ".join(f"{NUMBERS} {text_of(argument)}" for argument in arguments)
        return self.emit(f"call {NUMBERS} @{function}({listed})")

    def add(self, first: Operand, second: Operand) -> str:
        return self._binary("fadd", first, second)

    def subtract(self, first: Operand, second: Operand) -> str:
        return self._binary("fsub", first, second)

    def multiply(self, first: Operand, second: Operand) -> str:
        return self._binary("fmul", first, second)

    def divide(self, first: Operand, second: Operand) -> str:
        return self._binary("fdiv", first, second)

    def negative(self, x: Operand) -> str:
        return self.emit(f"fneg {NUMBERS} {text_of(x)}")

    def absolute(self, x: Operand) -> str:
        return self._call(f"llvm.fabs.v{LANES}f64", x)

    def sqrt(self, x: Operand) -> str:
        return self._call(f"llvm.sqrt.v{LANES}f64", x)

    def multiply_add(self, first: Operand, second: Operand, third: Operand) -> str:
        return self._call(f"llvm.fmuladd.v{LANES}f64", first, second, third)

    def test(self, comparison: str, first: Operand, second: Operand) -> str:
        """A vector of truths. A comparison that starts with "o" is false for NaN, and one with "u" true."""
        return self._binary(f"fcmp {comparison}", first, second)

    def where(self, truths: str, then: Operand, otherwise: Operand) -> str:
        return self.emit(
            f"select {TRUTHS} {truths}, {NUMBERS} {text_of(then)}, {NUMBERS} {text_of(otherwise)}"
        )

    def one_if(self, comparison: str, first: Operand, second: Operand) -> str:
        return self.where(self.test(comparison, first, second), 1.0, 0.0)

    def preferring(self, comparison: str, first: Operand, second: Operand) -> str:
        """The first if it compares so with the second. A NaN is passed over, as in C's fmin and fmax."""
        chosen = self.where(self.test(comparison, first, second), first, second)
        return self.where(self.test("uno", second, second), first, chosen)

    def _within(self, x: Operand, low: float, high: float) -> str:
        """A NaN stays one."""
        x = self.where(self.test("olt", x, low), low, x)
        return self.where(self.test("ogt", x, high), high, x)

    def _polynomial(self, x: Operand, coefficients: Sequence[float]) -> Operand:
        """By Estrin's scheme, which joins the terms in pairs. Unlike Horner's, its steps need not wait for
        each other. The constant term is first."""
        terms: list[Operand] = list(coefficients)
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[-1:] if len(terms) % 2 else []
            terms = [*(self.multiply_add(high, x, low) for low, high in pairs), *unpaired]
            x = self.multiply(x, x)
        return terms[0]

    def _as_integers(self, x: Operand) -> str:
        return self.emit(f"bitcast {NUMBERS} {text_of(x)} to {INTEGERS}")

    def _as_numbers(self, bits: str) -> str:
        return self.emit(f"bitcast {INTEGERS} {bits} to {NUMBERS}")

    def _on_integers(self, operation: str, first: str, second: str | int) -> str:
        other = second if isinstance(second, str) else f"splat (i64 {second})"
        return self.emit(f"{operation} {INTEGERS} {first}, {other}")

    def _power_of_two(self, exponent: str) -> str:
        return self._as_numbers(
            self._on_integers("shl", self._on_integers("add", exponent, _BIAS), _FRACTION_BITS)
        )

    def exp(self, x: Operand) -> str:
        """2^k times Taylor's series in what is left of x, which is under ln(2)/2."""
        x = self._within(x, -746.0, 710.0)
        rounded = self.multiply_add(x, 1 / math.log(2), _ROUNDER)
        k = self.subtract(rounded, _ROUNDER)
        rest = self.multiply_add(k, -_LN2_LOW, self.multiply_add(k, -_LN2_HIGH, x))
        series = self._polynomial(rest, [1 / math.factorial(power) for power in range(14)])
        # In two factors, since 2^k itself may be out of range where the result is not.
        whole = self._on_integers("sub", self._as_integers(rounded), _bits(_ROUNDER))
        half = self._on_integers("ashr", whole, 1)
        scaled = self.multiply(series, self._power_of_two(half))
        return self.multiply(scaled, self._power_of_two(self._on_integers("sub", whole, half)))

    def log(self, x: Operand) -> str:
        """With x = 2^k (1 + f), it is k ln 2 + 2 atanh(s), where s = f/(2 + f) is under 0.18."""
        is_tiny = self.test("olt", x, 2.0**-1022)
        bits = self._as_integers(self.where(is_tiny, self.multiply(x, 2.0**54), x))
        whole = self._on_integers(
            "ashr", self._on_integers("sub", bits, _bits(math.sqrt(0.5))), _FRACTION_BITS
        )
        near_one = self._as_numbers(
            self._on_integers("sub", bits, self._on_integers("shl", whole, _FRACTION_BITS))
        )
        k = self.subtract(self._as_numbers(self._on_integers("add", whole, _bits(_ROUNDER))), _ROUNDER)
        k = self.subtract(k, self.where(is_tiny, 54.0, 0.0))
        f = self.subtract(near_one, 1.0)
        s = self.divide(f, self.add(f, 2.0))
        square = self.multiply(s, s)
        tail = self.multiply(square, self._polynomial(square, [2 / odd for odd in range(3, 23, 2)]))
        of_fraction = self.multiply_add(s, self.subtract(tail, f), f)
        result = self.multiply_add(k, _LN2_HIGH, self.multiply_add(k, _LN2_LOW, of_fraction))
        result = self.where(self.test("oeq", x, math.inf), math.inf, result)
        result = self.where(self.test("oeq", x, 0.0), -math.inf, result)
        return self.where(self.test("ult", x, 0.0), math.nan, result)

    def power(self, base: Operand, exponent: Operand) -> str:
        """A negative base needs a whole exponent."""
        size = self.exp(self.multiply(exponent, self.log(self.absolute(base))))
        signed = self.where(self._is_whole(self.multiply(exponent, 0.5)), size, self.negative(size))
        of_negative = self.where(self._is_whole(exponent), signed, math.nan)
        result = self.where(self.test("olt", base, 0.0), of_negative, size)
        return self.where(self.test("oeq", exponent, 0.0), 1.0, result)

    def _is_whole(self, x: Operand) -> str:
        return self.test("oeq", self.subtract(self.add(x, _ROUNDER), _ROUNDER), x)

    def erf(self, x: Operand) -> str:
        """Its series is long, so `shared_functions` has it once."""
        return self._call("erf_of_vector", x)

    def erf_series(self, x: Operand) -> str:
        """That of Abramowitz and Stegun (1964, 7.1.6), whose terms are all positive."""
        x = self._within(x, -_ERF_REACH, _ERF_REACH)
        square = self.multiply(x, x)
        coefficients = [2**n / math.prod(range(1, 2 * n + 2, 2)) for n in range(_ERF_TERMS)]
        front = self.multiply(self.multiply(x, 2 / math.sqrt(math.pi)), self.exp(self.negative(square)))
        return self._within(self.multiply(front, self._polynomial(square, coefficients)), -1.0, 1.0)

    def erfinv(self, y: Operand) -> str:
        """Winitzki's (2008) approximation, and then two steps of Halley's method."""
        shape = 0.147
        logarithm = self.log(self.multiply(self.subtract(1.0, y), self.add(1.0, y)))
        middle = self.multiply_add(logarithm, 0.5, 2 / (math.pi * shape))
        root = self.sqrt(self.multiply_add(middle, middle, self.multiply(logarithm, -1 / shape)))
        size = self.sqrt(self.absolute(self.subtract(root, middle)))
        x = self.where(self.test("olt", y, 0.0), self.negative(size), size)
        for _ in range(2):
            slope = self.multiply(2 / math.sqrt(math.pi), self.exp(self.negative(self.multiply(x, x))))
            miss = self.subtract(self.erf(x), y)
            x = self.subtract(x, self.divide(miss, self.multiply_add(x, miss, slope)))
        return self.where(self.test("oeq", self.absolute(y), 1.0), self.multiply(y, math.inf), x)


def shared_functions() -> str:
    """What the lines of a `VectorCode` call."""
    erf = VectorCode()
    result = erf.erf_series("%x")
    return "\n".join(
        [
            f"declare {NUMBERS} @llvm.fabs.v{LANES}f64({NUMBERS})",
            f"declare {NUMBERS} @llvm.sqrt.v{LANES}f64({NUMBERS})",
            f"declare {NUMBERS} @llvm.fmuladd.v{LANES}f64({NUMBERS}, {NUMBERS}, {NUMBERS})",
            f"define internal {NUMBERS} @erf_of_vector({NUMBERS} %x) nounwind {{",
            *erf.lines,
            f"ret {NUMBERS} {result}",
            "}",
        ]
    )
