"""Results become JSON that any strict reader takes."""

import json
from dataclasses import dataclass

import numpy as np

from optfish.outputs.files.formats.as_json import json_text


@dataclass
class Point:
    yield_: float
    roots: np.ndarray


def test_arrays_records_and_numbers_that_json_lacks_are_made_plain():
    content = {2030: Point(np.float64("nan"), np.array([1 + 2j])), "counts": (np.int32(3), np.True_, np.inf)}
    plain = {"2030": {"yield": None, "roots": [[1, 2]]}, "counts": [3, True, None]}
    assert json.loads(json_text(content)) == plain
