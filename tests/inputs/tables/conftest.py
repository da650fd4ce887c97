"""Short ways to save a table and read a series from it."""

import math

import pytest

from optfish.errors import InputError
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables import Reader


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """Reads text, bytes or a path into {year: value}, with None for a missing value."""

    def read(content, column=None, *, combine="sum", first_month=1, **settings):
        path = save(content) if isinstance(content, str | bytes) else content
        reader = Reader(Source(file=str(path)), first_month=first_month)
        found = reader.read(Series(column=column, **settings), "stocks.cod.landings", combine=combine)
        return {y: None if math.isnan(v) else v for y, v in zip(found.years, found.values, strict=True)}

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses a table."""

    def refusal(*arguments, **settings):
        with pytest.raises(InputError) as caught:
            read(*arguments, **settings)
        return str(caught.value)

    return refusal
