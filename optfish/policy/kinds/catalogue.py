"""Every kind of policy. A new kind is its own file and one line in `KINDS`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Field

from optfish.policy.kinds.base import Policy, Rule
from optfish.policy.kinds.given.closure import Closure
from optfish.policy.kinds.given.constant import Constant
from optfish.policy.kinds.given.historical import CarryOn, Historical
from optfish.policy.kinds.given.quota import Quota
from optfish.policy.kinds.given.table import Table
from optfish.policy.kinds.rules.escapement import Escapement
from optfish.policy.kinds.rules.followed_plan import FollowedPlan
from optfish.policy.kinds.rules.function import Function
from optfish.policy.kinds.rules.hockey_stick import HockeyStick
from optfish.policy.kinds.rules.ices import Ices
from optfish.policy.kinds.rules.index_rule import IndexRule
from optfish.policy.kinds.rules.open_access import OpenAccess
from optfish.policy.kinds.rules.signals import Cpue, Predator
from optfish.policy.kinds.solved.optimal import Optimal
from optfish.policy.kinds.solved.reoptimise import Reoptimise
from optfish.policy.kinds.solved.robust import Robust

KINDS: tuple[type[Policy], ...] = (
    Historical,
    CarryOn,
    Constant,
    Quota,
    Table,
    Closure,
    Optimal,
    Robust,
    Ices,
    IndexRule,
    HockeyStick,
    Escapement,
    Cpue,
    Predator,
    OpenAccess,
    Reoptimise,
    FollowedPlan,
    Function,
)

if TYPE_CHECKING:
    AnyPolicy = Policy
    AnyRule = Rule
else:
    _POLICIES = tuple(kind for kind in KINDS if not (issubclass(kind, Rule) and kind.loop_only))
    _RULES = tuple(kind for kind in KINDS if issubclass(kind, Rule))
    AnyPolicy = Annotated[Union[_POLICIES], Field(discriminator="kind")]  # noqa: UP007
    AnyRule = Annotated[Union[_RULES], Field(discriminator="kind")]  # noqa: UP007
