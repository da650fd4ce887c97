"""Tables keep users' text as text, and numbers whole."""

import csv
from pathlib import Path

import pytest

from optfish.outputs.files import csv_text


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "a;=1"])
def test_a_name_is_no_formula_in_a_table(command, name):
    Path("s.toml").write_text(f'extends = "predator-prey"\n[policies."{name}"]\nkind = "constant"\n')
    assert (
        command("run s.toml --set years=[2030,2031] --set policies.optimal=false --no-report --out out").code
        == 0
    )
    with open("out/annual.csv", newline="") as file:
        cell = list(csv.reader(file))[-1][0]
    assert cell.replace("'", "") == name
    assert not any(part.lstrip().startswith(tuple("=+-@")) for part in cell.split(";"))


def test_numbers_keep_every_digit_and_a_missing_one_is_empty():
    assert csv_text("abcd", [(0.1 + 0.2, -0.0, float("nan"), -1)]) == "a,b,c,d\n0.30000000000000004,0.0,,-1\n"
