"""A mistake in a scenario, and the test of whether it only follows from another."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from optfish.inputs.scenario.document import Key, dotted
from optfish.policy.kinds.base import OBSERVED as OBSERVED

ANY = "*"
STOCK_NAMES: Key = ("stocks", ANY, "state")
METHOD: Key = ("fit", "method")


@dataclass(frozen=True)
class InputProblem:
    """A mistake at a key.

    It may be no mistake if a key that it `rests_on` is wrong. `meant` are the keys that a misspelt or
    misplaced one may stand for.
    """

    key: Key
    message: str
    rests_on: tuple[Key, ...] = ()
    meant: tuple[Key, ...] = ()

    def __str__(self) -> str:
        return f"{dotted(self.key)}: {self.message}"

    def follows_from(self, doubted: Iterable[Key]) -> bool:
        """Whether it may go away once the `doubted` keys are put right."""
        return any(
            (len(key) <= len(self.key) and overlap(key, self.key))
            or any(overlap(key, ground) for ground in self.rests_on)
            for key in doubted
        )


def overlap(one: Key, other: Key) -> bool:
    """Whether two keys are the same, or one lies inside the other."""
    return all(a == b or ANY in (a, b) for a, b in zip(one, other, strict=False))
