"""Machine code against NumPy and CasADi's own interpreter, and its cache."""

import casadi
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from optfish.dynamics.kernel import Kernel
from optfish.kernels import assembly, cache, in_numpy, machine_code

pytest.importorskip("llvmlite")

X = casadi.SX.sym("x", 2)
SPECIAL = [
    0.0,
    1.0,
    -1.0,
    2.0,
    -3.0,
    0.5,
    1e-310,
    1e-300,
    1e300,
    709.7,
    710.0,
    -745.0,
    -800.0,
    np.inf,
    np.nan,
]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OPTFISH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("OPTFISH_KERNELS", raising=False)


def evaluated(formula, points, hot):
    inputs, outputs, run = Kernel(X, formula).bind(points.shape[1], hot)
    inputs[:] = points
    run()
    return outputs.copy()


def points():
    random = np.random.default_rng(0)
    ordinary = random.standard_normal((2, 3001)) * 10 ** random.uniform(-3, 1.5, (2, 3001))
    return np.hstack([ordinary, np.reshape(np.meshgrid(SPECIAL, SPECIAL), (2, -1))])


def long_formula():
    """Several stretches long, with registers that live across them."""
    terms = [casadi.exp(-((X[0] - place / 100) ** 2)) * X[1] for place in range(700)]
    return casadi.vertcat(
        sum(terms), sum(term * other for term, other in zip(terms, terms[::-1], strict=True))
    )


def test_both_know_the_same_operations():
    assert assembly.OPERATIONS.keys() == in_numpy.OPERATIONS.keys()


def test_every_operation_agrees_with_numpy():
    x, y = X[0], X[1]
    formula = casadi.vertcat(
        *(x + y, x - y, x * y, x / y, -x, x**2, 1 / x, 2 * x, casadi.fabs(x), casadi.sqrt(x), 3.5, y),
        *(casadi.exp(x), casadi.log(x), casadi.erf(x), casadi.fmin(x, y), casadi.fmax(x, y)),
        *(x < y, x <= y, x == y, x != y, casadi.logic_not(x), casadi.logic_and(x, y), casadi.logic_or(x, y)),
        casadi.if_else(x < 1, y, 2.0),
    )
    assert_allclose(
        evaluated(formula, points(), True), evaluated(formula, points(), False), rtol=1e-14, atol=1e-320
    )


def test_powers_and_the_inverse_error_function_agree_with_numpy():
    given = np.hstack([points()[:, :3001], [[0, 0, 0, -2, -2, -2, 1, -1, 2], [0, 2, -1, 2, 3, 0.5, 1, 1, 1]]])
    formula = casadi.vertcat(X[0] ** X[1], X[0] ** 0.3, casadi.erfinv(X[0]))
    assert_allclose(evaluated(formula, given, True), evaluated(formula, given, False), rtol=1e-11, atol=1e-15)


def test_a_long_formula_agrees_with_casadi_and_a_members_result_is_its_own():
    given = np.random.default_rng(1).random((2, 21))
    together = evaluated(long_formula(), given, True)
    assert_allclose(together, evaluated(long_formula(), given, False), rtol=1e-13)
    assert_array_equal(together[:, 17:20], evaluated(long_formula(), given[:, 17:20], True))


def test_code_is_read_back_from_the_cache_and_compiled_again_if_it_is_damaged(monkeypatch):
    formula, given = casadi.exp(X), points()
    cold = evaluated(formula, given, True)
    [file] = cache.folder().iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[:-40] + bytes(range(40)))
    assert_array_equal(evaluated(formula, given, True), cold)
    assert file.read_bytes() == whole
    monkeypatch.setattr(machine_code, "assembled", None)
    assert_array_equal(evaluated(formula, given, True), cold)


def test_a_cache_that_cannot_be_written_changes_nothing(tmp_path, monkeypatch):
    usual = evaluated(casadi.log(X), points(), True)
    (tmp_path / "file").write_text("in the way")
    monkeypatch.setenv("OPTFISH_CACHE", str(tmp_path / "file"))
    assert_array_equal(evaluated(casadi.log(X), points(), True), usual)


@pytest.mark.parametrize("cause", ["no llvmlite", "asked", "short work", "another operation"])
def test_numpy_or_casadi_takes_over(cause, monkeypatch):
    if cause == "no llvmlite":
        monkeypatch.setattr(machine_code, "_llvm", lambda: None)
    if cause == "asked":
        monkeypatch.setenv("OPTFISH_KERNELS", "numpy")
    formula, function = (casadi.sin(X), np.sin) if cause == "another operation" else (casadi.exp(X), np.exp)
    given = np.random.default_rng(2).random((2, 200))
    assert_allclose(evaluated(formula, given, None if cause == "short work" else True), function(given))
    assert not cache.folder().exists()
