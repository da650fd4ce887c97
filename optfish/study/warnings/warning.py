"""A warning, as users see it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class StudyWarning:
    """A reason to doubt some of a study's results.

    The `code` names the kind of doubt, for scripts, and the `message` gives its cause and a way out. `about`
    is the part of the results that it qualifies: "fit", "history" or "policies". `policy` names the policy,
    where it concerns only one.
    """

    code: str
    message: str
    about: str = "fit"
    policy: str | None = None
