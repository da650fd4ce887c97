"""Short ways to load a scenario, or to get its mistakes."""

import pytest

from optfish import api
from optfish.errors import InputError
from optfish.inputs.shipped import shipped_folder

INDEX_FIT = """\
model = "schaefer"
[data]
file = "cod.csv"
[stocks.cod]
landings = "catch"
index = "survey"
[parameters]
r = { min = 0.1, max = 1 }
K = { min = 100, max = 1e4 }
[fit]
method = "index"
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def load():
    def load(scenario, overrides=None, *, model_file=None, **options):
        return api.read_inputs(scenario, overrides, api.own_code(model_file), origin="--set", **options)

    return load


@pytest.fixture
def mistakes(load):
    def mistakes(*arguments, **options):
        with pytest.raises(InputError) as caught:
            load(*arguments, **options)
        assert caught.value.exit_code == 2
        return list(caught.value.problems)

    return mistakes


@pytest.fixture
def put(tmp_path):
    def put(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    return put


@pytest.fixture
def edited(put):
    """The Black Sea study as study.toml, with each old text replaced by the new one after it."""

    def edited(*changes):
        text = (shipped_folder() / "scenarios/black-sea.toml").read_text(encoding="utf-8")
        text = text.replace("../data", (shipped_folder() / "data").as_posix())
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        return put("study.toml", text)

    return edited


@pytest.fixture
def cod(put):
    """An index fit to 2000-2019, in which `changes` give some years another catch and index."""

    def cod(changes=None, more=""):
        rows = {year: (10 + year % 7, 50 - year % 20) for year in range(2000, 2020)} | (changes or {})
        lines = [f"{year},{catch},{index}\n" for year, (catch, index) in rows.items()]
        put("cod.csv", "year,catch,survey\n" + "".join(lines) + more)
        return put("cod.toml", INDEX_FIT)

    return cod
