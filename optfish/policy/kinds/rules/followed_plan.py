"""One of the scenario's policies, in the closed loop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

from optfish.errors import suggest
from optfish.policy.kinds.base import Mistake, Needs, Policy, Rule, Scope, Situation
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Decide


class FollowedPlan(Rule):
    """One of the scenario's policies. A plan is followed whatever is observed, and a rule acts on it."""

    kind: Literal["plan"] = "plan"
    policy: str
    """The policy's name."""

    loop_only: ClassVar[bool] = True

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        if self.policy not in scope.policies:
            cause = f'"{self.policy}" is not one of the scenario\'s policies.'
            way_out = suggest(self.policy, scope.policies)
            yield Mistake(("policy",), f"{cause} {way_out}", (("policies", "*", "kind"),))
        for key in self.model_fields_set & set(Policy.model_fields) - {"kind"}:
            if getattr(self, key):
                yield Mistake((key,), "the policy that is followed brings its own. Set it there.")

    @property
    def needs(self) -> Needs:
        return "nothing"

    def as_followed(self, situation: Situation) -> tuple[Rule, Situation]:
        policy, run = situation.plans[self.policy]
        if isinstance(policy, Rule) and policy.needs != "nothing":
            return policy, replace(situation, horizon=run.horizon, in_loop=False)
        return self, situation

    def follows(self, situation: Situation) -> Run:
        return situation.plans[self.policy][1]

    def orders(self, situation: Situation) -> Decide:
        policy, run = situation.plans[self.policy]
        return policy.replayed(run, situation)
