"""A warning, as users see it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class StudyWarning:
    """`about` is the part of the results that it qualifies: "fit", "history" or "policies"."""

    code: str
    message: str
    about: str = "fit"
    policy: str | None = None
