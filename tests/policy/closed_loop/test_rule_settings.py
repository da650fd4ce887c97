"""Mistakes in the settings, and the examples in the docs."""

import re
import tomllib
from pathlib import Path

import pytest
from pydantic import ValidationError

from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError
from optfish.models.catalogue import MODELS
from optfish.policy.closed_loop.settings import ClosedLoopSettings
from optfish.policy.kinds.base import Scope


def found(table):
    settings = ClosedLoopSettings.model_validate(table)
    fishery = Fishery(MODELS["generalist-predator"], {"X1": "anchovy", "X2": "bonito"})
    scope = Scope(("closed_loop",), fishery, True, False, 0, ["optimal"], ["cautious"])
    return {
        ".".join(("rules", name, *mistake.key)): mistake.message
        for name, rule in settings.rules.items()
        for mistake in rule.mistakes(scope)
    }


@pytest.mark.parametrize(
    ("rule", "key", "told"),
    [
        ({"kind": "quota", "quota": {"anchovi": 1}}, "quota.anchovi", 'Did you mean "anchovy"?'),
        ({"kind": "constant", "rate": {"bonito": 1}}, "rate.bonito", "no such fished stock"),
        ({"kind": "plan", "policy": "optimum"}, "policy", 'Did you mean "optimal"?'),
        ({"kind": "function", "function": "caution"}, "function", 'Did you mean "cautious"?'),
        ({"kind": "predator", "predator": "bonit", "target": 1}, "predator", 'Did you mean "bonito"?'),
        ({"kind": "cpue", "target": {"anchovy": 0}}, "target.anchovy", "cannot be 0"),
        (
            {"kind": "hockey-stick", "trigger": {"anchovy": 1}, "cutoff": {"anchovy": 2}},
            "cutoff.anchovy",
            "Swap",
        ),
    ],
)
def test_a_mistake_is_named_by_its_key(rule, key, told):
    [(place, message)] = found({"rules": {"mine": rule}}).items()
    assert place == f"rules.mine.{key}"
    assert told in message


@pytest.mark.parametrize("rate", [{"min": 2, "max": 1}, {"min": 1}, -1, {"anchovy": {"max": 1}}])
def test_a_bad_rate_gets_one_message(rate):
    with pytest.raises(ValidationError, match="1 validation error"):
        found({"rules": {"mine": {"kind": "constant", "rate": rate}}})


def test_more_runs_than_memory_holds_are_refused(one_stock, tried):
    with pytest.raises(InputError, match=r"closed_loop\.runs: .* at most 5000\."):
        tried(one_stock(), {"kind": "constant"}, runs=100_000, years=1000)


def test_the_examples_in_the_docs_are_sound():
    page = (Path(__file__).parents[3] / "docs" / "strategy-evaluation.md").read_text(encoding="utf-8")
    fragments = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert fragments
    assert not any(found(tomllib.loads(fragment)["closed_loop"]) for fragment in fragments)
