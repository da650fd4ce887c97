"""What a command prints reaches any terminal in words, and a pipe that closes costs nothing."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optfish.outputs.streams  # noqa: F401 - registers the way of encoding
from optfish.parallel import Runner

OPTFISH = [sys.executable, "-m", "optfish"]


def shown(text, encoding):
    return text.encode(encoding, "optfish-spelt-out").decode(encoding)


@pytest.mark.parametrize(
    ("text", "in_ascii", "in_cp1252"),
    [
        ("α(1 + δ) ≤ λ", "alpha(1 + delta) <= lambda", "alpha(1 + delta) <= lambda"),
        ("2×10⁻³ − x²", "2x10^-3 - x^2", "2×10^-3 - x²"),
        ("Çaça, ıstavrit, Bałtyk, ğ", "Caca, istavrit, Baltyk, g", "Çaça, istavrit, Baltyk, g"),
        ("Δ€ 年", "DeltaEUR \\u5e74", "Delta€ \\u5e74"),
    ],
)
def test_what_a_terminal_lacks_is_spelt_out(text, in_ascii, in_cp1252):
    assert (shown(text, "ascii"), shown(text, "cp1252"), shown(text, "utf-8")) == (in_ascii, in_cp1252, text)


@given(st.text(st.characters(min_codepoint=0x80, max_codepoint=0x2030) | st.just("\udc80")))
def test_any_text_can_be_shown(text):
    for encoding in ("ascii", "cp1252", "cp437", "utf-8"):
        assert "?" not in shown(text, encoding)


def test_a_command_spells_out_its_symbols():
    line, ascii_only = ["analyse", "food-chain", "--set", "α=1"], os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*OPTFISH, *line], env=ascii_only, capture_output=True, text=True)
    assert done.returncode == 2 and "alpha" in done.stderr


def test_a_closed_pipe_loses_no_file(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*OPTFISH, "analyse", "schaefer", "--out", tmp_path], stdout=writing, stderr=writing
    )
    os.close(writing)
    assert done.returncode == 0
    assert {"analysis.json", "yield-E.png"} <= set(os.listdir(tmp_path))


def test_numpys_warnings_stay_inside_a_piece_of_work():
    with warnings.catch_warnings(action="error"):
        assert Runner().map("overflow", np.multiply, 1e300, [1e300]) == [np.inf]


def test_numpys_warnings_stay_inside_a_command(tmp_path):
    (tmp_path / "noisy.py").write_text("import numpy\nnumpy.exp(1e9)\ndef unused(year, biomass): ...\n")
    line = [*OPTFISH, "data", "schaefer", "--model-file", "noisy.py"]
    for asked, heard in (("", False), ("default", True)):
        settings = os.environ | {"PYTHONWARNINGS": asked}
        done = subprocess.run(line, cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert ("RuntimeWarning" in done.stderr) == heard
