"""The pages about scenarios say what the code does."""

import re
import tomllib
from pathlib import Path

import pytest

from docs.reference import reference
from optfish.inputs.scenario.validation import validated

DOCS = Path(__file__).resolve().parents[2] / "docs"
FRAGMENTS = [
    fragment
    for page in ("scenarios.md", "data-files.md")
    for fragment in re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
]


def test_the_committed_reference_is_current():
    committed = (DOCS / "scenarios.md").read_text(encoding="utf-8")
    assert committed == reference(), "run: python docs/reference.py"


def test_every_key_in_the_reference_has_a_meaning():
    assert not re.findall(r"(?m)^\| `.*\|  \|$", reference())


@pytest.mark.parametrize("fragment", FRAGMENTS, ids=range(len(FRAGMENTS)))
def test_a_fragment_in_the_docs_is_valid(fragment):
    assert validated({"model": "schaefer"} | tomllib.loads(fragment))[1] == []
