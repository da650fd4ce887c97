"""What the advice sheet calls the options and policies, in the place of names that only an analyst knows."""

from __future__ import annotations

import re
from collections import Counter

from optfish.findings.phrases import quoted
from optfish.policy.kinds.base import Policy
from optfish.study.study import Study

_USUAL_OPTIONS = {
    "closed": "No fishing",
    "last": "The last landings",
    "last-15%": "15% less",
    "last+15%": "15% more",
    "msy": "The MSY rate",
}


def plain_names(study: Study) -> dict[str, str]:
    """By the scenario's name. One that the analyst has chosen stays as it is."""
    assert study.advice is not None and study.scenario.advice is not None
    names = {}
    for name in study.advice.options:
        if name in study.plans:
            names[name] = _policy_title(name, study.plans[name].policy)
        else:
            names[name] = name if name in study.scenario.advice.options else _USUAL_OPTIONS[name]
    uses = Counter(names.values())
    return {name: plain if uses[plain] == 1 else name for name, plain in names.items()}


def _policy_title(name: str, policy: Policy) -> str:
    says_nothing = name in ("rule", policy.kind)
    return policy.plain_title if says_nothing and policy.title else name


def reworded(text: str, names: dict[str, str]) -> str:
    """With each quoted name in its plain form."""
    return re.sub("“([^”]*)”", lambda match: quoted(names.get(match[1], match[1])), text)
